use std::sync::Arc;

use perdure_distributions::{Capped, Deterministic, Law, Remaining};
use perdure_numerics::{Cancel, Result, require};
use perdure_renewal::counts::{Counts, MOST_RENEWALS, Problem};
use perdure_renewal::{Cumulants, Pmf, checked_life};
use rayon::prelude::*;

use crate::cohorts::{self, Cohort, Grouping};
use crate::{Draws, failure_chance, strata};

/// From this variance on, three cumulants give a sum's distribution function to 3e-4.
const NEARLY_NORMAL: f64 = 100.0;

/// Running units, and the time over which their demand is wanted.
pub struct Fleet {
    cohorts: Vec<Cohort>,
    horizon: f64,
    periods: usize,
    /// The age of preventive replacement; infinite for none.
    replace_at: f64,
}

/// The parts used from now to the end of each period.
#[derive(Clone, Debug)]
pub struct Demand {
    pub means: Vec<f64>,
    pub pmfs: Vec<Pmf>,
    /// An estimate of the largest error of the distribution function at the horizon.
    pub error: f64,
}

impl Fleet {
    pub fn new(ages: &[f64], counts: &[f64], horizon: f64, periods: usize, replace_at: f64) -> Self {
        Self { cohorts: cohorts::distinct(ages, counts), horizon, periods, replace_at }
    }

    /// The demand under a life that is known exactly, to `tolerance` for each unit.
    pub fn demand(&self, life: &Law, tolerance: f64, cancel: &Cancel) -> Result<Demand> {
        let life = checked_life(life)?;
        if let Some(oldest) = self.cohorts.last().filter(|oldest| oldest.age > 0.0 && oldest.age < self.replace_at) {
            Remaining::new(life.clone(), oldest.age)?;
        }
        let (cohorts, grouping_error) = self.grouped(&life, tolerance, if tolerance < 1e-7 { 256 } else { 32 });
        let (life, firsts) = self.lives(&life, &cohorts)?;
        let counts = self.problem(&life, &firsts, cancel).solve(tolerance)?;
        let in_period = |period: usize| {
            let units: Vec<_> = counts.iter().map(|counts| &counts[period].pmf).collect();
            let cumulants = total_cumulants(&units, &cohorts)?;
            Ok((cumulants.0[0], total_pmf(&units, &cohorts, 1e-20, cancel)?))
        };
        let (means, pmfs): (Vec<_>, Vec<_>) =
            (0..self.periods).into_par_iter().map(in_period).collect::<Result<_>>()?;
        let unit_errors = |(counts, cohort): (&Vec<Counts>, &Cohort)| cohort.count * counts[self.periods - 1].error;
        let shift = grouping_error + counts.iter().zip(&cohorts).map(unit_errors).sum::<f64>();
        Ok(Demand { error: shift * peak(&pmfs[self.periods - 1]) + 1e-14, means, pmfs })
    }

    /// The demand averaged over uncertain lives. `typical` is one of the likelier among them.
    pub fn predictive_demand(&self, draws: Draws, typical: &Law, cancel: &Cancel) -> Result<Demand> {
        if self.horizon == 0.0 || self.cohorts.is_empty() {
            return self.demand(typical, 1e-9, cancel);
        }
        let (cohorts, grouping_error) = self.grouped(typical, 1e-4, 16);
        let lives = strata::choose(draws, |life| self.demand_score(life, &cohorts));
        let solve = |(life, _): &(Law, f64)| self.rough_demand(life, &cohorts, 1.0, cancel);
        let empty = Pmf { offset: 0, values: Vec::new() };
        let mut demand = Demand { means: vec![0.0; self.periods], pmfs: vec![empty.clone(); self.periods], error: 0.0 };
        let mut every_other = empty;
        for batch in lives.chunks(64) {
            let found: Vec<_> = batch.par_iter().map(solve).collect::<Result<_>>()?;
            for (k, (periods, (_, weight))) in found.iter().zip(batch).enumerate() {
                for (period, (mean, pmf)) in periods.iter().enumerate() {
                    demand.means[period] += weight * mean;
                    demand.pmfs[period].mix_in(pmf, *weight);
                }
                if k % 2 == 0 {
                    every_other.mix_in(&periods[self.periods - 1].1, 2.0 * weight);
                }
            }
        }
        let at_horizon = &demand.pmfs[self.periods - 1];
        let middle = |fineness| self.rough_demand(&lives[lives.len() / 2].0, &cohorts, fineness, cancel);
        let (coarse, fine) = rayon::join(|| middle(1.0), || middle(2.0));
        let shift = grouping_error + 2.0 * (coarse?[self.periods - 1].0 - fine?[self.periods - 1].0).abs();
        demand.error = at_horizon.distance(&every_other) + shift * peak(at_horizon);
        Ok(demand)
    }

