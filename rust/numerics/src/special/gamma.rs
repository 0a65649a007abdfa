//! The gamma function, its logarithmic derivatives and the incomplete gamma function.
//!
//! Boost.Math describes the incomplete gamma function's two series and its continued fraction, with references, in
//! `doc/sf/igamma.qbk`.

use super::normal::{self, LN_SQRT_2PI};
use super::{ln_complement, polynomial};
use crate::lanes::{LANES, Lanes};
use crate::vector;

pub const EULER: f64 = 0.577_215_664_901_532_9;
/// From here on, the asymptotic series are exact to rounding.
const ASYMPTOTIC: f64 = 15.0;
const ZETA_FROM_2: [f64; 9] = [
    1.6449340668482264,
    1.2020569031595942,
    1.0823232337111381,
    1.03692775514337,
    1.0173430619844492,
    1.008349277381923,
    1.0040773561979444,
    1.0020083928260821,
    1.000994575127818,
];
/// Within this, 1 + x would lose digits of x, and the terms of `ZETA_FROM_2` are exact to rounding.
const TAYLOR_RADIUS: f64 = 0.01;
/// One minus the lower series keeps 12 digits up to this shape, and down to this upper tail.
const LARGEST_IN_VECTORS: f64 = 30.0;
const FEWEST_SURVIVING: f64 = 3e-3;

pub fn ln_gamma(x: f64) -> f64 {
    libm::lgamma(x)
}

/// The terms of second and higher order in the Taylor series of ln Γ(1 + x).
fn ln_gamma_1p_curvature(x: f64) -> f64 {
    x * x * ZETA_FROM_2.iter().enumerate().rev().fold(0.0, |sum, (k, zeta)| zeta / (k + 2) as f64 - x * sum)
}

/// ln Γ(1 + x), accurate for small x.
pub fn ln_gamma_1p(x: f64) -> f64 {
    if x.abs() < TAYLOR_RADIUS { ln_gamma_1p_curvature(x) - EULER * x } else { ln_gamma(1.0 + x) }
}

/// ln(Γ(1 + 2x) / Γ(1 + x)²), without the cancellation at small x.
pub fn ln_second_moment_ratio(x: f64) -> f64 {
    let part = if x.abs() < TAYLOR_RADIUS { ln_gamma_1p_curvature } else { ln_gamma_1p };
    part(2.0 * x) - 2.0 * part(x)
}

pub fn digamma(x: f64) -> f64 {
    if x < ASYMPTOTIC {
        return digamma(x + 1.0) - 1.0 / x;
    }
    let y = 1.0 / (x * x);
    x.ln() - 0.5 / x - y * polynomial(y, &[1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0, 1.0 / 132.0])
}

pub fn trigamma(x: f64) -> f64 {
    if x < ASYMPTOTIC {
        return trigamma(x + 1.0) + 1.0 / (x * x);
    }
    let y = 1.0 / (x * x);
    (1.0 + 0.5 / x + y * polynomial(y, &[1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0])) / x
}

/// The gamma distribution of unit scale. Methods take x with its logarithm, which outlasts an underflow of x.
#[derive(Clone, Copy, Debug)]
pub struct StandardGamma {
    shape: f64,
    /// ln Γ(shape) for a small shape; for a large one, the kernel's value at x = shape.
    constant: f64,
}

impl StandardGamma {
    /// The series and the continued fraction take about sqrt(shape) terms.
    pub const LARGEST_SHAPE: f64 = 1e10;

