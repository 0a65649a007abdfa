//! Rival views of how a rate moves with the date. Each takes the next count to be negative binomial.
//!
//! The steady view is the life model as it stands. Each other one multiplies a base by the ratio of the events seen to
//! the base's, with both discounted by their age (a gamma-Poisson filter). docs/forecast-model.md says how the
//! constants were chosen.

use perdure_numerics::special::gamma::ln_gamma;

/// The cells of the Lexis table in one period.
pub const CELLS: usize = 4;

/// The powers of the life model in a view's base: the rate alone, halfway, and age alone.
const AGE_SHARES: [f64; 3] = [0.0, 0.5, 1.0];
/// How fast a view forgets, in periods: from one cell to longer than most records.
const HALF_LIVES: [f64; 6] = [0.25, 0.5, 1.0, 2.0, 4.0, 16.0];
/// The coefficients of variation of a period's rate, from barely visible to as wide as an exponential.
const SCATTERS: [f64; 6] = [0.05, 0.1, 0.2, 0.35, 0.6, 1.0];
/// A life model that misses by more scatter than this is not the whole story, so it is no base by itself.
const MOST_SCATTER_BY_AGE: f64 = 0.2;
/// The shares of the recent trend that are carried forward. The whole of it overshoots on real records.
const DAMPINGS: [f64; 2] = [0.0, 0.5];
/// A trend is followed for at most this many periods.
const LONGEST_LAG: f64 = 3.0;
/// A trend is read with this half-life, and its prior has this standard deviation in the log rate per period.
const TREND_HALF_LIFE: f64 = 4.0;
const TREND_DEVIATION: f64 = 0.15;
/// Jeffreys's half an event, seen and expected, keeps the factor finite where the recent cells are empty.
const PRIOR_EVENTS: f64 = 0.5;
/// The log odds on age as the only base, before any period is scored. They start at the first value, and rise to the
/// second with twice the evidence that age tells which units of one date fail.
const LN_ODDS_ON_AGE: (f64, f64) = (-2.0, 2.0);
/// The odds on the steady view against the others that go by age alone. Planned work seldom drifts.
const STEADY_ODDS: f64 = 1.0;
const STEADY_ODDS_OF_PLANS: f64 = 3.0;

/// What happened in one cell, and what the two bases expected there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Observed {
    pub events: f64,
    /// By the life model.
    pub by_age: f64,
    /// At the life model's average rate, whatever the ages.
    pub by_service: f64,
    /// The log-likelihood ratio by which the life model told better than one rate which of the cell's ages would fail.
    pub age_evidence: f64,
}

impl Observed {
    pub fn total(cells: &[Self]) -> Self {
        let sum = |of: fn(&Self) -> f64| cells.iter().map(of).sum();
        Self {
            events: sum(|cell| cell.events),
            by_age: sum(|cell| cell.by_age),
            by_service: sum(|cell| cell.by_service),
            age_evidence: sum(|cell| cell.age_evidence),
        }
    }

