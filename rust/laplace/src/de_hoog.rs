//! De Hoog, Knight and Stokes: the Fourier series summed as a continued fraction.

use num_complex::Complex64;

use crate::Formula;
use crate::fourier::Line;

pub struct DeHoog {
    nodes: Vec<Complex64>,
    weights: Vec<Complex64>,
    /// This many terms are simply added, and the fraction sums the rest.
    plain: usize,
}

impl DeHoog {
    pub fn new(line: Line, plain_half_waves: usize, order: usize) -> Self {
        let plain = plain_half_waves * line.fineness;
        let (nodes, weights) = (0..=plain + 2 * order).map(|j| line.term(j)).unzip();
        Self { nodes, weights, plain }
    }
}

impl Formula for DeHoog {
    fn nodes(&self) -> &[Complex64] {
        &self.nodes
    }

    fn combine(&self, values: &[Complex64]) -> f64 {
        let terms: Vec<_> = values.iter().zip(&self.weights).map(|(value, weight)| value * weight).collect();
        let (plain, rest) = terms.split_at(self.plain);
        // Terms that underflow have converged, and would divide by zero.
        let size = rest[0].l1_norm();
        let alive = rest.iter().position(|term| term.l1_norm() <= 1e-140 * size).unwrap_or(rest.len());
        let scaled: Vec<_> = rest[..alive].iter().map(|term| term / size).collect();
        let tail = if alive == rest.len() { size * fraction(&scaled) } else { rest.iter().sum() };
        (plain.iter().sum::<Complex64>() + tail).re
    }
}

/// The sum of a series with an odd number of terms, from the quotient-difference table.
fn fraction(terms: &[Complex64]) -> Complex64 {
    let mut quotients: Vec<_> = terms.windows(2).map(|pair| pair[1] / pair[0]).collect();
    let (mut differences, mut partials) = (vec![Complex64::ZERO; terms.len()], Vec::new());
    while quotients.len() >= 2 && quotients[0].is_finite() {
        let length = quotients.len() - 1;
        (0..length).for_each(|i| differences[i] = quotients[i + 1] - quotients[i] + differences[i + 1]);
        if !differences[0].is_finite() {
            break;
        }
        partials.extend([-quotients[0], -differences[0]]);
        (0..length - 1).for_each(|i| quotients[i] = quotients[i + 1] * differences[i + 1] / differences[i]);
        quotients.truncate(length - 1);
    }
    let Some((&last, earlier)) = partials.split_last() else { return terms.iter().sum() };
    // The remainder is estimated as if the last two partial numerators went on repeating.
    let half = 0.5 * (1.0 + earlier[earlier.len() - 1] - last);
    let remainder = -half * (1.0 - (1.0 + last / (half * half)).sqrt());
    terms[0] / (1.0 + earlier.iter().rev().fold(remainder, |rest, partial| partial / (1.0 + rest)))
}
