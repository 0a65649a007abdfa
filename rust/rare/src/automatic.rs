//! The choice of a method. A pilot run of subset simulation decides, and is then left out of the estimate.

use perdure_numerics::Result;

use crate::checked::{is_common, share_of};
use crate::importance::{LEAST_DEGREES_OF_FREEDOM, Proposal};
use crate::mixture::Mixture;
use crate::search::Search;
use crate::subset::Stop;
use crate::{Outcome, Problem, Tally};

/// Samples in each level of the pilot. It is left out of the estimate, so more buy only a better choice and proposal.
const PILOT: usize = 10_000;
/// With more inputs, a mixture's weights can look even and still miss much of the probability.
const MOST_INPUTS_FOR_MIXTURE: usize = 12;

impl Problem<'_> {
    pub fn estimate(&self, target: f64, budget: u64) -> Result<Outcome> {
        let samples = PILOT.min((budget - self.spent()) as usize / 25).max(40);
        let (stop, half) = (Stop { budget, ..Stop::NEVER }, self.spent().midpoint(budget));
        let pilot = self.subset_run(samples, stop)?;
        if is_common(&pilot, samples) {
            return Ok(self.cheapest(&pilot, &[], samples, target, budget)?.with_curve_of(&pilot));
        }
        let by_branches = self.by_branches(&pilot, half, |branch, share| {
            let samples = share_of(samples, share);
            branch.cheapest(
                &branch.subset_run(samples, stop)?,
                &[],
                samples,
                Tally::target_of_part(target, share),
                budget,
            )
        })?;
        let known = by_branches.as_ref().unwrap_or(&pilot);
        let mut search = Search::new(self, samples * 5 / 2, known);
        search.check(self, &known.tally, half)?;
        let others: Vec<&Outcome> = by_branches.iter().chain(search.of_weight(known)).collect();
        let is_suspect = search.suspects(&known.tally);
        let mut found = match &by_branches {
            Some(sum) if !is_suspect => sum.clone().judged_once("independent samples", Some(target)),
            _ => match self.around_failures(&pilot, &others, samples, target, budget)? {
                Some(found) => found,
                None if by_branches.is_some() => known.clone().judged_once("independent samples", Some(target)),
                None => self.after_pilot(&pilot, samples, target, budget)?,
            },
        };
        search.check(self, &found.tally, budget)?;
        if search.suspects(&found.tally) && self.spent() < budget {
            let by_reserve = self.guided_by(search.reserve());
            let again = by_reserve.after_pilot(&by_reserve.subset_run(samples, stop)?, samples, target, budget)?;
            found = if again.tally.mean() > found.tally.mean() { again } else { found };
        }
        search.judge(&mut found);
        Ok(found.with_curve_of(&pilot))
    }

    /// `others` are further runs whose failures may lie elsewhere than the pilot's.
    fn cheapest(
        &self,
        pilot: &Outcome,
        others: &[&Outcome],
        samples: usize,
        target: f64,
        budget: u64,
    ) -> Result<Outcome> {
        match self.around_failures(pilot, others, samples, target, budget)? {
            Some(found) => Ok(found),
            None => self.after_pilot(pilot, samples, target, budget),
        }
    }

    /// Importance sampling around all the failures that are known. `None` if it does not pay, or cannot be trusted.
    fn around_failures(
        &self,
        pilot: &Outcome,
        others: &[&Outcome],
        samples: usize,
        target: f64,
        budget: u64,
    ) -> Result<Option<Outcome>> {
        let runs = [&[pilot], others].concat();
        let pays = self.dimension() <= MOST_INPUTS_FOR_MIXTURE && plain_cost(pilot, target) > 3.0 * samples as f64;
        let Some(mixture) = pays.then(|| self.mixture_around(&runs)).flatten() else { return Ok(None) };
        let affordable = (subset_cost(pilot, target) as u64).max(10 * samples as u64);
        let affordable = affordable.min(budget.saturating_sub(self.spent()) / 2);
        // A region that is known but too thin for the mixture would not show in the weights that are drawn.
        let needed = (relative_variance(&mixture, &runs) / (2.0 * target).powi(2)) as u64;
        if needed > affordable {
            return Ok(None);
        }
        let (least, limit) = (samples.max(needed as usize), self.spent() + affordable);
        let found = self.sample_until(Outcome::new("importance"), &Proposal::Adapted(mixture), least, target, limit)?;
        // A poor estimate of a rare event is nearly always too low, so only that side counts against it.
        let falls_short = found.tally.mean() < pilot.tally.mean() && !found.tally.agrees_with(&pilot.tally);
        let is_sound = is_done(&found, target) && !falls_short;
        Ok(is_sound.then(|| found.judged("failures", Some(target))))
    }

    /// Plain Monte Carlo or subset simulation, whichever is cheaper.
    fn after_pilot(&self, pilot: &Outcome, samples: usize, target: f64, budget: u64) -> Result<Outcome> {
        let is_flat = pilot.levels.is_empty();
        if (pilot.tally.hits == 0.0 && !is_flat) || self.spent() + pilot.cost > budget {
            return Ok(pilot.clone().judged("first-level ancestors", Some(target)));
        }
        if is_flat || plain_cost(pilot, target) < subset_cost(pilot, target) {
            let found = self.sample_until(Outcome::new("monte_carlo"), &Proposal::Own, samples, target, budget)?;
            return Ok(found.judged("failures", Some(target)));
        }
        let (mut found, cost_per_root) = (Outcome::new("subset"), pilot.cost as f64 / pilot.tally.roots);
        let mut wanted = pilot.tally.roots_for(target);
        while !is_done(&found, target) {
            let affordable = budget.saturating_sub(self.spent()) as f64 / (1.3 * cost_per_root);
            // Small runs have a bias of their own, so none is smaller than the pilot.
            let size = (wanted - found.tally.roots).max(samples as f64).min(self.most_rows() as f64).min(affordable);
            if size < samples as f64 {
                break;
            }
            found.merge(self.subset_run(size as usize, Stop::NEVER)?);
            wanted = found.tally.roots_for(target);
        }
        Ok(if found.tally.roots > 0.0 { found } else { pilot.clone() }.judged("first-level ancestors", Some(target)))
    }

    fn sample_until(
        &self,
        mut found: Outcome,
        proposal: &Proposal,
        least: usize,
        target: f64,
        budget: u64,
    ) -> Result<Outcome> {
        while !is_done(&found, target) && self.spent() < budget {
            let more = ((found.tally.roots_for(target) - found.tally.roots) as usize).max(least);
            self.sample_into(&mut found, proposal, more.min((budget - self.spent()) as usize))?;
        }
        Ok(found)
    }
}

/// Of one sample from the mixture, as the failures of these runs predict it.
fn relative_variance(mixture: &Mixture, runs: &[&Outcome]) -> f64 {
    let mean_square = |run: &&Outcome| {
        let points = run.failures.evened().points;
        run.tally.mean() * points.iter().map(|point| mixture.weight(&point.0)).sum::<f64>() / points.len() as f64
    };
    let probability = runs.iter().map(|run| run.tally.mean()).fold(0.0, f64::max);
    runs.iter().map(mean_square).fold(0.0, f64::max) / (probability * probability)
}

/// The evaluations that plain Monte Carlo would take.
fn plain_cost(pilot: &Outcome, target: f64) -> f64 {
    (1.0 - pilot.tally.mean()) / (pilot.tally.mean() * target * target)
}

fn subset_cost(pilot: &Outcome, target: f64) -> f64 {
    pilot.cost as f64 * (pilot.tally.cov() / target).powi(2)
}

fn is_done(found: &Outcome, target: f64) -> bool {
    let tally = &found.tally;
    tally.cov() <= target
        && tally.degrees_of_freedom() >= 2.0 * LEAST_DEGREES_OF_FREEDOM
        && tally.hits >= crate::outcome::FEW_ROOTS
}
