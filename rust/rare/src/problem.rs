use std::sync::atomic::{AtomicU64, Ordering};

use perdure_distributions::Law;
use perdure_expressions::{Expression, Workspace};
use perdure_numerics::random::Stream;
use perdure_numerics::{Cancel, Error, Result};
use rayon::prelude::*;

use crate::Uncertain;
use crate::population::{Block, block_rows};

/// The values of each input.
pub type Columns = Vec<Vec<f64>>;
/// Is told what is being done, in words for the user.
pub type Progress<'a> = &'a (dyn Fn(&dyn Fn() -> String) -> Result<()> + Sync);

pub enum Response<'a> {
    Expression(&'a Expression),
    Batch(&'a (dyn Fn(Columns) -> Result<Vec<f64>> + Sync)),
}

pub struct Problem<'a> {
    pub names: &'a [String],
    pub laws: &'a [Law],
    /// The rows of the lower Cholesky factor of a Gaussian copula; none if the inputs are independent.
    pub factor: &'a [Vec<f64>],
    /// Their inputs and choosers have standard normal `laws`.
    pub uncertain: &'a [Uncertain],
    pub response: Response<'a>,
    /// The limit state is the response times this.
    pub sign: f64,
    pub seed: u64,
    pub cancel: &'a Cancel,
    pub progress: Progress<'a>,
    pub evaluations: AtomicU64,
    /// How many sets of random streams have been handed out, always by the one thread that leads the method.
    pub draws: AtomicU64,
}

impl Problem<'_> {
    pub fn dimension(&self) -> usize {
        self.laws.len()
    }

    pub fn spent(&self) -> u64 {
        self.evaluations.load(Ordering::Relaxed)
    }

    /// The most points to hold at once.
    pub(crate) fn most_rows(&self) -> usize {
        (20_000_000 / self.dimension()).min(400_000)
    }

    /// Streams by number, unlike any given before.
    pub(crate) fn streams(&self) -> impl Fn(usize) -> Stream + Sync + use<> {
        let (seed, draw) = (self.seed, self.draws.fetch_add(1, Ordering::Relaxed));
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
    fn inputs(&self, block: &Block) -> Vec<f64> {
        let mut inputs = self.correlated(block);
        inputs.chunks_exact_mut(block.rows.max(1)).zip(self.laws).for_each(|(scores, law)| law.at_scores(scores));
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

    /// Makes each block, and passes it to `finish` with its values. An expression needs only one pass over it.
    pub(crate) fn evaluate_blocks<T: Send>(
        &self,
        count: usize,
        make: impl Fn(usize) -> Block + Sync,
        finish: impl Fn(usize, Block, Vec<f64>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let made = (0..count).into_par_iter().map(|i| {
            self.cancel.check()?;
            let block = make(i);
            Ok((self.inputs(&block), block))
        });
        let finished = |i: usize, block: Block, mut values: Vec<f64>| {
            self.check_defined(&block, &values)?;
            self.evaluations.fetch_add(values.len() as u64, Ordering::Relaxed);
            values.iter_mut().for_each(|value| *value *= self.sign);
            Ok(finish(i, block, values))
        };
        // The errors are gathered in order, so that the one reported does not depend on the threads.
        let found: Vec<Result<T>> = match self.response {
            Response::Expression(expression) => {
                let each = |workspace: &mut Workspace<f64>, (i, made): (usize, Result<(Vec<f64>, Block)>)| {
                    let (inputs, block) = made?;
                    let mut values = vec![0.0; block.rows];
                    expression.evaluate_into(|input| &inputs[input * block.rows..], workspace, &mut values);
                    finished(i, block, values)
                };
                made.enumerate().map_init(Workspace::default, each).collect()
            }
            Response::Batch(function) => {
                let (inputs, blocks): (Vec<_>, Vec<_>) = made.collect::<Result<_>>()?;
                let column = |i: usize| {
                    let parts = inputs.iter().zip(&blocks).map(|(own, block)| &own[i * block.rows..][..block.rows]);
                    parts.collect::<Vec<_>>().concat()
                };
                let mut values = function((0..self.dimension()).map(column).collect())?.into_iter();
                let shares: Vec<Vec<f64>> =
                    blocks.iter().map(|block| values.by_ref().take(block.rows).collect()).collect();
                blocks
                    .into_par_iter()
                    .zip(shares)
                    .enumerate()
                    .map(|(i, (block, own))| finished(i, block, own))
                    .collect()
            }
        };
        found.into_iter().collect()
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
