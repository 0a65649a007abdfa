use numpy::PyReadonlyArray1;
use perdure_forecasting::averaging::Prior;
use perdure_forecasting::calendar::{self, Service, Trial};
use perdure_forecasting::curves::Family;
use perdure_forecasting::{self as forecasting, Columns, Component, Dates, Gaussian, pooling};
use perdure_numerics::{Error, Result};
use pyo3::prelude::*;

use crate::convert::{Array, Floats, array, column, results};
use crate::fitting::Records;
use crate::fleet::{Demand, LifeDraws, Practice, counted, fate_of};
use crate::runner::{run, run_here};

/// A component's family, reference age, weight, and the mean and covariance of its parameters.
type Stored = (String, f64, f64, [f64; 5], [[f64; 5]; 5]);

results! {
    /// The families come with their weights, the heaviest first. `borrowed` is the share that is owed to a pool.
    AveragedLives { lives: Py<LifeDraws>, families: Vec<(&'static str, f64)>, borrowed: f64 }
    /// By past period, the oldest first.
    TrackRecord { periods_ago: Array, expected: Array, lower: Array, upper: Array, actual: Array, previous: Array }
}

/// All of them for "auto".
fn families(name: &str) -> Result<Vec<Family>> {
    if name == "auto" { Ok(Family::ALL.to_vec()) } else { Ok(vec![Family::named(name)?]) }
}

fn slice<'a, T: numpy::Element>(column: &'a Option<PyReadonlyArray1<T>>) -> PyResult<Option<&'a [T]>> {
    Ok(column.as_ref().map(|column| column.as_slice()).transpose()?)
}

#[pyclass(frozen)]
pub struct History(forecasting::History);

#[pymethods]
impl History {
    /// `dates` are how many days ago each row's last age was reached, and its days per unit of age.
    #[new]
    #[pyo3(signature = (records, failed_units, may_be_unlike=false, unit=None, in_service=None, risk=None, dates=None))]
    #[expect(clippy::too_many_arguments, reason = "they are the columns of one table")]
    fn new(
        py: Python,
        records: &Records,
        failed_units: &str,
        may_be_unlike: bool,
        unit: Option<PyReadonlyArray1<i64>>,
        in_service: Option<PyReadonlyArray1<bool>>,
        risk: Option<Floats>,
        dates: Option<(Floats, Floats)>,
    ) -> PyResult<Self> {
        let (fate, (days_ago, days_per_age)) = (fate_of(failed_units)?, dates.unzip());
        let dates = slice(&days_ago)?.zip(slice(&days_per_age)?);
        let dates = dates.map(|(days_ago, days_per_age)| Dates { days_ago, days_per_age });
        let more = Columns {
            unit: slice(&unit)?,
            in_service: slice(&in_service)?,
            risk: slice(&risk)?,
            dates,
            ..Default::default()
        };
        records.run(py, |records, _| {
            let perdure_fitting::Records { lower, upper, entry, count } = *records;
            Ok(Self(forecasting::History::new(&Columns { lower, upper, entry, count, ..more }, fate, may_be_unlike)))
        })
    }

    #[getter]
    fn has_service(&self) -> bool {
        self.0.has_service()
    }

    #[getter]
    fn planned(&self) -> f64 {
        self.0.planned()
    }

    #[getter]
    fn frailty_variance(&self) -> f64 {
        self.0.frailty_variance()
    }

    /// For each row, the factor on its hazard and that factor's squared coefficient of variation.
    fn risks(&self, py: Python) -> (Array, Array) {
        let (risks, doubts) = self.0.risks().unzip();
        (array(py, risks), array(py, doubts))
    }

    fn lives(&self, py: Python, family: &str, pool: Option<&Pool>, seed: u64) -> PyResult<AveragedLives> {
        let pool = pool.map(|pool| &pool.0);
        let found = run(py, |_| self.0.lives(Prior { families: &families(family)?, pool }, seed))?;
        Ok(AveragedLives {
            families: found.families.iter().map(|(family, weight)| (family.name(), *weight)).collect(),
            borrowed: pool.map_or(0.0, |pool| pool.borrowed(found.expected)),
            lives: Py::new(py, LifeDraws { draws: found.draws, typical: found.typical })?,
        })
    }

