//! How a group's failures move with the date: drift, trend, scatter between periods, and the season.
//!
//! The life model is refitted at the start of each recent period, from the records before it alone. Rival views of
//! the drift then forecast that period, and count by how well they did.

mod drift;
mod lexis;
mod mixture;
mod season;
mod track;

use perdure_fleet::{Counted, Demand};
use perdure_numerics::{Cancel, Result};
use rayon::prelude::*;

pub use season::Season;
pub use track::{Track, Trial};

use crate::averaging::{Average, Prior};
use crate::bands::{Bands, Edges, increments};
use crate::spells::Spell;
use crate::{History, practice};
use drift::{CELLS, Observed};
use lexis::Cell;
use track::{Future, Outlook};

/// The periods that are forecast in trial, and those that keep their dates. Older ones would count for little.
const TRIALS: usize = 12;
const MOST_PERIODS: usize = 24;
/// A trial needs this many periods before it, so the records are cut into at least twice as many.
const LEAD_IN: usize = 2;
/// Failures on fewer dates cannot show a drift. They may all bear the date of an export.
const FEWEST_DATES: usize = 3;
/// Before this many planned replacements, a trial could not know the practice, and its miss shows no drift.
const FEWEST_PLANNED: f64 = 20.0;
/// From the oldest down, bands share a rate of planned replacement until they hold this many. Few parts reach the oldest.
const PLANNED_TO_A_RATE: f64 = 8.0;

pub struct Calendar {
    /// The length of the periods of the trials.
    pub period_days: f64,
    /// From the first service on record to the end of the records.
    pub span_days: f64,
    pub season: Option<Season>,
    failures: Track,
    /// Only where parts are also replaced by plan.
    parts: Option<Track>,
    horizon_days: f64,
}

/// A fleet over the horizon.
#[derive(Clone, Copy, Debug)]
pub struct Service {
    /// The units in service times the horizon, in the unit of the ages.
    pub exposure: f64,
    /// The most failures that there can be.
    pub limit: usize,
}

/// The hazard over each band as it was known at some date.
struct Refit {
    failing: Vec<f64>,
    planned: Vec<f64>,
    /// The variance of the failures that it expects in the next period.
    variance: f64,
    /// Likewise of the planned replacements.
    variance_of_plans: f64,
}

impl Calendar {
    /// `None` if the records have no dates, or too few.
    pub fn fit(history: &History, prior: Prior, horizon_days: f64, seed: u64, cancel: &Cancel) -> Result<Option<Self>> {
        let spells = &history.spells;
        let span_days = spells.iter().map(|spell| spell.days_ago_at(spell.entry)).fold(0.0, f64::max);
        let dates = if history.is_dated { dates_of_failures(spells) } else { Vec::new() };
        if !(span_days > 0.0 && horizon_days > 0.0 && dates.len() >= FEWEST_DATES) {
            return Ok(None);
        }
        let period_days = period_days(history, &dates, horizon_days, span_days);
        let periods = ((span_days / period_days * (1.0 + 1e-9)) as usize).min(MOST_PERIODS);
        let cells = lexis::table(spells, &history.bands.edges, period_days / CELLS as f64, periods * CELLS);
        let past = Past { history, prior, seed, cells, period_days, season: Season::find(spells, span_days) };
        let refit = |back: usize| cancel.check().map(|()| past.refit(back).map(|refit| (back, refit)));
        let refits: Vec<_> =
            (0..1 + TRIALS.min(periods - LEAD_IN)).into_par_iter().rev().map(refit).collect::<Result<_>>()?;
        let refits: Vec<_> = refits.into_iter().flatten().collect();
        let Some(((0, present), earlier)) = refits.split_last() else { return Ok(None) };
        let track = |counted| past.track(earlier, present, counted, 0.5 * horizon_days / period_days);
        let (failures, parts) = (track(Counted::Failures), (history.planned() > 0.0).then(|| track(Counted::Parts)));
        Ok(Some(Self { period_days, span_days, season: past.season, failures, parts, horizon_days }))
    }

    pub fn track(&self, counted: Counted) -> &Track {
        self.parts.as_ref().filter(|_| counted == Counted::Parts).unwrap_or(&self.failures)
    }

    /// The life model's demand over the horizon, moved and widened as the past calls for.
    pub fn forecast(&self, demand: &Demand, counted: Counted, service: Service, cancel: &Cancel) -> Result<Demand> {
        let shares = (1..=demand.means.len()).map(|period| period as f64 / demand.means.len() as f64);
        let season = self.season.filter(|_| counted == Counted::Failures);
        let future = Future {
            demand,
            service: shares.clone().map(|share| share * service.exposure).collect(),
            season: shares.map(|share| season.map_or(1.0, |own| own.between(0.0, share * self.horizon_days))).collect(),
            reach: (self.horizon_days / self.period_days).max(1.0),
            limit: service.limit,
        };
        self.track(counted).forecast(&future, cancel)
    }
}

fn failed(spells: &[Spell]) -> impl Iterator<Item = &Spell> {
    spells.iter().filter(|spell| spell.failures() > 0.0)
}

/// In days ago, each once and in order.
fn dates_of_failures(spells: &[Spell]) -> Vec<f64> {
    let mut dates: Vec<f64> = failed(spells).map(|spell| spell.days_ago).collect();
    dates.sort_unstable_by(f64::total_cmp);
    dates.dedup();
    dates
}

/// The horizon; or as many of them as hold a failure and span the steps of coarse dates; or less on a short record.
fn period_days(history: &History, dates: &[f64], horizon_days: f64, span_days: f64) -> f64 {
    let least_gap = dates.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
    let interval = |spell: &Spell| spell.count * (spell.days_ago_at(spell.exit) - spell.days_ago);
    let mean_interval = failed(&history.spells).map(interval).sum::<f64>() / history.failures();
    let wanted = least_gap.max(mean_interval).max(span_days / history.failures());
    (horizon_days * (wanted / horizon_days).round().max(1.0)).min(span_days / (2 * LEAD_IN) as f64)
}

