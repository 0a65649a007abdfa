//! Samples in blocks, each held input by input, which suits vector code and gives every thread memory of its own.

use std::sync::Arc;

use perdure_numerics::vector::widest;
use rayon::prelude::*;

use crate::ranks;

/// Points, as the scores of one input after those of another.
#[derive(Clone)]
pub struct Block {
    pub rows: usize,
    pub scores: Vec<f64>,
}

impl Block {
    /// From points one after another.
    pub fn of_points(points: &[f64], dimension: usize) -> Self {
        let mut scores = Vec::with_capacity(points.len());
        (0..dimension).for_each(|input| scores.extend(points.chunks_exact(dimension).map(|point| point[input])));
        Self { rows: points.len() / dimension, scores }
    }

    /// Each row times its factor, with no score beyond `reach`.
    pub fn stretched(mut self, factors: &[f64], reach: f64) -> Self {
        widest(
            #[inline(always)]
            || {
                for column in self.scores.chunks_exact_mut(self.rows.max(1)) {
                    for (score, factor) in column.iter_mut().zip(factors) {
                        *score = (*score * factor).max(-reach).min(reach);
                    }
                }
            },
        );
        self
    }

    pub fn point(&self, row: usize) -> Vec<f64> {
        self.scores[row..].iter().step_by(self.rows).copied().collect()
    }

    pub fn columns(&self) -> std::slice::ChunksExact<'_, f64> {
        self.scores.chunks_exact(self.rows.max(1))
    }
}

/// The rows of each block, so that about as many blocks as can be used share them evenly.
pub fn block_rows(rows: usize, dimension: usize) -> usize {
    let blocks = rows.div_ceil((16_384 / dimension).clamp(32, 256));
    rows.div_ceil(if blocks > 1 { blocks.next_multiple_of(2) } else { 1 }).max(1)
}

/// Points with their values of the limit state, and the first sample that each descends from.
#[derive(Clone, Default)]
pub struct Population {
    pub blocks: Vec<Arc<Block>>,
    /// Each block's first row.
    pub starts: Vec<usize>,
    pub values: Vec<f64>,
    pub ancestors: Vec<usize>,
}

impl Population {
    pub fn new(blocks: impl IntoIterator<Item = (Block, Vec<f64>)>, ancestors: Vec<usize>) -> Self {
        let mut population = Self { values: Vec::with_capacity(ancestors.len()), ancestors, ..Self::default() };
        for (block, values) in blocks {
            population.starts.push(population.len());
            population.blocks.push(Arc::new(block));
            population.values.extend(values);
        }
        population
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn dimension(&self) -> usize {
        self.blocks.first().map_or(1, |block| block.scores.len() / block.rows)
    }

    /// The block that holds a row, and that block's first row.
    fn locate(&self, row: usize) -> (&Block, usize) {
        let place = self.starts.partition_point(|&start| start <= row) - 1;
        (&self.blocks[place], self.starts[place])
    }

    pub fn point(&self, row: usize) -> Vec<f64> {
        let (block, first) = self.locate(row);
        block.point(row - first)
    }

    pub fn reserve(&mut self, more: usize) {
        self.values.reserve(more);
        self.ancestors.reserve(more);
    }

    pub fn append(&mut self, other: &Self) {
        self.starts.extend(other.starts.iter().map(|start| self.values.len() + start));
        self.blocks.extend_from_slice(&other.blocks);
        let mut values = || self.values.extend_from_slice(&other.values);
        let mut ancestors = || self.ancestors.extend_from_slice(&other.ancestors);
        if other.len() > ranks::ROWS_PER_TASK {
            rayon::join(values, ancestors);
        } else {
            values();
            ancestors();
        }
    }

    pub fn chosen(&self, rows: &[usize]) -> Self {
        let dimension = self.dimension();
        let block = |rows: &[usize]| {
            let (mut scores, mut done) = (vec![0.0; rows.len() * dimension], 0);
            // Neighbouring rows mostly come from one block, which is then read in order.
            while let Some(&row) = rows.get(done) {
                let (source, first) = self.locate(row);
                let is_within = |row: &&usize| (first..first + source.rows).contains(row);
                let run = &rows[done..][..rows[done..].iter().take_while(is_within).count()];
                for (own, column) in scores.chunks_exact_mut(rows.len()).zip(source.columns()) {
                    own[done..].iter_mut().zip(run).for_each(|(score, row)| *score = column[row - first]);
                }
                done += run.len();
            }
            (Block { rows: rows.len(), scores }, rows.iter().map(|&row| self.values[row]).collect())
        };
        let blocks: Vec<_> = rows.par_chunks(block_rows(rows.len(), dimension)).map(block).collect();
        let ancestors = rows.par_iter().with_min_len(ranks::ROWS_PER_TASK / 8).map(|&row| self.ancestors[row]);
        Self::new(blocks, ancestors.collect())
    }

    pub fn count(&self, keep: impl Fn(f64) -> bool + Sync) -> usize {
        ranks::count(&self.values, keep)
    }

    pub fn rows_where(&self, keep: impl Fn(f64) -> bool + Sync) -> Vec<usize> {
        ranks::rows_where(&self.values, keep)
    }

    /// The sum of the rows' weights for each ancestor.
    pub fn by_ancestor(&self, weighted: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut shares: Vec<_> = weighted.map(|(row, weight)| (self.ancestors[row], weight)).collect();
        shares.sort_by_key(|share| share.0);
        shares.chunk_by(|a, b| a.0 == b.0).map(|family| family.iter().map(|share| share.1).sum()).collect()
    }
}
