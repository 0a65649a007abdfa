//! Markov chains that move in step, by adaptive conditional sampling (Papaioannou and others, 2015).

use perdure_numerics::Result;
use perdure_numerics::random::Stream;
use perdure_numerics::vector::{sums, widest};

use crate::Problem;
use crate::population::{Block, Population, block_rows};

/// The stride adapts towards this rate: with far more the steps are too short, and with far less few are taken.
const BEST_ACCEPTANCE: f64 = 0.44;

impl Problem<'_> {
    /// Independent samples, numbered as ancestors from `first` on.
    pub(crate) fn fresh(&self, first: usize, rows: usize) -> Result<Population> {
        let (each, streams) = (block_rows(rows, self.dimension()), self.streams());
        let draw = |i: usize| {
            let rows = each.min(rows - i * each);
            let mut scores = vec![0.0; rows * self.dimension()];
            streams(i).fill_normal(&mut scores);
            Block { rows, scores }
        };
        let blocks = self.evaluate_blocks(rows.div_ceil(each), draw, |_, block, values| (block, values))?;
        Ok(Population::new(blocks, (first..first + rows).collect()))
    }
}

pub struct Chains {
    pub states: Population,
    /// The mean and deviation of the starting points, by input.
    moments: Vec<(f64, f64)>,
    /// Whether moves keep a normal law with those moments, or the standard one.
    is_fitted: bool,
    /// The size of a move, in deviations of the starting points.
    pub stride: f64,
    steps: f64,
}

/// The proposals for one block.
struct Moves<'a> {
    old: &'a Block,
    new: &'a Block,
    old_values: &'a [f64],
    values: &'a [f64],
    stream: &'a dyn Fn() -> Stream,
}

impl Chains {
    pub fn new(states: Population, stride: f64) -> Self {
        let (n, origins) = (states.len() as f64, states.point(0));
        let mut totals = vec![[0.0; 2]; origins.len()];
        for block in &states.blocks {
            for ((total, column), origin) in totals.iter_mut().zip(block.columns()).zip(&origins) {
                let [sum, squares] = sums(column, |x| [x - origin, (x - origin) * (x - origin)]);
                *total = [total[0] + sum / n, total[1] + squares / n];
            }
        }
        let moment = |([mean, square], origin): ([f64; 2], f64)| {
            let deviation = (square - mean * mean).sqrt();
            (origin + mean, if deviation > 0.0 && n >= 10.0 { deviation } else { 1.0 })
        };
        let moments = totals.into_iter().zip(origins).map(moment).collect();
        Self { moments, states, is_fitted: false, stride, steps: 0.0 }
    }

    /// Two halves of the `rows`, whose moves can be long where the target is a shifted or widened normal. Each is
    /// fitted to the other, since a fit to the very points that it moves would bias them.
    pub fn fitted_halves(all: &Population, rows: &[usize], stride: f64) -> [Self; 2] {
        let halves: [_; 2] = rows.split_at(rows.len() / 2).into();
        let [mut first, mut second] =
            halves.map(|rows| Self { is_fitted: true, ..Self::new(all.chosen(rows), stride) });
        std::mem::swap(&mut first.moments, &mut second.moments);
        [first, second]
    }

    /// How far the states have come from `start` along the input that mixes worst: 1 once they have forgotten it.
    pub fn forgetting(&self, start: &Population) -> f64 {
        let mut totals = vec![0.0; self.moments.len()];
        for (now, then) in self.states.blocks.iter().zip(&start.blocks) {
            for ((total, now), then) in totals.iter_mut().zip(now.columns()).zip(then.columns()) {
                *total += now.iter().zip(then).map(|(x, y)| (x - y).powi(2)).sum::<f64>();
            }
        }
        let share = |(total, moment): (&f64, &(f64, f64))| total / (2.0 * self.states.len() as f64 * moment.1.powi(2));
        totals.iter().zip(&self.moments).map(share).fold(1.0, f64::min)
    }

    /// The mean and deviation of the normal law that moves keep.
    fn kept_law(&self, &(mean, deviation): &(f64, f64)) -> (f64, f64) {
        if self.is_fitted { (mean, deviation.max(1.0)) } else { (0.0, 1.0) }
    }