    fn problem<'a>(&self, life: &'a Law, firsts: &'a [Law], cancel: &'a Cancel) -> Problem<'a> {
        Problem { life, firsts, horizon: self.horizon, periods: self.periods, cancel }
    }

    fn grouped(&self, life: &Law, rtol: f64, most_bins: usize) -> (Vec<Cohort>, f64) {
        // The preventive replacements that a unit which never fails has had by the end of each period.
        let planned = |age: f64, period: usize| {
            let t = self.horizon * (period as f64 / self.periods as f64);
            ((age.min(self.replace_at) + t) / self.replace_at).floor()
        };
        let parts = |a: f64, b: f64| {
            self.replace_at.is_finite() && (0..=self.periods).any(|period| planned(a, period) != planned(b, period))
        };
        let chance = |age: f64| failure_chance(life, age.min(self.replace_at), self.horizon.min(self.replace_at));
        let youngest = (0.01 * self.horizon.min(self.replace_at)).max(1e-290);
        Grouping { chance: &chance, youngest, parts: &parts, rtol, most_bins }.group(&self.cohorts)
    }

    /// The time in service of a replacement, and the time left to each cohort.
    fn lives(&self, life: &Law, cohorts: &[Cohort]) -> Result<(Law, Vec<Law>)> {
        let capped = |life: Law, limit: f64| if limit.is_finite() { Arc::new(Capped::new(life, limit)) } else { life };
        let left = |&Cohort { age, .. }: &Cohort| -> Result<Law> {
            if age >= self.replace_at || life.ln_sf(age) == f64::NEG_INFINITY {
                return Ok(Arc::new(Deterministic::new(0.0)?));
            }
            let remaining = if age > 0.0 { Arc::new(Remaining::new(life.clone(), age)?) } else { life.clone() };
            Ok(capped(remaining, self.replace_at - age))
        };
        Ok((capped(life.clone(), self.replace_at), cohorts.iter().map(left).collect::<Result<_>>()?))
    }

    /// Rises with the expected demand, and costs one evaluation for each cohort.
    fn demand_score(&self, life: &Law, cohorts: &[Cohort]) -> f64 {
        let span = self.horizon.min(self.replace_at);
        let repeats = (-life.ln_sf(0.5 * span)).min(1.0) + (span / life.mean().abs() - 1.0).max(0.0);
        let in_later_spans = (self.horizon / span - 1.0) * life.cdf(span);
        let failures = |cohort: &Cohort| cohort.count * (failure_chance(life, cohort.age, span) + in_later_spans);
        (1.0 + repeats) * cohorts.iter().map(failures).sum::<f64>()
    }

    fn rough_demand(&self, life: &Law, cohorts: &[Cohort], fineness: f64, cancel: &Cancel) -> Result<Vec<(f64, Pmf)>> {
        let (life, firsts) = self.lives(&checked_life(life)?, cohorts)?;
        let counts = self.problem(&life, &firsts, cancel).solve_roughly(fineness)?;
        let in_period = |period: usize| {
            let units: Vec<_> = counts.iter().map(|counts| &counts[period]).collect();
            let cumulants = total_cumulants(&units, cohorts)?;
            let is_wide = cumulants.0[1] >= NEARLY_NORMAL;
            Ok((cumulants.0[0], if is_wide { cumulants.pmf() } else { total_pmf(&units, cohorts, 1e-8, cancel)? }))
        };
        (0..self.periods).map(in_period).collect()
    }
}

fn total_cumulants(units: &[&Pmf], cohorts: &[Cohort]) -> Result<Cumulants> {
    let mut total = Cumulants::default();
    units.iter().zip(cohorts).for_each(|(unit, cohort)| total.add(unit.cumulants(), cohort.count));
    require!(
        total.0[0] <= MOST_RENEWALS,
        "demand may pass {MOST_RENEWALS:e} parts, too many to tabulate; check the time unit or shorten the horizon"
    );
    Ok(total)
}

fn total_pmf(units: &[&Pmf], cohorts: &[Cohort], cut: f64, cancel: &Cancel) -> Result<Pmf> {
    units.iter().zip(cohorts).try_fold(Pmf::zero(), |sum, (unit, cohort)| {
        cancel.check().map(|()| sum.plus(&unit.times(cohort.count as u64, cut), cut))
    })
}

/// By how much a distribution function can move when demand shifts by one part.
fn peak(pmf: &Pmf) -> f64 {
    pmf.values.iter().copied().fold(0.0, f64::max)
}
