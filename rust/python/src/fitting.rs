use std::collections::BTreeMap;

use numpy::PyArrayMethods;
use perdure_fitting::selection::{self, Ranking};
use perdure_fitting::{self as fitting, Family, Fixed, empirical};
use perdure_numerics::{Cancel, Error, Result};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::convert::{Array, Floats, array, column};
use crate::fleet::Lives;
use crate::runner::{run, run_here};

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

    /// Fits the rows between each two `edges`, with the family and fixed values of the same place in `models`, or
    /// of its only entry.
    fn fit(&self, py: Python, edges: Vec<usize>, models: Vec<(String, Vec<(String, f64)>)>) -> PyResult<Rankings> {
        self.run(py, |records, cancel| {
            let fit_group = |(i, ends): (usize, &[usize])| {
                let ((family, fixed), records) = (&models[i.min(models.len() - 1)], records.slice(ends[0], ends[1]));
                let ranking = if family == "auto" {
                    selection::rank(&records, cancel)
                } else {
                    let family = Family::named(family)?;
                    let fit = fitting::Fit::new(&records, family, Fixed::new(family, fixed)?, cancel);
                    fit.map(|fit| Ranking { fits: vec![fit], chosen: 0 })
                };
                match ranking {
                    Err(Error::NoEstimate(reason)) => Ok(Err(reason)),
                    other => other.map(Ok),
                }
            };
            edges.par_windows(2).enumerate().map(fit_group).collect::<Result<_>>().map(Rankings)
        })
    }

    /// The ages at which survival falls, the units at risk and the failures there, and whether they are final.
    fn steps(&self, py: Python, any_censoring: bool) -> PyResult<(Array, Array, Array, bool)> {
        let (steps, settled) = self.run(py, |records, cancel| match any_censoring {
            true => empirical::turnbull(records, cancel),
            false => Ok((empirical::kaplan_meier(records)?, true)),
        })?;
        let times = column(py, &steps, |step| step.time);
        Ok((times, column(py, &steps, |step| step.at_risk), column(py, &steps, |step| step.failures), settled))
    }
}

/// For each group its fits, or the reason why it has none.
#[pyclass(frozen)]
pub struct Rankings(Vec<std::result::Result<Ranking, String>>);

type Table = (Vec<Option<&'static str>>, Vec<Option<String>>, BTreeMap<&'static str, Array>);

#[pymethods]
impl Rankings {
    /// The fits by rising AICc, and the place of the chosen one.
    fn ranking(&self, group: usize) -> PyResult<(Vec<Fit>, usize)> {
        let ranking = run_here(|| self.0[group].as_ref().map_err(|reason| Error::NoEstimate(reason.clone())))?;
        Ok((ranking.fits.iter().cloned().map(Fit).collect(), ranking.chosen))
    }

    /// The chosen families, the reasons for no estimate, and the numbers by name, with NaN for none.
    fn table(&self, py: Python) -> Table {
        let chosen = || self.0.iter().map(|group| group.as_ref().ok().map(|ranking| &ranking.fits[ranking.chosen]));
        let mut numbers: BTreeMap<_, Vec<f64>> = BTreeMap::new();
        for (group, fit) in chosen().enumerate().filter_map(|(group, fit)| Some((group, fit?))) {
            let estimates = fit.parameters().map(|(name, value, _)| (name, value));
            for (name, value) in estimates.chain([("loglik", fit.loglik())]) {
                numbers.entry(name).or_insert_with(|| vec![f64::NAN; self.0.len()])[group] = value;
            }
        }
        (
            chosen().map(|fit| fit.map(|fit| fit.family.name())).collect(),
            self.0.iter().map(|group| group.as_ref().err().cloned()).collect(),
            numbers.into_iter().map(|(name, values)| (name, array(py, values))).collect(),
        )
    }
}

#[pyclass(frozen)]
pub struct Fit(fitting::Fit);

type Interval = Result<(f64, f64)>;

impl Fit {
    fn bands(py: Python, points: Floats, band: impl Fn(f64, &Cancel) -> Interval + Sync) -> PyResult<(Array, Array)> {
        let points = points.as_slice()?;
        let ends: Vec<_> = run(py, |caller| points.par_iter().map(|&x| band(x, caller.cancel)).collect())?;
        Ok((column(py, &ends, |ends| ends.0), column(py, &ends, |ends| ends.1)))
    }
}

#[pymethods]
impl Fit {
    /// The family, each parameter's name, estimate and standard error, the log-likelihood and AICc.
    fn summary(&self) -> (&str, Vec<(&str, f64, f64)>, f64, f64) {
        (self.0.family.name(), self.0.parameters().collect(), self.0.loglik(), self.0.aicc())
    }

    fn interval(&self, py: Python, name: &str, level: f64) -> PyResult<(f64, f64)> {
        run(py, |caller| self.0.interval(name, level, caller.cancel))
    }

    fn quantile_interval(&self, py: Python, p: Floats, level: f64) -> PyResult<(Array, Array)> {
        Self::bands(py, p, |p, cancel| self.0.quantile_interval(p, level, cancel))
    }

    fn sf_interval(&self, py: Python, t: Floats, level: f64) -> PyResult<(Array, Array)> {
        Self::bands(py, t, |t, cancel| self.0.sf_interval(t, level, cancel))
    }

    /// Draws from the posterior, and whether they depend on where the prior ends.
    fn posterior(&self, py: Python, seed: u64) -> PyResult<(Lives, bool)> {
        let (posterior, typical) = run(py, |caller| Ok((self.0.posterior(seed, caller.cancel)?, self.0.law()?)))?;
        Ok((Lives { draws: posterior.draws, typical }, posterior.leans_on_prior))
    }
}
