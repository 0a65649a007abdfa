//! The general renewal equation z = g + mass (f * z).

use perdure_distributions::{Law, lifetime};
use perdure_numerics::piecewise::{POINTS, Side, Values};
use perdure_numerics::quadrature::BatchFunction;
use perdure_numerics::{Approximation, Error, Result, require};

use crate::Request;
use crate::volterra::{Equation, Solution};

pub struct Forced<'a> {
    pub(crate) forcing: BatchFunction<'a>,
    pub(crate) kernel: Law,
    pub(crate) mass: f64,
}

impl<'a> Forced<'a> {
    pub fn new(forcing: BatchFunction<'a>, kernel: &Law, mass: f64) -> Result<Self> {
        let kernel = lifetime::cut_at_zero(kernel, "kernel")?;
        require!(mass * kernel.cdf(0.0) < 1.0, "kernel has all of its mass at 0, so there is no solution");
        Ok(Self { forcing, kernel, mass })
    }

    pub fn solve(&self, request: Request) -> Result<Vec<Approximation>> {
        let at_times = self.forcing_at(request.times)?;
        let later = request.twice(&[&self.kernel], |resolution| {
            let kernel =
                lifetime::measure(&self.kernel, resolution.inner())?.scaled(self.mass).with_stop(1.0 - self.mass);
            // A forcing that starts from 0 may be all rounding there, so the start is judged by what follows.
            let start = lifetime::typical(&self.kernel).clamp(resolution.narrowest, resolution.end);
            let start_floor = 1e-3 * self.size_until(start)?;
            let forcing = |nodes: &Values| Ok((self.sample(nodes)?, if nodes[0] < start { start_floor } else { 0.0 }));
            let equation = Equation { kernel: &kernel, forcing: &forcing, kinks: &[], solution: Solution::Signed };
            let solution = equation.solve(resolution, request.cancel)?;
            request.map(|t| kernel.convolve(&solution, t, Side::After))
        })?;
        let sum = |(later, now): (Approximation, f64)| Approximation {
            value: later.value + now,
            error: later.error + 4.0 * f64::EPSILON * now.abs(),
        };
        Ok(later.into_iter().zip(at_times).map(sum).collect())
    }

    pub(crate) fn size_until(&self, end: f64) -> Result<f64> {
        let times: Vec<f64> = (0..=64).map(|i| end * f64::from(i) / 64.0).collect();
        Ok(self.forcing_at(&times)?.iter().fold(0.0, |largest, value| value.abs().max(largest)))
    }

    pub(crate) fn sample(&self, nodes: &Values) -> Result<Values> {
        let inside: Values = std::array::from_fn(|i| Side::of_node(i).nudge(nodes[i]));
        Ok(self.forcing_at(&inside)?.first_chunk::<POINTS>().copied().unwrap_or([f64::NAN; POINTS]))
    }

    fn forcing_at(&self, times: &[f64]) -> Result<Vec<f64>> {
        let values = (self.forcing)(times)?;
        match values.iter().zip(times).find(|(value, _)| !value.is_finite()) {
            Some((value, t)) => {
                Err(Error::Input(format!("forcing is {value} at t = {t}; it must be finite from 0 on")))
            }
            None => Ok(values),
        }
    }
}
