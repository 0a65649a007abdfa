//! A fleet whose failed units leave and are not replaced. Each unit fails at most once, so given the life the count is
//! a sum of binomials, and it is averaged over uncertain lives.

use perdure_distributions::{Draws, Law};
use perdure_numerics::{Cancel, Result};
use perdure_renewal::Pmf;

use crate::cohorts::{self, Cohort};
use crate::score::rough_failures;
use crate::{Demand, Fate, strata, totals};

/// More distinct ages than this are merged with their neighbours.
const MOST_BINS: usize = 400;
/// The ends of a distribution are dropped below this share of its peak.
const NEGLIGIBLE: f64 = 1e-14;

/// The failures by each of the times `ends`, among `counts` units of each of the `ages`.
pub fn failures(draws: &dyn Draws, ages: &[f64], counts: &[f64], ends: &[f64], cancel: &Cancel) -> Result<Demand> {
    let distinct = cohorts::distinct(ages, counts);
    let bins: Vec<&[Cohort]> = distinct.chunks(distinct.len().div_ceil(MOST_BINS).max(1)).collect();
    let merged: Vec<_> = bins.iter().map(|bin| Cohort { age: bin[bin.len() / 2].age, count: size(bin) }).collect();
    let (ages, horizon): (Vec<_>, _) = (distinct.iter().map(|cohort| cohort.age).collect(), ends[ends.len() - 1]);
    let given = |life: &Law, end: f64| -> Result<(f64, Pmf)> {
        // Merged units share their mean chance, which keeps the expected count exact.
        let mut chances = crate::failure_chances(life, &ages, end).into_iter();
        let unit = |(bin, all): (&&[Cohort], &Cohort)| {
            let failures: f64 = bin.iter().zip(&mut chances).map(|(cohort, chance)| cohort.count * chance).sum();
            Pmf { offset: 0, values: vec![1.0 - failures / all.count, failures / all.count] }
        };
        let units: Vec<_> = bins.iter().zip(&merged).map(unit).collect();
        let units: Vec<_> = units.iter().collect();
        Ok((totals::cumulants(&units, &merged)?.0[0], totals::convolved(&units, &merged, NEGLIGIBLE, cancel)?))
    };
    let scores = || rough_failures(draws, &[(&merged, 1.0)], Fate::Leaves, horizon, horizon);
    strata::demand(draws, scores, |lives| {
        strata::average(lives, ends.len(), |life, period| given(&lives[life].law, ends[period]))
    })
}

fn size(bin: &[Cohort]) -> f64 {
    bin.iter().map(|cohort| cohort.count).sum()
}
