use std::sync::Arc;

use perdure_distributions::{self as laws, Draw, Draws};
use perdure_fitting::bayes::predictive;
use perdure_fleet::exposure::{self, Service};
use perdure_fleet::unlike::{Unit, UnlikeFleet};
use perdure_fleet::{self as fleet, Counted, Fate, Fleet, attrition, risk};
use perdure_renewal::Pmf;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{Array, Floats, array};
use crate::law::Law;
use crate::runner::{run, run_here};

/// What is known of a life: one law, or weighted draws with one of the likelier among them.
#[pyclass(frozen)]
pub struct LifeDraws {
    pub draws: Arc<dyn Draws>,
    pub typical: laws::Law,
}

impl LifeDraws {
    pub fn all(&self) -> PyResult<Vec<Draw>> {
        run_here(|| self.draws.all())
    }
}

#[pymethods]
impl LifeDraws {
    #[new]
    fn new(life: Law) -> Self {
        Self { draws: Arc::new(vec![Draw { law: life.0.clone(), weight: 1.0 }]), typical: life.0 }
    }

    /// The lives at these shares of the weight, from the shortest to the longest.
    fn at_shares(&self, shares: Vec<f64>) -> PyResult<Vec<Law>> {
        let (middle, draws) = (laws::lifetime::typical(&self.typical), self.all()?);
        let mut sorted: Vec<_> = draws.iter().map(|Draw { law, weight }| (law.cdf(middle), law, *weight)).collect();
        sorted.sort_by(|a, b| b.0.total_cmp(&a.0));
        let reached: Vec<f64> =
            sorted.iter().scan(0.0, |sum, draw| Some(*sum + draw.2).inspect(|x| *sum = *x)).collect();
        let at = |share: f64| Law(sorted[reached.partition_point(|&sum| sum < share).min(sorted.len() - 1)].1.clone());
        Ok(shares.into_iter().map(at).collect())
    }

    /// The same lives, with a hazard that stays as it is from this age on.
    fn levelled(&self, age: f64) -> PyResult<Self> {
        let levelled = |life: &laws::Law| -> laws::Law { Arc::new(laws::Levelled::new(life.clone(), age)) };
        let draws = self.all()?.into_iter().map(|draw| Draw { law: levelled(&draw.law), weight: draw.weight });
        Ok(Self { draws: Arc::new(draws.collect::<Vec<_>>()), typical: levelled(&self.typical) })
    }

    fn predictive(&self, py: Python) -> PyResult<Law> {
        run(py, |caller| predictive(&self.draws.all()?, caller.cancel).map(Law))
    }
}

/// The means, and for each period the least possible count and the probabilities from there on; then the error.
type DemandParts = (Vec<f64>, Vec<(usize, Vec<f64>)>, f64);

/// The distribution of a count by the end of each period.
#[pyclass(frozen, module = "perdure._native")]
pub struct Demand(pub fleet::Demand);

#[pymethods]
impl Demand {
    #[new]
    fn new(means: Vec<f64>, periods: Vec<(usize, Vec<f64>)>, error: f64) -> Self {
        let pmfs = periods.into_iter().map(|(offset, values)| Pmf { offset, values }).collect();
        Self(fleet::Demand { means, pmfs, error })
    }

    fn __getnewargs__(&self) -> DemandParts {
        let periods = self.0.pmfs.iter().map(|pmf| (pmf.offset, pmf.values.clone())).collect();
        (self.0.means.clone(), periods, self.0.error)
    }

    #[getter]
    fn means(&self) -> Vec<f64> {
        self.0.means.clone()
    }

    #[getter]
    fn mean(&self) -> f64 {
        self.0.means[self.0.means.len() - 1]
    }

    #[getter]
    fn variance(&self) -> f64 {
        self.last().cumulants().0[1]
    }

    #[getter]
    fn error(&self) -> f64 {
        self.0.error
    }

    /// The least possible count, and the probabilities from there on.
    fn at_horizon(&self, py: Python) -> (usize, Array) {
        (self.last().offset, array(py, self.last().values.clone()))
    }

    /// The least count that the demand does not exceed with this chance.
    fn quantile(&self, chance: f64) -> usize {
        quantile(self.last(), chance)
    }

    /// The same by the end of each period.
    fn quantiles(&self, chance: f64) -> Vec<usize> {
        self.0.pmfs.iter().map(|pmf| quantile(pmf, chance)).collect()
    }