    /// `age_share` is the power of the life model in the base.
    pub fn base(&self, age_share: f64) -> f64 {
        match age_share {
            0.0 => self.by_service,
            0.5 => self.by_age.sqrt() * self.by_service.sqrt(),
            1.0 => self.by_age,
            _ => self.by_age.powf(age_share) * self.by_service.powf(1.0 - age_share),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct View {
    pub prior: f64,
    pub age_share: f64,
    /// On the base.
    pub factor: f64,
    /// The squared coefficient of variation that the events seen leave to the factor.
    pub doubt: f64,
    /// That by which the rate of a period differs from the factor's.
    pub scatter: f64,
}

impl View {
    /// The squared coefficient of variation of the next period's rate. `of_growth` is that which the life model has
    /// beyond the doubt about its level.
    pub fn variation(&self, of_growth: f64) -> f64 {
        (1.0 + self.doubt + self.age_share.powi(2) * of_growth) * (1.0 + self.scatter) - 1.0
    }
}

/// Always the same views in the same order, the steady one last, for the time that is centred `ahead` periods after the
/// cells. Where most events are planned, they follow the ages, and a rate is no base.
pub fn views(cells: &[Observed], is_mostly_planned: bool, ahead: f64) -> Vec<View> {
    let (mut views, steady_odds) = if is_mostly_planned {
        (moving_views(cells, 1.0, ahead), STEADY_ODDS_OF_PLANS)
    } else {
        let mut views: Vec<_> = AGE_SHARES.iter().flat_map(|&share| moving_views(cells, share, ahead)).collect();
        views.retain(|view| view.age_share < 1.0 || view.scatter <= MOST_SCATTER_BY_AGE.powi(2));
        let (least, most) = LN_ODDS_ON_AGE;
        let odds = (least + 2.0 * Observed::total(cells).age_evidence).clamp(least, most).exp();
        views.iter_mut().filter(|view| view.age_share == 1.0).for_each(|view| view.prior *= odds);
        (views, STEADY_ODDS)
    };
    let by_age: f64 = views.iter().filter(|view| view.age_share == 1.0).map(|view| view.prior).sum();
    views.push(View { prior: steady_odds * by_age, age_share: 1.0, factor: 1.0, doubt: 0.0, scatter: 0.0 });
    let total: f64 = views.iter().map(|view| view.prior).sum();
    views.iter_mut().for_each(|view| view.prior /= total);
    views
}

/// One for each memory, damping and scatter. The prior leans to short memories and to little scatter.
fn moving_views(cells: &[Observed], age_share: f64, ahead: f64) -> Vec<View> {
    let bases: Vec<f64> = cells.iter().map(|cell| cell.base(age_share)).collect();
    let (slope, slope_variance) = trend(cells, &bases);
    let mut views = Vec::new();
    for half_life in HALF_LIVES {
        let sums = Discounted::of(cells, &bases, half_life);
        let (events, lag) = (sums.events + PRIOR_EVENTS, (sums.periods_ago() + ahead).min(LONGEST_LAG));
        for damping in DAMPINGS {
            let factor = events / (sums.base + PRIOR_EVENTS) * (damping * slope * lag).exp();
            let doubt = 1.0 / events + (damping * lag).powi(2) * slope_variance;
            views.extend(SCATTERS.map(|scatter| View {
                prior: 1.0 / (half_life * scatter).sqrt(),
                age_share,
                factor,
                doubt,
                scatter: scatter.powi(2),
            }));
        }
    }
    views
}

/// Sums over cells, in which each counts half as much for every half-life that it lies back.
#[derive(Default)]
struct Discounted {
    events: f64,
    base: f64,
    /// The base, times how many periods ago it was.
    base_ago: f64,
}

impl Discounted {
    fn of(cells: &[Observed], bases: &[f64], half_life: f64) -> Self {
        let mut sums = Self::default();
        for (cell, base, ago, weight) in weighted(cells, bases, half_life) {
            sums.events += weight * cell.events;
            sums.base += weight * base;
            sums.base_ago += weight * base * ago;
        }
        sums
    }

    fn periods_ago(&self) -> f64 {
        if self.base > 0.0 { self.base_ago / self.base } else { 0.0 }
    }
}

/// From the latest back: each cell, its base, how many periods ago it was, and its weight.
fn weighted<'a>(
    cells: &'a [Observed],
    bases: &[f64],
    half_life: f64,
) -> impl Iterator<Item = (&'a Observed, f64, f64, f64)> {
    let discount = 0.5f64.powf(1.0 / (half_life * CELLS as f64));
    let pairs = cells.iter().zip(bases).rev().enumerate();
    let weights = std::iter::successors(Some(1.0), move |weight| Some(weight * discount));
    pairs.zip(weights).map(|((back, (cell, &base)), weight)| (cell, base, (back as f64 + 0.5) / CELLS as f64, weight))
}

/// The slope of the log rate per period and its variance: one step of a quasi-Poisson regression from a slope of zero.
fn trend(cells: &[Observed], bases: &[f64]) -> (f64, f64) {
    let sums = Discounted::of(cells, bases, TREND_HALF_LIFE);
    let (rate, centre) = (sums.events / sums.base, sums.periods_ago());
    let (mut score, mut information, mut pearson, mut count) = (0.0, 0.0, 0.0, 0.0);
    for (cell, base, ago, weight) in weighted(cells, bases, TREND_HALF_LIFE).filter(|each| rate * each.1 > 0.0) {
        let (expected, time) = (rate * base, centre - ago);
        score += weight * (cell.events - expected) * time;
        information += weight * expected * time * time;
        pearson += weight * (cell.events - expected).powi(2) / expected.max(0.5);
        count += weight;
    }
    let dispersion = (pearson / count).max(1.0);
    let precision = information + dispersion / TREND_DEVIATION.powi(2);
    (score / precision, dispersion / precision)
}

/// The log chance of a negative binomial count, but for a term in the count alone.
pub fn ln_chance(count: f64, mean: f64, variation: f64) -> f64 {
    let (shape, mean) = (1.0 / variation.max(1e-7), mean.max(1e-9));
    ln_gamma(count + shape) - ln_gamma(shape) - shape * (mean / shape).ln_1p() + count * (mean / (shape + mean)).ln()
}
