use perdure_numerics::Result;
use perdure_numerics::lanes::{LANES, Lanes};
use rayon::prelude::*;

use crate::Law;

/// Fewer runs of eight draws are not worth a task of their own.
const RUNS_TO_A_TASK: usize = 16;

/// One of the distributions that an uncertain life may have. The weights of a set of draws sum to 1.
#[derive(Clone, Debug)]
pub struct Draw {
    pub law: Law,
    pub weight: f64,
}

/// A figure for each of eight lives, from the logarithms of their chances to survive to each of some ages.
pub type Score<'a> = &'a (dyn Fn(&[Lanes]) -> Lanes + Sync);

/// Lives with weights that sum to 1, such as draws from a posterior. Most are only ever scored, to choose a few that
/// stand for all, so a set that knows their family need not make a law of each.
pub trait Draws: Send + Sync {
    fn count(&self) -> usize;
    fn weight(&self, index: usize) -> f64;
    fn law(&self, index: usize) -> Result<Law>;
    /// Of every draw, in order.
    fn scores(&self, ages: &[f64], score: Score) -> Vec<f64>;

    fn all(&self) -> Result<Vec<Draw>> {
        (0..self.count()).map(|index| Ok(Draw { law: self.law(index)?, weight: self.weight(index) })).collect()
    }
}

impl Draws for Vec<Draw> {
    fn count(&self) -> usize {
        self.len()
    }

    fn weight(&self, index: usize) -> f64 {
        self[index].weight
    }

    fn law(&self, index: usize) -> Result<Law> {
        Ok(self[index].law.clone())
    }

    fn scores(&self, ages: &[f64], score: Score) -> Vec<f64> {
        let of_run = |run: &[Draw]| score(&ln_survivals(run.iter().map(|draw| &draw.law), ages)).0;
        let runs: Vec<_> = self.par_chunks(LANES).with_min_len(RUNS_TO_A_TASK).map(of_run).collect();
        runs.as_flattened()[..self.len()].to_vec()
    }
}

/// Of up to eight lives, at each age. A lane without a life never fails.
pub fn ln_survivals<'a>(lives: impl IntoIterator<Item = &'a Law>, ages: &[f64]) -> Vec<Lanes> {
    let (mut all, mut own) = (vec![Lanes::ZERO; ages.len()], ages.to_vec());
    for (lane, life) in lives.into_iter().enumerate() {
        own.copy_from_slice(ages);
        life.ln_sf_each(&mut own);
        all.iter_mut().zip(&own).for_each(|(lanes, &log)| lanes.0[lane] = log);
    }
    all
}
