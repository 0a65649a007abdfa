//! Rolling forecasts of a group's own past. They weigh the rival views, and they are the track record.

use perdure_fleet::{Demand, require_few_enough};
use perdure_numerics::{Cancel, Result};
use perdure_renewal::Pmf;
use rayon::prelude::*;

use super::drift::{self, Observed, View, ln_chance};
use super::mixture::{Part, mixture};

/// What a view's score keeps of its weight from one period to the next, so that a view can come back into favour.
const MEMORY: f64 = 0.7;
/// The power of the likelihood in a view's weight. Above 1, it makes up for how few periods are scored.
const SHARPNESS: f64 = 1.25;
/// The share of the weight that goes by the prior whatever the scores, since the next period may be of a new sort.
const FIXED_SHARE: f64 = 0.05;
/// No view's rate has a greater squared coefficient of variation from the life model's doubt.
const MOST_DOUBT: f64 = 10.0;
/// Lighter views are left out of a forecast.
const NEGLIGIBLE: f64 = 2e-4;

/// A forecast of one past period from the records before it.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// When the period ended.
    pub periods_ago: usize,
    pub expected: f64,
    /// The 5% and the 95% point.
    pub lower: usize,
    pub upper: usize,
    pub actual: f64,
    /// The count of the period before.
    pub previous: f64,
}

/// A past period as it was foreseen at its start, for the service that it then had.
pub struct Outlook {
    pub periods_ago: usize,
    pub before: Vec<Observed>,
    pub period: Observed,
    /// The squared coefficient of variation of the life model's expectation.
    pub doubt: f64,
}

/// The views of one count, as their forecasts have left them.
pub struct Track {
    pub trials: Vec<Trial>,
    /// The weight of the life model as it stands.
    pub steady: f64,
    views: Vec<(View, f64)>,
    /// The events in a unit of service, on average over the records.
    rate: f64,
    events: f64,
}

/// What lies ahead, by the end of each period.
pub struct Future<'a> {
    /// By the life model.
    pub demand: &'a Demand,
    pub service: Vec<f64>,
    pub season: Vec<f64>,
    /// How many times as long the whole is as a period of the track, or 1.
    pub reach: f64,
    /// The most events that there can be.
    pub limit: usize,
}

impl Track {
    /// `cells` run to the end of the records. The forecast is centred `ahead` periods after them.
    pub fn new(outlooks: &[Outlook], cells: &[Observed], rate: f64, is_mostly_planned: bool, ahead: f64) -> Self {
        let present = drift::views(cells, is_mostly_planned, ahead);
        let (mut scores, mut trials) = (vec![0.0; present.len()], Vec::new());
        for outlook in outlooks {
            let views = drift::views(&outlook.before, is_mostly_planned, 0.5);
            let of_growth = (outlook.doubt - 1.0 / Observed::total(&outlook.before).events).max(0.0);
            let forecast = |view: &View| (view.factor * outlook.period.base(view.age_share), view.variation(of_growth));
            let moving = views[..views.len() - 1].iter().map(forecast);
            let forecasts: Vec<_> = moving.chain([(outlook.period.by_age, outlook.doubt)]).collect();
            trials.push(trial(outlook, &forecasts, &weights(&views, &scores)));
            for (score, (mean, variation)) in scores.iter_mut().zip(forecasts) {
                *score = MEMORY * *score + SHARPNESS * ln_chance(outlook.period.events, mean, variation);
            }
        }
        let mut weights = weights(&present, &scores);
        let steady = weights.pop().unwrap_or_default();
        let views = present.into_iter().zip(weights).filter(|view| view.1 > 0.0).collect();
        Self { trials, steady, views, rate, events: Observed::total(cells).events }
    }

    /// The weight of the life model in the forecast's base; the rest is the rate's, whatever the ages.
    pub fn age_share(&self) -> f64 {
        self.steady + self.views.iter().map(|(view, weight)| weight * view.age_share).sum::<f64>()
    }

    /// The average of the views' forecasts.
    pub fn forecast(&self, future: &Future, cancel: &Cancel) -> Result<Demand> {
        let periods = (0..future.service.len()).into_par_iter().map(|period| self.by_end_of(period, future, cancel));
        let (means, pmfs) = periods.collect::<Result<_>>()?;
        Ok(Demand { means, pmfs, error: self.steady * future.demand.error + 1e-3 })
    }

