//! The estimate of one cause: the choice of a sampler, and runs at two step sizes whose gap is the step's error.

use perdure_numerics::Result;
use perdure_numerics::random::Stream;
use perdure_rare::{Outcome, Tally};

use crate::cause::RareJumps;
use crate::ensemble::PATHS;
use crate::girsanov::Control;
use crate::grid::{Grid, REFINEMENT};
use crate::linearised::Linearised;
use crate::passage::{MOST_STEPS, Sampling};
use crate::pilot::{PILOT_ENSEMBLES, Pilot, rarest_beside};
use crate::reduced::Reduced;
use crate::selection::Aim;
use crate::{Estimate, Guide, Method};

/// Single paths in a trial, and in a run's first batch. Fewer would cost less, but judge uneven weights worse.
const TRIAL_PATHS: usize = 1000;

#[derive(Clone, Copy)]
pub enum Sampler<'a> {
    Paths(Control<'a>),
    /// With the weight below which splitting stops.
    Ensembles(Aim<'a>, f64),
}

impl Sampler<'_> {
    fn paths_per_root(&self) -> usize {
        if matches!(self, Self::Paths(_)) { 1 } else { PATHS }
    }
}

/// The runs of one sampler at ever shorter steps.
struct Refinement {
    /// At the pilot's steps, and so comparable with it.
    first: Tally,
    last: Outcome,
    steps: usize,
}

