//! A figure that rises with the expected demand, and is cheap enough to put a thousand draws of a life in order.

use perdure_distributions::{Draws, Law, ln_survivals};
use perdure_numerics::lanes::Lanes;
use perdure_numerics::vector::widest;

use crate::Fate;
use crate::cohorts::Cohort;

/// The ages at which a new life is looked at, for its mean.
const NODES: usize = 12;
/// A cumulative hazard beyond which nothing changes, so that an age which no unit survives needs no special case.
pub const CERTAIN: f64 = 1e9;

/// Cohorts, and the factor on their hazard.
pub type Class<'a> = (&'a [Cohort], f64);

/// For each draw, the failures of the units themselves, times those that each brings about if it is renewed. That is
/// exact for an exponential life. `span` is the horizon, unless preventive replacement comes sooner.
pub fn rough_failures(draws: &dyn Draws, classes: &[Class], fate: Fate, horizon: f64, span: f64) -> Vec<f64> {
    let of_new = nodes(span).chain([span]).filter(|_| fate == Fate::Renewed);
    let cohorts = classes.iter().flat_map(|class| class.0);
    let ages: Vec<f64> = cohorts.flat_map(|cohort| [cohort.age, cohort.age + span]).chain(of_new).collect();
    let later_spans = if span < horizon { horizon / span - 1.0 } else { 0.0 };
    draws.scores(&ages, &|logs| {
        widest(
            #[inline(always)]
            || {
                let (mut total, mut pairs) = (Lanes::ZERO, logs.as_chunks().0.iter());
                for &(cohorts, risk) in classes {
                    let (mut failures, mut size) = (Lanes::ZERO, 0.0);
                    for (cohort, &[now, later]) in cohorts.iter().zip(&mut pairs) {
                        let hazard = (now - later).min(Lanes::all(CERTAIN)) * risk;
                        failures +=
                            if fate == Fate::Repaired { hazard } else { (-hazard).one_minus_exp() } * cohort.count;
                        size += cohort.count;
                    }
                    if fate == Fate::Renewed {
                        let of_new = &logs[logs.len() - NODES - 1..];
                        failures += (of_new[NODES] * risk).one_minus_exp() * (later_spans * size);
                        failures = failures * share_served(of_new, risk).map(f64::recip);
                    }
                    total += failures;
                }
                total
            },
        )
    })
}

/// Roughly the mean of the shorter of a life and `span`.
pub fn capped_mean(life: &Law, span: f64, risk: f64) -> f64 {
    span * share_served(&ln_survivals([life], &nodes(span).collect::<Vec<_>>()), risk).0[0]
}

#[inline(always)]
fn middle(node: usize) -> f64 {
    (node as f64 + 0.5) / NODES as f64
}

/// They crowd towards zero.
fn nodes(span: f64) -> impl Iterator<Item = f64> {
    (0..NODES).map(move |node| span * middle(node).powi(3))
}

/// The share of a span for which a new unit lasts, from its log survival at the nodes.
#[inline(always)]
fn share_served(logs: &[Lanes], risk: f64) -> Lanes {
    let (mut served, mut weights) = (Lanes::ZERO, 0.0);
    for (node, &log) in logs[..NODES].iter().enumerate() {
        served += (log * risk).exp() * middle(node).powi(2);
        weights += middle(node).powi(2);
    }
    (served * weights.recip()).max(Lanes::all(1e-6))
}
