//! Errors of panel methods, from solving each problem twice.

use perdure_distributions::{Law, lifetime};
use perdure_numerics::piecewise::Resolution;
use perdure_numerics::{Approximation, Cancel, Result};
use rayon::prelude::*;

/// What is wanted of a curve.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub times: &'a [f64],
    pub rtol: f64,
    pub cancel: &'a Cancel,
}

impl Request<'_> {
    pub fn latest(&self) -> f64 {
        self.times.iter().copied().fold(0.0, f64::max)
    }

    /// A function of time, at every requested time.
    pub fn map<T: Send>(&self, f: impl Fn(f64) -> T + Sync) -> Result<Vec<T>> {
        self.times.par_iter().map(|&t| self.cancel.check().map(|()| f(t))).collect()
    }

    /// A fine and a coarse resolution. `laws` set the time scale.
    pub(crate) fn resolutions(&self, laws: &[&Law]) -> [Resolution; 2] {
        let scales = laws.iter().map(|law| lifetime::typical(law)).chain(self.times.iter().copied());
        let shortest = scales.filter(|&scale| scale > 0.0).fold(f64::MAX, f64::min);
        let end = if self.latest() > 0.0 { self.latest() } else { shortest.min(1.0) };
        let rtol = (1e-3 * self.rtol).clamp(3e-14, 1e-8);
        // Different ends give the two solutions different panels, and so independent errors.
        [(rtol, 1.001), (20.0 * rtol, 1.03)].map(|(rtol, beyond)| Resolution {
            end: end * beyond,
            rtol,
            narrowest: (0.1 * rtol * shortest).max(1e-300),
        })
    }

    /// Runs `solve` at both resolutions, and takes the gap as the error of the finer.
    pub fn twice(
        &self,
        laws: &[&Law],
        solve: impl Fn(Resolution) -> Result<Vec<f64>> + Sync,
    ) -> Result<Vec<Approximation>> {
        let [fine, coarse] = self.resolutions(laws);
        let (values, others) = rayon::join(|| solve(fine), || solve(coarse));
        let gap = |(value, other): (f64, f64)| Approximation {
            value,
            error: if value == other { 0.0 } else { (value - other).abs() } + 0.03 * fine.rtol * value.abs(),
        };
        Ok(values?.into_iter().zip(others?).map(gap).collect())
    }
}
