//! Failures and exposure in bands of age. With the hazard taken as level within each band, these are all that the
//! likelihood needs, so its cost does not grow with the records.

use std::collections::BTreeMap;

use perdure_numerics::lanes::Lanes;
use perdure_numerics::order::ordinal;

use crate::spells::{Ending, Spell};

/// The edges come from three series of this many points. More failures pin the hazard down more finely.
const FEWEST_POINTS: f64 = 8.0;
const MOST_POINTS: f64 = 64.0;
/// An edge closer than this share to the last adds nothing.
const NEAREST: f64 = 1e-3;
/// Quantiles are taken from at most this many rows, evenly spaced.
const SAMPLE: usize = 20_000;
/// Keeps the logarithm of a hazard finite.
pub const LEAST_HAZARD: f64 = 1e-200;

/// The upper ends of the bands, ascending. The first band starts at zero.
#[derive(Clone, Debug)]
pub struct Edges(pub Vec<f64>);

/// A place among the bands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub band: usize,
    pub share: f64,
}

impl Place {
    /// The cumulative hazard here, from its values at the edges.
    pub fn of(&self, cumulative: &[f64]) -> f64 {
        let before = if self.band == 0 { 0.0 } else { cumulative[self.band - 1] };
        before + self.share * (cumulative[self.band] - before)
    }

    #[inline(always)]
    fn of_each(&self, cumulative: &[Lanes]) -> Lanes {
        let before = if self.band == 0 { Lanes::ZERO } else { cumulative[self.band - 1] };
        before + (cumulative[self.band] - before) * self.share
    }
}

impl Edges {
    /// Bands are narrow where units fail and where they were last seen, and none spans a wide ratio of ages.
    pub fn of(spells: &[Spell]) -> Self {
        let failures: f64 = spells.iter().map(Spell::failures).sum();
        let points = (FEWEST_POINTS + 0.25 * failures.sqrt()).min(MOST_POINTS).floor();
        let shares: Vec<f64> = (0..points as usize).map(|i| (i as f64 + 0.5) / points).collect();
        let oldest = spells.iter().map(Spell::last_age).fold(f64::MIN_POSITIVE, f64::max);
        let mut edges = quantiles(spells, Spell::last_age, Spell::failures, &shares);
        edges.extend(quantiles(spells, |spell| spell.exit, |spell| spell.count, &shares));
        edges.retain(|&edge| edge > 1e-9 * oldest);
        let youngest = edges.iter().copied().fold(oldest / 16.0, f64::min);
        edges.extend((0..points as usize).map(|i| youngest * (oldest / youngest).powf(i as f64 / points)));
        edges.push(oldest);
        edges.sort_unstable_by(|a, b| b.total_cmp(a));
        edges.dedup_by(|younger, older| *younger > *older * (1.0 - NEAREST / points));
        edges.reverse();
        Self(edges)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn start(&self, band: usize) -> f64 {
        if band == 0 { 0.0 } else { self.0[band - 1] }
    }

    pub fn width(&self, band: usize) -> f64 {
        self.0[band] - self.start(band)
    }

    pub fn place(&self, age: f64) -> Place {
        let band = self.0.partition_point(|&edge| edge < age).min(self.count() - 1);
        Place { band, share: (age - self.start(band)) / self.width(band) }
    }
}

/// The ages below which these shares of the weight lie. None if there is no weight.
pub fn quantiles(spells: &[Spell], age: fn(&Spell) -> f64, weight: fn(&Spell) -> f64, shares: &[f64]) -> Vec<f64> {
    let mut rows: Vec<_> = spells.iter().map(|spell| (age(spell), weight(spell))).filter(|row| row.1 > 0.0).collect();
    if rows.len() > SAMPLE {
        rows = rows.iter().copied().step_by(rows.len().div_ceil(SAMPLE)).collect();
    }
    rows.sort_unstable_by_key(|row| ordinal(row.0));
    let mut total = 0.0;
    for row in &mut rows {
        total += row.1;
        row.1 = total;
    }
    let at = |share: &f64| rows.get(rows.partition_point(|row| row.1 < share * total)).map(|row| row.0);
    shares.iter().filter_map(at).collect()
}

/// Sums exposure in a time that does not depend on how many bands a spell crosses.
#[derive(Clone)]
pub struct Exposure {
    /// The weight of the spells that end in each band, and the share of it that they crossed.
    ending: Vec<[f64; 2]>,
}

impl Exposure {
    pub fn new(edges: &Edges) -> Self {
        Self { ending: vec![[0.0; 2]; edges.count()] }
    }

    /// Adds service from new up to a place. A negative weight takes it away.
    pub fn add_up_to(&mut self, place: Place, weight: f64) {
        self.ending[place.band][0] += weight;
        self.ending[place.band][1] += weight * place.share;
    }

    /// In crossings of each band.
    pub fn crossings(&self) -> Vec<f64> {
        let (mut crossings, mut beyond) = (vec![0.0; self.ending.len()], 0.0);
        let noise = 1e-11 * self.ending.iter().map(|[weight, share]| weight.abs() + share.abs()).sum::<f64>();
        for (crossed, [weight, share]) in crossings.iter_mut().zip(&self.ending).rev() {
            *crossed = if beyond + share > noise { beyond + share } else { 0.0 };
            beyond += weight;
        }
        crossings
    }
}

/// Failures that are known only to lie between two places.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub from: Place,
    pub to: Place,
    pub risk: f64,
    pub count: f64,
}

