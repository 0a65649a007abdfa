//! Numerical building blocks that know nothing of reliability.

mod cancel;
mod error;

pub mod extrapolation;
pub mod gauss;
pub mod lanes;
pub mod linear;
pub mod order;
pub mod piecewise;
pub mod quadrature;
pub mod random;
pub mod search;
pub mod special;
pub mod vector;

pub use cancel::Cancel;
pub use error::{Error, Result};

/// A value with an estimate of its absolute numerical error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Approximation {
    pub value: f64,
    pub error: f64,
}

impl Approximation {
    /// A value that is exact but for a few roundings.
    pub fn rounded(value: f64) -> Self {
        Self { value, error: 8.0 * f64::EPSILON * value.abs() }
    }

    /// Whichever has the smaller error.
    pub fn or_better(self, other: Self) -> Self {
        if other.error < self.error || self.error.is_nan() { other } else { self }
    }

    pub fn is_within(&self, rtol: f64) -> bool {
        self.error <= rtol * self.value.abs()
    }
}
