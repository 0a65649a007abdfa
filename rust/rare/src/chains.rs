//! Markov chains that move in step, by adaptive conditional sampling (Papaioannou and others, 2015).

use perdure_numerics::Result;

use crate::Problem;

const BEST_ACCEPTANCE: f64 = 0.44;

/// Points one after another, with their values of the limit state and the first sample that each descends from.
#[derive(Clone, Default)]
pub struct Population {
    pub points: Vec<f64>,
    pub values: Vec<f64>,
    pub ancestors: Vec<usize>,
}

impl Population {
    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn point(&self, row: usize) -> &[f64] {
        let d = self.points.len() / self.len();
        &self.points[row * d..][..d]
    }

    pub fn add(&mut self, other: &Self, rows: impl Iterator<Item = usize>) {
        for row in rows {
            self.points.extend_from_slice(other.point(row));
            self.values.push(other.values[row]);
            self.ancestors.push(other.ancestors[row]);
        }
    }

    pub fn rows_where(&self, keep: impl Fn(f64) -> bool) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(move |&row| keep(self.values[row]))
    }

    /// The sum of the rows' weights for each ancestor.
    pub fn by_ancestor(&self, weighted: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut shares: Vec<_> = weighted.map(|(row, weight)| (self.ancestors[row], weight)).collect();
        shares.sort_by_key(|share| share.0);
        shares.chunk_by(|a, b| a.0 == b.0).map(|family| family.iter().map(|share| share.1).sum()).collect()
    }
}

impl Problem<'_> {
    /// Independent samples, numbered as ancestors from `first` on.
    pub(crate) fn fresh(&self, first: usize, rows: usize) -> Result<Population> {
        let points = self.independent_points(rows);
        Ok(Population { values: self.evaluate(&points)?, points, ancestors: (first..first + rows).collect() })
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

impl Chains {
    pub fn new(states: Population, stride: f64) -> Self {
        let (n, d) = (states.len() as f64, states.points.len() / states.len());
        let mut sums = vec![(0.0, 0.0); d];
        for point in states.points.chunks(d) {
            for ((sum, x), origin) in sums.iter_mut().zip(point).zip(states.point(0)) {
                *sum = (sum.0 + (x - origin) / n, sum.1 + (x - origin).powi(2) / n);
            }
        }
        let moment = |((mean, square), origin): ((f64, f64), &f64)| {
            let deviation = (square - mean * mean).sqrt();
            (origin + mean, if deviation > 0.0 && n >= 10.0 { deviation } else { 1.0 })
        };
        Self {
            moments: sums.into_iter().zip(states.point(0)).map(moment).collect(),
            states,
            is_fitted: false,
            stride,
            steps: 0.0,
        }
    }

    /// Two halves whose moves can be long where the target is a shifted or widened normal. Each is fitted to the
    /// other, since a fit to the very points that it moves would bias them.
    pub fn fitted_halves(all: &Population, stride: f64) -> [Self; 2] {
        let [mut first, mut second] = [0..all.len() / 2, all.len() / 2..all.len()].map(|rows| {
            let mut half = Population::default();
            half.add(all, rows);
            Self { is_fitted: true, ..Self::new(half, stride) }
        });
        std::mem::swap(&mut first.moments, &mut second.moments);
        [first, second]
    }

    /// How far the states have come from `start` along the input that mixes worst: 1 once they have forgotten it.
    pub fn forgetting(&self, start: &[f64]) -> f64 {
        let (d, mut sums) = (self.moments.len(), vec![0.0; self.moments.len()]);
        for (now, then) in self.states.points.chunks(d).zip(start.chunks(d)) {
            sums.iter_mut().zip(now).zip(then).for_each(|((sum, x), y)| *sum += (x - y).powi(2));
        }
        let shares = sums
            .iter()
            .zip(&self.moments)
            .map(|(sum, moment)| sum / (2.0 * self.states.len() as f64 * moment.1.powi(2)));
        shares.fold(1.0, f64::min)
    }

    /// One move of every chain. The target is the normal law times a factor, whose log ratio `gain` gives from the old
    /// and the new value.
    pub fn step(&mut self, problem: &Problem, gain: impl Fn(f64, f64) -> f64) -> Result<()> {
        let kept_law =
            |&(mean, deviation): &(f64, f64)| if self.is_fitted { (mean, deviation.max(1.0)) } else { (0.0, 1.0) };
        let mix = |moment: &(f64, f64)| {
            let ((centre, width), size) = (kept_law(moment), (self.stride * moment.1.min(1.0)).min(1.0));
            let kept = (1.0 - size * size).sqrt();
            (kept, (1.0 - kept) * centre, size * width)
        };
        let mixing: Vec<_> = self.moments.iter().map(mix).collect();
        let proposals = problem.points(self.states.len(), |row, stream, point| {
            for ((new, old), (kept, pull, added)) in point.iter_mut().zip(self.states.point(row)).zip(&mixing) {
                *new = kept * old + pull + added * stream.normal();
            }
        });
        // The log of the standard normal density over that of the law that the moves keep.
        let ln_ratio = |point: &[f64]| -> f64 {
            let terms = point.iter().zip(self.moments.iter().map(kept_law));
            terms.map(|(x, (centre, width))| 0.5 * (((x - centre) / width).powi(2) - x * x)).sum()
        };
        let (values, d, mut stream, mut accepted) =
            (problem.evaluate(&proposals)?, mixing.len(), problem.streams()(0), 0.0);
        for (row, (&value, proposal)) in values.iter().zip(proposals.chunks(d)).enumerate() {
            let state = &mut self.states.points[row * d..][..d];
            let correction = if self.is_fitted { ln_ratio(proposal) - ln_ratio(state) } else { 0.0 };
            let ln_chance = gain(self.states.values[row], value) + correction;
            if ln_chance >= 0.0 || (ln_chance > -50.0 && stream.uniform() < ln_chance.exp()) {
                state.copy_from_slice(proposal);
                (self.states.values[row], accepted) = (value, accepted + 1.0);
            }
        }
        self.steps += 1.0;
        self.stride =
            (self.stride * ((accepted / values.len() as f64 - BEST_ACCEPTANCE) / self.steps.sqrt()).exp()).min(50.0);
        Ok(())
    }
}