impl Interval {
    pub fn hazard(&self, cumulative: &[f64]) -> f64 {
        (self.risk * (self.to.of(cumulative) - self.from.of(cumulative))).max(LEAST_HAZARD)
    }

    /// The same for eight lives.
    #[inline(always)]
    pub fn hazards(&self, cumulative: &[Lanes]) -> Lanes {
        ((self.to.of_each(cumulative) - self.from.of_each(cumulative)) * self.risk).max(Lanes::all(LEAST_HAZARD))
    }
}

#[derive(Clone, Debug)]
pub struct Bands {
    pub edges: Edges,
    pub failures: Vec<f64>,
    /// The exposure in each band over its width, with each unit counted by its risk.
    pub crossings: Vec<f64>,
    pub intervals: Vec<Interval>,
}

impl Bands {
    pub fn of(spells: &[Spell], edges: &Edges) -> Self {
        let (mut failures, mut exposure) = (vec![0.0; edges.count()], Exposure::new(edges));
        let mut intervals = BTreeMap::new();
        for spell in spells.iter().filter(|spell| spell.count > 0.0) {
            let exit = edges.place(spell.exit);
            exposure.add_up_to(exit, spell.count * spell.risk);
            if spell.entry > 0.0 {
                exposure.add_up_to(edges.place(spell.entry), -spell.count * spell.risk);
            }
            match spell.ending {
                Ending::FailedBy(age) if age > spell.exit => {
                    let interval = Interval { from: exit, to: edges.place(age), risk: spell.risk, count: spell.count };
                    merge(&mut intervals, interval);
                }
                Ending::FailedBy(_) => failures[exit.band] += spell.count,
                _ => {}
            }
        }
        let intervals = intervals.into_values().collect();
        Self { edges: edges.clone(), failures, crossings: exposure.crossings(), intervals }
    }

    /// The same service without a failure.
    pub fn without_failures(&self) -> Self {
        Self { failures: vec![0.0; self.failures.len()], intervals: Vec::new(), ..self.clone() }
    }

    pub fn all_failures(&self) -> f64 {
        self.failures.iter().sum::<f64>() + self.intervals.iter().map(|interval| interval.count).sum::<f64>()
    }

    /// In the unit of the ages. A failure within an interval is taken to have served half of it.
    pub fn service(&self) -> f64 {
        let halves = self.intervals.iter().map(|interval| 0.5 * interval.count * interval.hazard(&self.edges.0));
        self.expected(&self.edges.0) + halves.sum::<f64>()
    }

    /// The failures to expect in this service, given the cumulative hazard at the edges.
    pub fn expected(&self, cumulative: &[f64]) -> f64 {
        self.crossings.iter().zip(increments(cumulative)).map(|(crossings, hazard)| crossings * hazard).sum()
    }

    /// Of eight lives, up to a constant that all lives share.
    #[inline(always)]
    pub fn logliks(&self, cumulative: &[Lanes]) -> Lanes {
        let mut loglik = Lanes::ZERO;
        for (band, (&failures, &crossings)) in self.failures.iter().zip(&self.crossings).enumerate() {
            let hazard = hazards_in(band, cumulative);
            loglik = loglik - hazard * crossings;
            if failures > 0.0 {
                loglik += hazard.ln() * failures;
            }
        }
        for interval in &self.intervals {
            loglik += (-interval.hazards(cumulative)).one_minus_exp().ln() * interval.count;
        }
        loglik
    }
}

/// The failures that each of eight lives expects in these crossings of the bands.
#[inline(always)]
pub fn expected_by_each(crossings: &[f64], cumulative: &[Lanes]) -> Lanes {
    let mut expected = Lanes::ZERO;
    for (band, &crossings) in crossings.iter().enumerate() {
        expected += hazards_in(band, cumulative) * crossings;
    }
    expected
}

/// Over one band, from eight cumulative hazards at the edges.
#[inline(always)]
pub fn hazards_in(band: usize, cumulative: &[Lanes]) -> Lanes {
    (cumulative[band] - if band == 0 { Lanes::ZERO } else { cumulative[band - 1] }).max(Lanes::all(LEAST_HAZARD))
}

/// The hazard over each band.
pub fn increments(cumulative: &[f64]) -> impl Iterator<Item = f64> {
    let later = cumulative.windows(2).map(|pair| pair[1] - pair[0]);
    std::iter::once(cumulative[0]).chain(later).map(|hazard| hazard.max(LEAST_HAZARD))
}

/// Intervals whose ends lie in the same halves of bands are merged into their mean.
fn merge(intervals: &mut BTreeMap<[(usize, bool); 2], Interval>, new: Interval) {
    let key = [new.from, new.to].map(|place| (place.band, place.share > 0.5));
    let merged = intervals.entry(key).or_insert(Interval { count: 0.0, ..new });
    merged.count += new.count;
    let weight = new.count / merged.count;
    merged.from.share += weight * (new.from.share - merged.from.share);
    merged.to.share += weight * (new.to.share - merged.to.share);
    merged.risk += weight * (new.risk - merged.risk);
}
