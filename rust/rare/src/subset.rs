//! Subset simulation (Au and Beck): the event is reached through levels, each about a tenth as likely as the last.
//!
//! The method is described at <https://rdrr.io/cran/mistral/src/R/SubsetSimulation.R>.

use perdure_numerics::Result;

use crate::chains::Chains;
use crate::outcome::evenly;
use crate::population::Population;
use crate::{Outcome, Problem, Tally, ranks};

/// A smaller share needs fewer levels, but leaves fewer points from which to start the next.
pub(crate) const LEVEL_SHARE: f64 = 0.1;
/// Ends the descent towards an event that may be impossible.
pub const LEAST_PROBABILITY: f64 = 1e-30;
/// On a plateau, a level may take this many times its usual samples to find the way down.
const MOST_REPEATS: usize = 100;
/// The quantiles of a level at which the curve gets a point: about even in the logarithm, down to the next level.
const CURVE_SHARES: [f64; 5] = [0.8, 0.5, 0.3, 0.18, 0.1];

/// When to give up before the failures are reached.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    /// Once this many evaluations are spent.
    pub budget: u64,
    /// Once a level is less probable than this.
    pub probability: f64,
}

impl Stop {
    pub const NEVER: Self = Self { budget: u64::MAX, probability: 0.0 };
}

/// Samples of the inputs given that the limit state is below a ceiling.
pub(crate) struct Level {
    /// Of `drawn` samples; on a plateau, only those that were of use are kept.
    kept: Population,
    drawn: usize,
    /// The probability of being below the ceiling.
    pub probability: f64,
    roots: usize,
    ceiling: f64,
    /// None at the first level, whose samples are independent.
    chains: Option<Chains>,
}

impl Level {
    pub fn first(problem: &Problem, samples: usize) -> Result<Self> {
        let kept = problem.fresh(0, samples)?;
        Ok(Self { kept, drawn: samples, probability: 1.0, roots: samples, ceiling: f64::INFINITY, chains: None })
    }

    /// Keeps all of the new samples, or those `below` a value.
    fn draw(&mut self, problem: &Problem, more: usize, below: Option<f64>) -> Result<()> {
        let mut keep = |samples: &Population| match below {
            Some(limit) => self.kept.append(&samples.chosen(&samples.rows_where(|value| value < limit))),
            None => self.kept.append(samples),
        };
        let Some(chains) = &mut self.chains else {
            keep(&problem.fresh(self.roots, more)?);
            (self.drawn, self.roots) = (self.drawn + more, self.roots + more);
            return Ok(());
        };
        for _ in 0..((more as f64 / chains.states.len() as f64).round() as usize).max(1) {
            chains.step_below(problem, self.ceiling)?;
            keep(&chains.states);
            self.drawn += chains.states.len();
        }
        Ok(())
    }

    /// The value that a share of the samples is below.
    pub fn value_at(&self, share: f64) -> f64 {
        ranks::order_statistic(&self.kept.values, ((share * self.drawn as f64) as usize).min(self.kept.len() - 1))
    }

    pub fn tally(&self, keep: impl Fn(f64) -> bool + Sync) -> Tally {
        let each = self.probability * (self.roots as f64 / self.drawn as f64);
        Tally::of(self.roots, self.kept.by_ancestor(self.kept.rows_where(keep).into_iter().map(|row| (row, each))))
    }

    /// The next threshold. Ties count as above it, so a plateau can leave few samples below, and more are drawn
    /// unless the `goal` is reached.
    pub fn threshold(&mut self, problem: &Problem, samples: usize, goal: f64, stop: Stop) -> Result<f64> {
        let threshold = self.value_at(LEVEL_SHARE);
        let mut found = self.kept.count(|value| value < threshold);
        for _ in 0..MOST_REPEATS {
            if threshold <= goal || found as f64 >= 0.3 * LEVEL_SHARE * samples as f64 || problem.spent() >= stop.budget
            {
                break;
            }
            let before = self.kept.len();
            self.draw(problem, samples, Some(threshold))?;
            found += self.kept.len() - before;
            problem.report(|| "Subset simulation: searching a plateau".into())?;
        }
        Ok(threshold)
    }

    /// Becomes the next level, unless no sample is below the threshold. Tells which.
    pub fn descend(&mut self, problem: &Problem, threshold: f64, samples: usize) -> Result<bool> {
        let seeds = self.kept.chosen(&self.kept.rows_where(|value| value < threshold));
        let (drawn, stride) = (seeds.len(), self.chains.as_ref().map_or(0.8, |chains| chains.stride));
        if drawn == 0 {
            return Ok(false);
        }
        let (probability, chains) =
            (self.probability * drawn as f64 / self.drawn as f64, Chains::new(seeds.clone(), stride));
        // The old samples go first, so that the new ones get their memory, which is still in the cache.
        *self = Self { kept: seeds, drawn, probability, roots: self.roots, ceiling: threshold, chains: Some(chains) };
        self.kept.reserve(samples);
        self.draw(problem, samples.saturating_sub(drawn), None)?;
        problem.report(|| format!("Subset simulation: down to a probability of {probability:.0e}"))?;
        Ok(true)
    }

    pub fn extend_curve(&self, outcome: &mut Outcome) {
        let each = self.probability / self.drawn as f64;
        for threshold in ranks::rough_quantiles(&self.kept.values, &CURVE_SHARES) {
            outcome.curve.push((threshold, (each * self.kept.count(|value| value <= threshold) as f64).min(1.0)));
        }
    }
}

impl Problem<'_> {
    pub(crate) fn subset_run(&self, samples: usize, stop: Stop) -> Result<Outcome> {
        let spent_before = self.spent();
        let (mut outcome, mut level) = (Outcome::new("subset"), Level::first(self, samples)?);
        loop {
            level.extend_curve(&mut outcome);
            let threshold = level.threshold(self, samples, 0.0, stop)?;
            let failures = level.kept.count(|value| value <= 0.0);
            let has_arrived =
                threshold <= 0.0 || failures > 0 && failures == level.kept.count(|value| value < threshold);
            let is_too_rare = level.probability < stop.probability.max(LEAST_PROBABILITY);
            if has_arrived || is_too_rare || self.spent() + samples as u64 > stop.budget {
                break;
            }
            if !level.descend(self, threshold, samples)? {
                break;
            }
            outcome.levels.push((threshold, level.probability));
        }
        (outcome.tally, outcome.cost) = (level.tally(|value| self.counts(value)), self.spent() - spent_before);
        if outcome.tally.hits == 0.0 {
            // Each family that reached this level is one trial that missed.
            let reached = if level.chains.is_some() { level.tally(|_| true) } else { Tally::of(1, [1.0]) };
            let trials = if level.chains.is_some() { reached.effective() } else { level.drawn as f64 };
            outcome.bound = reached.interval().1 * (3.7 / trials).min(1.0);
        }
        let failing = evenly(level.kept.rows_where(|value| self.counts(value)));
        let each = outcome.tally.mean() * level.roots as f64 / failing.len() as f64;
        outcome.failures.extend(failing.into_iter().map(|row| (level.kept.point(row), each)));
        Ok(outcome)
    }
}
