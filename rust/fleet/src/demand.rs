use std::sync::Arc;

use perdure_distributions::{Capped, Deterministic, Draws, Law, Remaining};
use perdure_numerics::lanes::LANES;
use perdure_numerics::{Cancel, Result};
use perdure_renewal::counts::{Counts, Problem};
use perdure_renewal::{Pmf, checked_life};
use rayon::prelude::*;

use crate::balance::Moments;
use crate::batch::{Batch, ByPeriod};
use crate::cohorts::{self, Cohort, Grouping};
use crate::score::rough_failures;
use crate::strata::{self, Ranking, Scored};
use crate::{Fate, failure_chances, totals};

/// A posterior is narrow if it leaves the expected demand uncertain by less than this share.
const NARROW: f64 = 0.25;
/// For each time that the scatter under one life goes into the posterior's spread: the fewest picks that leave no gaps,
/// and those that are right to 1e-3.
const PICKS_TO_A_SCATTER: (f64, f64) = (14.0, 30.0);
/// More picks than this share of the draws cannot be more accurate than the draws are.
const SHARE_PICKED: f64 = 0.06;
/// The bins of age that put the draws in order.
const BINS_TO_RANK: usize = 4;
/// Half of them must still be able to match six moments.
const FEWEST_PICKS: f64 = 20.0;

/// A draw that stands for others, and its weight in a second average over half as many, which shows the error.
type Pick = (Scored, f64);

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

