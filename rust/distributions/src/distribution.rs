use std::fmt::Debug;
use std::sync::Arc;

use num_complex::Complex64;
use perdure_numerics::gauss::Rule;
use perdure_numerics::piecewise::{Atom, Kink};
use perdure_numerics::random::Stream;
use perdure_numerics::search::first_true;
use perdure_numerics::special::normal;

use crate::expectation;

pub type Law = Arc<dyn Distribution>;

/// Enough to fill a vector register or two.
pub const SAMPLES_AHEAD: usize = 8;
/// The points that a law made of others passes to its parts at a time, so that it needs no allocation.
pub(crate) const RUN: usize = 64;

/// A probability with its complement, so that the smaller keeps its digits.
#[derive(Clone, Copy, Debug)]
pub struct Tails {
    pub below: f64,
    pub above: f64,
}

impl Tails {
    pub fn below(p: f64) -> Self {
        Self { below: p, above: 1.0 - p }
    }

    pub fn above(p: f64) -> Self {
        Self { below: 1.0 - p, above: p }
    }

    pub fn ln_below(&self) -> f64 {
        if self.below < 0.5 { self.below.ln() } else { (-self.above).ln_1p() }
    }

    pub fn ln_above(&self) -> f64 {
        if self.above < 0.5 { self.above.ln() } else { (-self.below).ln_1p() }
    }

    /// The quantile of the standard normal distribution.
    pub fn normal_score(&self) -> f64 {
        if self.below < 0.5 { normal::quantile(self.below) } else { -normal::quantile(self.above) }
    }
}

/// A distribution on the real line. Arguments are never NaN, and may be infinite.
pub trait Distribution: Debug + Send + Sync {
    /// The log density of the continuous part; atoms have none.
    fn ln_pdf(&self, x: f64) -> f64;
    fn ln_cdf(&self, x: f64) -> f64;
    fn ln_sf(&self, x: f64) -> f64;
    /// The least and the greatest possible value.
    fn support(&self) -> (f64, f64);

    fn pdf(&self, x: f64) -> f64 {
        self.ln_pdf(x).exp()
    }

    fn cdf(&self, x: f64) -> f64 {
        self.ln_cdf(x).exp()
    }

    fn sf(&self, x: f64) -> f64 {
        self.ln_sf(x).exp()
    }

    /// Replaces each x by `ln_sf(x)`. A family may do this in vector code, and to 12 digits only.
    fn ln_sf_each(&self, points: &mut [f64]) {
        points.iter_mut().for_each(|x| *x = self.ln_sf(*x));
    }

    /// Infinite where nothing survives.
    fn hazard(&self, x: f64) -> f64 {
        let ln_sf = self.ln_sf(x);
        if ln_sf == f64::NEG_INFINITY { f64::INFINITY } else { (self.ln_pdf(x) - ln_sf).exp() }
    }

    /// The least x whose distribution function reaches `p.below`.
    fn quantile(&self, p: Tails) -> f64 {
        quantile_by_bisection(self, p)
    }

    /// Replaces standard normal scores by the values of the same rank.
    fn at_scores(&self, scores: &mut [f64]) {
        for z in scores {
            let tail = normal::cdf(-z.abs()).max(f64::MIN_POSITIVE);
            *z = self.quantile(if *z < 0.0 { Tails::below(tail) } else { Tails::above(tail) });
        }
    }

    /// Whether `at_scores` is a formula in the score, which no table would beat.
    fn is_quick_at_scores(&self) -> bool {
        false
    }

    fn mean(&self) -> f64 {
        mean_by_quadrature(self)
    }

    fn variance(&self) -> f64 {
        variance_by_quadrature(self)
    }

    /// Moments are finite below this order.
    fn tail_index(&self) -> f64 {
        f64::INFINITY
    }

    /// Where the distribution function is not smooth, atoms included.
    fn kinks(&self) -> Vec<Kink> {
        Vec::new()
    }

    /// In ascending order.
    fn atoms(&self) -> Vec<Atom> {
        Vec::new()
    }

    /// The cumulative hazard over (age, age + x], for x > 0, accurate for short spans too.
    fn hazard_over(&self, age: f64, x: f64) -> f64 {
        hazard_over_by_difference(self, age, x)
    }

    /// E[exp(-s X)], if it has a closed form.
    fn closed_laplace(&self, _s: Complex64) -> Option<Complex64> {
        None
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.quantile(Tails::below(stream.uniform()))
    }

    /// Writes the next values of `sample`, to 12 digits, and says how many: one, unless a family has vector code.
    fn sample_ahead(&self, stream: &mut Stream, values: &mut [f64; SAMPLES_AHEAD]) -> usize {
        values[0] = self.sample(stream);
        1
    }
}

pub(crate) fn quantile_by_bisection<D: Distribution + ?Sized>(law: &D, p: Tails) -> f64 {
    let (low, high) = law.support();
    match p {
        Tails { above: 0.0, .. } => high,
        Tails { below: ..=0.5, .. } => first_true(|x| law.cdf(x) >= p.below, low, high),
        _ => first_true(|x| law.sf(x) <= p.above, low, high),
    }
}

pub(crate) fn hazard_over_by_difference<D: Distribution + ?Sized>(law: &D, age: f64, x: f64) -> f64 {
    let before = -law.ln_sf(age);
    let difference = (-law.ln_sf(age + x) - before).max(0.0);
    if difference > 1e-3 * before && x > 1e-3 * age.abs() {
        return difference;
    }
    // The difference has cancelled. Integrating is better, unless the two disagree by more than its rounding.
    let integral = x * Rule::of(5).average(age, age + x, |t| law.hazard(t));
    let rounding = 1e-13 * (before + age.abs() * integral / x);
    if integral.is_finite() && (integral - difference).abs() <= rounding { integral } else { difference }
}

pub(crate) fn mean_by_quadrature<D: Distribution + ?Sized>(law: &D) -> f64 {
    if law.tail_index() <= 1.0 { f64::INFINITY } else { expectation::moment(law, |x| x) }
}

pub(crate) fn variance_by_quadrature<D: Distribution + ?Sized>(law: &D) -> f64 {
    if law.tail_index() <= 2.0 {
        return f64::INFINITY;
    }
    let mean = law.mean();
    expectation::moment(law, |x| (x - mean).powi(2))
}
