//! Counts that follow from time in service: a unit meets failures at the rate of the hazard at its age, and nothing
//! makes it younger (minimal repair). Given the life they are an NHPP, and they are averaged over uncertain lives.

use perdure_distributions::{Draws, Law};
use perdure_numerics::gauss::Cluster;
use perdure_numerics::lanes::Lanes;
use perdure_numerics::order::ordinal;
use perdure_numerics::special::gamma::ln_gamma;
use perdure_numerics::{Cancel, Result};
use perdure_renewal::Pmf;
use perdure_renewal::counts::MOST_RENEWALS;
use rayon::prelude::*;

use crate::{Demand, require_few_enough, strata};

/// Beyond `few` spans, their ends are merged in bins of this `width` in log age.
#[derive(Clone, Copy)]
struct Merging {
    few: usize,
    width: f64,
}

const FINELY: Merging = Merging { few: 200, width: 0.03 };
/// Enough to put the draws in order.
const COARSELY: Merging = Merging { few: 16, width: 0.5 };

/// Like units that are in service from the age `from`, which they have at the time `start`, until the age `to`.
#[derive(Clone, Copy, Debug)]
pub struct Service {
    pub start: f64,
    pub from: f64,
    pub to: f64,
    pub count: f64,
}

/// The failures by each of the times `ends`.
pub fn counts(draws: &dyn Draws, services: &[Service], ends: &[f64], cancel: &Cancel) -> Result<Demand> {
    let ages: Vec<_> = ends.par_iter().map(|&end| signed_ages(services, end, FINELY)).collect();
    let few_ages = signed_ages(services, ends[ends.len() - 1], COARSELY);
    let expected = |life: &Law, ages: &[(f64, f64)]| {
        let mut logs: Vec<f64> = ages.iter().map(|age| age.0).collect();
        life.ln_sf_each(&mut logs);
        ages.iter().zip(logs).map(|((_, weight), ln_sf)| -weight * ln_sf).sum::<f64>().max(0.0)
    };
    let scores = || {
        let (ages, weights): (Vec<_>, Vec<_>) = few_ages.iter().copied().unzip();
        draws.scores(&ages, &|logs| {
            let expected = logs.iter().zip(&weights).fold(Lanes::ZERO, |sum, (&ln_sf, &weight)| sum - ln_sf * weight);
            expected.max(Lanes::ZERO).min(Lanes::all(MOST_RENEWALS))
        })
    };
    strata::demand(draws, scores, |lives| {
        require_few_enough(expected(&lives[lives.len() / 2].law, &few_ages))?;
        strata::average(lives, ends.len(), |life, period| {
            let rate = expected(&lives[life].law, &ages[period]).min(MOST_RENEWALS);
            cancel.check().map(|()| (rate, poisson(rate)))
        })
    })
}

/// Ages with weights, over which the cumulative hazard sums to the failures expected by the time `end`.
fn signed_ages(services: &[Service], end: f64, merging: Merging) -> Vec<(f64, f64)> {
    let begun = || services.iter().filter(|service| service.start < end && service.count > 0.0);
    let later = merged(begun().map(|s| (s.to.min(s.from + (end - s.start)), s.count)).collect(), merging);
    let earlier = merged(begun().map(|s| (s.from, s.count)).collect(), merging);
    later.into_iter().chain(earlier.into_iter().map(|(age, count)| (age, -count))).collect()
}

fn merged(mut ages: Vec<(f64, f64)>, Merging { few, width }: Merging) -> Vec<(f64, f64)> {
    if ages.len() <= few {
        return ages;
    }
    ages.iter_mut().for_each(|age| age.0 = age.0.max(1e-300).ln());
    ages.sort_unstable_by_key(|age| ordinal(age.0));
    let stand_ins = |bin: &[(f64, f64)]| {
        let mut cluster = Cluster::default();
        bin.iter().for_each(|&(place, count)| cluster.add(place, count));
        cluster.points().map(|(place, count)| (place.exp(), count))
    };
    ages.chunk_by(|a, b| (a.0 / width).floor() == (b.0 / width).floor()).flat_map(stand_ins).collect()
}

fn poisson(mean: f64) -> Pmf {
    if mean == 0.0 {
        return Pmf::zero();
    }
    let (low, high) = ((mean - 9.0 * mean.sqrt()).max(0.0) as usize, (mean + 9.0 * mean.sqrt()) as usize + 20);
    let first = (low as f64 * mean.ln() - mean - ln_gamma(low as f64 + 1.0)).exp();
    let chances =
        (low + 1..=high).scan(first, |chance, k| Some(std::mem::replace(chance, *chance * (mean / k as f64))));
    Pmf { offset: low, values: chances.collect() }
}
