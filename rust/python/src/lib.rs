//! The Python binding. It only converts: arguments are checked in Python, and the work is done in the other crates.

mod calibration;
mod convert;
mod extremes;
mod families;
mod faulttree;
mod fitting;
mod fleet;
mod forecasting;
mod function;
mod hybrid;
mod inventory;
mod laplace;
mod law;
mod maintenance;
mod markov;
mod plant;
mod rare;
mod regression;
mod renewal;
mod restarts;
mod runner;
mod systems;
mod text;
mod workbook;

// Forecasts make millions of short-lived vectors, which cost a tenth of their time with the system allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use crate::calibration::{Calibration, CalibrationSample};
    #[pymodule_export]
    use crate::convert::{Bounds, Curve, Estimates};
    #[pymodule_export]
    use crate::extremes::{Bootstrap, Tail};
    #[pymodule_export]
    use crate::families::{FittedFamily, fitted_families};
    #[pymodule_export]
    use crate::faulttree::FaultTree;
    #[pymodule_export]
    use crate::fitting::{
        Averaged, Fit, FitTable, Goodness, Posterior, Records, Sample, Steps, Summary, UpperEnds, choose,
        mean_cumulative, upper_ends,
    };
    #[pymodule_export]
    use crate::fleet::{
        Demand, LifeDraws, Practice, expected_demand, failure_chances, failures_in_service, first_failures,
        fleet_demand, unlike_demand,
    };
    #[pymodule_export]
    use crate::forecasting::{AveragedLives, Calendar, History, Pool, TrackRecord};
    #[pymodule_export]
    use crate::function::Expression;
    #[pymodule_export]
    use crate::hybrid::Automaton;
    #[pymodule_export]
    use crate::inventory::{CostCurve, Demands, Purchase};
    #[pymodule_export]
    use crate::laplace::{invert, transform_abscissa, transform_moments};
    #[pymodule_export]
    use crate::law::{Expectation, Law};
    #[pymodule_export]
    use crate::maintenance::{
        Optima, Periods, Replacement, averaged_replacement, best_ages, minimal_repair, replacement,
    };
    #[pymodule_export]
    use crate::markov::{Chain, ClosedClasses, GeneratorParts, MeanTime, Paths, StateProbabilities, generator_parts};
    #[pymodule_export]
    use crate::plant::{PlantEstimate, PlantOutcome, simulate_plants};
    #[pymodule_export]
    use crate::rare::{LimitState, rate_function, tilted_sum};
    #[pymodule_export]
    use crate::regression::{Design, Regression, piecewise_exponential, regression_families};
    #[pymodule_export]
    use crate::renewal::{Asymptote, Counts, Process, alternating, forced};
    #[pymodule_export]
    use crate::restarts::{AttemptMoments, Task};
    #[pymodule_export]
    use crate::runner::{StopFlag, set_alone};
    #[pymodule_export]
    use crate::systems::{SharedLoad, Structure, load_sharing, standby};
    #[pymodule_export]
    use crate::text::guess_encoding;
    #[pymodule_export]
    use crate::workbook::write_workbook;
}
