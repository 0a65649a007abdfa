//! Moments as the Taylor coefficients of a transform at zero, from Cauchy's integral on the circle that suits each.

use std::f64::consts::TAU;

use num_complex::Complex64;
use perdure_numerics::{Approximation, Cancel, Result, require};

use crate::Transform;

/// The raw moments from the first on.
pub fn moments(transform: Transform, count: usize, cancel: &Cancel) -> Result<Vec<Approximation>> {
    let points = (16 * count).max(128);
    let turns: Vec<_> = (0..points).map(|j| Complex64::cis(TAU * (j as f64 + 0.5) / points as f64)).collect();
    let mut best = vec![Approximation { value: 0.0, error: f64::INFINITY }; count];
    let (mut found_analytic, mut found_variation, mut found_number) = (false, false, false);
    for radius in (-200..200).map(|step| 1.03 * (0.5 * f64::from(step)).exp2()) {
        cancel.check()?;
        let values = transform(&turns.iter().map(|turn| radius * turn).collect::<Vec<_>>())?;
        let coefficient =
            |k: i32| values.iter().zip(&turns).map(|(value, turn)| value * turn.powi(-k)).sum::<Complex64>();
        let size = values.iter().map(|value| value.l1_norm()).sum::<f64>();
        // Inside the circle of convergence there are no negative powers, so what is found of them is the error.
        let noise = (1..=6).map(|k| coefficient(-k).norm()).fold(0.0, f64::max) + 4.0 * f64::EPSILON * size;
        let variation = values.iter().map(|value| (value - values[0]).l1_norm()).sum::<f64>();
        found_number |= size.is_finite();
        found_variation |= variation > 1e-6 * size;
        if noise < 1e-5 * variation && size.is_finite() {
            found_analytic |= noise < 1e-9 * variation;
            let mut factor = 1.0 / points as f64;
            for (k, moment) in (1..).zip(&mut best) {
                factor *= -f64::from(k) / radius;
                let (value, error) = (factor * coefficient(k).re, factor.abs() * noise * f64::from(k));
                *moment = if value.is_finite() { moment.or_better(Approximation { value, error }) } else { *moment };
            }
        } else if found_analytic {
            break;
        }
    }
    require!(found_number, "transform is NaN or infinite around s = 0; check it there");
    if !found_variation {
        return Ok(vec![Approximation::default(); count]);
    }
    require!(
        found_analytic,
        "transform has no power series at s = 0, so some moment is infinite or cannot be found from it; \
         for a distribution, use its expect"
    );
    Ok(best)
}
