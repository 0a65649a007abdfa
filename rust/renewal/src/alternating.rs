//! A unit that starts new and is by turns working and under repair.

use perdure_distributions::{Law, lifetime};
use perdure_numerics::piecewise::{FAINT, Side, sample_sided};
use perdure_numerics::{Approximation, Result};

use crate::tabulated::{Tabulated, true_kinks};
use crate::volterra::{Equation, Solution};
use crate::{Request, checked_life};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wanted {
    Up,
    Down,
    /// The expected number of failures and finished repairs.
    Events,
}

pub struct Alternating {
    pub(crate) life: Law,
    pub(crate) repair: Law,
}

impl Alternating {
    pub fn new(life: &Law, repair: &Law) -> Result<Self> {
        Ok(Self { life: checked_life(life)?, repair: lifetime::cut_at_zero(repair, "repair")? })
    }

    pub fn solve(&self, wanted: Wanted, request: Request) -> Result<Vec<Approximation>> {
        let found = request.twice(&[&self.life, &self.repair], |resolution| {
            let life = lifetime::graded_measure(&self.life, resolution.inner())?;
            let repair = Tabulated::new(&self.repair, 1.0, resolution)?;
            let cycle = repair.after(&life, &true_kinks(&self.life), resolution)?;
            let kinks = [life.kinks(), cycle.kinks()].concat();
            // What the first cycle contributes.
            let within_first = |t: f64, side: Side| {
                let (at, down) =
                    (side.nudge(life.density.snapped(t, 0.0)), || life.convolve(&repair.sf, t, side).max(0.0));
                match wanted {
                    Wanted::Up => self.life.sf(at),
                    Wanted::Down => down(),
                    Wanted::Events => 2.0 * self.life.cdf(at) - down(),
                }
            };
            let floor = if wanted == Wanted::Events { crate::mean::FLOOR } else { FAINT };
            let forcing = |nodes: &_| Ok((sample_sided(nodes, within_first), floor));
            let equation = Equation { kernel: &cycle, forcing: &forcing, kinks: &kinks, solution: Solution::Positive };
            let solution = equation.solve(resolution, request.cancel)?;
            request.map(|t| within_first(t, Side::After) + cycle.convolve(&solution, t, Side::After).max(0.0))
        })?;
        Ok(if wanted == Wanted::Events { found } else { found.into_iter().map(as_probability).collect() })
    }
}

/// Within [0, 1], and with the error of the mass that tables leave out.
pub(crate) fn as_probability(found: Approximation) -> Approximation {
    Approximation { value: found.value.clamp(0.0, 1.0), error: found.error + 1e-11 * FAINT }
}
