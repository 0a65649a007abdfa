//! Log probabilities with their first two derivatives.

use std::array::from_fn;

use perdure_numerics::special::ln_difference;

use crate::parameter::Point;

/// A value and its first two derivatives along the axis.
pub type Slopes = [f64; 3];

/// What the likelihood adds up: plain values, or values with derivatives.
pub trait Term: Copy + Default + Send {
    fn value(&self) -> f64;
    fn add_scaled(&mut self, other: &Self, factor: f64);
    /// ln(e^self - e^other).
    fn ln_difference(&self, other: &Self) -> Self;
}

impl Term for f64 {
    fn value(&self) -> f64 {
        *self
    }

    fn add_scaled(&mut self, other: &Self, factor: f64) {
        *self += factor * other;
    }

    fn ln_difference(&self, other: &Self) -> Self {
        ln_difference(*self, *other)
    }
}

/// A 2-jet: a value with its gradient and Hessian, here with respect to a step (a, b) that turns a standard score z
/// into z (1 + b) - a. In these coordinates a censored log-likelihood of a location-scale family is concave.
#[derive(Clone, Copy, Debug, Default)]
pub struct Jet {
    pub value: f64,
    pub gradient: [f64; 2],
    /// The entries aa, ab and bb.
    pub hessian: [f64; 3],
}

impl Point {
    pub(crate) fn stepped(self, [a, b]: [f64; 2]) -> Self {
        let ln_spread = self.ln_spread - b.ln_1p();
        Self { location: self.location + a * ln_spread.exp(), ln_spread }
    }
}

impl Jet {
    /// The jet of a function of the standard score alone.
    #[inline(always)]
    pub fn of_score(z: f64, [value, first, second]: Slopes) -> Self {
        Self { value, gradient: [-first, first * z], hessian: [second, -second * z, second * z * z] }
    }

    /// The Hessian of e^value, over e^value.
    fn raw_hessian(&self) -> [f64; 3] {
        let [a, b] = self.gradient;
        [self.hessian[0] + a * a, self.hessian[1] + a * b, self.hessian[2] + b * b]
    }
}

impl Term for Jet {
    fn value(&self) -> f64 {
        self.value
    }

    fn add_scaled(&mut self, other: &Self, factor: f64) {
        self.value += factor * other.value;
        self.gradient = from_fn(|i| self.gradient[i] + factor * other.gradient[i]);
        self.hessian = from_fn(|i| self.hessian[i] + factor * other.hessian[i]);
    }

    fn ln_difference(&self, other: &Self) -> Self {
        let odds = 1.0 / (self.value - other.value).exp_m1();
        if odds == 0.0 {
            return *self;
        }
        let [a, b] = from_fn(|i| self.gradient[i] + odds * (self.gradient[i] - other.gradient[i]));
        let (own, theirs, square) = (self.raw_hessian(), other.raw_hessian(), [a * a, a * b, b * b]);
        let hessian = from_fn(|i| own[i] + odds * (own[i] - theirs[i]) - square[i]);
        Self { value: ln_difference(self.value, other.value), gradient: [a, b], hessian }
    }
}
