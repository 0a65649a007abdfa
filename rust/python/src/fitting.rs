use std::collections::BTreeMap;
use std::sync::Arc;

use numpy::{PyArrayMethods, PyReadonlyArray1};
use perdure_fitting::averaging;
use perdure_fitting::bayes::{Prior, Sampled};
use perdure_fitting::empirical::Bound;
use perdure_fitting::goodness::goodness;
use perdure_fitting::models::{self, Accelerated, Model};
use perdure_fitting::repairs::{self, Repair, Span};
use perdure_fitting::{self as fitting, Estimate, Fixed, GeneralFit, Goal, empirical, families, selection};
use perdure_numerics::{Cancel, Error, Result};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::convert::{Array, Bounds, Estimates, Floats, array, bounds, column, results};
use crate::fleet::LifeDraws;
use crate::law::Law;
use crate::runner::{run, run_by_size, run_here};

/// A family, and the values of its fixed parameters.
type Asked = (String, Vec<(String, f64)>);
/// The fits by rising AICc, and the place of the chosen one.
type Ranking = (Vec<Fit>, usize);
/// The rows at which each level starts and the last one ends, and the stresses of each.
type Levels = (Vec<usize>, Vec<Vec<f64>>);

results! {
    /// By group. The family and the reason for no estimate are places in `texts`, whose first is none; the numbers are
    /// by name, with NaN for none.
    FitTable { texts: Vec<Option<String>>, family: Array, reason: Array, numbers: BTreeMap<&'static str, Array> }
    /// The draws are row by row. R-hat and the effective draws are those of the `free` parameters.
    Sample { fit: Py<Fit>, draws: Array, free: Vec<&'static str>, r_hat: Array, effective: Array }
    /// Each band's end, with its observed and expected failures.
    Goodness { ends: Array, observed: Array, expected: Array, p_value: f64 }
    /// The ages at which survival falls, with the units at risk and the failures there.
    Steps { time: Array, at_risk: Array, failures: Array, has_converged: bool }
    Summary {
        family: &'static str, names: Vec<&'static str>, values: Vec<f64>, standard_errors: Vec<f64>,
        loglik: f64, aicc: f64,
    }
    /// The ages by which the lives ended, and the first row that is no life.
    UpperEnds { upper: Array, first_invalid: Option<usize> }
}

fn ranked(records: &fitting::Records, (family, fixed): &Asked, cancel: &Cancel) -> Result<Ranking> {
    if family == "auto" {
        let ranking = selection::rank(records, cancel)?;
        return Ok((ranking.fits.into_iter().map(Fit::of).collect(), ranking.chosen));
    }
    let fit = match families::named(family) {
        Ok(family) => Fit::of(fitting::Fit::new(records, family, Fixed::new(family, fixed)?, cancel)?),
        Err(_) => Fit(models::fit(family, records, fixed, cancel)?),
    };
    Ok((vec![fit], 0))
}

fn model(records: &fitting::Records, (family, fixed): &Asked, levels: Option<&Levels>) -> Result<Arc<dyn Model>> {
    let Some((edges, stresses)) = levels else { return models::named(family, records, fixed) };
    Ok(Arc::new(Accelerated::new(families::named(family)?, records, edges, stresses, fixed)?))
}

/// The columns lower, upper, entry and count.
#[pyclass(frozen)]
pub struct Records([Option<Array>; 4]);

impl Records {
    pub fn run<T: Send>(
        &self,
        py: Python,
        job: impl FnOnce(&fitting::Records, &Cancel) -> Result<T> + Send,
    ) -> PyResult<T> {
        let borrowed = self.0.each_ref().map(|column| column.as_ref().map(|column| column.bind(py).readonly()));
        let slice = |i: usize| borrowed[i].as_ref().map(|column| column.as_slice()).transpose();
        let (lower, upper) = (slice(0)?.unwrap_or_default(), slice(1)?.unwrap_or_default());
        let records = fitting::Records { lower, upper, entry: slice(2)?, count: slice(3)? };
        run(py, |caller| job(&records, caller.cancel))
    }
}

#[pymethods]
impl Records {
    #[new]
    fn new(lower: Array, upper: Array, entry: Option<Array>, count: Option<Array>) -> Self {
        Self([Some(lower), Some(upper), entry, count])
    }

    /// The fit of a named family; or for "auto" those of the ranked families, by rising AICc.
    fn fit(&self, py: Python, asked: Asked) -> PyResult<Vec<Fit>> {
        self.run(py, |records, cancel| ranked(records, &asked, cancel).map(|(fits, _)| fits))
    }

    /// Fits the rows between each two `edges`, in parallel.
    fn fit_table(&self, py: Python, edges: Vec<usize>, asked: Asked) -> PyResult<FitTable> {
        let groups: Vec<_> = self.run(py, |records, cancel| {
            let fit_group = |ends: &[usize]| match ranked(&records.slice(ends[0], ends[1]), &asked, cancel) {
                Ok((fits, chosen)) => {
                    let fit = &fits[chosen].0;
                    Ok(Ok((fit.family(), fit.parameters(), fit.loglik())))
                }
                Err(Error::NoEstimate(reason)) => Ok(Err(reason)),
                Err(other) => Err(other),
            };
            edges.par_windows(2).map(fit_group).collect()
        })?;
        let (mut texts, mut numbers) = (vec![None], BTreeMap::<_, Vec<f64>>::new());
        let (mut known, mut places) = (BTreeMap::new(), [vec![0.0; groups.len()], vec![0.0; groups.len()]]);
        for (i, group) in groups.iter().enumerate() {
            let text = group.as_ref().map_or_else(String::as_str, |found| found.0);
            places[usize::from(group.is_err())][i] = *known.entry(text).or_insert_with(|| {
                texts.push(Some(text.to_owned()));
                (texts.len() - 1) as f64
            });
            let Ok((_, estimates, loglik)) = group else { continue };
            for (name, value) in estimates.iter().map(|each| (each.name, each.value)).chain([("loglik", *loglik)]) {
                numbers.entry(name).or_insert_with(|| vec![f64::NAN; groups.len()])[i] = value;
            }
        }
        let numbers = numbers.into_iter().map(|(name, values)| (name, array(py, values))).collect();
        let [family, reason] = places.map(|places| array(py, places));
        Ok(FitTable { texts, family, reason, numbers })
    }

    fn fit_accelerated(&self, py: Python, asked: Asked, levels: Levels) -> PyResult<Fit> {
        self.run(py, |records, cancel| {
            records.check_estimable(false)?;
            GeneralFit::new(&*model(records, &asked, Some(&levels))?, cancel).map(Fit::of)
        })
    }

    /// `prior` has the parameters' own priors, and whether the others are flat in their logs.
    fn sample(
        &self,
        py: Python,
        asked: Asked,
        prior: (Vec<(String, Law)>, bool),
        draws: usize,
        seed: u64,
    ) -> PyResult<Sample> {
        let prior = Prior { own: prior.0.into_iter().map(|(name, law)| (name, law.0)).collect(), is_flat_log: prior.1 };
        let sampled = self.run(py, |records, cancel| {
            Sampled::new(&*model(records, &asked, None)?, &prior, Goal::of(draws), seed, cancel)
        })?;
        Ok(Sample {
            draws: array(py, sampled.draws.concat()),
            free: sampled.diagnostics.iter().map(|(name, _)| *name).collect(),
            r_hat: column(py, &sampled.diagnostics, |(_, each)| each.r_hat),
            effective: column(py, &sampled.diagnostics, |(_, each)| each.effective),
            fit: Py::new(py, Fit::of(sampled))?,
        })
    }

    fn goodness(&self, py: Python, life: Law, is_level_fitted: bool) -> PyResult<Goodness> {
        let found = self.run(py, |records, cancel| goodness(records, &life.0, is_level_fitted, cancel))?;
        Ok(Goodness {
            ends: column(py, &found.bands, |band| band.end),
            observed: column(py, &found.bands, |band| band.observed),
            expected: column(py, &found.bands, |band| band.expected),
            p_value: found.p_value,
        })
    }

    fn steps(&self, py: Python, any_censoring: bool) -> PyResult<Steps> {
        let empirical::Curve { steps, has_converged } = self.run(py, |records, cancel| match any_censoring {
            true => empirical::turnbull(records, cancel),
            false => empirical::kaplan_meier(records),
        })?;
        Ok(Steps {
            time: column(py, &steps, |step| step.time),
            at_risk: column(py, &steps, |step| step.at_risk),
            failures: column(py, &steps, |step| step.failures),
            has_converged,
        })
    }

    /// One end of the likelihood-ratio interval of Turnbull's estimate, at each age.
    #[pyo3(signature = (ages, level, *, is_upper))]
    fn survival_bounds(&self, py: Python, ages: Floats, level: f64, is_upper: bool) -> PyResult<Array> {
        let (ages, bound) = (ages.as_slice()?, if is_upper { Bound::Upper } else { Bound::Lower });
        Ok(array(py, self.run(py, |records, cancel| empirical::survival_bounds(records, ages, bound, level, cancel))?))
    }
}

/// The place of the fit that "auto" takes, among fits by rising AICc.
#[pyfunction]
pub fn choose(ranked: Vec<PyRef<Fit>>) -> PyResult<usize> {
    let ranked: Vec<_> = ranked.iter().map(|fit| &*fit.0).collect();
    run_here(|| selection::choose(&ranked).ok_or_else(|| Error::Input("the fits must include the Weibull".into())))
}

#[pyclass(frozen)]
#[derive(Clone)]
pub struct Fit(Arc<dyn Estimate>);

type Interval = Result<(f64, f64)>;

impl Fit {
    fn of(estimate: impl Estimate + 'static) -> Self {
        Self(Arc::new(estimate))
    }

    fn bands(py: Python, points: Floats, band: impl Fn(f64, &Cancel) -> Interval + Sync) -> PyResult<Bounds> {
        let points = points.as_slice()?;
        let ends: Vec<_> = run(py, |caller| points.par_iter().map(|&x| band(x, caller.cancel)).collect())?;
        Ok(bounds(py, &ends))
    }
}

#[pymethods]
impl Fit {
    fn summary(&self) -> Summary {
        let parameters = self.0.parameters();
        Summary {
            family: self.0.family(),
            names: parameters.iter().map(|each| each.name).collect(),
            values: parameters.iter().map(|each| each.value).collect(),
            standard_errors: parameters.iter().map(|each| each.standard_error).collect(),
            loglik: self.0.loglik(),
            aicc: self.0.aicc(),
        }
    }

    fn interval(&self, py: Python, name: &str, level: f64) -> PyResult<(f64, f64)> {
        run(py, |caller| self.0.interval(name, level, caller.cancel))
    }

    fn quantile_interval(&self, py: Python, p: Floats, level: f64) -> PyResult<Bounds> {
        Self::bands(py, p, |p, cancel| self.0.quantile_interval(p, level, cancel))
    }

    fn sf_interval(&self, py: Python, t: Floats, level: f64) -> PyResult<Bounds> {
        Self::bands(py, t, |t, cancel| self.0.sf_interval(t, level, cancel))
    }

    fn mean_interval(&self, py: Python, level: f64) -> PyResult<(f64, f64)> {
        run(py, |caller| self.0.mean_interval(level, caller.cancel))
    }

    fn mtbf_interval(&self, py: Python, t: Floats, level: f64) -> PyResult<Bounds> {
        Self::bands(py, t, |t, cancel| {
            let fit = self.0.as_simple().ok_or_else(|| Error::Input("only a power law has an MTBF; fit one".into()))?;
            fit.mtbf_interval(t, level, cancel)
        })
    }

    /// Draws from the posterior. `of_repairs` says that a unit which enters late may have failed before.
    #[pyo3(signature = (seed, *, of_repairs))]
    fn draws(&self, py: Python, seed: u64, of_repairs: bool) -> PyResult<Posterior> {
        let (posterior, typical) = run(py, |caller| {
            let posterior = match of_repairs {
                true => self.0.posterior_of_repairs(seed, caller.cancel)?,
                false => self.0.posterior(seed, caller.cancel)?,
            };
            Ok((posterior, self.0.law()?))
        })?;
        let lives = Py::new(py, LifeDraws { draws: Arc::new(posterior.draws), typical })?;
        Ok(Posterior { lives, leans_on_prior: posterior.leans_on_prior, is_unmixed: posterior.is_unmixed })
    }
}

/// Confidence intervals over all the families that a fit was chosen from.
#[pyclass(frozen)]
pub struct Averaged(averaging::Averaged);

#[pymethods]
impl Averaged {
    #[new]
    fn new(reported: PyRef<Fit>, candidates: Vec<PyRef<Fit>>) -> Self {
        Self(averaging::Averaged::new(reported.0.clone(), candidates.iter().map(|fit| fit.0.clone()).collect()))
    }

    fn quantile_interval(&self, py: Python, p: Floats, level: f64) -> PyResult<Bounds> {
        Fit::bands(py, p, |p, cancel| self.0.quantile_interval(p, level, cancel))
    }

    fn mean_interval(&self, py: Python, level: f64) -> PyResult<(f64, f64)> {
        run(py, |caller| self.0.mean_interval(level, caller.cancel))
    }

    fn sf_interval(&self, py: Python, t: Floats, level: f64) -> PyResult<Bounds> {
        Fit::bands(py, t, |t, cancel| self.0.sf_interval(t, level, cancel))
    }
}

/// Draws of a life, and the reasons to doubt them.
#[pyclass(frozen, get_all)]
pub struct Posterior {
    lives: Py<LifeDraws>,
    /// The records say so little that it matters where the default prior ends.
    leans_on_prior: bool,
    /// The MCMC chains disagree, or are worth too few independent draws.
    is_unmixed: bool,
}

/// `repairs` has the unit (NaN if unknown), age and count of each, and `spans` the unit, entry, end and count of each.
#[pyfunction]
pub fn mean_cumulative(py: Python, repairs: Floats, spans: Floats, ages: Floats) -> PyResult<Estimates> {
    let repair =
        |&[unit, age, count]: &[f64; 3]| Repair { unit: unit.is_finite().then_some(unit as usize), age, count };
    let repairs = repairs.as_slice()?.as_chunks().0.iter().map(repair).collect();
    let span = |&[unit, entry, end, count]: &[f64; 4]| Span { unit: unit as usize, entry, end, count };
    let spans: Vec<_> = spans.as_slice()?.as_chunks().0.iter().map(span).collect();
    let ages = ages.as_slice()?;
    let found = run(py, |caller| repairs::mean_cumulative(repairs, &spans, ages, caller.cancel))?;
    let standard_error = column(py, &found, |mean| mean.standard_error);
    Ok(Estimates { value: column(py, &found, |mean| mean.value), standard_error })
}

#[derive(FromPyObject)]
pub enum Events<'py> {
    Whole(PyReadonlyArray1<'py, i64>),
    Real(Floats<'py>),
}

#[pyfunction]
pub fn upper_ends(py: Python, times: Floats, events: Events) -> PyResult<UpperEnds> {
    let times = times.as_slice()?;
    let is_small = times.len() <= fitting::BLOCK;
    let ends = match &events {
        Events::Whole(events) => {
            events.as_slice().map(|all| run_by_size(py, is_small, || fitting::upper_ends(times, all)))
        }
        Events::Real(events) => {
            events.as_slice().map(|all| run_by_size(py, is_small, || fitting::upper_ends(times, all)))
        }
    }??;
    Ok(UpperEnds { upper: array(py, ends.upper), first_invalid: ends.first_invalid })
}
