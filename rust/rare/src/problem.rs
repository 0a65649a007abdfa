use std::sync::atomic::{AtomicU64, Ordering};

use perdure_distributions::Law;
use perdure_expressions::{Expression, Workspace};
use perdure_numerics::linear::dot;
use perdure_numerics::random::Stream;
use perdure_numerics::{Cancel, Error, Result};
use rayon::prelude::*;

use crate::Uncertain;

/// A block of points has about this many numbers, and a random stream of its own.
const BLOCK: usize = 4096;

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

    fn block_rows(&self) -> usize {
        (BLOCK / self.dimension()).clamp(32, 512)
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

    /// Points one after another, each filled by `fill` from its number.
    pub(crate) fn points(&self, rows: usize, fill: impl Fn(usize, &mut Stream, &mut [f64]) + Sync) -> Vec<f64> {
        let (d, block_rows, streams) = (self.dimension(), self.block_rows(), self.streams());
        let mut points = vec![0.0; rows * d];
        points.par_chunks_mut(block_rows * d).enumerate().for_each(|(block, points)| {
            let mut stream = streams(block);
            (block * block_rows..).zip(points.chunks_mut(d)).for_each(|(row, point)| fill(row, &mut stream, point));
        });
        points
    }

    pub(crate) fn independent_points(&self, rows: usize) -> Vec<f64> {
        self.points(rows, |_, stream, point| point.fill_with(|| stream.normal()))
    }

    /// The normal score of one input at each point.
    pub(crate) fn scores(&self, points: &[f64], input: usize) -> Vec<f64> {
        let points = points.chunks(self.dimension());
        match self.factor.get(input) {
            Some(row) => points.map(|point| dot(&row[..=input], point)).collect(),
            None => points.map(|point| point[input]).collect(),
        }
    }

    /// The inputs in the user's units.
    pub fn columns(&self, points: &[f64]) -> Columns {
        let column = |(input, law): (usize, &Law)| {
            let mut scores = self.scores(points, input);
            law.at_scores(&mut scores);
            scores
        };
        let mut columns = self.laws.iter().enumerate().map(column).collect();
        self.uncertain.iter().for_each(|uncertain| uncertain.apply(&mut columns));
        columns
    }

    /// The limit state at independent draws of the inputs.
    pub fn responses(&self, samples: usize) -> Result<Vec<f64>> {
        self.evaluate(&self.independent_points(samples))
    }

    pub(crate) fn evaluate(&self, points: &[f64]) -> Result<Vec<f64>> {
        let (d, rows) = (self.dimension(), self.block_rows());
        let blocks = points.par_chunks(rows * d).map(|block| self.cancel.check().map(|()| self.columns(block)));
        let mut values = vec![0.0; points.len() / d];
        match self.response {
            Response::Expression(expression) => {
                blocks.zip(values.par_chunks_mut(rows)).try_for_each(|(columns, out)| {
                    columns.map(|columns| expression.evaluate_into(|i| &columns[i], &mut Workspace::default(), out))
                })?
            }
            Response::Batch(function) => {
                let blocks: Vec<_> = blocks.collect::<Result<_>>()?;
                values =
                    function((0..d).map(|i| blocks.iter().flat_map(|block| &block[i]).copied().collect()).collect())?;
            }
        }
        self.evaluations.fetch_add(values.len() as u64, Ordering::Relaxed);
        if let Some(row) = values.iter().position(|value| value.is_nan()) {
            let inputs = self.names.iter().zip(self.columns(&points[row * d..][..d]));
            let shown: Vec<_> = inputs.take(20).map(|(name, value)| format!("{name} = {:?}", value[0])).collect();
            let (shown, more) = (shown.join(", "), if d > 20 { ", ..." } else { "" });
            return Err(Error::Input(format!(
                "the limit state is NaN at {shown}{more}; say what happens there, for instance with where()"
            )));
        }
        values.iter_mut().for_each(|value| *value *= self.sign);
        Ok(values)
    }

    pub(crate) fn report(&self, doing: impl Fn() -> String) -> Result<()> {
        (self.progress)(&|| format!("{}; {} evaluations", doing(), self.spent()))
    }
}
