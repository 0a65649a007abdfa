//! Checks of parameters, with the messages that users see.

use perdure_numerics::{Result, require, vector};

pub fn positive(name: &str, value: f64) -> Result<f64> {
    require!(value > 0.0 && value.is_finite(), "{name} must be a positive, finite number, not {value}");
    Ok(value)
}

pub fn finite(name: &str, value: f64) -> Result<f64> {
    require!(value.is_finite(), "{name} must be a finite number, not {value}");
    Ok(value)
}

/// A scale with its logarithm. Sparse data make scales plausible that only the logarithm can hold.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub value: f64,
    pub ln: f64,
}

impl Scale {
    pub fn new(value: f64) -> Result<Self> {
        Ok(Self { value: positive("scale", value)?, ln: value.ln() })
    }

    pub fn from_ln(ln: f64) -> Self {
        Self { value: ln.exp(), ln }
    }

    /// ln(x / scale), and minus infinity for x <= 0.
    pub(crate) fn ln_ratio(&self, x: f64) -> f64 {
        let ratio = x.max(0.0) / self.value;
        if ratio.is_normal() { ratio.ln() } else { x.max(0.0).ln() - self.ln }
    }

    /// Replaces each x by the `ln_ratio` of its distance from the `start`, in vector code.
    pub(crate) fn ln_ratio_each(&self, points: &mut [f64], start: f64) {
        // Near the scale a ratio keeps more digits than a difference of logs. Far from it, it might overflow.
        let (factor, shift) = if self.ln.abs() < 200.0 { (self.value.recip(), 0.0) } else { (1.0, self.ln) };
        vector::replace(
            points,
            #[inline(always)]
            move |x| vector::ln((x - start).max(0.0) * factor) - shift,
        );
    }

    /// scale * e^y.
    pub(crate) fn times_exp(&self, y: f64) -> f64 {
        let product = self.value * y.exp();
        if product.is_normal() { product } else { (self.ln + y).exp() }
    }

    /// ln((x / scale)^(shape - 1) / scale) from `ln_ratio`, with 0^0 = 1.
    pub(crate) fn ln_power(&self, shape: f64, ln_ratio: f64) -> f64 {
        if shape == 1.0 { -self.ln } else { (shape - 1.0) * ln_ratio - self.ln }
    }
}
