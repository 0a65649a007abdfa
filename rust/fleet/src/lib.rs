//! The demand for spares: every running unit starts a delayed renewal process, and the fleet's demand is their sum.

mod cohorts;
mod demand;
mod strata;

pub mod exposure;
pub mod risk;

pub use demand::{Demand, Fleet};

use perdure_distributions::Law;

/// Lives with weights that sum to 1, such as draws from a posterior.
pub type Draws<'a> = &'a [(Law, f64)];

/// The chance that a unit of this age fails within `span`.
fn failure_chance(life: &Law, age: f64, span: f64) -> f64 {
    let hazard = if span > 0.0 { life.hazard_over(age, span) } else { 0.0 };
    if hazard.is_nan() { 1.0 } else { -(-hazard).exp_m1() }
}
