//! The same problems solved through their Laplace transforms, as a check that shares no solver with the time domain.

use num_complex::Complex64;
use perdure_distributions::Law;
use perdure_distributions::lifetime::Transform;
use perdure_laplace::{Inversion, Method};
use perdure_numerics::piecewise::{Kink, Piecewise, Resolution};
use perdure_numerics::search::root_towards;
use perdure_numerics::special::normal;
use perdure_numerics::{Approximation, Cancel, Result, require};
use rayon::prelude::*;

use crate::{Alternating, Forced, Process, Request, Wanted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    Mean,
    Density,
    Variance,
}

impl Request<'_> {
    fn transform_of(&self, law: &Law) -> Result<Transform> {
        Transform::new(law, 1e6 / self.times.iter().copied().filter(|&t| t > 0.0).fold(f64::MAX, f64::min))
    }

    /// Inverts at the positive times. The value at 0 is `start`, which needs no solving.
    fn invert(
        &self,
        abscissa: f64,
        start: Approximation,
        f: impl Fn(Complex64) -> Complex64 + Sync,
    ) -> Result<Vec<Approximation>> {
        let transform = |points: &[Complex64]| points.par_iter().map(|&s| self.cancel.check().map(|()| f(s))).collect();
        let inversion = Inversion { transform: &transform, abscissa, tolerance: self.rtol, cancel: self.cancel };
        let positive: Vec<f64> = self.times.iter().copied().filter(|&t| t > 0.0).collect();
        let mut found = inversion.invert(Method::Auto, &positive)?.into_iter();
        Ok(self.times.iter().map(|&t| if t > 0.0 { found.next().unwrap_or(start) } else { start }).collect())
    }

    fn at_zero(&self) -> Self {
        Self { times: &[0.0], ..*self }
    }
}

impl Process {
    /// The transform of the renewal function, for Re s > 0.
    pub fn transform(&self, points: &[Complex64], cancel: &Cancel) -> Result<Vec<Complex64>> {
        require!(points.iter().all(|s| s.re > 0.0), "s must have a positive real part, since renewals never end");
        let largest = points.iter().map(|s| s.norm()).fold(0.0, f64::max);
        let (life, first) = (Transform::new(&self.life, largest)?, Transform::new(&self.first, largest)?);
        points.par_iter().map(|&s| cancel.check().map(|()| first.at(s) / life.complement(s) / s)).collect()
    }

    pub fn by_transform(&self, moment: Moment, request: Request) -> Result<Vec<Approximation>> {
        let (life, first) = (request.transform_of(&self.life)?, request.transform_of(&self.first)?);
        let rate = |s| first.at(s) / life.complement(s);
        if moment == Moment::Density {
            return request.invert(0.0, self.density(request.at_zero())?[0], rate);
        }
        let start = self.mean(request.at_zero())?[0];
        let mean = request.invert(0.0, start, |s| rate(s) / s)?;
        if moment == Moment::Mean {
            return Ok(mean);
        }
        let start = Approximation::rounded(self.variance(request.at_zero())?[0].value + start.value.powi(2));
        let squares = request.invert(0.0, start, |s| rate(s) / s * (2.0 / life.complement(s) - 1.0))?;
        let variance = |(square, mean): (&Approximation, Approximation)| Approximation {
            value: square.value - mean.value.powi(2),
            error: square.error + 2.0 * mean.value.abs() * mean.error,
        };
        Ok(squares.iter().zip(mean).map(variance).collect())
    }
}

impl Alternating {
    pub fn by_transform(&self, wanted: Wanted, request: Request) -> Result<Vec<Approximation>> {
        let (life, repair) = (request.transform_of(&self.life)?, request.transform_of(&self.repair)?);
        request.invert(0.0, self.solve(wanted, request.at_zero())?[0], |s| {
            let (up, failure, repairing) = (life.complement(s), life.at(s), repair.complement(s));
            let within_first = match wanted {
                Wanted::Up => up,
                Wanted::Down => failure * repairing,
                Wanted::Events => failure * (2.0 - repairing),
            };
            within_first / (s * (up + failure * repairing))
        })
    }
}

impl Forced<'_> {
    pub fn by_transform(&self, request: Request) -> Result<Vec<Approximation>> {
        let (start, latest) = (self.solve(request.at_zero())?[0], request.latest());
        if latest == 0.0 {
            return Ok(vec![start; request.times.len()]);
        }
        // Later forcing has no effect, so it is faded out, which leaves no jump to slow the series down.
        let resolution =
            Resolution { end: 3.0 * latest, rtol: 1e-13, narrowest: request.resolutions(&[])[0].narrowest };
        let floor = 1e-3 * self.size_until(latest)?;
        // Edges that close in on zero keep an early pulse from falling between two nodes.
        let edges = (0..24).map(|k| Kink::new(latest * 0.25_f64.powi(k), 0.0));
        let forcing = Piecewise::tabulate(
            edges.filter(|edge| edge.at > 1e10 * resolution.narrowest).collect(),
            resolution,
            |nodes| {
                let values = self.sample(nodes)?;
                Ok((std::array::from_fn(|i| values[i] * normal::cdf(9.0 * (2.0 - nodes[i] / latest))), floor))
            },
        )?;
        let kernel = request.transform_of(&self.kernel)?;
        let gap = |s: Complex64| 1.0 - self.mass + self.mass * kernel.complement(s);
        let growth = || root_towards(|s| gap(s.into()).re, (0.0, 1.0 - self.mass), 1.0 / latest, f64::MAX);
        let abscissa = if self.mass > 1.0 { growth().unwrap_or(0.0) } else { 0.0 };
        request.invert(abscissa, start, |s| forcing.laplace(s) / gap(s))
    }
}
