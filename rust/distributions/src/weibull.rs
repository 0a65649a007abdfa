use num_complex::Complex64;
use perdure_numerics::piecewise::Kink;
use perdure_numerics::random::Stream;
use perdure_numerics::special::gamma::{ln_gamma_1p, ln_second_moment_ratio};
use perdure_numerics::special::ln_failure_at_ln_hazard;
use perdure_numerics::{Result, vector};

use crate::parameter::{finite, positive};
use crate::{Distribution, SAMPLES_AHEAD, Scale, Tails};

/// S(x) = exp(-((x - location) / scale)^shape). Shape 1 is the exponential distribution.
#[derive(Clone, Debug)]
pub struct Weibull {
    shape: f64,
    scale: Scale,
    location: f64,
}

impl Weibull {
    pub fn new(shape: f64, scale: Scale, location: f64) -> Result<Self> {
        Ok(Self { shape: positive("shape", shape)?, scale, location: finite("location", location)? })
    }

    fn ln_ratio(&self, x: f64) -> f64 {
        self.scale.ln_ratio(x - self.location)
    }

    fn cumulative_hazard(&self, x: f64) -> f64 {
        (self.shape * self.ln_ratio(x)).exp()
    }

    fn ln_hazard(&self, x: f64) -> f64 {
        if x < self.location {
            return f64::NEG_INFINITY;
        }
        self.shape.ln() + self.scale.ln_power(self.shape, self.ln_ratio(x))
    }
}

impl Distribution for Weibull {
    fn ln_pdf(&self, x: f64) -> f64 {
        if x == f64::INFINITY { f64::NEG_INFINITY } else { self.ln_hazard(x) - self.cumulative_hazard(x) }
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        ln_failure_at_ln_hazard(self.shape * self.ln_ratio(x))
    }

    fn ln_sf(&self, x: f64) -> f64 {
        -self.cumulative_hazard(x)
    }

    fn cdf(&self, x: f64) -> f64 {
        -self.ln_sf(x).exp_m1()
    }

    fn ln_sf_each(&self, points: &mut [f64]) {
        let shape = self.shape;
        self.scale.ln_ratio_each(points, self.location);
        vector::replace(
            points,
            #[inline(always)]
            move |y| -vector::exp(shape * y),
        );
    }

    fn hazard(&self, x: f64) -> f64 {
        self.ln_hazard(x).exp()
    }

    fn support(&self) -> (f64, f64) {
        (self.location, f64::INFINITY)
    }

    fn quantile(&self, p: Tails) -> f64 {
        self.location + self.scale.times_exp(p.ln_above().abs().ln() / self.shape)
    }

    fn sample_ahead(&self, stream: &mut Stream, values: &mut [f64; SAMPLES_AHEAD]) -> usize {
        let (power, scale, location) = (self.shape.recip(), self.scale, self.location);
        let mut drawn: [f64; SAMPLES_AHEAD] = std::array::from_fn(|_| 1.0 - stream.uniform());
        *values = vector::widest(
            #[inline(always)]
            move || {
                for x in &mut drawn {
                    *x = -vector::ln(*x);
                }
                if power == 1.0 {
                    for x in &mut drawn {
                        *x = location + scale.value * *x;
                    }
                } else {
                    for x in &mut drawn {
                        *x = location + vector::exp(scale.ln + power * vector::ln(*x));
                    }
                }
                drawn
            },
        );
        SAMPLES_AHEAD
    }

    fn mean(&self) -> f64 {
        self.location + self.scale.times_exp(ln_gamma_1p(1.0 / self.shape))
    }

    fn variance(&self) -> f64 {
        let inverse = 1.0 / self.shape;
        self.scale.times_exp(ln_gamma_1p(inverse)).powi(2) * ln_second_moment_ratio(inverse).exp_m1()
    }

    fn kinks(&self) -> Vec<Kink> {
        vec![Kink::new(self.location, self.shape)]
    }

    fn hazard_over(&self, age: f64, x: f64) -> f64 {
        let worn = age - self.location;
        let total = (self.shape * self.scale.ln_ratio(worn + x)).exp();
        if worn > 0.0 { total * -(-self.shape * (x / worn).ln_1p()).exp_m1() } else { total }
    }

    fn closed_laplace(&self, s: Complex64) -> Option<Complex64> {
        (self.shape == 1.0).then(|| (-s * self.location).exp() / (1.0 + s * self.scale.value))
    }
}
