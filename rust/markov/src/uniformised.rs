//! Uniformisation: the chain as one that steps at the ticks of a Poisson clock, and may stay where it is.
//!
//! See Grassmann (1977) and Sherlock (2021), as cited at
//! <https://search.r-project.org/CRAN/refmans/RTMB/html/expAv.html>.

use perdure_numerics::linear::dot;
use perdure_numerics::vector::widest;
use perdure_numerics::{Cancel, Result, require};
use rayon::prelude::*;

use crate::Rates;
use crate::elimination::add_multiple;
use crate::measures::{Transient, Wanted};
use crate::numbering::Numbering;
use crate::stencil::{BLOCK, Stencil, Step};

/// The check for a steady state may be a pass over all states, so it is not made at every step.
const CHECK_EVERY: usize = 16;
/// A walk may end early once its Poisson weights have fallen below this.
const TAIL: f64 = 1e-10;
/// In products of a rate and a probability: several minutes.
const MOST_WORK: f64 = 1e12;
/// Other numbers for the states are sought only for more steps than this, and if a step costs more than this share of
/// what it would without any runs.
const STEPS_TO_RENUMBER: f64 = 20.0;
const COST_TO_RENUMBER: f64 = 0.2;

pub(crate) struct Uniformised {
    pub rate: f64,
    /// The chances of a step into each state, and of staying in it.
    pub arrivals: Rates,
    pub stays: Vec<f64>,
    /// Of the states during a walk.
    numbering: Numbering,
    /// Poisson weights below this are left out.
    faint: f64,
}

/// The weights of the steps from `first` on, for one time. They are computed only if the walk gets there.
struct Window {
    mean: f64,
    first: f64,
    weights: Vec<f64>,
    found: Transient,
}

/// The Poisson probabilities from `first` on, or with `beyond` the chances of more ticks than each number.
pub(crate) fn poisson(mean: f64, first: usize, faint: f64, beyond: bool) -> Vec<f64> {
    let mode = mean as usize;
    let below =
        (first + 1..=mode).rev().scan(1.0, |weight, k| Some(*weight * k as f64 / mean).inspect(|w| *weight = *w));
    let mut weights: Vec<f64> = below.collect();
    weights.reverse();
    let above = std::iter::successors(Some((mode, 1.0)), |&(k, weight)| Some((k + 1, weight * mean / (k + 1) as f64)));
    weights.extend(above.map(|step| step.1).take_while(|&weight| weight > faint * mean.min(1.0)));
    let (total, mut later) = (weights.iter().sum::<f64>(), 0.0);
    for weight in weights.iter_mut().rev() {
        let own = *weight / total;
        *weight = if beyond { later } else { own };
        later += own;
    }
    weights
}

impl Uniformised {
    /// It is laid out for walks from about this start, up to about this time.
    pub fn new(rates: &Rates, start: &[f64], latest: f64) -> Self {
        let exits = rates.exits();
        // With some chance to stay everywhere, the steps cannot go round in a cycle.
        let rate = 1.02 * exits.iter().fold(1e-290, |fastest: f64, &exit| fastest.max(exit));
        let stays: Vec<f64> = exits.iter().map(|exit| 1.0 - exit / rate).collect();
        let arrivals = || {
            let mut arrivals = rates.reversed();
            arrivals.rates.iter_mut().for_each(|chance| *chance /= rate);
            arrivals
        };
        let (arrivals, numbering) = if rates.states() < BLOCK || rate * latest < STEPS_TO_RENUMBER {
            (arrivals(), Numbering::as_given(rates.states()))
        } else {
            rayon::join(arrivals, || cheapest_numbering(rates, &stays, start))
        };
        Self { rate, arrivals, stays, numbering, faint: if rates.rates.len() < 100_000 { 1e-100 } else { 1e-34 } }
    }

    /// Whether a step has changed nothing but by rounding. No later one changes any probability by a larger share.
    fn is_settled(&self, before: &[f64], after: &[f64]) -> bool {
        before.iter().zip(after).all(|(a, b)| (a - b).abs() <= 4.0 * f64::EPSILON * (a + self.faint))
    }

    /// Whether the `values` of step `k` can stand for all later ones: what weight is left, times the most that they can
    /// still change, is lost in the rounding of every sum.
    fn is_spent(&self, windows: &[Window], k: usize, values: &[f64], [before, after]: [&[f64]; 2]) -> bool {
        if !windows
            .iter()
            .all(|window| k as f64 > window.mean && window.rest(k).first().is_none_or(|&next| next < TAIL))
        {
            return false;
        }
        let change = before.iter().zip(after).map(|(a, b)| (a - b).abs() / (a + self.faint)).fold(0.0, f64::max);
        windows.iter().all(|window| {
            let rest = window.rest(k);
            let doubt = rest.iter().sum::<f64>() * (change * rest.len() as f64).exp_m1();
            doubt < TAIL
                && values.iter().zip(&window.found.values).all(|(value, sum)| doubt * value <= f64::EPSILON * sum)
        })
    }

