//! The renewal density and the variance of the count, both from the renewal function.

use perdure_distributions::{Tails, lifetime};
use perdure_numerics::piecewise::{Kink, Measure, Piecewise, Resolution, Side, sample_sided};
use perdure_numerics::{Approximation, Result, require};

use crate::mean::FLOOR;
use crate::volterra::{Equation, Solution, require_reach};
use crate::{Process, Request};

impl Process {
    pub fn density(&self, request: Request) -> Result<Vec<Approximation>> {
        self.require_density()?;
        request.twice(&[&self.life, &self.first], |resolution| {
            // Differentiating costs two digits.
            let resolution =
                Resolution { narrowest: (1e-3 * resolution.narrowest).max(1e-300), ..resolution.inner().inner() };
            let tables = self.tables(resolution, request.cancel)?;
            let renewals = require_reach(&tables.mean, resolution).map(|()| tables.mean.derivative())?;
            request.map(|t| self.first.pdf(t) + tables.first.density.convolve_mapped(&renewals, t, |u| u).max(0.0))
        })
    }

    fn require_density(&self) -> Result<()> {
        require!(
            self.life.atoms().is_empty() && self.first.atoms().is_empty(),
            "life has a value with probability of its own, so renewals have no density; use differences of the mean"
        );
        Ok(())
    }

    pub fn variance(&self, request: Request) -> Result<Vec<Approximation>> {
        // Differences of a large mean cancel, but by then the variance is a straight line.
        let settled = self.settling_time();
        if request.latest() <= settled {
            return self.panel_variance(request);
        }
        let times: Vec<f64> = request.times.iter().map(|t| t.min(settled)).chain([0.8 * settled, settled]).collect();
        let found = self.panel_variance(Request { times: &times, ..request })?;
        let slope = self.life.variance() / self.life.mean().powi(3);
        let bend = (found[times.len() - 1].value - found[times.len() - 2].value - 0.2 * settled * slope).abs();
        let extended = |(&t, Approximation { value, error }): (&f64, Approximation)| {
            let added = slope * (t - settled).max(0.0);
            Approximation { value: value + added, error: error + if t > settled { bend + 1e-12 * added } else { 0.0 } }
        };
        Ok(request.times.iter().zip(found).map(extended).collect())
    }

    /// The time by which the waves and the tails of the process have died away.
    fn settling_time(&self) -> f64 {
        let (mean, variance) = (self.life.mean(), self.life.variance());
        if !self.life.atoms().is_empty() || !variance.is_finite() {
            return f64::INFINITY;
        }
        let longest = [&self.life, &self.first].map(|law| law.quantile(Tails::above(1e-24)));
        mean * (2.0 * mean * mean / variance).max(50.0) + 2.0 * (longest[0] + longest[1])
    }

    /// By the law of total variance, given the first life. Every term is positive.
    fn panel_variance(&self, request: Request) -> Result<Vec<Approximation>> {
        request.twice(&[&self.life, &self.first], |resolution| {
            let tables = self.tables(resolution.inner(), request.cancel)?;
            require_reach(&tables.mean, resolution)?;
            let forcing = |nodes: &_| {
                let values = sample_sided(nodes, |t, side| {
                    let mean = lifetime::cdf(&self.life)(t, side) + tables.life.convolve(&tables.mean, t, side);
                    scatter(&tables.life, &tables.mean, mean, t, side)
                });
                let rounding = f64::EPSILON * tables.mean.at(nodes[0]).powi(2);
                Ok((values, FLOOR + rounding / resolution.rtol))
            };
            let kinks: &[Kink] = &tables.mean.kinks;
            let equation = Equation { kernel: &tables.life, forcing: &forcing, kinks, solution: Solution::Positive };
            let variance = equation.solve(resolution, request.cancel)?;
            request.map(|t| {
                let between =
                    scatter(&tables.first, &tables.mean, self.mean_from(&tables, t, Side::After), t, Side::After);
                between + tables.first.convolve(&variance, t, Side::After).max(0.0)
            })
        })
    }
}

/// The variance over the first life of the expected count by `t`, whose mean is `centre`.
fn scatter(first: &Measure, mean: &Piecewise, centre: f64, t: f64, side: Side) -> f64 {
    first.convolve_mapped(mean, t, side, |later| (1.0 + later - centre).powi(2))
        + first.sf(t, side).max(0.0) * centre * centre
}
