//! Roots and maxima of functions of one variable.

use crate::order::{ordinal, with_ordinal};

/// A point and the function's value there.
pub type Point = (f64, f64);

/// The root between two points whose values differ in sign, by Chandrupatla's method, as described at
/// <https://scipy.github.io/devdocs/reference/generated/scipy.optimize.elementwise.find_root.html>.
pub fn root(mut f: impl FnMut(f64) -> f64, mut newest: Point, mut other: Point, tolerance: f64) -> f64 {
    let mut share = newest.1 / (newest.1 - other.1);
    for _ in 0..200 {
        let best = if newest.1.abs() < other.1.abs() { newest } else { other };
        let margin = (2.0 * f64::EPSILON * best.0.abs() + tolerance) / (other.0 - newest.0).abs();
        if margin >= 0.5 || best.1 == 0.0 {
            return best.0;
        }
        share = if share > 0.0 && share < 1.0 { share.clamp(margin, 1.0 - margin) } else { 0.5 };
        let x = newest.0 + share * (other.0 - newest.0);
        let trial = (x, f(x));
        let dropped = if (trial.1 > 0.0) == (newest.1 > 0.0) { newest } else { std::mem::replace(&mut other, newest) };
        newest = trial;
        let ((a, fa), (b, fb), (c, fc)) = (newest, other, dropped);
        let (position, level) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        share = if level * level < position && (1.0 - level).powi(2) < 1.0 - position {
            fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        } else {
            0.5
        };
    }
    newest.0
}

/// The first root met on the way from `start` to `limit`, in strides that begin at `step` and double.
pub fn root_towards(mut f: impl FnMut(f64) -> f64, start: Point, step: f64, limit: f64) -> Option<f64> {
    let (mut inner, mut stride) = (start, step.abs());
    while inner.0 != limit {
        let x = if (limit - inner.0).abs() <= stride { limit } else { inner.0 + stride.copysign(limit - start.0) };
        let outer = (x, f(x));
        if (outer.1 > 0.0) != (inner.1 > 0.0) {
            return Some(root(f, outer, inner, 1e-11 * step.abs()));
        }
        (inner, stride) = (outer, 2.0 * stride);
    }
    None
}

/// The local maximum reached uphill from `start` within `bounds`, to a millionth of `step`.
/// Where the function is NaN or minus infinity, the search moves up the axis.
pub fn climb(mut f: impl FnMut(f64) -> f64, start: f64, step: f64, (low, high): (f64, f64)) -> Point {
    let mut at = |x: f64| {
        let x = x.clamp(low, high);
        (x, f(x).max(f64::NEG_INFINITY))
    };
    let mut best = at(start);
    let (mut left, mut right) = (at(best.0 - step), at(best.0 + step));
    let mut stride = step;
    loop {
        stride *= 2.0;
        if left.1 > best.1 && left.1 > right.1 {
            (right, best, left) = (best, left, at(left.0 - stride));
        } else if right.1 > best.1 || (best.1 == f64::NEG_INFINITY && best.0 < high) {
            (left, best, right) = (best, right, at(right.0 + stride));
        } else {
            return refine_maximum(|x| at(x).1, [left, best, right], 1e-6 * step);
        }
    }
}

/// The maximum inside a bracket whose middle point is highest: parabolic steps, guarded by golden sections.
/// It follows Brent (1973), as described at <https://docs.rs/argmin/0.7.0/argmin/solver/brent/index.html>.
pub fn refine_maximum(mut f: impl FnMut(f64) -> f64, bracket: [Point; 3], tolerance: f64) -> Point {
    let [left, mut best, right] = bracket;
    let (mut low, mut high) = (left.0, right.0);
    let (mut second, mut third) = if left.1 > right.1 { (left, right) } else { (right, left) };
    let (mut last_move, mut earlier_move) = (high - low, high - low);
    for _ in 0..200 {
        let tolerance = tolerance + 2.0 * f64::EPSILON * best.0.abs();
        let wider_side = if high - best.0 > best.0 - low { high - best.0 } else { low - best.0 };
        if wider_side.abs() <= 2.0 * tolerance {
            break;
        }
        let (d2, d3) = (second.0 - best.0, third.0 - best.0);
        let (p2, p3) = (d2 * (third.1 - best.1), d3 * (second.1 - best.1));
        let vertex = 0.5 * (d2 * p2 - d3 * p3) / (p2 - p3);
        let trusted = vertex.abs() < 0.5 * earlier_move.abs() && best.0 + vertex > low && best.0 + vertex < high;
        let step = if trusted { vertex } else { 0.381_966 * wider_side };
        (earlier_move, last_move) = (if trusted { last_move } else { wider_side }, step);
        let x = best.0 + if step.abs() < tolerance { tolerance.copysign(wider_side) } else { step };
        let mut trial = (x, f(x));
        if trial.1 > best.1 {
            std::mem::swap(&mut trial, &mut best);
        }
        *(if trial.0 < best.0 { &mut low } else { &mut high }) = trial.0;
        if trial.1 > second.1 {
            (third, second) = (second, trial);
        } else if trial.1 > third.1 {
            third = trial;
        }
    }
    best
}

/// The least float in [low, high] at which a condition holds that stays true from there on.
/// Bisecting the bit pattern takes 64 steps at most, and lands exactly on a jump.
pub fn first_true(holds: impl Fn(f64) -> bool, low: f64, high: f64) -> f64 {
    let (mut fails, mut passes) = (ordinal(low) - 1, ordinal(high));
    while fails + 1 < passes {
        let middle = fails.midpoint(passes);
        *(if holds(with_ordinal(middle)) { &mut passes } else { &mut fails }) = middle;
    }
    with_ordinal(passes)
}