    /// One move of every chain. The target is the normal law times a factor, whose log ratio `gain` gives from the old
    /// and the new value.
    pub fn step(&mut self, problem: &Problem, gain: impl Fn(f64, f64) -> f64 + Sync) -> Result<()> {
        self.advance(problem, |chains, moves| {
            let gains = moves.old_values.iter().zip(moves.values).map(|(&old, &new)| gain(old, new));
            let (mut ln_chances, mut stream): (Vec<f64>, _) = (gains.collect(), (moves.stream)());
            chains.add_ln_ratios(moves.new, 1.0, &mut ln_chances);
            chains.add_ln_ratios(moves.old, -1.0, &mut ln_chances);
            for ln_chance in ln_chances.iter_mut().filter(|ln_chance| (**ln_chance + 25.0).abs() < 25.0) {
                *ln_chance -= stream.uniform().ln();
            }
            masks(&ln_chances, |ln_chance| ln_chance >= 0.0)
        })
    }

    /// The same for chains that are not fitted, where the target is the normal law below a ceiling.
    pub fn step_below(&mut self, problem: &Problem, ceiling: f64) -> Result<()> {
        self.advance(problem, |_, moves| masks(moves.values, |value| value < ceiling))
    }

    /// `accept` gives a full mask for each move that is taken.
    fn advance(&mut self, problem: &Problem, accept: impl Fn(&Self, Moves) -> Vec<u64> + Sync) -> Result<()> {
        let mix = |moment: &(f64, f64)| {
            let ((centre, width), size) = (self.kept_law(moment), (self.stride * moment.1.min(1.0)).min(1.0));
            let kept = (1.0 - size * size).sqrt();
            [kept, (1.0 - kept) * centre, size * width]
        };
        let (mixing, states): (Vec<_>, _) = (self.moments.iter().map(mix).collect(), &self.states);
        let (for_moves, for_choices) = (problem.streams(), problem.streams());
        let propose = |i: usize| {
            let mut scores = vec![0.0; states.blocks[i].scores.len()];
            for_moves(i).fill_normal(&mut scores);
            moved(&states.blocks[i], &mixing, scores)
        };
        let choose = |i: usize, mut block: Block, mut values: Vec<f64>| {
            let (old, old_values) = (&*states.blocks[i], &states.values[states.starts[i]..]);
            let masks =
                accept(self, Moves { old, new: &block, old_values, values: &values, stream: &|| for_choices(i) });
            take_back(&mut block.scores, &old.scores, &masks);
            take_back(&mut values, old_values, &masks);
            ((block, values), masks.iter().map(|mask| mask & 1).sum::<u64>())
        };
        let found = problem.evaluate_blocks(states.blocks.len(), propose, choose)?;
        let accepted = found.iter().map(|block| block.1).sum::<u64>() as f64 / states.len() as f64;
        self.states =
            Population::new(found.into_iter().map(|block| block.0), std::mem::take(&mut self.states.ancestors));
        self.steps += 1.0;
        self.stride = (self.stride * ((accepted - BEST_ACCEPTANCE) / self.steps.sqrt()).exp()).min(50.0);
        Ok(())
    }

    /// The logs of the standard normal density over that of the law that the moves keep.
    fn add_ln_ratios(&self, block: &Block, sign: f64, totals: &mut [f64]) {
        for (column, moment) in block.columns().zip(&self.moments) {
            let (centre, width) = self.kept_law(moment);
            for (total, x) in totals.iter_mut().zip(column) {
                *total += 0.5 * sign * (((x - centre) * width.recip()).powi(2) - x * x);
            }
        }
    }
}

fn moved(old: &Block, mixing: &[[f64; 3]], mut noise: Vec<f64>) -> Block {
    widest(
        #[inline(always)]
        || {
            for ((new, old), &[kept, pull, added]) in noise.chunks_exact_mut(old.rows).zip(old.columns()).zip(mixing) {
                for (new, old) in new.iter_mut().zip(old) {
                    *new = kept * old + pull + added * *new;
                }
            }
        },
    );
    Block { rows: old.rows, scores: noise }
}

#[inline(always)]
fn masks(values: &[f64], is_taken: impl Fn(f64) -> bool) -> Vec<u64> {
    let mut masks = vec![0; values.len()];
    widest(
        #[inline(always)]
        || {
            for (mask, &value) in masks.iter_mut().zip(values) {
                *mask = u64::from(is_taken(value)).wrapping_neg();
            }
        },
    );
    masks
}

/// Restores the rows whose mask is empty, in every column.
fn take_back(new: &mut [f64], old: &[f64], masks: &[u64]) {
    widest(
        #[inline(always)]
        || {
            for (new, old) in new.chunks_exact_mut(masks.len()).zip(old.chunks_exact(masks.len())) {
                for ((new, old), mask) in new.iter_mut().zip(old).zip(masks) {
                    *new = f64::from_bits(new.to_bits() & mask | old.to_bits() & !mask);
                }
            }
        },
    );
}
