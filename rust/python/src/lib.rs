//! The Python binding. It only converts: arguments are checked in Python, and the work is done in the other crates.

mod convert;
mod fitting;
mod fleet;
mod law;
mod renewal;
mod runner;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use crate::fitting::{Fit, Rankings, Records};
    #[pymodule_export]
    use crate::fleet::{Lives, failure_chances, fleet_demand};
    #[pymodule_export]
    use crate::law::Law;
    #[pymodule_export]
    use crate::renewal::{renewal_counts, renewal_mean};
}
