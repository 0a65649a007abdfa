//! Which units are likeliest to fail.

use perdure_distributions::{Draw, Draws, batch};
use perdure_numerics::extrapolation::interpolate;
use perdure_numerics::{Cancel, Result};

use crate::cohorts::Cohort;
use crate::score::rough_failures;
use crate::{Fate, failure_chance, strata};

/// With more ages than this, an average over draws is interpolated in log age.
const NODES: usize = 56;
/// The nodes of each interpolation, which is thus cubic.
const STENCIL: usize = 4;

/// For each age, the chance that a unit left in service fails within the horizon.
pub fn failure_chances(draws: &dyn Draws, ages: &[f64], horizon: f64, cancel: &Cancel) -> Result<Vec<f64>> {
    if draws.count() == 1 {
        let life = draws.law(0)?;
        return batch::map(ages, |age| failure_chance(&life, age, horizon), cancel);
    }
    let (youngest, oldest) = ages
        .iter()
        .filter(|&&age| age > 0.0)
        .fold((f64::INFINITY, 0.0_f64), |(low, high), &age| (low.min(age), high.max(age)));
    // The oldest units are usually the ones that matter, so their hazard orders the draws.
    let unit = [Cohort { age: oldest, count: 1.0 }];
    let lives = strata::choose(draws, rough_failures(draws, &[(&unit, 1.0)], Fate::Repaired, horizon, horizon))?;
    let averages = |ages: &[f64]| {
        lives.iter().fold(vec![0.0; ages.len()], |mut sums, Draw { law: life, weight }| {
            sums.iter_mut().zip(crate::failure_chances(life, ages, horizon)).for_each(|(sum, p)| *sum += weight * p);
            sums
        })
    };
    if ages.len() <= NODES {
        return Ok(averages(ages));
    }
    let step = ((oldest / youngest).ln() / NODES as f64).max(1e-9);
    let nodes: Vec<f64> = (0..=NODES + STENCIL).map(|i| youngest.min(oldest) * (step * i as f64).exp()).collect();
    let table: Vec<f64> = averages(&nodes).iter().map(|chance| chance.max(1e-300).ln()).collect();
    let when_new = averages(&[0.0])[0];
    let looked_up = |age: f64| interpolate(|i| table[i], (age / youngest).ln() / step, STENCIL).exp().min(1.0);
    batch::map(ages, |age| if age > 0.0 { looked_up(age) } else { when_new }, cancel)
}