impl Sampling<'_> {
    pub fn estimate(&self, mut pilot: Pilot, grid: &Grid, target: f64) -> Result<Estimate> {
        let guides = self.guides(&pilot, grid);
        let sampler = self.cheapest(self.samplers(&guides, &pilot), grid, &pilot.best().tally)?;
        let mut found = self.refined(sampler, grid, target)?;
        self.cross_check(&mut pilot, grid, &found.first)?;
        let may_split =
            matches!(self.passage.method, Method::Auto | Method::Splitting) && self.passage.control.is_none();
        if let Some(more) =
            pilot.exploring.as_ref().filter(|more| may_split && more.tally.exceeds(&found.first, Tally::SIGNIFICANT))
        {
            found = self.refined(self.explorer(more.tally.mean()), grid, target)?;
        }
        let Refinement { first, last: mut outcome, steps } = found;
        let mut rivals = [pilot.plain.tally].into_iter().chain(pilot.exploring.as_ref().map(|more| more.tally));
        if let Some(rival) = rivals.find(|rival| outcome.tally.hits > 0.0 && rival.exceeds(&first, Tally::SIGNIFICANT))
        {
            let remedy = if outcome.method == "splitting" { "lower target_cov" } else { "try method='splitting'" };
            outcome
                .doubts
                .push(format!("A pilot run found about {:.1e}, which does not agree; {remedy}.", rival.mean()));
            outcome.rival = rival.mean();
        }
        if outcome.tally.hits > 0.0 && outcome.tally.degrees_of_freedom() < 5.0 {
            outcome
                .doubts
                .push("The weights are uneven, so the estimate may be too low; try method='splitting'.".into());
        }
        let plain_bound = if outcome.method == "monte_carlo" { outcome.tally.interval().1 } else { 1.0 };
        let pilot = pilot.into_outcome();
        (outcome.bound, outcome.curve) = (plain_bound.min(pilot.interval().1), pilot.curve);
        Ok(Estimate { outcome, steps })
    }

    fn guides(&self, pilot: &Pilot, grid: &Grid) -> Vec<Box<dyn Guide>> {
        let (horizon, mut guides) = (self.passage.horizon, Vec::<Box<dyn Guide>>::new());
        if let Some(reduced) = Reduced::new(&pilot.observations, horizon) {
            guides.push(Box::new(reduced));
        }
        let hits = pilot.plain.failures.evened();
        let hits: Vec<&[f64]> = hits.points.iter().map(|hit| &hit.0[..]).collect();
        let (mut walker, substeps) = (self.walker(grid.dt, Stream::new(0, 0)), grid.steps().div_ceil(128));
        if self.passage.model.states() > 1
            && let Some(linearised) = Linearised::new(&mut walker, self.start, &hits, horizon, substeps)
        {
            guides.push(Box::new(linearised));
        }
        guides
    }

    /// Those that the user's choice of a method allows.
    fn samplers<'s>(&'s self, guides: &'s [Box<dyn Guide>], pilot: &Pilot) -> Vec<Sampler<'s>> {
        let (probability, unsteered) = (pilot.best().tally.mean(), Sampler::Paths(Control::None));
        let steered = guides.iter().map(|guide| Sampler::Paths(Control::Guided(&**guide))).chain([unsteered]);
        let aims = guides.iter().map(|guide| Aim::Guided(&**guide)).chain([Aim::Margin]);
        let exploring = pilot.exploring.as_ref().map(|_| self.explorer(probability));
        let split = aims.map(|aim| Sampler::Ensembles(aim, rarest_beside(probability))).chain(exploring);
        let is_only_cause = self.passage.unsafe_set.branches.len() == 1 && self.cause.rare_jumps != RareJumps::Some;
        match (self.passage.method, self.passage.control.map(|given| Sampler::Paths(Control::Given(given)))) {
            (Method::MonteCarlo, _) => vec![unsteered],
            (_, Some(given)) if is_only_cause => vec![given],
            // One control cannot lead to every cause.
            (_, Some(given)) => [given].into_iter().chain(steered).collect(),
            (Method::Girsanov, _) => steered.collect(),
            (Method::Splitting, _) => split.collect(),
            (Method::Auto, _) => split.chain(steered).collect(),
        }
    }

    /// The sampler with the least variance for its cost in a trial. One that misses the pilot's value comes last.
    fn cheapest<'s>(&self, samplers: Vec<Sampler<'s>>, grid: &Grid, pilot: &Tally) -> Result<Sampler<'s>> {
        let mut best = (samplers[0], f64::INFINITY);
        for &sampler in samplers.iter().filter(|_| samplers.len() > 1) {
            let mut trial = Outcome::new("");
            let roots = if sampler.paths_per_root() == 1 { TRIAL_PATHS } else { PILOT_ENSEMBLES };
            self.sample_into(&mut trial, sampler, roots, grid)?;
            let is_sound = !pilot.exceeds(&trial.tally, Tally::SIGNIFICANT)
                && (sampler.paths_per_root() > 1 || trial.tally.degrees_of_freedom() >= 8.0);
            let cost = (roots * sampler.paths_per_root()) as f64
                * (trial.tally.cov().powi(2) + 1e-6)
                * if is_sound { 1.0 } else { 1e4 };
            best = if cost < best.1 { (sampler, cost) } else { best };
        }
        Ok(best.0)
    }

    /// Steps are refined until their error is small.
    fn refined(&self, sampler: Sampler, grid: &Grid, target: f64) -> Result<Refinement> {
        let (budget, mut grid) = (self.passage.budget, grid.clone());
        let mut rougher = self.run(sampler, &grid, 1.5 * target, self.passage.left(budget) / 5)?.tally;
        let first = rougher;
        loop {
            grid = grid.refined();
            let (mut last, steps) = (self.run(sampler, &grid, target, self.passage.left(budget))?, grid.steps());
            if last.tally.hits == 0.0 || rougher.hits == 0.0 {
                return Ok(Refinement { first, last, steps });
            }
            // The error is of first order in the step.
            let share = 1.0 / (REFINEMENT - 1) as f64;
            last.ln_bias = share * (last.tally.mean() / rougher.mean()).ln().abs();
            let noise = share * last.tally.cov().hypot(rougher.cov());
            let cost = last.tally.roots * (sampler.paths_per_root() * steps * REFINEMENT) as f64;
            let can_refine = self.passage.steps.is_none()
                && steps * REFINEMENT <= MOST_STEPS
                && cost < self.passage.left(budget) as f64;
            let is_small = last.ln_bias <= 0.5 * target + 1.5 * noise;
            if is_small || !can_refine {
                let error = 100.0 * last.ln_bias;
                last.doubts.extend((!is_small).then(|| {
                    format!("With {steps} steps, their error is about {error:.0}%; the interval includes it.")
                }));
                return Ok(Refinement { first, last, steps });
            }
            rougher = last.tally;
        }
    }

    /// No more samples are added once the `allowance` of steps is spent.
    fn run(&self, sampler: Sampler, grid: &Grid, target: f64, allowance: u64) -> Result<Outcome> {
        let name = match sampler {
            Sampler::Paths(Control::None) if self.cause.rare_jumps != RareJumps::Some => "monte_carlo",
            Sampler::Paths(_) => "girsanov",
            Sampler::Ensembles(..) => "splitting",
        };
        let (mut found, steps) = (Outcome::new(name), grid.steps());
        let affordable = (allowance / (steps * sampler.paths_per_root()) as u64) as usize;
        let least = if sampler.paths_per_root() == 1 { TRIAL_PATHS } else { 48 };
        let mut more = least;
        while more > 0 {
            self.sample_into(&mut found, sampler, more, grid)?;
            let tally = found.tally;
            (self.passage.progress)(&|| {
                format!("First passage by {name}, {steps} steps: {:.2e} ± {:.0}%", tally.mean(), 100.0 * tally.cov())
            })?;
            let is_done = tally.cov() <= target && tally.degrees_of_freedom() >= 8.0 && tally.hits >= 30.0;
            let wanted = ((tally.roots_for(target) - tally.roots) as usize).clamp(least / 4, 50 * least);
            more = if is_done { 0 } else { wanted.min(affordable.saturating_sub(tally.roots as usize)) };
        }
        Ok(found)
    }

    pub fn sample_into(&self, found: &mut Outcome, sampler: Sampler, roots: usize, grid: &Grid) -> Result<()> {
        let one = |stream| match sampler {
            Sampler::Paths(control) => self.path(grid, control, stream).map(|hit| (hit.1, vec![hit])),
            Sampler::Ensembles(aim, rarest) => {
                self.ensemble(grid, aim, rarest, stream).map(|each| (each.probability, each.hits.evened_to(100).points))
            }
        };
        let results = self.passage.roots(roots, grid.steps() * sampler.paths_per_root(), one)?;
        found.tally.merge(&Tally::of(roots, results.iter().map(|result| result.0)));
        found.failures.extend(results.into_iter().flat_map(|result| result.1));
        Ok(())
    }
}