    pub fn walk(&self, start: &[f64], times: &[f64], wanted: Wanted, cancel: &Cancel) -> Result<Vec<Transient>> {
        let (reach, accrues) = ((-2.0 * self.faint.ln()).sqrt(), matches!(wanted, Wanted::Accrued(_)));
        let window = |&t: &f64| {
            let (mean, width) = ((self.rate * t).min(1e300), wanted.rewards().map_or(start.len(), |_| 1));
            let (relative_error, absolute_error) =
                (f64::EPSILON * (8.0 + mean), self.faint * if accrues { t } else { 1.0 });
            let found = Transient { values: vec![0.0; width], relative_error, absolute_error };
            Window { mean, first: (mean - reach * mean.sqrt()).max(0.0).floor(), weights: Vec::new(), found }
        };
        let mut windows: Vec<Window> = times.iter().map(window).collect();
        let (numbering, mut is_settled) = (&self.numbering, false);
        let stencil = Stencil::new(Step { arrivals: &self.arrivals, stays: &self.stays, numbering });
        let rewards = wanted.rewards().map(|rewards| numbering.applied(rewards));
        let mut room = [(); 2].map(|()| vec![0.0; start.len() + 8]);
        let [mut now, mut next] = room.each_mut().map(|room| aligned(room, start.len()));
        now.copy_from_slice(&numbering.applied(start));
        for k in 0.. {
            let reward = rewards.as_ref().map(|rewards| [mean(now, rewards) / if accrues { self.rate } else { 1.0 }]);
            let values = reward.as_ref().map_or(&now[..], |reward| reward);
            is_settled |= k % CHECK_EVERY == 1 && self.is_spent(&windows, k, values, [next, now]);
            let take = |window: &mut Window| window.take(k, values, (accrues, is_settled), self.faint);
            let open = windows.par_iter_mut().with_min_len(1 + BLOCK / values.len()).map(take).filter(|&open| open);
            if open.count() == 0 || is_settled {
                break;
            }
            stencil.step(now, next);
            std::mem::swap(&mut now, &mut next);
            cancel.check()?;
            if k % CHECK_EVERY == 0 {
                is_settled = self.is_settled(next, now);
                require!(
                    k as f64 * ((self.arrivals.rates.len() + now.len()) as f64) < MOST_WORK,
                    "the chain is too large for so long a time at its fastest rate, {:e}; merge the states between \
                     which it moves fastest, or ask for the steady state",
                    self.rate
                );
            }
        }
        let finished = |Window { found, .. }| match wanted {
            Wanted::States => Transient { values: numbering.undone(&found.values), ..found },
            _ => found,
        };
        Ok(windows.into_iter().map(finished).collect())
    }
}

/// Whichever makes a step cheaper: the given numbers, or those by the paths from the likeliest start.
fn cheapest_numbering(rates: &Rates, stays: &[f64], start: &[f64]) -> Numbering {
    // The transitions out of the states lie on as many diagonals as those into them, which are not ready yet.
    let cost = |numbering: &Numbering| Step { arrivals: rates, stays, numbering }.cost();
    let given = Numbering::as_given(start.len());
    let given_cost = cost(&given);
    if given_cost < COST_TO_RENUMBER {
        return given;
    }
    let root = (0..start.len()).max_by(|&a, &b| start[a].total_cmp(&start[b])).unwrap_or(0);
    let by_paths = Numbering::by_paths(rates, root);
    if cost(&by_paths) < given_cost { by_paths } else { given }
}

/// A part that starts on a line of the cache, since a vector that spans two takes twice as long to load.
fn aligned(room: &mut [f64], length: usize) -> &mut [f64] {
    let skipped = room.as_ptr().align_offset(64).min(room.len() - length);
    &mut room[skipped..][..length]
}

/// By blocks, so that each thread reads the probabilities that it has just written.
fn mean(probabilities: &[f64], rewards: &[f64]) -> f64 {
    let blocks = probabilities.par_chunks(BLOCK).zip(rewards.par_chunks(BLOCK));
    blocks.map(|(probabilities, rewards)| dot(probabilities, rewards)).collect::<Vec<_>>().iter().sum()
}

impl Window {
    /// The weights from step `k` on, once they have begun.
    fn rest(&self, k: usize) -> &[f64] {
        self.weights.get((k as f64 - self.first) as usize..).unwrap_or_default()
    }

    /// Adds the values of step `k`, which stand for all later steps if they have settled. Tells whether more is to come.
    fn take(&mut self, k: usize, values: &[f64], (accrues, is_settled): (bool, bool), faint: f64) -> bool {
        let place = k as f64 - self.first;
        if place == 0.0 {
            self.weights = poisson(self.mean, k, faint, accrues);
        }
        let rest = self.rest(k);
        let weight = match (place < 0.0, is_settled) {
            (true, true) if accrues => self.mean - k as f64,
            (true, _) => f64::from(accrues || is_settled),
            (false, true) => rest.iter().sum(),
            (false, false) => rest.first().copied().unwrap_or(0.0),
        };
        if weight > 0.0 {
            let add = |(sums, values): (&mut [f64], &[f64])| {
                widest(
                    #[inline(always)]
                    move || add_multiple(sums, weight, values),
                )
            };
            if values.len() > BLOCK {
                self.found.values.par_chunks_mut(BLOCK).zip(values.par_chunks(BLOCK)).for_each(add);
            } else {
                add_multiple(&mut self.found.values, weight, values);
            }
        }
        place < 0.0 || self.rest(k).len() > 1
    }
}