impl Demand {
    /// Raised wherever it falls below a demand that is part of it.
    pub fn at_least(&self, part: &Self) -> Self {
        let pmfs: Vec<_> = self.pmfs.iter().zip(&part.pmfs).map(|(own, part)| own.at_least(part)).collect();
        Self { means: pmfs.iter().map(|pmf| pmf.cumulants().0[0]).collect(), pmfs, error: self.error.max(part.error) }
    }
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
            let cumulants = totals::cumulants(&units, &cohorts)?;
            Ok((cumulants.0[0], totals::convolved(&units, &cohorts, 1e-20, cancel)?))
        };
        let (means, pmfs): (Vec<_>, Vec<_>) =
            (0..self.periods).into_par_iter().map(in_period).collect::<Result<_>>()?;
        let unit_errors = |(counts, cohort): (&Vec<Counts>, &Cohort)| cohort.count * counts[self.periods - 1].error;
        let shift = grouping_error + counts.iter().zip(&cohorts).map(unit_errors).sum::<f64>();
        Ok(Demand { error: shift * peak(&pmfs[self.periods - 1]) + 1e-14, means, pmfs })
    }

    /// The mean alone, to about six digits. First failures are summed unit by unit, so few cohorts serve for the rest.
    pub fn expected(&self, life: &Law, cancel: &Cancel) -> Result<f64> {
        let life = checked_life(life)?;
        let first_failures = |cohorts: &[Cohort]| -> Result<f64> {
            let chances = if self.replace_at.is_finite() {
                self.lives(&life, cohorts)?.1.iter().map(|first| first.cdf(self.horizon)).collect()
            } else {
                failure_chances(&life, &cohorts.iter().map(|cohort| cohort.age).collect::<Vec<_>>(), self.horizon)
            };
            Ok(chances.iter().zip(cohorts).map(|(chance, cohort)| cohort.count * chance).sum())
        };
        let few = Self { cohorts: self.grouped(&life, 1e-5, 7).0, periods: 1, ..*self };
        let of_first_failures = first_failures(&self.cohorts)? - first_failures(&few.cohorts)?;
        Ok(few.mean(&life, cancel)? + of_first_failures)
    }

    /// Of one period. Where two rough solutions nearly agree, extrapolating them is as good as a precise one.
    fn mean(&self, life: &Law, cancel: &Cancel) -> Result<f64> {
        let (capped, firsts) = self.lives(life, &self.cohorts)?;
        let problem = self.problem(&capped, &firsts, cancel);
        let total = |units: Vec<&Pmf>| totals::cumulants(&units, &self.cohorts).map(|total| total.0[0]);
        if self.replace_at.is_infinite() && self.horizon > 0.0 && life.atoms().is_empty() && problem.is_on_a_grid()? {
            let rough = |fineness| total(problem.solve_roughly(fineness)?.iter().map(|periods| &periods[0]).collect());
            let (coarse, fine) = (rough(2.0)?, rough(4.0)?);
            if (fine - coarse).abs() <= 1e-5 * fine {
                return Ok(fine + (fine - coarse) / 3.0);
            }
        }
        total(problem.solve(1e-7)?.iter().map(|periods| &periods[0].pmf).collect())
    }

    /// The demand averaged over uncertain lives. `typical` is one of the likelier among them.
    pub fn predictive_demand(&self, draws: &dyn Draws, typical: &Law, cancel: &Cancel) -> Result<Demand> {
        if self.horizon == 0.0 || self.cohorts.is_empty() {
            return self.demand(typical, 1e-9, cancel);
        }
        // Merging ages may move the demand by a small part of its scatter, which falls with the root of the fleet's size.
        let size: f64 = self.cohorts.iter().map(|cohort| cohort.count).sum();
        let (cohorts, grouping_error) = self.grouped(typical, (0.02 / size.sqrt()).clamp(1e-4, 1e-3), 16);
        let (few, span) = (self.grouped(typical, 1e-2, BINS_TO_RANK).0, self.horizon.min(self.replace_at));
        let ranking = Ranking::new(draws, rough_failures(draws, &[(&few, 1.0)], Fate::Renewed, self.horizon, span));
        let middle = &draws.law(ranking.middle_and_spread().0.index)?;
        let [coarse, fine] = self.at_horizon(middle, &cohorts, [1, 2], cancel)?;
        let stratified = |count: usize| -> Vec<Pick> {
            let picks = ranking.picks(count);
            let checks = strata::halved(&picks.iter().map(|pick| pick.weight).collect::<Vec<_>>());
            picks.into_iter().zip(checks).collect()
        };
        let picks =
            self.balanced_picks(draws, &ranking, &fine.1).unwrap_or_else(|| stratified(ranking.strata_needed()));
        let first = self.average(draws, &picks, &cohorts, cancel)?;
        let mut demand = strata::refined(first, |count| self.average(draws, &stratified(count), &cohorts, cancel))?;
        demand.error += (grouping_error + 2.0 * (coarse.0 - fine.0).abs()) * peak(&demand.pmfs[self.periods - 1]);
        Ok(demand)
    }

    /// Its error is that of the picks alone.
    fn average(&self, draws: &dyn Draws, picks: &[Pick], cohorts: &[Cohort], cancel: &Cancel) -> Result<Demand> {
        let solve = |picks: &[Pick]| {
            let lives = picks.iter().map(|(pick, _)| checked_life(&draws.law(pick.index)?));
            self.rough_demands(&lives.collect::<Result<Vec<_>>>()?, cohorts, 1, cancel)
        };
        let empty = Pmf { offset: 0, values: Vec::new() };
        let (mut means, mut pmfs, mut check) = (vec![0.0; self.periods], vec![empty.clone(); self.periods], empty);
        for run in picks.chunks(16 * LANES) {
            let found: Vec<_> = run.par_chunks(LANES).map(solve).collect::<Result<_>>()?;
            for (periods, (pick, weight_in_check)) in found.iter().flatten().zip(run) {
                for (period, (mean, pmf)) in periods.iter().enumerate() {
                    means[period] += pick.weight * mean;
                    pmfs[period].mix_in(pmf, pick.weight);
                }
                check.mix_in(&periods[self.periods - 1].1, *weight_in_check);
            }
        }
        Ok(Demand { error: pmfs[self.periods - 1].distance(&check), means, pmfs })
    }

    /// `None` unless the posterior is narrow. `scatter` is the demand under the median life.
    fn balanced_picks(&self, draws: &dyn Draws, ranking: &Ranking, scatter: &Pmf) -> Option<Vec<Pick>> {
        let (middle, spread) = ranking.middle_and_spread();
        let (ratio, (fewest, most)) = (spread / scatter.cumulants().0[1].sqrt(), PICKS_TO_A_SCATTER);
        let count =
            (SHARE_PICKED * draws.count() as f64).min(most * ratio).max(fewest * ratio).max(FEWEST_PICKS) as usize;
        if spread > NARROW * middle.score || count >= strata::FEWEST {
            return None;
        }
        let early = self.cohorts[0].age + 0.5 * self.horizon.min(self.replace_at);
        let ln_hazards = draws.scores(&[early], &|logs| logs[0].map(|log| (-log).ln().clamp(-700.0, 700.0)));
        let moments = Moments::of(&ranking.0, |index| ln_hazards[index]);
        let balanced = |count: usize| {
            let picks = ranking.picks(count);
            let every_other: Vec<_> =
                picks.iter().step_by(2).map(|&pick| Scored { weight: 2.0 * pick.weight, ..pick }).collect();
            let checks = moments.weights(&every_other)?.into_iter().flat_map(|weight| [weight, 0.0]);
            let balanced = picks.iter().zip(moments.weights(&picks)?).map(|(&pick, weight)| Scored { weight, ..pick });
            Some(balanced.zip(checks).collect())
        };
        // Where few picks would need a negative weight, a few more seldom do.
        (count..strata::FEWEST).step_by(3).find_map(balanced)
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
        let chances = |cohorts: &[Cohort]| {
            let ages: Vec<f64> = cohorts.iter().map(|cohort| cohort.age.min(self.replace_at)).collect();
            failure_chances(life, &ages, self.horizon.min(self.replace_at))
        };
        let youngest = (0.01 * self.horizon.min(self.replace_at)).max(1e-290);
        Grouping { chances: &chances, youngest, parts: &parts, rtol, most_bins }.group(&self.cohorts)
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

    /// The rough demand at the horizon alone, on grids of two degrees of fineness.
    fn at_horizon(
        &self,
        life: &Law,
        cohorts: &[Cohort],
        grids: [usize; 2],
        cancel: &Cancel,
    ) -> Result<[(f64, Pmf); 2]> {
        let (whole, lives) = (Self { cohorts: Vec::new(), periods: 1, ..*self }, [checked_life(life)?]);
        let [coarse, fine] = grids.map(|fineness| whole.rough_demands(&lives, cohorts, fineness, cancel));
        Ok([coarse?, fine?].map(|mut found| found.remove(0).remove(0)))
    }

    /// Under each of up to eight lives: side by side where that can be done, and else one by one.
    fn rough_demands(
        &self,
        lives: &[Law],
        cohorts: &[Cohort],
        fineness: usize,
        cancel: &Cancel,
    ) -> Result<Vec<ByPeriod>> {
        let batch = Batch { cohorts, horizon: self.horizon, periods: self.periods };
        let found = if self.replace_at.is_finite() {
            vec![None; lives.len()]
        } else {
            batch.demands(lives, fineness, cancel)?
        };
        let completed = |(found, life): (Option<ByPeriod>, _)| {
            found.map_or_else(|| self.rough_demand(life, cohorts, fineness as f64, cancel), Ok)
        };
        found.into_iter().zip(lives).map(completed).collect()
    }

    fn rough_demand(&self, life: &Law, cohorts: &[Cohort], fineness: f64, cancel: &Cancel) -> Result<ByPeriod> {
        let (life, firsts) = self.lives(life, cohorts)?;
        let counts = self.problem(&life, &firsts, cancel).solve_roughly(fineness)?;
        let in_period = |period: usize| {
            let units: Vec<_> = counts.iter().map(|counts| &counts[period]).collect();
            totals::rough(&units, cohorts, period == self.periods - 1, cancel)
        };
        (0..self.periods).map(in_period).collect()
    }
}

/// By how much a distribution function can move when demand shifts by one part.
fn peak(pmf: &Pmf) -> f64 {
    pmf.values.iter().copied().fold(0.0, f64::max)
}