    pub fn new(shape: f64) -> Self {
        let constant = if shape < ASYMPTOTIC {
            ln_gamma(shape)
        } else {
            let stirling = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0];
            0.5 * shape.ln() - LN_SQRT_2PI - polynomial(1.0 / (shape * shape), &stirling) / shape
        };
        Self { shape, constant }
    }

    /// ln(x^shape e^-x / Γ(shape)): the log density of ln x.
    pub fn ln_kernel(&self, x: f64, ln_x: f64) -> f64 {
        let a = self.shape;
        if x == f64::INFINITY {
            return f64::NEG_INFINITY;
        }
        if a < ASYMPTOTIC {
            return a * ln_x - x - self.constant;
        }
        let excess = (x - a) / a;
        let ln_ratio = if excess > -0.5 { excess.ln_1p() } else { ln_x - a.ln() };
        self.constant + a * (ln_ratio - excess)
    }

    fn is_in_lower_part(&self, x: f64) -> bool {
        x < self.shape + 1.0
    }

    pub fn ln_cdf(&self, x: f64, ln_x: f64) -> f64 {
        if self.is_in_lower_part(x) {
            self.ln_kernel(x, ln_x) + self.lower_series(x).ln()
        } else {
            ln_complement(self.ln_sf(x, ln_x))
        }
    }

    pub fn ln_sf(&self, x: f64, ln_x: f64) -> f64 {
        if !self.is_in_lower_part(x) {
            return self.ln_kernel(x, ln_x) - self.upper_fraction(x).ln();
        }
        let lower = self.ln_cdf(x, ln_x);
        if self.shape < 0.5 && lower > -0.1 { self.small_shape_sf(x, ln_x).ln() } else { ln_complement(lower) }
    }

    /// Replaces each ln x by [`ln_sf`](Self::ln_sf), to 12 digits, in vector code but for the far upper tail.
    pub fn ln_sf_each(&self, logs: &mut [f64]) {
        let exactly = |ln_x: f64| self.ln_sf(ln_x.exp(), ln_x);
        if self.shape > LARGEST_IN_VECTORS {
            return logs.iter_mut().for_each(|y| *y = exactly(*y));
        }
        // About where the upper tail falls below `FEWEST_SURVIVING`.
        let (shape, reach) = (self.shape, self.shape + 3.0 * self.shape.sqrt() + 2.5);
        let ln_factorial = shape * shape.ln() - shape - self.ln_kernel(shape, shape.ln()) + shape.ln();
        vector::widest(
            #[inline(always)]
            move || {
                for run in logs.chunks_mut(LANES) {
                    let ln_x = Lanes::of(run, |&y| y);
                    let x = ln_x.exp();
                    let near = x.map(|x| if x < reach { x } else { 0.0 });
                    let (mut term, mut sum, mut divisor) = (Lanes::ONE, Lanes::ONE, shape);
                    while (term - sum * (0.25 * f64::EPSILON)).exceeds_anywhere(0.0) {
                        for _ in 0..4 {
                            divisor += 1.0;
                            term = term * (near * divisor.recip());
                            sum += term;
                        }
                    }
                    let below = (ln_x * shape - near - ln_factorial).exp() * sum;
                    let found = (-below).ln_1p();
                    for (lane, y) in run.iter_mut().enumerate() {
                        let has_digits = x.0[lane] < reach && below.0[lane] < 1.0 - FEWEST_SURVIVING;
                        *y = if has_digits { found.0[lane] } else { exactly(*y) };
                    }
                }
            },
        );
    }

    /// x times the hazard.
    pub fn ln_x_hazard(&self, x: f64, ln_x: f64) -> f64 {
        if self.is_in_lower_part(x) {
            self.ln_kernel(x, ln_x) - self.ln_sf(x, ln_x)
        } else {
            self.upper_fraction(x).ln()
        }
    }

    /// cdf / kernel.
    fn lower_series(&self, x: f64) -> f64 {
        let (mut term, mut sum, mut divisor) = (1.0, 1.0, self.shape);
        while term > 0.25 * f64::EPSILON * sum {
            divisor += 1.0;
            term *= x / divisor;
            sum += term;
        }
        sum / self.shape
    }

    /// kernel / sf: Legendre's continued fraction, by Lentz's method.
    fn upper_fraction(&self, x: f64) -> f64 {
        let mut denominator = x + 1.0 - self.shape;
        let (mut value, mut forward, mut backward) = (denominator, denominator, 0.0);
        for n in 1..2_000_000 {
            let numerator = f64::from(n) * (self.shape - f64::from(n));
            denominator += 2.0;
            backward = 1.0 / (denominator + numerator * backward);
            forward = denominator + numerator / forward;
            let factor = forward * backward;
            if factor.is_nan() || (factor - 1.0).abs() <= f64::EPSILON {
                break;
            }
            value *= factor;
        }
        value
    }

    /// A small shape puts nearly all mass below 1, where 1 - cdf would cancel.
    fn small_shape_sf(&self, x: f64, ln_x: f64) -> f64 {
        let a = self.shape;
        let leading = a * ln_x - ln_gamma_1p(a);
        let (mut power, mut sum) = (1.0, 0.0);
        for n in (1..25).map(f64::from) {
            power *= -x / n;
            sum += power / (a + n);
        }
        -leading.exp_m1() - leading.exp() * a * sum
    }

    /// The logarithm of the x with `below` and `above` as its two tail probabilities.
    pub fn ln_quantile(&self, below: f64, above: f64) -> f64 {
        if below == 0.0 || above == 0.0 {
            return (below - above) * f64::INFINITY;
        }
        let a = self.shape;
        let z = if below < above { normal::quantile(below) } else { -normal::quantile(above) };
        let cube_root = 1.0 - 1.0 / (9.0 * a) + z / (3.0 * a.sqrt());
        let lower_bound = (below.ln() + ln_gamma_1p(a)) / a;
        let mut y = lower_bound.max((a * cube_root.max(0.0).powi(3)).ln());
        // Both log tails are concave in ln x, so Newton's method converges from any start.
        for _ in 0..100 {
            let x = y.exp();
            let step = if below < above {
                let ln_cdf = self.ln_cdf(x, y);
                (below.ln() - ln_cdf) * (ln_cdf - self.ln_kernel(x, y)).exp()
            } else {
                let ln_sf = self.ln_sf(x, y);
                (ln_sf - above.ln()) * (ln_sf - self.ln_kernel(x, y)).exp()
            };
            y += step.min(2.0_f64.max(-y));
            if step.abs() < 1e-10 / (1.0 + a).sqrt() + f64::EPSILON * y.abs() {
                break;
            }
        }
        y
    }
}
