//! Rough runs of splitting, which shape the guides and show what the samplers must find.

use perdure_numerics::Result;
use perdure_numerics::random::Stream;
use perdure_rare::{Outcome, Tally};

use crate::ensemble::{CURVE_LEVELS, PATHS};
use crate::grid::Grid;
use crate::passage::Sampling;
use crate::reduced::Observations;
use crate::sampler::Sampler;
use crate::selection::Aim;

/// Ensembles are independent, so the scatter of a few dozen gives a rough error.
pub const PILOT_ENSEMBLES: usize = 24;
/// Splitting goes no further than this, nor than this share of the probability.
const RAREST: f64 = 1e-24;
const NEGLIGIBLE_SHARE: f64 = 1e-2;
/// An exploration that hints at more than the estimate goes on, up to this many ensembles.
const MOST_EXPLORING_ENSEMBLES: f64 = 200.0;

pub struct Pilot {
    /// Splitting on the margin alone, and what its paths showed of the margin's dynamics.
    pub plain: Outcome,
    pub observations: Observations,
    /// Splitting towards every trigger as well, if there are any.
    pub exploring: Option<Outcome>,
}

impl Pilot {
    /// A poor estimate of a rare event is nearly always too low.
    pub fn best(&self) -> &Outcome {
        self.exploring.as_ref().filter(|found| found.tally.exceeds(&self.plain.tally, 1.0)).unwrap_or(&self.plain)
    }

    pub fn into_outcome(self) -> Outcome {
        let Outcome { tally, failures, .. } = self.best().clone();
        Outcome { tally, failures, ..self.plain }
    }
}

/// The weight below which paths are not worth splitting.
pub fn rarest_beside(probability: f64) -> f64 {
    (NEGLIGIBLE_SHARE * probability).max(RAREST)
}

impl Sampling<'_> {
    pub fn pilot(&self, grid: &Grid) -> Result<Pilot> {
        let one = |stream| self.ensemble(grid, Aim::Margin, RAREST, stream);
        let ensembles = self.passage.roots(PILOT_ENSEMBLES, grid.steps() * PATHS, one)?;
        let mut plain = Outcome::new("splitting");
        plain.tally = Tally::of(PILOT_ENSEMBLES, ensembles.iter().map(|each| each.probability));
        let first_margin = self.walker(grid.dt, Stream::new(0, 0)).margin(self.start);
        for level in 0..CURVE_LEVELS {
            let reached = Tally::of(PILOT_ENSEMBLES, ensembles.iter().map(|each| each.curve[level]));
            if reached.hits > 0.0 {
                let distance = first_margin * ((level + 1) as f64 / CURVE_LEVELS as f64 - 1.0);
                plain.curve.push((distance, reached.mean().min(1.0)));
                plain.bound = plain.bound.min(reached.interval().1);
            }
        }
        // Without a hit, the paths were at least as many trials as plain sampling of one ensemble.
        plain.bound = plain.bound.min(if plain.tally.hits == 0.0 { 3.7 / PATHS as f64 } else { 1.0 });
        let mut observations = Observations::new(first_margin);
        for ensemble in ensembles {
            observations.merge(&ensemble.observations);
            plain.failures.extend(ensemble.hits.points);
        }
        Ok(Pilot { plain, observations, exploring: None })
    }

    /// `so_far` is the probability of all causes, as far as it is known.
    pub fn explore(&self, pilot: &mut Pilot, grid: &Grid, so_far: f64) -> Result<()> {
        let found = pilot.exploring.insert(Outcome::new("splitting"));
        self.sample_into(found, self.explorer(so_far), PILOT_ENSEMBLES, grid)
    }

    /// Explores further while it is unclear whether there is more than the estimate.
    pub fn cross_check(&self, pilot: &mut Pilot, grid: &Grid, estimate: &Tally) -> Result<()> {
        let Some(found) = &mut pilot.exploring else { return Ok(()) };
        while found.tally.exceeds(estimate, 0.0)
            && !found.tally.exceeds(estimate, 2.0 * Tally::SIGNIFICANT)
            && found.tally.roots < MOST_EXPLORING_ENSEMBLES
        {
            self.sample_into(found, self.explorer(estimate.mean()), 2 * found.tally.roots as usize, grid)?;
        }
        Ok(())
    }

    pub fn explorer(&self, probability: f64) -> Sampler<'_> {
        Sampler::Ensembles(Aim::Everything(self.triggers), rarest_beside(probability))
    }
}
