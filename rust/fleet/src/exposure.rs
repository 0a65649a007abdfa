//! Counts that follow from time in service: a unit meets failures at the rate of the hazard at its age, and nothing
//! makes it younger (minimal repair). Given the life they are an NHPP, and they are averaged over uncertain lives.

use std::ops::Range;

use perdure_distributions::{Draw, Draws, Law};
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

/// Each with its number of units.
type Ages = Vec<(f64, f64)>;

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
    // By period: the ages reached at its end, and those at which the services began that are new in it.
    let in_period = |period: usize| {
        let since = if period == 0 { f64::NEG_INFINITY } else { ends[period - 1] };
        [reached(services, ends[period], FINELY), begun(services, since..ends[period], FINELY)]
    };
    let ages: Vec<_> = (0..ends.len()).into_par_iter().map(in_period).collect();
    let rates = |life: &Draw| -> Result<Vec<f64>> {
        let mut before = 0.0;
        let rate = |[reached, begun]: &[Ages; 2]| {
            before += total_hazard(&life.law, begun);
            let rate = total_hazard(&life.law, reached) - before;
            cancel.check().map(|()| if rate > 0.0 { rate.min(MOST_RENEWALS) } else { 0.0 })
        };
        ages.iter().map(rate).collect()
    };
    let scores = || {
        let end = ends[ends.len() - 1];
        let earlier = begun(services, f64::NEG_INFINITY..end, COARSELY).into_iter().map(|(age, count)| (age, -count));
        let (ages, weights): (Vec<_>, Vec<_>) = reached(services, end, COARSELY).into_iter().chain(earlier).unzip();
        draws.scores(&ages, &|logs| {
            let expected = logs.iter().zip(&weights).fold(Lanes::ZERO, |sum, (&ln_sf, &weight)| sum - ln_sf * weight);
            expected.max(Lanes::ZERO).min(Lanes::all(MOST_RENEWALS))
        })
    };
    strata::demand(draws, scores, |lives| {
        let rates: Vec<_> = lives.par_iter().map(rates).collect::<Result<_>>()?;
        require_few_enough(rates[lives.len() / 2][ends.len() - 1])?;
        strata::average(lives, ends.len(), |life, period| {
            cancel.check().map(|()| (rates[life][period], poisson(rates[life][period])))
        })
    })
}

/// The ages that the units have by the time `end`, or had when their service ended.
fn reached(services: &[Service], end: f64, merging: Merging) -> Ages {
    let started = services.iter().filter(|service| service.start < end && service.count > 0.0);
    merged(started.map(|s| (s.to.min(s.from + (end - s.start)), s.count)).collect(), merging)
}

/// The ages at which the services began that start within these times.
fn begun(services: &[Service], times: Range<f64>, merging: Merging) -> Ages {
    let started = services.iter().filter(|service| times.contains(&service.start) && service.count > 0.0);
    merged(started.map(|service| (service.from, service.count)).collect(), merging)
}

fn total_hazard(life: &Law, ages: &Ages) -> f64 {
    let mut logs: Vec<f64> = ages.iter().map(|age| age.0).collect();
    life.ln_sf_each(&mut logs);
    ages.iter().zip(logs).map(|((_, count), ln_sf)| -count * ln_sf).sum()
}

fn merged(mut ages: Ages, Merging { few, width }: Merging) -> Ages {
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
