//! The demand for spares: every running unit starts a delayed renewal process, and the fleet's demand is their sum.

mod balance;
mod batch;
mod cohorts;
mod demand;
mod lattice;
mod practice;
mod score;
mod strata;
mod totals;

pub mod attrition;
pub mod exposure;
pub mod risk;
pub mod unlike;

pub use demand::{Demand, Fleet};
pub use practice::Practice;

use perdure_distributions::Law;
use perdure_numerics::vector;
use perdure_numerics::{Result, require};
use perdure_renewal::counts::MOST_RENEWALS;

/// What becomes of a unit that fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// A new one takes its place.
    Renewed,
    /// It goes on, as old as it was.
    Repaired,
    Leaves,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counted {
    Failures,
    /// Failures and planned replacements.
    Parts,
}

/// The chance that a unit of this age fails within `span`.
fn failure_chance(life: &Law, age: f64, span: f64) -> f64 {
    let hazard = if span > 0.0 { life.hazard_over(age, span) } else { 0.0 };
    if hazard.is_nan() { 1.0 } else { -(-hazard).exp_m1() }
}

/// [`failure_chance`] at many ages, in vector code and to ten digits.
fn failure_chances(life: &Law, ages: &[f64], span: f64) -> Vec<f64> {
    let mut chances = hazards_over(life, ages, span);
    chances_from_hazards(&mut chances);
    chances
}

/// The cumulative hazard over the `span` that follows each age. It is infinite where the age is never reached.
fn hazards_over(life: &Law, ages: &[f64], span: f64) -> Vec<f64> {
    let mut logs: Vec<f64> = ages.iter().map(|age| age + span).chain(ages.iter().copied()).collect();
    life.ln_sf_each(&mut logs);
    let (later, now) = logs.split_at_mut(ages.len());
    for ((later, now), &age) in later.iter_mut().zip(now).zip(ages) {
        let precise = || if span > 0.0 { life.hazard_over(age, span).min(f64::INFINITY) } else { 0.0 };
        *later = if *now - *later > -1e-5 * *now { *now - *later } else { precise() };
    }
    logs.truncate(ages.len());
    logs
}

fn chances_from_hazards(hazards: &mut [f64]) {
    vector::replace(
        hazards,
        #[inline(always)]
        |hazard| vector::one_minus_exp(-hazard),
    );
}

/// Refuses an expected demand whose distribution would fill the memory.
pub fn require_few_enough(mean: f64) -> Result<()> {
    require!(
        mean < MOST_RENEWALS,
        "demand may pass {MOST_RENEWALS:e} parts, too many to tabulate; check the time unit or shorten the horizon"
    );
    Ok(())
}
