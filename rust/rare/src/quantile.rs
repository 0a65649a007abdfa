//! The value that the limit state is below with a given probability.

use perdure_numerics::{Error, Result};

use crate::checked::BUDGET_PER_SAMPLE;
use crate::subset::{LEVEL_SHARE, Level, Stop};
use crate::{Outcome, Problem, Tally};

/// The precision of each estimate on the way to a quantile that is sought again.
const TARGET: f64 = 0.05;

pub struct Quantile {
    pub value: f64,
    pub interval: (f64, f64),
    pub outcome: Outcome,
}

impl Problem<'_> {
    /// Subset simulation finds the value, and a cross-checked estimate of its probability confirms it.
    pub fn quantile(&self, probability: f64, samples: usize) -> Result<Quantile> {
        let mut found = self.quantile_by_levels(probability, samples)?;
        let check = Problem { level: found.value, ..*self }.subset(samples)?;
        if check.tally.exceeds(&found.outcome.tally, Tally::SIGNIFICANT) && check.tally.mean() > probability {
            return self.quantile_beyond(found, check, probability, samples);
        }
        if check.rival > 0.0 {
            found.outcome.doubts.extend(check.doubts);
        }
        Ok(found)
    }

    fn quantile_by_levels(&self, probability: f64, samples: usize) -> Result<Quantile> {
        let (mut outcome, mut level) = (Outcome::new("subset"), Level::first(self, samples)?);
        level.extend_curve(&mut outcome);
        while probability < 0.4 * LEVEL_SHARE * level.probability {
            let threshold = level.threshold(self, samples, f64::NEG_INFINITY, Stop::NEVER)?;
            if level.tally(|value| value < threshold).mean() < probability {
                break;
            }
            if !level.descend(self, threshold, samples)? {
                return Err(Error::NoEstimate("the response has no value that rare".into()));
            }
            outcome.levels.push((threshold, level.probability));
            level.extend_curve(&mut outcome);
        }
        let at = |p: f64| level.value_at(p / level.probability);
        let value = at(probability);
        outcome.tally = level.tally(|found| found <= value);
        let factor = outcome.tally.ln_margin().exp();
        // Past this level's own probability, the ceilings of the earlier ones bound the quantile.
        let earlier = outcome.levels.iter().rev().find(|found| found.1 >= probability * factor);
        let upper = if probability * factor < level.probability {
            at(probability * factor)
        } else {
            earlier.map_or(f64::INFINITY, |found| found.0)
        };
        if !outcome.levels.is_empty() && level.tally(|found| found < value).hits == 0.0 {
            outcome.doubts.push("No more extreme value was found, so this may be a plateau and not the end.".into());
        }
        let interval = (at(probability / factor), upper);
        Ok(Quantile { value, interval, outcome: outcome.judged("first-level ancestors", None) })
    }

    /// Goes on from a quantile whose `tail` proved too probable, each time to a tenth of the tail's own failures.
    fn quantile_beyond(
        &self,
        first: Quantile,
        mut tail: Outcome,
        probability: f64,
        samples: usize,
    ) -> Result<Quantile> {
        let (mut level, mut ceiling) = (first.value, first.interval.1);
        let mut curve = first.outcome.curve;
        curve.retain(|point| point.1 > tail.tally.mean());
        loop {
            curve.push((level, tail.tally.mean()));
            let mut values = self.evaluate(&tail.failures.flat())?;
            values.sort_unstable_by(f64::total_cmp);
            let at = |share: f64| values.get((share * values.len() as f64) as usize).copied().unwrap_or(ceiling);
            let share = probability / tail.tally.mean();
            let next = at((3.0 * share).max(LEVEL_SHARE));
            if share > 2.0 * LEVEL_SHARE || next >= level {
                let independent = tail.tally.effective().min(values.len() as f64);
                let in_share = 2.0 * ((1.0 - share).max(0.0) / (share * independent)).sqrt();
                let (value, factor) = (at(share), tail.tally.ln_margin().hypot(in_share).exp());
                curve.push((value, probability));
                let interval = (at(share / factor), at(share * factor));
                return Ok(Quantile { value, interval, outcome: Outcome { curve, ..tail } });
            }
            (level, ceiling) = (next, level);
            let budget = self.spent() + BUDGET_PER_SAMPLE * samples as u64;
            tail = Problem { level, ..*self }.estimate(TARGET, budget)?;
            if tail.tally.hits == 0.0 {
                return Err(Error::NoEstimate("the response's rarest values were lost; use more samples".into()));
            }
        }
    }
}
