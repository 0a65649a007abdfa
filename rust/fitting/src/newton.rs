//! The maximum of a likelihood, by Newton's method.

use std::ops::Range;

use perdure_distributions::Tails;
use perdure_numerics::{Cancel, Result, vector};

use crate::jet::Jet;
use crate::sample::{Sample, Weighted};
use crate::{Family, Point};

/// Newton's method converges long before this, unless the maximum is at infinity.
const MOST_STEPS: usize = 200;
/// After a step this short, quadratic convergence leaves only rounding.
const SHORT_STEP: f64 = 3e-7;
/// Log spreads beyond these bounds, relative to the axis, mean that the maximum is at infinity.
pub const LN_SPREAD_BOUNDS: Range<f64> = -23.0..9.0;

/// A maximum-likelihood estimate.
#[derive(Clone, Copy, Debug)]
pub struct Mle {
    pub point: Point,
    pub loglik: f64,
    pub covariance: Covariance,
}

/// The inverse of the observed information: the variances of the two coordinates, and their covariance.
#[derive(Clone, Copy, Debug, Default)]
pub struct Covariance {
    pub location: f64,
    pub joint: f64,
    pub ln_spread: f64,
}

impl Sample {
    /// The log of a natural unit of length on the family's axis.
    pub fn ln_unit(&self, family: Family) -> f64 {
        if family.is_logarithmic() { 0.0 } else { self.places().fold(0.0, |far, unit| unit.place.abs().max(far)).ln() }
    }

    /// A rough fit: a spread from the failures' distance to the centre, and the Weibull's best location for it.
    pub fn starting_point(&self, family: Family, ln_spread: Option<f64>) -> Point {
        let centre = self.places().map(|Weighted { place: y, count }| y * count).sum::<f64>() / self.units;
        let last = self.places().fold(centre, |last, unit| last.max(unit.place));
        let spread = match ln_spread {
            Some(given) => family.width(given).max(given.exp()),
            None => {
                let squares: f64 =
                    self.failure_places().map(|Weighted { place: y, count }| count * (y - centre).powi(2)).sum();
                let guess = (0.75 * (squares / self.failures).sqrt()).max((last - centre) / 20.0);
                if guess > 0.0 { guess } else { self.ln_unit(family).exp() }
            }
        };
        let [exposure] = vector::sums(
            &self.places().collect::<Vec<_>>(),
            #[inline(always)]
            move |&Weighted { place: y, count }| [count * vector::exp((y - last) / spread)],
        );
        let hazard = self.failures / exposure;
        // The place where the cumulative hazard is 1, or the last place if it stays below that.
        let (place, hazard) = (last - spread * hazard.max(1.0).ln(), hazard.min(1.0));
        let ln_spread = ln_spread.unwrap_or(family.spread_for(spread).ln());
        Point { location: place - family.quantile_offset(Tails::below(-(-hazard).exp_m1()), ln_spread), ln_spread }
    }

    /// `None` if the likelihood rises without end, or has a ridge in place of a peak.
    pub fn maximise(&self, family: Family, start: Point, free_spread: bool, cancel: &Cancel) -> Result<Option<Mle>> {
        let (mut point, mut jet) = (start, family.jet(self, start));
        for _ in 0..MOST_STEPS {
            cancel.check()?;
            let spread = point.ln_spread.exp();
            let (inverse, is_peak) = inverse_curvature(&jet, free_spread);
            let [ga, gb] = [jet.gradient[0], if free_spread { jet.gradient[1] } else { 0.0 }];
            let step = [inverse[0] * ga + inverse[1] * gb, inverse[1] * ga + inverse[2] * gb];
            let shift = step[0].abs() * spread / family.width(point.ln_spread).max(spread);
            if is_peak && shift.max(step[1].abs()) < SHORT_STEP {
                let loglik = jet.value + 0.5 * (ga * step[0] + gb * step[1]);
                let covariance = Covariance {
                    location: inverse[0] * spread * spread,
                    joint: -inverse[1] * spread,
                    ln_spread: inverse[2],
                };
                return Ok(Some(Mle { point: point.stepped(step), loglik, covariance }));
            }
            let longest = (0.7 / (-step[1]).max(0.7)).min(3.0 / step[1].max(3.0)).min(30.0 / shift.max(30.0));
            let noise = 1e-13 * (jet.value.abs() + self.ln_jacobian.abs() + self.failures);
            let mut trials = (0..40).map(|halvings| point.stepped(step.map(|x| x * longest / 2f64.powi(halvings))));
            let better = trials.find_map(|trial| {
                let next = family.jet(self, trial);
                (next.value >= jet.value - noise && next.hessian.iter().all(|x| x.is_finite())).then_some((trial, next))
            });
            let Some(next) = better else { break };
            (point, jet) = next;
            if free_spread && !LN_SPREAD_BOUNDS.contains(&(point.ln_spread - self.ln_unit(family))) {
                break;
            }
        }
        Ok(None)
    }
}

/// The inverse of minus the Hessian, and whether that was positive definite. If not, a nearby matrix that is.
fn inverse_curvature(jet: &Jet, free_spread: bool) -> ([f64; 3], bool) {
    let [aa, ab, bb] = jet.hessian.map(|entry| -entry);
    if !free_spread {
        return ([1.0 / aa.abs().max(1e-300), 0.0, 0.0], aa > 0.0);
    }
    // Completing the square gives two pivots, whose signs are those of the eigenvalues.
    let (lean, first) = (ab / aa, aa.abs());
    let second = bb - lean * ab;
    let along = 1.0 / second.abs().max(1e-12 * bb.abs());
    ([1.0 / first + lean * lean * along, -lean * along, along], aa > 0.0 && second > 1e-12 * bb)
}
