//! Laplace transforms of tabulated functions, exact at any frequency.

use num_complex::Complex64;

use super::{Measure, Panel, Piecewise};
use crate::gauss::Rule;

/// Up to this |s| times half the width, Gauss quadrature follows the oscillation; past it, the recurrence is stable.
const RESOLVED: f64 = 24.0;

impl Panel {
    fn laplace(&self, s: Complex64) -> Complex64 {
        let z = 0.5 * self.width() * s;
        let mean = match z.norm() {
            ..2.0 => self.mean_by_quadrature::<16>(z),
            ..RESOLVED => self.mean_by_quadrature::<40>(z),
            _ => self.mean_by_recurrence(z),
        };
        self.width() * (-s * self.low).exp() * mean
    }

    /// The mean of the polynomial times exp(-z (x + 1)) over [-1, 1].
    fn mean_by_quadrature<const N: usize>(&self, z: Complex64) -> Complex64 {
        let rule = Rule::of(N);
        let values = self.series::<N>(std::array::from_fn(|i| 2.0 * rule.nodes[i] - 1.0));
        (0..N).map(|i| rule.weights[i] * values[i] * (-2.0 * rule.nodes[i] * z).exp()).sum()
    }

    /// The same mean: for a Legendre polynomial it is a modified spherical Bessel function.
    fn mean_by_recurrence(&self, z: Complex64) -> Complex64 {
        let (decay, inverse) = ((-2.0 * z).exp(), z.inv());
        let (mut previous, mut moment) = (-0.5 * (1.0 + decay) * inverse, 0.5 * (1.0 - decay) * inverse);
        let mut sum = Complex64::ZERO;
        for (k, coefficient) in self.coefficients.iter().enumerate() {
            sum += coefficient * moment;
            (previous, moment) = (moment, previous + (2 * k + 1) as f64 * inverse * moment);
        }
        sum
    }
}

impl Piecewise {
    /// The integral of the function times exp(-s t), for Re s >= 0.
    pub fn laplace(&self, s: Complex64) -> Complex64 {
        self.panels.iter().take_while(|panel| s.re * panel.low < 700.0).map(|panel| panel.laplace(s)).sum()
    }
}

impl Measure {
    /// E[exp(-s X)], for Re s >= 0.
    pub fn laplace(&self, s: Complex64) -> Complex64 {
        self.density.laplace(s) + self.atoms.iter().map(|atom| atom.mass * (-s * atom.at).exp()).sum::<Complex64>()
    }
}
