//! Counts, selections and order statistics of a level's values, in vector code.

use perdure_numerics::vector::widest;
use rayon::prelude::*;

/// So many values show roughly where the quantiles of all lie.
const THINNED: usize = 250;
/// A pass over fewer rows is over before another thread has woken.
pub const ROWS_PER_TASK: usize = 1 << 16;

pub fn count(values: &[f64], keep: impl Fn(f64) -> bool + Sync) -> usize {
    values.par_chunks(ROWS_PER_TASK).map(|part| count_in(part, &keep)).sum()
}

pub fn rows_where(values: &[f64], keep: impl Fn(f64) -> bool + Sync) -> Vec<usize> {
    let parts = values.par_chunks(ROWS_PER_TASK).enumerate().map(|(i, part)| rows_in(part, i * ROWS_PER_TASK, &keep));
    parts.collect::<Vec<_>>().concat()
}

#[inline(always)]
fn count_in(values: &[f64], keep: impl Fn(f64) -> bool) -> usize {
    widest(
        #[inline(always)]
        move || {
            let mut count = 0;
            for &value in values {
                count += usize::from(keep(value));
            }
            count
        },
    )
}

/// A word of bits marks the rows that are kept, since a branch for each row would be mispredicted.
#[inline(always)]
fn rows_in(values: &[f64], first: usize, keep: impl Fn(f64) -> bool) -> Vec<usize> {
    let mut rows = Vec::with_capacity(values.len() / 4);
    widest(
        #[inline(always)]
        || {
            for (first, run) in (first..).step_by(64).zip(values.chunks(64)) {
                let mut marks = 0;
                for (place, &value) in run.iter().enumerate() {
                    marks |= u64::from(keep(value)) << place;
                }
                rows.extend((0..marks.count_ones()).map(|_| {
                    let place = marks.trailing_zeros() as usize;
                    marks &= marks - 1;
                    first + place
                }));
            }
        },
    );
    rows
}

/// Whole numbers in the same order as the floats compare faster. The mapping is its own inverse.
fn flipped(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

fn keys(values: impl Iterator<Item = f64>) -> Vec<i64> {
    values.map(|value| flipped(value.to_bits() as i64)).collect()
}

fn selected(keys: &mut [i64], rank: usize) -> f64 {
    f64::from_bits(flipped(*keys.select_nth_unstable(rank).1) as u64)
}

/// The values that these descending shares of an even sample are below.
pub fn rough_quantiles(values: &[f64], shares: &[f64]) -> Vec<f64> {
    let mut keys = keys(values.iter().step_by(values.len().div_ceil(THINNED).max(1)).copied());
    let size = keys.len();
    let quantile = |share: &f64| {
        let rank = (share * size as f64) as usize;
        let found = (rank < keys.len()).then(|| selected(&mut keys, rank));
        keys.truncate(rank + 1);
        found
    };
    shares.iter().filter_map(quantile).collect()
}

/// The value with `rank` others below it. A sample first rules most of them out.
pub fn order_statistic(values: &[f64], rank: usize) -> f64 {
    let share = 1.3 * rank as f64 / values.len() as f64 + 0.02;
    let bound = rough_quantiles(values, &[share]).pop().unwrap_or(f64::INFINITY);
    let near_in = |part: &[f64]| keys(rows_in(part, 0, |value| value <= bound).into_iter().map(|row| part[row]));
    let near = values.par_chunks(ROWS_PER_TASK).map(near_in).collect::<Vec<_>>().concat();
    selected(&mut if rank < near.len() { near } else { keys(values.iter().copied()) }, rank)
}

#[cfg(test)]
mod tests {
    use perdure_numerics::random::Stream;

    use super::*;

    #[test]
    fn ranks_are_those_of_a_sorted_list_even_where_the_sample_misleads() {
        let mut stream = Stream::new(1, 0);
        for size in [1, 63, 64, 65, 1000, 2500, 70_000] {
            let plain: Vec<f64> = (0..size).map(|_| stream.normal()).collect();
            let tied = plain.iter().map(|x| if *x > 1.0 { f64::INFINITY } else { x.round() }).collect();
            let misleading = plain.iter().enumerate().map(|(i, x)| if i % 10 == 0 { x - 100.0 } else { *x }).collect();
            for values in [tied, misleading, plain] {
                let mut sorted = values.clone();
                sorted.sort_by(f64::total_cmp);
                for rank in [0, size / 10, size / 2, size - 1] {
                    assert_eq!(order_statistic(&values, rank), sorted[rank]);
                    let below: Vec<usize> = (0..size).filter(|&row| values[row] < sorted[rank]).collect();
                    assert_eq!(count(&values, |value| value < sorted[rank]), below.len());
                    assert_eq!(rows_where(&values, |value| value < sorted[rank]), below);
                }
            }
        }
    }
}
