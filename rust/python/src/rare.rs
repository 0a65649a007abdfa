use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use numpy::PyReadonlyArray1;
use perdure_distributions::batch;
use perdure_numerics::Result;
use perdure_rare::tilting::Tilting;
use perdure_rare::{Columns, Counters, Guide, Marginal, Outcome, Problem, Response, Uncertain};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::convert::{Array, Floats, array};
use crate::fleet::LifeDraws;
use crate::function::Function;
use crate::law::Law;
use crate::runner::{Caller, run};

/// Passes reports on to Python, but only once a run has become long, and then a few times a second.
pub fn reporter<'a>(
    caller: &'a Caller,
    show: Py<PyAny>,
) -> impl Fn(&dyn Fn() -> String) -> Result<()> + Sync + use<'a> {
    let (show, due) = (Arc::new(show), Mutex::new(Instant::now() + Duration::from_secs(1)));
    move |text| {
        let mut due = due.lock().unwrap_or_else(PoisonError::into_inner);
        if Instant::now() < *due {
            return caller.cancel.check();
        }
        *due = Instant::now() + Duration::from_millis(250);
        let (show, text) = (show.clone(), text());
        caller.ask(move |py| show.call1(py, (text,)).map(drop))
    }
}

/// The fields of an estimate, by name. `failures` are its failing inputs, a column each.
pub fn fields<'py>(
    py: Python<'py>,
    outcome: &Outcome,
    evaluations: u64,
    failures: Columns,
) -> PyResult<Bound<'py, PyDict>> {
    let (tally, fields) = (&outcome.tally, PyDict::new(py));
    fields.set_item("method", outcome.method)?;
    fields.set_item("probability", tally.mean().min(1.0))?;
    fields.set_item("cov", if outcome.is_exact { 0.0 } else { tally.cov() })?;
    fields.set_item("interval", outcome.interval())?;
    fields.set_item("evaluations", evaluations)?;
    fields.set_item("effective_samples", tally.effective())?;
    fields.set_item("largest_share", if tally.hits > 0.0 { tally.largest_share() } else { 0.0 })?;
    fields.set_item("notes", &outcome.doubts)?;
    fields.set_item("levels", &outcome.levels)?;
    fields.set_item("curve", &outcome.curve)?;
    fields.set_item("failures", failures.into_iter().map(|column| array(py, column)).collect::<Vec<_>>())?;
    Ok(fields)
}

#[pyclass(frozen)]
pub struct LimitState {
    function: Function,
    names: Vec<String>,
    laws: Vec<Law>,
    factor: Vec<Vec<f64>>,
    uncertain: Vec<Uncertain>,
    seed: u64,
    show: Py<PyAny>,
}

impl LimitState {
    fn solve<'py, Extra: Send + IntoPyObject<'py>>(
        &self,
        py: Python<'py>,
        sign: f64,
        method: impl FnOnce(&Problem) -> Result<(Outcome, Extra)> + Send,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (laws, show) = (Law::inner(self.laws.clone()), self.show.clone_ref(py));
        let (outcome, extra, evaluations, failures, drivers) = run(py, |caller| {
            let call = |columns: Columns, is_probe: bool| match &self.function {
                Function::Expression(_) => unreachable!("an expression is evaluated in Rust"),
                Function::Callable(function) => {
                    let function = function.clone();
                    caller.ask(move |py| {
                        let columns: Vec<_> = columns.into_iter().map(|column| array(py, column)).collect();
                        Ok(function
                            .bind(py)
                            .call1((columns, is_probe))?
                            .extract::<PyReadonlyArray1<f64>>()?
                            .as_array()
                            .to_vec())
                    })
                }
            };
            let response = match &self.function {
                Function::Expression(expression) => Response::Expression(&expression.0),
                Function::Callable(_) => Response::Batch(&call),
            };
            let problem = Problem {
                names: &self.names,
                marginals: &laws.into_iter().map(Marginal::new).collect::<Vec<_>>(),
                factor: &self.factor,
                uncertain: &self.uncertain,
                response,
                sign,
                level: 0.0,
                guide: Guide::Own,
                seed: self.seed,
                cancel: caller.cancel,
                progress: &reporter(caller, show),
                counters: &Counters::default(),
            };
            let (outcome, extra) = method(&problem)?;
            let (failures, drivers) = (problem.columns(&outcome.failures.flat()), problem.drivers(&outcome));
            Ok((outcome, extra, problem.spent(), failures, drivers))
        })?;
        let found = fields(py, &outcome, evaluations, failures)?;
        found.set_item("drivers", drivers.iter().map(|driver| (driver.shift, driver.share)).collect::<Vec<_>>())?;
        found.set_item("extra", extra)?;
        Ok(found)
    }
}