    /// Raised wherever it falls below a demand that is part of it.
    fn at_least(&self, py: Python, part: &Self) -> PyResult<Self> {
        run(py, |_| Ok(Self(self.0.at_least(&part.0))))
    }
}

impl Demand {
    fn last(&self) -> &Pmf {
        &self.0.pmfs[self.0.pmfs.len() - 1]
    }
}

/// The margin keeps a cumulative sum that falls short of the chance only by rounding from adding a count.
fn quantile(pmf: &Pmf, chance: f64) -> usize {
    pmf.quantile(chance * (1.0 - 1e-14))
}

#[pyfunction]
pub fn fleet_demand(
    py: Python,
    lives: &LifeDraws,
    units: (Floats, Floats),
    horizon: f64,
    periods: usize,
    replace_at: f64,
    tolerance: f64,
) -> PyResult<Demand> {
    let (ages, counts) = (units.0.as_slice()?, units.1.as_slice()?);
    let demand = run(py, |caller| {
        let fleet = Fleet::new(ages, counts, horizon, periods, replace_at);
        match lives.draws.count() {
            1 => fleet.demand(&lives.typical, tolerance, caller.cancel),
            _ => fleet.predictive_demand(&*lives.draws, &lives.typical, caller.cancel),
        }
    })?;
    Ok(Demand(demand))
}

#[pyfunction]
pub fn expected_demand(py: Python, life: Law, units: (Floats, Floats), horizon: f64, replace_at: f64) -> PyResult<f64> {
    let (ages, counts) = (units.0.as_slice()?, units.1.as_slice()?);
    run(py, |caller| Fleet::new(ages, counts, horizon, 1, replace_at).expected(&life.0, caller.cancel))
}

/// `services` has the start, the two ages and the count of each, one after another.
#[pyfunction]
pub fn failures_in_service(py: Python, lives: &LifeDraws, services: Floats, ends: Vec<f64>) -> PyResult<Demand> {
    let rows = services.as_slice()?.as_chunks().0.iter();
    let services: Vec<_> = rows.map(|&[start, from, to, count]| Service { start, from, to, count }).collect();
    Ok(Demand(run(py, |caller| exposure::counts(&*lives.draws, &services, &ends, caller.cancel))?))
}

#[pyfunction]
pub fn first_failures(py: Python, lives: &LifeDraws, units: (Floats, Floats), ends: Vec<f64>) -> PyResult<Demand> {
    let (ages, counts) = (units.0.as_slice()?, units.1.as_slice()?);
    Ok(Demand(run(py, |caller| attrition::failures(&*lives.draws, ages, counts, &ends, caller.cancel))?))
}

#[pyfunction]
pub fn failure_chances(py: Python, lives: &LifeDraws, ages: Floats, horizon: f64) -> PyResult<Array> {
    let ages = ages.as_slice()?;
    Ok(array(py, run(py, |caller| risk::failure_chances(&*lives.draws, ages, horizon, caller.cancel))?))
}

/// The planned replacement of parts that still work.
#[pyclass(frozen)]
pub struct Practice(pub fleet::Practice);

#[pymethods]
impl Practice {
    #[new]
    fn at_age(age: f64) -> Self {
        Self(fleet::Practice::at_age(age))
    }
}

pub fn fate_of(failed_units: &str) -> PyResult<Fate> {
    match failed_units {
        "renewed" => Ok(Fate::Renewed),
        "repaired" => Ok(Fate::Repaired),
        "leave" => Ok(Fate::Leaves),
        _ => Err(PyValueError::new_err(format!("failed units cannot be {failed_units}"))),
    }
}

pub fn counted(with_planned: bool) -> Counted {
    if with_planned { Counted::Parts } else { Counted::Failures }
}

/// `units` has the age, the count, the risk and the doubt of each, one after another.
#[pyfunction]
pub fn unlike_demand(
    py: Python,
    lives: &LifeDraws,
    units: Floats,
    failed_units: &str,
    practice: Option<&Practice>,
    with_planned: bool,
    ends: Vec<f64>,
) -> PyResult<Demand> {
    let rows = units.as_slice()?.as_chunks().0.iter();
    let units: Vec<_> = rows.map(|&[age, count, risk, doubt]| Unit { age, count, risk, doubt }).collect();
    let fleet =
        UnlikeFleet { units: &units, fate: fate_of(failed_units)?, practice: practice.map(|own| &own.0), ends: &ends };
    let demand = run(py, |caller| fleet.demand(&*lives.draws, &lives.typical, counted(with_planned), caller.cancel))?;
    Ok(Demand(demand))
}
