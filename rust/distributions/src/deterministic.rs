use num_complex::Complex64;
use perdure_numerics::Result;
use perdure_numerics::piecewise::{Atom, Kink};

use crate::parameter::finite;
use crate::{Distribution, Tails};

/// Always the same value.
#[derive(Clone, Debug)]
pub struct Deterministic {
    value: f64,
}

impl Deterministic {
    pub fn new(value: f64) -> Result<Self> {
        Ok(Self { value: finite("value", value)? })
    }
}

impl Distribution for Deterministic {
    fn ln_pdf(&self, _x: f64) -> f64 {
        f64::NEG_INFINITY
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        if x >= self.value { 0.0 } else { f64::NEG_INFINITY }
    }

    fn ln_sf(&self, x: f64) -> f64 {
        if x < self.value { 0.0 } else { f64::NEG_INFINITY }
    }

    fn support(&self) -> (f64, f64) {
        (self.value, self.value)
    }

    fn quantile(&self, _p: Tails) -> f64 {
        self.value
    }

    fn mean(&self) -> f64 {
        self.value
    }

    fn variance(&self) -> f64 {
        0.0
    }

    fn kinks(&self) -> Vec<Kink> {
        vec![Kink::new(self.value, 0.0)]
    }

    fn atoms(&self) -> Vec<Atom> {
        vec![Atom { at: self.value, mass: 1.0 }]
    }

    fn closed_laplace(&self, s: Complex64) -> Option<Complex64> {
        Some((-s * self.value).exp())
    }
}