    fn by_end_of(&self, period: usize, future: &Future, cancel: &Cancel) -> Result<(f64, Pmf)> {
        cancel.check()?;
        let (steady, season) = (&future.demand.pmfs[period], future.season[period]);
        let (by_age, variance) = robust_moments(steady);
        if by_age <= 0.0 && future.service[period] <= 0.0 {
            return Ok((0.0, Pmf::zero()));
        }
        // Lives that end at about one age scatter less than a Poisson count, and their number hardly follows the
        // hazard: for a Weibull of shape k, the first by about 1 / k^2 and the second by 1 / k.
        let (regularity, of_growth) = if by_age > 1e-100 {
            let doubt = (variance - by_age) / by_age.powi(2) - 1.0 / self.events;
            ((variance / by_age).min(1.0), doubt.clamp(0.0, MOST_DOUBT))
        } else {
            (1.0, 0.0)
        };
        let by_service = season * self.rate * future.service[period];
        let bases = Observed { by_age: season * by_age, by_service, ..Observed::default() };
        let moved = |&(view, weight): &(View, f64)| {
            let elasticity = 1.0 - view.age_share * (1.0 - regularity.sqrt());
            let mean = bases.base(view.age_share) * view.factor.powf(elasticity);
            // Scatter between periods partly lasts and partly averages out, so it grows slowly with the horizon.
            let variation = View { scatter: view.scatter * future.reach.sqrt(), ..view }.variation(of_growth);
            Part { weight, mean, variance: elasticity.powi(2) * mean * (1.0 + mean * variation) }
        };
        let mut parts: Vec<_> = self.views.iter().map(moved).collect();
        if season != 1.0 {
            let variance = season * regularity * by_age + season * season * (variance - regularity * by_age);
            parts.push(Part { weight: self.steady, mean: bases.by_age, variance });
        }
        require_few_enough(parts.iter().map(|part| part.weight * part.mean).sum())?;
        let mut pmf = mixture(&parts);
        if season == 1.0 && self.steady > 0.0 {
            pmf.mix_in(steady, self.steady);
        }
        let pmf = pmf.trimmed(1e-12).capped(future.limit);
        Ok((pmf.cumulants().0[0], pmf))
    }
}

/// The mean and the variance without the far tail, in which a few wild lives would otherwise decide them.
fn robust_moments(count: &Pmf) -> (f64, f64) {
    let [mean, variance, _] = count.clone().capped(10 + 4 * count.quantile(0.95)).cumulants().0;
    (mean, variance)
}

/// Of the views, from their priors and their scores so far. They sum to 1.
fn weights(views: &[View], scores: &[f64]) -> Vec<f64> {
    let logs: Vec<f64> = views.iter().zip(scores).map(|(view, score)| view.prior.ln() + score).collect();
    let total = ln_total(logs.iter().copied());
    let weight = |(view, log): (&View, &f64)| (1.0 - FIXED_SHARE) * (log - total).exp() + FIXED_SHARE * view.prior;
    let kept = views.iter().zip(&logs).map(weight).map(|weight| if weight > NEGLIGIBLE { weight } else { 0.0 });
    let sum: f64 = kept.clone().sum();
    kept.map(|weight| weight / sum).collect()
}

/// `forecasts` are the mean of each view, and the squared coefficient of variation of its rate.
fn trial(outlook: &Outlook, forecasts: &[(f64, f64)], weights: &[f64]) -> Trial {
    let part = |(&(mean, variation), &weight): (&(f64, f64), &f64)| {
        // An early fit may extrapolate wildly. These limits keep its table small, and it still misses.
        let mean = mean.min(1e3 * (1.0 + outlook.period.events));
        Part { weight, mean, variance: mean * (1.0 + mean * variation.min(MOST_DOUBT)) }
    };
    let parts: Vec<_> = forecasts.iter().zip(weights).map(part).filter(|part| part.weight > 0.0).collect();
    let pmf = mixture(&parts);
    Trial {
        periods_ago: outlook.periods_ago,
        expected: parts.iter().map(|part| part.weight * part.mean).sum(),
        lower: pmf.quantile(0.05),
        upper: pmf.quantile(0.95),
        actual: outlook.period.events,
        previous: outlook.before.iter().rev().take(drift::CELLS).map(|cell| cell.events).sum(),
    }
}

/// The logarithm of a sum, from those of its terms.
fn ln_total(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_finite() { largest + logs.map(|log| (log - largest).exp()).sum::<f64>().ln() } else { largest }
}
