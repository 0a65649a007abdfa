use std::sync::atomic::{AtomicU64, Ordering};

use perdure_expressions::{Expression, Workspace};
use perdure_numerics::random::Stream;
use perdure_numerics::{Cancel, Error, Result};
use rayon::prelude::*;

use crate::branches::evaluated;
use crate::population::{Block, block_rows};
use crate::{Guide, Marginal, Uncertain};

/// The values of each input.
pub type Columns = Vec<Vec<f64>>;
/// Is told what is being done, in words for the user.
pub type Progress<'a> = &'a (dyn Fn(&dyn Fn() -> String) -> Result<()> + Sync);

/// Points are drawn in batches, which bounds the memory.
const BATCH: usize = 50_000;

#[derive(Clone, Copy)]
pub enum Response<'a> {
    Expression(&'a Expression),
    /// Is told whether the points only probe, in which case it must not fail.
    Batch(&'a (dyn Fn(Columns, bool) -> Result<Vec<f64>> + Sync)),
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub names: &'a [String],
    pub marginals: &'a [Marginal],
    /// The rows of the lower Cholesky factor of a Gaussian copula; none if the inputs are independent.
    pub factor: &'a [Vec<f64>],
    /// Their inputs and choosers have standard normal `marginals`.
    pub uncertain: &'a [Uncertain],
    pub response: Response<'a>,
    /// The limit state is the response times `sign`, less `level`.
    pub sign: f64,
    pub level: f64,
    pub guide: Guide<'a>,
    pub seed: u64,
    pub cancel: &'a Cancel,
    pub progress: Progress<'a>,
    pub counters: &'a Counters,
}

/// What all runs on one problem share.
#[derive(Default)]
pub struct Counters {
    evaluations: AtomicU64,
    /// How many sets of random streams have been handed out, always by the one thread that leads the method.
    draws: AtomicU64,
}

impl Counters {
    pub(crate) fn spend(&self, evaluations: usize) {
        self.evaluations.fetch_add(evaluations as u64, Ordering::Relaxed);
    }
}

impl<'a> Problem<'a> {
    pub(crate) fn guided_by(&self, guide: Guide<'a>) -> Self {
        Self { guide, ..*self }
    }

    pub fn dimension(&self) -> usize {
        self.marginals.len()
    }

    pub fn spent(&self) -> u64 {
        self.counters.evaluations.load(Ordering::Relaxed)
    }

    /// The most points to hold at once.
    pub(crate) fn most_rows(&self) -> usize {
        (20_000_000 / self.dimension()).min(400_000)
    }

    /// The sizes of the batches in which to draw so many points.
    pub(crate) fn batches(&self, rows: usize) -> impl Iterator<Item = usize> + use<> {
        let batch = BATCH.min(self.most_rows());
        (0..rows).step_by(batch).map(move |done| batch.min(rows - done))
    }

    /// Streams by number, unlike any given before.
    pub(crate) fn streams(&self) -> impl Fn(usize) -> Stream + Sync + use<> {
        let (seed, draw) = (self.seed, self.counters.draws.fetch_add(1, Ordering::Relaxed));
        move |item| Stream::new(seed, draw << 32 | item as u64)
    }

    /// Points one after another, which `fill` makes a block at a time.
    pub(crate) fn points(&self, rows: usize, fill: impl Fn(&mut Stream, &mut [f64]) + Sync) -> Vec<f64> {
        let (d, streams) = (self.dimension(), self.streams());
        let mut points = vec![0.0; rows * d];
        points.par_chunks_mut(block_rows(rows, d) * d).enumerate().for_each(|(i, block)| fill(&mut streams(i), block));
        points
    }

    /// The inputs' normal scores, one input after another.
    pub(crate) fn correlated(&self, block: &Block) -> Vec<f64> {
        let mut scores = block.scores.clone();
        for (input, (own, row)) in scores.chunks_exact_mut(block.rows.max(1)).zip(self.factor).enumerate() {
            own.fill(0.0);
            for (column, &weight) in block.columns().zip(&row[..=input]).filter(|(_, weight)| **weight != 0.0) {
                own.iter_mut().zip(column).for_each(|(score, x)| *score += weight * x);
            }
        }
        scores
    }

    /// The inputs in the user's units, one after another.
    pub(crate) fn inputs(&self, block: &Block) -> Vec<f64> {
        let mut inputs = self.correlated(block);
        inputs.chunks_exact_mut(block.rows.max(1)).zip(self.marginals).for_each(|(scores, own)| own.at_scores(scores));
        self.uncertain.iter().for_each(|uncertain| uncertain.apply(&mut inputs, block.rows));
        inputs
    }

    /// The inputs at points that are given one after another.
    pub fn columns(&self, points: &[f64]) -> Columns {
        let block = Block::of_points(points, self.dimension());
        let inputs = self.inputs(&block);
        (0..self.dimension()).map(|input| inputs[input * block.rows..][..block.rows].to_vec()).collect()
    }

    /// The limit state at independent draws of the inputs.
    pub fn responses(&self, samples: usize) -> Result<Vec<f64>> {
        Ok(self.fresh(0, samples)?.values)
    }

    pub(crate) fn evaluate(&self, points: &[f64]) -> Result<Vec<f64>> {
        let d = self.dimension();
        let blocks: Vec<_> = points.chunks(block_rows(points.len() / d, d) * d).collect();
        Ok(self.evaluate_blocks(blocks.len(), |i| Block::of_points(blocks[i], d), |_, _, values| values)?.concat())
    }

    /// Makes each block, and passes it to `finish` with its values of the guide. An expression needs only one pass.
    pub(crate) fn evaluate_blocks<T: Send>(
        &self,
        count: usize,
        make: impl Fn(usize) -> Block + Sync,
        finish: impl Fn(usize, Block, Vec<f64>) -> T + Sync,
    ) -> Result<Vec<T>> {
        if let Response::Expression(_) = self.response {
            let each = |workspace: &mut Workspace<f64>, i: usize| {
                self.cancel.check()?;
                let block = make(i);
                let values = self.guide_values(std::slice::from_ref(&block), workspace)?;
                Ok(finish(i, block, values))
            };
            // The errors are gathered in order, so that the one reported does not depend on the threads.
            let found: Vec<Result<T>> = (0..count).into_par_iter().map_init(Workspace::default, each).collect();
            return found.into_iter().collect();
        }
        self.cancel.check()?;
        let blocks: Vec<Block> = (0..count).into_par_iter().map(&make).collect();
        let mut values = self.guide_values(&blocks, &mut Workspace::default())?.into_iter();
        let shares: Vec<Vec<f64>> = blocks.iter().map(|block| values.by_ref().take(block.rows).collect()).collect();
        Ok(blocks.into_par_iter().zip(shares).enumerate().map(|(i, (block, own))| finish(i, block, own)).collect())
    }

    /// One block after another. NaN is an error.
    pub(crate) fn limit_state(&self, blocks: &[Block], workspace: &mut Workspace<f64>) -> Result<Vec<f64>> {
        let (values, mut start) = (self.evaluated(blocks, false, workspace)?, 0);
        for block in blocks {
            self.check_defined(block, &values[start..start + block.rows])?;
            start += block.rows;
        }
        Ok(values)
    }

    /// The limit state, or NaN where it is undefined.
    pub(crate) fn probed(&self, blocks: &[Block], workspace: &mut Workspace<f64>) -> Result<Vec<f64>> {
        self.evaluated(blocks, true, workspace)
    }

    fn evaluated(&self, blocks: &[Block], is_probe: bool, workspace: &mut Workspace<f64>) -> Result<Vec<f64>> {
        let mut values = match self.response {
            Response::Expression(expression) => {
                let each = blocks.iter().map(|block| evaluated(expression, &self.inputs(block), block.rows, workspace));
                each.reduce(|all, more| [all, more].concat()).unwrap_or_default()
            }
            Response::Batch(function) => {
                let inputs: Vec<_> = blocks.par_iter().map(|block| self.inputs(block)).collect();
                let column = |i: usize| {
                    let parts = inputs.iter().zip(blocks).map(|(own, block)| &own[i * block.rows..][..block.rows]);
                    parts.collect::<Vec<_>>().concat()
                };
                function((0..self.dimension()).map(column).collect(), is_probe)?
            }
        };
        self.counters.spend(values.len());
        values.iter_mut().for_each(|value| *value = self.sign * *value - self.level);
        Ok(values)
    }

    fn check_defined(&self, block: &Block, values: &[f64]) -> Result<()> {
        if !values.iter().fold(false, |found, value| found | value.is_nan()) {
            return Ok(());
        }
        let row = values.iter().take_while(|value| !value.is_nan()).count();
        let inputs = self.names.iter().zip(self.inputs(block).into_iter().skip(row).step_by(block.rows));
        let shown: Vec<_> = inputs.take(20).map(|(name, value)| format!("{name} = {value:?}")).collect();
        let (shown, more) = (shown.join(", "), if self.names.len() > 20 { ", ..." } else { "" });
        Err(Error::Input(format!(
            "the limit state is NaN at {shown}{more}; say what happens there, for instance with where()"
        )))
    }

    pub(crate) fn report(&self, doing: impl Fn() -> String) -> Result<()> {
        (self.progress)(&|| format!("{}; {} evaluations", doing(), self.spent()))
    }
}
