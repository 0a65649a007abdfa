//! Distributions used as durations: cut off at zero, tabulated and transformed.

use std::sync::Arc;

use num_complex::Complex64;
use perdure_numerics::piecewise::{FAINT, Kink, Measure, Piecewise, Resolution, Side, sample_sided};
use perdure_numerics::special::complex_ln_1p;
use perdure_numerics::{Cancel, Error, Result, require};
use rayon::prelude::*;

use crate::{Law, Remaining, Tails};

/// The law given that it is not negative. `name` is the argument that the user passed it as.
pub fn cut_at_zero(law: &Law, name: &str) -> Result<Law> {
    if law.support().0 >= 0.0 {
        return Ok(law.clone());
    }
    require!(law.sf(0.0) > 0.0, "{name} is never positive, so it cannot be a duration; check its parameters");
    Ok(Arc::new(Remaining::new(law.clone(), 0.0)?))
}

/// The median of the positive, finite values: a time on the law's own scale.
pub fn typical(law: &Law) -> f64 {
    match mortal(law) {
        1.0 => law.quantile(Tails::above(0.5 * law.sf(0.0))),
        share => law.quantile(Tails::below(share.midpoint(law.cdf(0.0)))),
    }
}

/// The interquartile range of the finite values.
pub fn spread(law: &Law) -> f64 {
    let share = mortal(law);
    law.quantile(Tails::below(0.75 * share)) - law.quantile(Tails::below(0.25 * share))
}

/// The share of the units that ever fail.
pub fn mortal(law: &Law) -> f64 {
    if law.tail_index() > 0.0 { 1.0 } else { law.cdf(f64::MAX) }
}

pub fn cdf(law: &Law) -> impl Fn(f64, Side) -> f64 {
    |t, side| law.cdf(side.nudge(t))
}

pub fn sf(law: &Law) -> impl Fn(f64, Side) -> f64 {
    |t, side| law.sf(side.nudge(t))
}

pub fn measure(law: &Law, resolution: Resolution) -> Result<Measure> {
    Measure::tabulate(cdf(law), sf(law), law.atoms(), law.kinks(), FAINT, resolution)
}

/// Like [`measure`], with panels that halve towards the law's start. Where it starts like a whole power, one panel
/// would fit, and bury the earliest probabilities in its rounding.
pub fn graded_measure(law: &Law, resolution: Resolution) -> Result<Measure> {
    let start = law.support().0;
    let places = std::iter::successors(Some(typical(law) - start), |gap| Some(0.5 * gap)).map(|gap| start + gap);
    let edges = places.take_while(|&at| resolution.can_split(start, at) && law.cdf(at) > 1e-6 * FAINT);
    let kinks = law.kinks().into_iter().chain(edges.map(|at| Kink { at, order: f64::INFINITY, weight: 0.0 })).collect();
    Measure::tabulate(cdf(law), sf(law), law.atoms(), kinks, FAINT, resolution)
}

/// Tabulates a function that has the law's kinks; its accuracy is absolute below `floor`.
pub fn table(law: &Law, f: impl Fn(f64, Side) -> f64, floor: f64, resolution: Resolution) -> Result<Piecewise> {
    Piecewise::tabulate(law.kinks(), resolution, |nodes| Ok((sample_sided(nodes, &f), floor)))
}

/// The Laplace transform of a duration's density, ready to be evaluated many times.
pub struct Transform {
    law: Law,
    measure: Measure,
    survival: Piecewise,
}

impl Transform {
    /// Valid for Re s >= 0 and |s| up to `largest`.
    pub fn new(law: &Law, largest: f64) -> Result<Self> {
        let end = (law.quantile(Tails::above(1e-30)) * 1.01).clamp(1e-290, 1e290);
        let narrowest = (1e-14 * typical(law).min(1.0 / largest)).max(1e-300);
        let resolution = Resolution { end, rtol: 1e-14, narrowest };
        Ok(Self {
            law: law.clone(),
            measure: measure(law, resolution)?,
            survival: table(law, sf(law), FAINT, resolution)?,
        })
    }

    pub fn at(&self, s: Complex64) -> Complex64 {
        self.law.closed_laplace(s).unwrap_or_else(|| self.measure.laplace(s))
    }

    /// The logarithm of the transform, accurate near s = 0.
    pub fn ln_at(&self, s: Complex64) -> Complex64 {
        let complement = self.complement(s);
        if complement.norm() < 0.5 { complex_ln_1p(-complement) } else { (self.at(s) + 1e-300).ln() }
    }

    /// One minus the transform, accurate near s = 0.
    pub fn complement(&self, s: Complex64) -> Complex64 {
        let direct = self.law.closed_laplace(s).map(|value| 1.0 - value);
        direct.filter(|value| value.norm() > 0.1).unwrap_or_else(|| s * self.survival.laplace(s))
    }
}

/// E[exp(-s X)] at each of `points`.
pub fn laplace(law: &Law, points: &[Complex64], cancel: &Cancel) -> Result<Vec<Complex64>> {
    if let Some(values) = points.iter().map(|&s| law.closed_laplace(s)).collect() {
        return Ok(values);
    }
    if let Some(s) = points.iter().find(|s| s.re < 0.0) {
        let reason = "this transform is found by quadrature";
        return Err(Error::Input(format!("s must have a real part of 0 or more, not {s}: {reason}")));
    }
    let transform = Transform::new(law, points.iter().map(|s| s.norm()).fold(0.0, f64::max))?;
    points.par_iter().map(|&s| cancel.check().map(|()| transform.at(s))).collect()
}
