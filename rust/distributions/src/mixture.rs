use num_complex::Complex64;
use perdure_numerics::piecewise::{Atom, Kink};
use perdure_numerics::random::Stream;
use perdure_numerics::search::{first_true, root};
use perdure_numerics::special::{ln_complement, ln_sum};
use perdure_numerics::{Result, require, vector};

use crate::distribution::{RUN, quantile_by_bisection};
use crate::{Distribution, Law, Tails};

/// The share of a root within which the last bits are settled by bisection.
const NEAR: f64 = 8.0 * f64::EPSILON;

/// A population of several kinds: F is the weighted sum of the parts' distribution functions.
#[derive(Clone, Debug)]
pub struct Mixture {
    parts: Vec<(f64, Law)>,
}

impl Mixture {
    pub fn new(parts: Vec<Law>, weights: Vec<f64>) -> Result<Self> {
        require!(!parts.is_empty(), "parts is empty; give at least one distribution");
        require!(parts.len() == weights.len(), "give one weight per part, not {} for {}", weights.len(), parts.len());
        require!(weights.iter().all(|&weight| weight >= 0.0), "weights must be 0 or more, not {weights:?}");
        let total: f64 = weights.iter().sum();
        require!((total - 1.0).abs() <= 1e-9, "weights must sum to 1, not {total}; divide them by their sum");
        let shares = weights.into_iter().map(|weight| weight / total);
        Ok(Self { parts: shares.zip(parts).filter(|(weight, _)| *weight > 0.0).collect() })
    }

    fn average(&self, f: impl Fn(&Law) -> f64) -> f64 {
        self.parts.iter().map(|(weight, part)| weight * f(part)).sum()
    }

    fn ln_average(&self, ln_f: impl Fn(&Law) -> f64) -> f64 {
        self.parts.iter().map(|(weight, part)| weight.ln() + ln_f(part)).fold(f64::NEG_INFINITY, ln_sum)
    }

    /// The log of a tail probability, taken from the other tail when it is close to 1.
    fn ln_tail(&self, own: impl Fn(&Law) -> f64, other: impl Fn(&Law) -> f64) -> f64 {
        let direct = self.ln_average(own);
        if direct < -0.5 { direct } else { ln_complement(self.ln_average(other)) }
    }
}

impl Distribution for Mixture {
    fn ln_pdf(&self, x: f64) -> f64 {
        self.ln_average(|part| part.ln_pdf(x))
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.ln_tail(|part| part.ln_cdf(x), |part| part.ln_sf(x))
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.ln_tail(|part| part.ln_sf(x), |part| part.ln_cdf(x))
    }

    fn ln_sf_each(&self, points: &mut [f64]) {
        for points in points.chunks_mut(RUN) {
            let (mut failed, mut own) = ([0.0; RUN], [0.0; RUN]);
            let (failed, own) = (&mut failed[..points.len()], &mut own[..points.len()]);
            for (weight, part) in &self.parts {
                own.copy_from_slice(points);
                part.ln_sf_each(own);
                vector::one_minus_exp_each(own);
                failed.iter_mut().zip(&*own).for_each(|(sum, own)| *sum += weight * own);
            }
            vector::replace(
                failed,
                #[inline(always)]
                |failed| vector::ln_1p(-failed),
            );
            // The last survivors are lost in one minus the others.
            for (x, &ln_sf) in points.iter_mut().zip(&*failed) {
                *x = if ln_sf > -7.0 { ln_sf } else { self.ln_average(|part| part.ln_sf(*x)) };
            }
        }
    }

    fn cdf(&self, x: f64) -> f64 {
        self.average(|part| part.cdf(x)) / self.average(|_| 1.0)
    }

    fn sf(&self, x: f64) -> f64 {
        self.average(|part| part.sf(x)) / self.average(|_| 1.0)
    }

    /// It lies among the parts' own, where a search by secants comes near in a sixth of the steps of bisection.
    fn quantile(&self, p: Tails) -> f64 {
        let own = self.parts.iter().map(|(_, part)| part.quantile(p));
        let (low, high) = own.fold((f64::INFINITY, f64::NEG_INFINITY), |ends, x| (ends.0.min(x), ends.1.max(x)));
        let excess = |x: f64| if p.below <= 0.5 { self.cdf(x) - p.below } else { p.above - self.sf(x) };
        let ends = [low, high].map(|x| (x, excess(x)));
        if (high - low).is_finite() && ends[0].1 < 0.0 && ends[1].1 > 0.0 {
            let near = root(excess, ends[0], ends[1], 0.0);
            let (before, after) = (near - NEAR * near.abs(), near + NEAR * near.abs());
            if excess(before) < 0.0 && excess(after) >= 0.0 {
                return first_true(|x| excess(x) >= 0.0, before, after);
            }
        }
        quantile_by_bisection(self, p)
    }

    fn support(&self) -> (f64, f64) {
        let supports = self.parts.iter().map(|(_, part)| part.support());
        supports.fold((f64::INFINITY, f64::NEG_INFINITY), |all, one| (all.0.min(one.0), all.1.max(one.1)))
    }

    fn mean(&self) -> f64 {
        self.average(|part| part.mean())
    }

    fn variance(&self) -> f64 {
        let mean = self.mean();
        if mean.is_finite() { self.average(|part| part.variance() + (part.mean() - mean).powi(2)) } else { mean }
    }

    fn tail_index(&self) -> f64 {
        self.parts.iter().map(|(_, part)| part.tail_index()).fold(f64::INFINITY, f64::min)
    }

    fn kinks(&self) -> Vec<Kink> {
        let scaled = |(share, part): &(f64, Law)| {
            part.kinks().into_iter().map(|kink| Kink { weight: share * kink.weight, ..kink }).collect::<Vec<_>>()
        };
        self.parts.iter().flat_map(scaled).collect()
    }

    fn atoms(&self) -> Vec<Atom> {
        Atom::arrange(
            self.parts
                .iter()
                .flat_map(|(share, part)| part.atoms().into_iter().map(move |a| Atom { mass: share * a.mass, ..a })),
        )
    }

    fn hazard_over(&self, age: f64, x: f64) -> f64 {
        let ln_alive = self.ln_sf(age);
        let failing = self.average(|part| {
            let share = (part.ln_sf(age) - ln_alive).exp();
            if share > 0.0 { share * -(-part.hazard_over(age, x)).exp_m1() } else { 0.0 }
        });
        if failing < 0.5 { -(-failing).ln_1p() } else { ln_alive - self.ln_sf(age + x) }
    }

    fn closed_laplace(&self, s: Complex64) -> Option<Complex64> {
        self.parts.iter().map(|(weight, part)| Some(weight * part.closed_laplace(s)?)).sum()
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        let mut remaining = stream.uniform();
        let chosen = self.parts.iter().find(|(weight, _)| {
            remaining -= weight;
            remaining <= 0.0
        });
        chosen.unwrap_or(&self.parts[0]).1.sample(stream)
    }
}