    fn practice(&self, days: f64) -> PyResult<Option<Practice>> {
        run_here(|| Ok(self.0.practice(days).map(Practice)))
    }

    fn calendar(
        &self,
        py: Python,
        family: &str,
        pool: Option<&Pool>,
        days: f64,
        seed: u64,
    ) -> PyResult<Option<Calendar>> {
        run(py, |caller| {
            let prior = Prior { families: &families(family)?, pool: pool.map(|pool| &pool.0) };
            Ok(calendar::Calendar::fit(&self.0, prior, days, seed, caller.cancel)?.map(Calendar))
        })
    }
}

#[pyclass(frozen)]
pub struct Pool(pooling::Pool);

#[pymethods]
impl Pool {
    #[new]
    fn new(components: Vec<Stored>, outliers: f64) -> PyResult<Self> {
        let component = |(name, reference, weight, mean, covariance): Stored| {
            let family = Family::named(&name)?;
            let prior = Gaussian::new(family.prior(0.0).dimensions, mean, &covariance);
            let prior = prior.ok_or_else(|| Error::Input("a pool's covariance must be positive definite".into()))?;
            Ok(Component { family, reference, prior, weight })
        };
        run_here(|| {
            Ok(Self(pooling::Pool {
                components: components.into_iter().map(component).collect::<Result<_>>()?,
                outliers,
            }))
        })
    }

    #[staticmethod]
    fn learn(py: Python, groups: Vec<PyRef<History>>, family: &str, omits_unfailed: bool) -> PyResult<Self> {
        let groups: Vec<_> = groups.iter().map(|group| &group.0).collect();
        run(py, |caller| pooling::Pool::learn(&groups, &families(family)?, omits_unfailed, caller.cancel).map(Self))
    }

    /// What `new` takes, so that a pool can be sent to other processes.
    fn stored(&self) -> (Vec<Stored>, f64) {
        let stored = |own: &Component| {
            (own.family.name().into(), own.reference, own.weight, own.prior.mean, own.prior.covariance())
        };
        (self.0.components.iter().map(stored).collect(), self.0.outliers)
    }
}

#[pyclass(frozen)]
pub struct Calendar(calendar::Calendar);

#[pymethods]
impl Calendar {
    #[getter]
    fn period_days(&self) -> f64 {
        self.0.period_days
    }

    #[getter]
    fn span_days(&self) -> f64 {
        self.0.span_days
    }

    #[getter]
    fn season(&self) -> Option<[f64; 12]> {
        self.0.season.map(|season| season.0)
    }

    /// The weight of the life model as it stands, and its weight in the forecast's base.
    fn weights(&self, with_planned: bool) -> (f64, f64) {
        let track = self.0.track(counted(with_planned));
        (track.steady, track.age_share())
    }

    fn track_record(&self, py: Python, with_planned: bool) -> TrackRecord {
        let of = |field: fn(&Trial) -> f64| column(py, &self.0.track(counted(with_planned)).trials, field);
        TrackRecord {
            periods_ago: of(|trial| trial.periods_ago as f64),
            expected: of(|trial| trial.expected),
            lower: of(|trial| trial.lower as f64),
            upper: of(|trial| trial.upper as f64),
            actual: of(|trial| trial.actual),
            previous: of(|trial| trial.previous),
        }
    }

    /// `exposure` is the units in service times the horizon, and `limit` the most failures that there can be.
    fn forecast(
        &self,
        py: Python,
        demand: &Demand,
        with_planned: bool,
        exposure: f64,
        limit: Option<usize>,
    ) -> PyResult<Demand> {
        let service = Service { exposure, limit: limit.unwrap_or(usize::MAX - 1) };
        Ok(Demand(run(py, |caller| self.0.forecast(&demand.0, counted(with_planned), service, caller.cancel))?))
    }
}
