//! Which units are likeliest to fail.

use perdure_distributions::batch;
use perdure_numerics::extrapolation::interpolate;
use perdure_numerics::{Cancel, Result};

use crate::{Draws, failure_chance, strata};

/// With more ages than this, an average over draws is interpolated in log age.
const NODES: usize = 200;
const STENCIL: usize = 4;

/// For each age, the chance that a unit left in service fails within the horizon.
pub fn failure_chances(draws: Draws, ages: &[f64], horizon: f64, cancel: &Cancel) -> Result<Vec<f64>> {
    let (youngest, oldest) = ages
        .iter()
        .filter(|&&age| age > 0.0)
        .fold((f64::INFINITY, 0.0_f64), |(low, high), &age| (low.min(age), high.max(age)));
    // The oldest units are usually the ones that matter, so their chance orders the draws.
    let lives = if draws.len() > 1 {
        strata::choose(draws, |life| failure_chance(life, oldest, horizon))
    } else {
        draws.to_vec()
    };
    let average =
        |age: f64| lives.iter().map(|(life, weight)| weight * failure_chance(life, age, horizon)).sum::<f64>();
    if lives.len() == 1 || ages.len() <= NODES {
        return batch::map(ages, average, cancel);
    }
    let step = ((oldest / youngest).ln() / NODES as f64).max(1e-9);
    let nodes: Vec<f64> = (0..=NODES + STENCIL).map(|i| youngest.min(oldest) * (step * i as f64).exp()).collect();
    let (table, when_new) = (batch::map(&nodes, |age| average(age).max(1e-300).ln(), cancel)?, average(0.0));
    let looked_up = |age: f64| interpolate(|i| table[i], (age / youngest).ln() / step, STENCIL).exp().min(1.0);
    batch::map(ages, |age| if age > 0.0 { looked_up(age) } else { when_new }, cancel)
}