#[pymethods]
impl LimitState {
    /// Each of the `uncertain` lives has its inputs, and adds two to the end of the `laws`.
    #[new]
    fn new(
        function: Function,
        names: Vec<String>,
        laws: Vec<Law>,
        factor: Vec<Vec<f64>>,
        uncertain: Vec<(PyRef<LifeDraws>, Vec<usize>)>,
        seed: u64,
        show: Py<PyAny>,
    ) -> PyResult<Self> {
        let choosers = (names.len()..).step_by(2).zip(uncertain);
        let uncertain = choosers.map(|(first, (lives, inputs))| Ok(Uncertain::new(&lives.all()?, inputs, first)));
        let uncertain = uncertain.collect::<PyResult<_>>()?;
        Ok(Self { function, names, laws, factor, uncertain, seed, show })
    }

    /// With the limit state at independent draws as `extra`.
    fn responses<'py>(&self, py: Python<'py>, samples: usize) -> PyResult<Bound<'py, PyDict>> {
        self.solve(py, 1.0, |problem| Ok((Outcome::new("monte_carlo"), problem.responses(samples)?)))
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        method: &str,
        samples: usize,
        proposals: Option<Vec<Option<Law>>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let proposals: Option<Vec<_>> = proposals.map(|all| all.into_iter().map(|law| law.map(|law| law.0)).collect());
        self.solve(py, 1.0, |problem| {
            let outcome = match method {
                "subset" => problem.subset(samples),
                "smc" => problem.smc(samples),
                "importance" => problem.importance(samples, proposals.as_deref()),
                _ => problem.monte_carlo(samples),
            };
            Ok((outcome?, ()))
        })
    }

    fn estimate<'py>(&self, py: Python<'py>, target: f64, budget: u64) -> PyResult<Bound<'py, PyDict>> {
        self.solve(py, 1.0, |problem| Ok((problem.estimate(target, budget)?, ())))
    }

    /// For the negated response, with its quantile and that one's interval as `extra`.
    fn quantile<'py>(&self, py: Python<'py>, probability: f64, samples: usize) -> PyResult<Bound<'py, PyDict>> {
        self.solve(py, -1.0, |problem| {
            problem.quantile(probability, samples).map(|found| (found.outcome, (found.value, found.interval)))
        })
    }
}

#[pyfunction]
pub fn rate_function(py: Python, law: Law, points: Floats) -> PyResult<Array> {
    let points = points.as_slice()?;
    let rates = run(py, |caller| {
        let tilting = Tilting::new(&law.0);
        let rates = batch::map(points, |x| tilting.rate(x).unwrap_or(f64::NAN), caller.cancel)?;
        points.iter().zip(rates).map(|(&x, rate)| if rate.is_nan() { tilting.rate(x) } else { Ok(rate) }).collect()
    })?;
    Ok(array(py, rates))
}

#[pyfunction]
pub fn tilted_sum<'py>(
    py: Python<'py>,
    law: Law,
    terms: usize,
    threshold: f64,
    samples: usize,
    seed: u64,
) -> PyResult<Bound<'py, PyDict>> {
    let outcome = run(py, |caller| Tilting::new(&law.0).sum_exceeds(terms, threshold, samples, seed, caller.cancel))?;
    fields(py, &outcome, samples as u64, Vec::new())
}
