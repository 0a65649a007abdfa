//! The cross-check of an estimate. Two searches that take only the sign of the limit state estimate the probability
//! again, roughly, and so reveal a region of failure that the slope of the limit state led away from.

use perdure_numerics::Result;
use perdure_numerics::special::normal;

use crate::guide::RESERVE_COST;
use crate::subset::Stop;
use crate::{Guide, Outcome, Problem, Response, Tally};

/// Wide sampling alone is precise enough with up to this many inputs.
const MOST_INPUTS_FOR_WIDE_ALONE: usize = 4;
/// A callable shows no branches, so it gets this many times the wide samples of an expression.
const CALLABLE_EFFORT: usize = 4;
/// There are this many wide samples for each in a level of the search by reserve.
const WIDE_PER_RESERVE: usize = 25;
/// A search that hints at more than the estimate is repeated so often, each time with three times the samples.
const MOST_ROUNDS: u32 = 3;
/// Standard errors by which a search must exceed the estimate: to have it made again, and to need no further round.
const SUSPICIOUS: f64 = 2.0;
const BEYOND_DOUBT: f64 = 5.0;
/// Inputs are not pushed to scores that are this much rarer than the failure, where a model may make no sense.
const NEGLIGIBLE_SHARE: f64 = 1e-3;
/// What a search looks for where no failure is known.
const RAREST: f64 = 1e-20;
const UNDEFINED: &str = "The limit state is NaN";

pub(crate) struct Search {
    wide: Outcome,
    by_reserve: Outcome,
    /// Where the limit state is NaN.
    undefined: Tally,
    /// Wide samples in the first round.
    samples: usize,
    /// How many rounds each of the two has had.
    rounds: [u32; 2],
    /// The greatest normal score that is tried.
    reach: f64,
}

impl Search {
    /// `samples` sets the effort of the search beside what is `known`.
    pub fn new(problem: &Problem, samples: usize, known: &Outcome) -> Self {
        let effort = if matches!(problem.response, Response::Batch(_)) { CALLABLE_EFFORT } else { 1 };
        let negligible = NEGLIGIBLE_SHARE * known.at_least().max(RAREST) / problem.dimension() as f64;
        Self {
            wide: Outcome::new("importance"),
            by_reserve: Outcome::new("subset"),
            undefined: Tally::default(),
            samples: effort * samples,
            rounds: [0; 2],
            reach: -normal::quantile(negligible),
        }
    }

    /// Searches, and goes on while it is unclear whether there is more than the `estimate`.
    pub fn check(&mut self, problem: &Problem, estimate: &Tally, budget: u64) -> Result<()> {
        let is_open = |found: &Outcome, rounds: u32| {
            let is_unclear = found.tally.exceeds(estimate, 0.0) && !found.tally.exceeds(estimate, BEYOND_DOUBT);
            let can_tell_more = rounds < MOST_ROUNDS && found.tally.cov() > 0.5 * estimate.cov().min(1.0);
            problem.spent() < budget && (rounds == 0 || is_unclear && can_tell_more)
        };
        while is_open(&self.wide, self.rounds[0]) {
            let rows = (self.samples * 3_usize.pow(self.rounds[0])).min((budget - problem.spent()) as usize);
            problem.sample_widely(rows, self.reach, &mut self.wide, &mut self.undefined)?;
            self.rounds[0] += 1;
        }
        while problem.dimension() > MOST_INPUTS_FOR_WIDE_ALONE && is_open(&self.by_reserve, self.rounds[1]) {
            let samples = (self.samples / WIDE_PER_RESERVE).max(200) * 3_usize.pow(self.rounds[1]);
            let (samples, probability) = (samples.min(problem.most_rows()), estimate.mean().max(RAREST));
            // Where moving further out leads to no failure, the search is not to linger on the plateau.
            let enough = (samples * RESERVE_COST) as f64 * (4.0 - probability.log10());
            let stop = Stop { budget: budget.min(problem.spent() + enough as u64), probability };
            self.by_reserve.merge(problem.guided_by(self.reserve()).subset_run(samples, stop)?);
            self.rounds[1] += 1;
        }
        Ok(())
    }

    pub fn reserve(&self) -> Guide<'static> {
        Guide::Reserve { reach: self.reach }
    }

    /// Whether there seems to be more than the estimate has found.
    pub fn suspects(&self, estimate: &Tally) -> bool {
        self.beyond(estimate, SUSPICIOUS).is_some()
    }

    fn beyond(&self, estimate: &Tally, errors: f64) -> Option<&Outcome> {
        let greater = [&self.wide, &self.by_reserve].into_iter().filter(|found| found.tally.exceeds(estimate, errors));
        greater.max_by(|a, b| a.tally.mean().total_cmp(&b.tally.mean()))
    }

    /// The searches that found failures of some weight beside what is `known`.
    pub fn of_weight(&self, known: &Outcome) -> impl Iterator<Item = &Outcome> {
        let least = 0.5 * known.at_least();
        [&self.wide, &self.by_reserve].into_iter().filter(move |found| found.tally.mean() > least)
    }

    /// Adds the reasons that the search gives to doubt an outcome, unless an earlier search has.
    pub fn judge(&self, outcome: &mut Outcome) {
        if let Some(found) = self.beyond(&outcome.tally, Tally::SIGNIFICANT).filter(|_| outcome.rival == 0.0) {
            outcome.rival = found.tally.mean() * (2.0 * found.tally.cov()).exp();
            outcome.doubts.push(format!(
                "A wider search found about {:.1e}, so a way to fail is missed and the estimate is too low; give \
                 each way to fail a limit state of its own.",
                found.tally.mean()
            ));
        }
        let is_told = outcome.doubts.iter().any(|doubt| doubt.starts_with(UNDEFINED));
        if self.undefined.mean() > 0.1 * outcome.interval().1 && !is_told {
            outcome.doubts.push(format!(
                "{UNDEFINED} with a probability of about {:.0e}, which is not counted as failure; say what happens \
                 there, for instance with where().",
                self.undefined.mean()
            ));
        }
    }
}
