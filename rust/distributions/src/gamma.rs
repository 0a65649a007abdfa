use num_complex::Complex64;
use perdure_numerics::piecewise::Kink;
use perdure_numerics::special::complex_ln_1p;
use perdure_numerics::special::gamma::{StandardGamma, ln_gamma};
use perdure_numerics::{Result, require};

use crate::parameter::positive;
use crate::{Distribution, Scale, Tails};

/// f(x) = x^(shape - 1) exp(-x / scale) / (Γ(shape) scale^shape).
#[derive(Clone, Debug)]
pub struct Gamma {
    shape: f64,
    scale: Scale,
    standard: StandardGamma,
}

impl Gamma {
    pub fn new(shape: f64, scale: Scale) -> Result<Self> {
        require!(
            positive("shape", shape)? <= StandardGamma::LARGEST_SHAPE,
            "shape must be at most 1e10, not {shape:e}; so narrow a gamma is a Normal"
        );
        Ok(Self { shape, scale, standard: StandardGamma::new(shape) })
    }

    fn standardised(&self, x: f64, f: fn(&StandardGamma, f64, f64) -> f64) -> f64 {
        f(&self.standard, if x == f64::INFINITY { x } else { x.max(0.0) / self.scale.value }, self.scale.ln_ratio(x))
    }
}

impl Distribution for Gamma {
    fn ln_pdf(&self, x: f64) -> f64 {
        match x {
            0.0 => self.scale.ln_power(self.shape, f64::NEG_INFINITY) - ln_gamma(self.shape),
            ..0.0 => f64::NEG_INFINITY,
            _ => self.standardised(x, StandardGamma::ln_kernel) - x.ln(),
        }
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.standardised(x, StandardGamma::ln_cdf)
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.standardised(x, StandardGamma::ln_sf)
    }

    fn ln_sf_each(&self, points: &mut [f64]) {
        self.scale.ln_ratio_each(points, 0.0);
        self.standard.ln_sf_each(points);
    }

    fn hazard(&self, x: f64) -> f64 {
        match x {
            ..=0.0 => self.pdf(x),
            f64::INFINITY => 1.0 / self.scale.value,
            _ => (self.standardised(x, StandardGamma::ln_x_hazard) - x.ln()).exp(),
        }
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn quantile(&self, p: Tails) -> f64 {
        self.scale.times_exp(self.standard.ln_quantile(p.below, p.above))
    }

    fn mean(&self) -> f64 {
        self.shape * self.scale.value
    }

    fn variance(&self) -> f64 {
        self.mean() * self.scale.value
    }

    fn kinks(&self) -> Vec<Kink> {
        vec![Kink::new(0.0, self.shape)]
    }

    fn closed_laplace(&self, s: Complex64) -> Option<Complex64> {
        Some((-self.shape * complex_ln_1p(s * self.scale.value)).exp())
    }
}