struct Past<'a> {
    history: &'a History,
    prior: Prior<'a>,
    seed: u64,
    cells: Vec<Cell>,
    period_days: f64,
    season: Option<Season>,
}

impl Past<'_> {
    /// The cells up to this many periods ago, and those of the period that followed.
    fn split(&self, back: usize) -> (&[Cell], &[Cell]) {
        let (before, after) = self.cells.split_at(self.cells.len() - back * CELLS);
        (before, &after[..CELLS.min(after.len())])
    }

    /// `None` before the first failure.
    fn refit(&self, back: usize) -> Option<Refit> {
        let (before, next) = self.split(back);
        let Cell { failures, crossings, .. } = Some(Cell::total(before)).filter(|all| all.all_failures() > 0.0)?;
        let bands = Bands { edges: self.history.bands.edges.clone(), failures, crossings, intervals: Vec::new() };
        let oldest = bands.edges.0[bands.crossings.iter().rposition(|&crossings| crossings > 0.0)?];
        let average = Average::rough(&bands, self.history.reference.min(oldest), self.prior, self.seed).ok()?;
        let next = (!next.is_empty()).then(|| Cell::total(next));
        let variance = next.as_ref().map_or(0.0, |next| average.expected(&next.crossings).1);
        let (planned, seen) = planned_hazards(before, &bands.edges);
        let variance_of_plans = next.map_or(0.0, |next| next.expected(&planned).powi(2) / seen.max(1.0));
        Some(Refit { failing: average.hazards(), planned, variance, variance_of_plans })
    }

    fn track(&self, earlier: &[(usize, Refit)], present: &Refit, counted: Counted, ahead: f64) -> Track {
        let outlook = |(back, refit): &(usize, Refit)| {
            let known = self.split(*back).0.len();
            let mut before = self.observed(refit, counted, known).0;
            let period = Observed::total(&before.split_off(known)[..CELLS]);
            let of_plans = if counted == Counted::Parts { refit.variance_of_plans } else { 0.0 };
            let doubt = (refit.variance + of_plans) / period.by_age.powi(2);
            (period.by_service > 0.0 && doubt.is_finite()).then_some(Outlook {
                periods_ago: back - 1,
                before,
                period,
                doubt,
            })
        };
        let latest = Cell::total(&self.cells[self.cells.len() - LEAD_IN * CELLS..]);
        let is_mostly_planned = counted == Counted::Parts && latest.all_planned() > latest.all_failures();
        let is_fair = |(back, _): &&(usize, Refit)| {
            !is_mostly_planned || Cell::total(self.split(*back).0).all_planned() >= FEWEST_PLANNED
        };
        let outlooks: Vec<_> = earlier.iter().filter(is_fair).filter_map(outlook).collect();
        let (cells, rate) = self.observed(present, counted, self.cells.len());
        Track::new(&outlooks, &cells, rate, is_mostly_planned, ahead)
    }

    /// Every cell as a refit sees it, and its average rate over the first `known` of them.
    fn observed(&self, refit: &Refit, counted: Counted, known: usize) -> (Vec<Observed>, f64) {
        let widths: Vec<f64> = increments(&self.history.bands.edges.0).collect();
        let (is_parts, days) = (counted == Counted::Parts, self.period_days / CELLS as f64);
        let observe = |(place, cell): (usize, &Cell)| {
            let end = -days * (self.cells.len() - 1 - place) as f64;
            let season = self.season.filter(|_| place > 0 && !is_parts).map_or(1.0, |own| own.between(end - days, end));
            let (planned, due) =
                if is_parts { (cell.all_planned(), cell.expected(&refit.planned)) } else { (0.0, 0.0) };
            let (by_age, by_service) = (season * cell.expected(&refit.failing) + due, season * cell.expected(&widths));
            // The first cell spans many dates, so it cannot tell age from date.
            let age_evidence = if place > 0 { cell.evidence(&refit.failing, &widths) } else { 0.0 };
            Observed { events: cell.all_failures() + planned, by_age, by_service, age_evidence }
        };
        let mut cells: Vec<_> = self.cells.iter().enumerate().map(observe).collect();
        let total = Observed::total(&cells[..known]);
        let rate = total.by_age / total.by_service;
        cells.iter_mut().for_each(|cell| cell.by_service *= rate);
        (cells, rate)
    }
}

/// Over each band, from the latest cells that show the practice, and the planned replacements in those cells.
fn planned_hazards(cells: &[Cell], edges: &Edges) -> (Vec<f64>, f64) {
    let mut seen = 0.0;
    let first = cells.iter().rposition(|cell| {
        seen += cell.all_planned();
        seen > practice::ENOUGH
    });
    let recent = Cell::total(&cells[first.unwrap_or(0).min(cells.len().saturating_sub(LEAD_IN * CELLS))..]);
    let widths: Vec<f64> = increments(&edges.0).collect();
    let (mut hazards, mut end, mut planned, mut service) = (vec![0.0; widths.len()], widths.len(), 0.0, 0.0);
    for band in (0..widths.len()).rev() {
        planned += recent.planned[band];
        service += recent.crossings[band] * widths[band];
        if service > 0.0 && (planned >= PLANNED_TO_A_RATE || band == 0) {
            (band..end).for_each(|own| hazards[own] = planned / service * widths[own]);
            (end, planned, service) = (band, 0.0, 0.0);
        }
    }
    (hazards, recent.all_planned())
}
