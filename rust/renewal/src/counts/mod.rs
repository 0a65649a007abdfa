//! The distribution of the number of renewals, for many first lives at once and at the end of each of several periods.
//! Every method finds the chance that the k-th renewal has come, which is the distribution function of a sum of lives.

mod grid;
mod moments;
mod powers;
mod rough;
mod transform;

use perdure_distributions::Law;
use perdure_numerics::{Cancel, Result, require};
use rayon::prelude::*;

use crate::{Pmf, Process, lattice};

/// The longest table of counts that is made.
pub const MOST_RENEWALS: f64 = 2e7;

pub struct Problem<'a> {
    /// These laws are not negative.
    pub life: &'a Law,
    pub firsts: &'a [Law],
    pub horizon: f64,
    pub periods: usize,
    pub cancel: &'a Cancel,
}

/// A count's distribution, and the largest error of its distribution function.
#[derive(Clone, Debug)]
pub struct Counts {
    pub pmf: Pmf,
    pub error: f64,
}

impl Process {
    pub fn counts(&self, t: f64, tolerance: f64, by_transform: bool, cancel: &Cancel) -> Result<Counts> {
        let problem =
            Problem { life: &self.life, firsts: std::slice::from_ref(&self.first), horizon: t, periods: 1, cancel };
        if by_transform && t > 0.0 {
            problem.lives_in(t)?;
            return Ok(transform::Spectra::new(&self.life, t, 1)?.counts(&self.first, tolerance, cancel)?.remove(0));
        }
        Ok(problem.solve(tolerance)?.remove(0).remove(0))
    }
}

impl Problem<'_> {
    /// For each first life and each period, to an absolute `tolerance` at the horizon.
    pub fn solve(&self, tolerance: f64) -> Result<Vec<Vec<Counts>>> {
        if self.horizon == 0.0 && self.life.cdf(0.0) == 0.0 {
            let at_once = |first: &Law| Counts { pmf: Pmf::from_exceedances(0, [first.cdf(0.0)]), error: 0.0 };
            return Ok(self.firsts.iter().map(|first| vec![at_once(first); self.periods]).collect());
        }
        let is_smooth = self.horizon > 0.0 && self.firsts.iter().chain([self.life]).all(lattice::is_smooth);
        let is_close = |counts: &Vec<Counts>| {
            counts[self.periods - 1].error <= tolerance && counts.iter().all(|period| period.error <= 1e3 * tolerance)
        };
        let (mut on_grids, periods) = (None, self.periods as f64);
        // Coarse grids often suffice for a short horizon, which saves much with many first lives.
        let is_short = lattice::cells_for(self.life, self.horizon) < 24.0;
        let attempts = [(12.0 / periods).ceil().max(2.0), (64.0 / periods).ceil().max(8.0)];
        for &per_period in attempts[usize::from(!is_short)..].iter().filter(|_| is_smooth) {
            on_grids = self.extrapolated(per_period, tolerance)?;
            if on_grids.as_ref().is_some_and(|all| all.iter().all(is_close)) {
                return Ok(on_grids.unwrap_or_default());
            }
        }
        // Jumps fade as lives add up, and then the transform converges.
        let lives = self.lives_in(self.horizon / self.periods as f64)?;
        let jumps: f64 = self.life.atoms().iter().map(|atom| atom.mass).sum();
        if !is_smooth && (lives < 30.0 || jumps.powf(lives) > 1e-13) {
            return self.by_powers(tolerance);
        }
        let spectra = transform::Spectra::new(self.life, self.horizon, self.periods)?;
        let solve_one = |(i, first): (usize, &Law)| match on_grids.as_ref().map(|all| &all[i]) {
            Some(counts) if is_close(counts) => Ok(counts.clone()),
            _ => spectra.counts(first, tolerance, self.cancel),
        };
        self.firsts.par_iter().enumerate().map(solve_one).collect()
    }

    fn period_end(&self, period: usize) -> f64 {
        self.horizon * ((period + 1) as f64 / self.periods as f64)
    }

    /// Between one and two times the expected number of renewals by `t`, plus one.
    fn lives_in(&self, t: f64) -> Result<f64> {
        let lives = if t > 0.0 { t / moments::of_capped(self.life, t)?.0[0] } else { 1.0 };
        require!(
            lives * self.horizon <= MOST_RENEWALS * t,
            "a time of {} holds more than {MOST_RENEWALS:e} lives, too many to tabulate; check the time unit",
            self.horizon
        );
        Ok(lives)
    }
}
