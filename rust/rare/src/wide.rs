//! Importance sampling from normals that are wider than the inputs' own. It follows no slope, so no region can hide
//! from it but by being small.

use perdure_numerics::Result;
use perdure_numerics::vector::{exp, widest};

use crate::population::{Block, block_rows};
use crate::{Guide, Outcome, Problem, Tally, ranks};

/// The standard deviations by which all inputs are widened at once.
const DEVIATIONS: [f64; 4] = [1.5, 2.0, 3.0, 4.0];
/// With more inputs, a point that is wide in all of them weighs next to nothing.
const MOST_INPUTS_WIDENED_AT_ONCE: usize = 12;
/// The standard deviation in the one further component, which widens one input at a time.
const LONE_DEVIATION: f64 = 4.0;

impl Problem<'_> {
    /// Adds to the failures, and to the points where the limit state is NaN. Scores beyond `reach` are left out.
    pub(crate) fn sample_widely(
        &self,
        rows: usize,
        reach: f64,
        found: &mut Outcome,
        undefined: &mut Tally,
    ) -> Result<()> {
        let d = self.dimension();
        let deviations = if d <= MOST_INPUTS_WIDENED_AT_ONCE { &DEVIATIONS[..] } else { &[] };
        let components = deviations.len() + 1;
        for rows in self.batches(rows) {
            let (each, streams) = (block_rows(rows, d), self.streams());
            let draw = |i: usize| {
                let (mut stream, count) = (streams(i), each.min(rows - i * each));
                let (mut scores, mut factors) = (vec![0.0; count * d], vec![1.0; count]);
                stream.fill_normal(&mut scores);
                let turns = (0..components).cycle().skip(i * each % components);
                for (row, (factor, component)) in factors.iter_mut().zip(turns).enumerate() {
                    match deviations.get(component) {
                        Some(&deviation) => *factor = deviation,
                        None => scores[(stream.uniform() * d as f64) as usize * count + row] *= LONE_DEVIATION,
                    }
                }
                Block { rows: count, scores }.stretched(&factors, reach)
            };
            let weigh = |_, block: Block, values: Vec<f64>| -> Vec<_> {
                let rows = ranks::rows_where(&values, |value| (value <= 0.0) | value.is_nan());
                let mut scores = Vec::with_capacity(rows.len() * d);
                block.columns().for_each(|column| scores.extend(rows.iter().map(|&row| column[row])));
                let found = Block { rows: rows.len(), scores };
                let points = weights(&found, deviations, reach).into_iter().zip(rows).filter(|point| point.0 > 0.0);
                points.map(|(weight, row)| (weight, block.point(row), values[row].is_nan())).collect()
            };
            let blocks = self.guided_by(Guide::Probe).evaluate_blocks(rows.div_ceil(each), draw, weigh)?;
            let (unknown, failing): (Vec<_>, Vec<_>) = blocks.into_iter().flatten().partition(|point| point.2);
            undefined.merge(&Tally::of(rows, unknown.iter().map(|point| point.0)));
            found.tally.merge(&Tally::of(rows, failing.iter().map(|point| point.0)));
            found.failures.extend(failing.into_iter().map(|(weight, point, _)| (point, weight)));
            self.report(|| "Searching for other ways to fail".into())?;
        }
        Ok(())
    }
}

/// The standard normal density over that of the even mixture; 0 for a point with a score beyond `reach`.
fn weights(points: &Block, deviations: &[f64], reach: f64) -> Vec<f64> {
    let d = points.columns().len() as f64;
    let steepness = |deviation: f64| 0.5 * (1.0 - deviation.powi(-2));
    let (mut squares, mut totals) = (vec![0.0; points.rows], vec![0.0; points.rows]);
    widest(
        #[inline(always)]
        || {
            for column in points.columns() {
                for ((square, total), x) in squares.iter_mut().zip(&mut totals).zip(column) {
                    let lone = exp(steepness(LONE_DEVIATION) * x * x) / (LONE_DEVIATION * d);
                    *total += if x.abs() < reach { lone } else { f64::INFINITY };
                    *square += x * x;
                }
            }
            for &deviation in deviations {
                let (steepness, ln_scale) = (steepness(deviation), d * deviation.ln());
                for (total, square) in totals.iter_mut().zip(&squares) {
                    *total += exp(steepness * square - ln_scale);
                }
            }
        },
    );
    totals.into_iter().map(|total| (deviations.len() + 1) as f64 / total).collect()
}
