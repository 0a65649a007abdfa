//! The formulas that do not follow the Bromwich line.

use std::f64::consts::{LN_2, PI, TAU};

use num_complex::Complex64;

use crate::Linear;

/// Talbot's contour with Weideman's constants. It needs every singularity near the negative real axis.
pub fn talbot(points: usize) -> Linear {
    let term = |k: usize| {
        let angle = PI * (k as f64 + 0.5) / points as f64;
        let (sin, cos) = (0.6407 * angle).sin_cos();
        let node = 2.0 * points as f64 * Complex64::new(0.5017 * angle * cos / sin - 0.6122, 0.2645 * angle);
        let slope = Complex64::new(0.5017 * (cos / sin - 0.6407 * angle / (sin * sin)), 0.2645);
        (node, 2.0 * node.exp() * slope / Complex64::I)
    };
    (0..points).map(term).collect()
}

/// Gaver and Stehfest's sum over 2 `half` real points. Its weights cancel, which leaves a few digits.
pub fn stehfest(half: usize) -> Linear {
    let factorial = |n: usize| (1..=n).map(|i| i as f64).product::<f64>();
    let term = |k: usize| {
        let part = |j: usize| {
            let divisor: f64 = [half - j, j, j - 1, k - j, 2 * j - k].map(factorial).iter().product();
            (j as f64).powi(half as i32) * factorial(2 * j) / divisor
        };
        let sign = if (k + half).is_multiple_of(2) { 1.0 } else { -1.0 };
        ((k as f64 * LN_2).into(), (sign * LN_2 * (k.div_ceil(2)..=k.min(half)).map(part).sum::<f64>()).into())
    };
    (1..=2 * half).map(term).collect()
}

/// s f(s) at s = 1 / t.
pub fn alfrey() -> Linear {
    [(Complex64::ONE, Complex64::ONE)].into_iter().collect()
}

/// Post and Widder's formula, with the derivative at s t = `order` from Cauchy's integral over a circle that stays
/// to the right of s t = `bound`.
pub fn widder(order: usize, bound: f64) -> Linear {
    let (n, shrinking) = (order as f64, (3.0 / order as f64).min(0.7));
    let (radius, points) = ((n - bound.max(0.0)) * (-shrinking).exp(), 2 * (20.0 / shrinking).ceil() as usize);
    let size = 2.0 * n * (n / radius).powf(n) / points as f64;
    let term = |j: usize| {
        // The angle is measured from the circle's leftmost point, which takes care of the sign.
        let turned =
            |times: usize| Complex64::cis(TAU * ((2 * j + 1) * times % (2 * points)) as f64 / (2 * points) as f64);
        (n - radius * turned(1), size * turned(order).conj())
    };
    (0..points / 2).map(term).collect()
}
