//! Laplace transforms of tabulated functions, exact at any frequency.

use num_complex::Complex64;

use super::{Measure, POINTS, Panel, Piecewise};

/// Below this |s| times half the width, a few powers suffice.
const TINY: f64 = 3e-4;
/// From this on, the recurrence is stable upwards.
const LARGE: f64 = 24.0;

impl Panel {
    /// The mean of a Legendre polynomial times exp(-z (x + 1)) over [-1, 1] is a modified spherical Bessel function.
    fn laplace(&self, s: Complex64) -> Complex64 {
        let (z, [c0, c1, c2, c3, ..]) = (0.5 * self.width() * s, self.coefficients);
        let (start, mean) = match z.norm_sqr().sqrt() {
            ..TINY => (
                self.low.midpoint(self.high),
                c0 - z * (c1 / 3.0 - z * (c0 / 6.0 + c2 / 15.0 - z * (c1 / 30.0 + c3 / 105.0))),
            ),
            size @ ..LARGE => (self.low, self.mean_downwards(z, POINTS + 4 + (1.7 * size) as usize)),
            _ => (self.low, self.mean_upwards(z)),
        };
        self.width() * (-s * start).exp() * mean
    }

    /// Miller's algorithm: the functions are found up to a factor, which their weighted sum gives.
    fn mean_downwards(&self, z: Complex64, top: usize) -> Complex64 {
        let (inverse, mut above, mut bessel) = (z.inv(), Complex64::ZERO, Complex64::ONE);
        let (mut sum, mut total) = (Complex64::ZERO, Complex64::ZERO);
        for k in (0..=top).rev() {
            let weighted = (2 * k + 1) as f64 * bessel;
            total += weighted;
            sum = self.coefficients.get(k).unwrap_or(&0.0) * bessel - sum;
            (above, bessel) = (bessel, above + weighted * inverse);
        }
        sum / total
    }

    fn mean_upwards(&self, z: Complex64) -> Complex64 {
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
