//! The sum of log-likelihood terms over a sample, under any censoring and left truncation.

use std::array::from_fn;
use std::f64::consts::LN_2;

use perdure_numerics::vector;
use rayon::prelude::*;

use crate::jet::{Slopes, Term};
use crate::sample::{Bracket, Sample, Weighted};

/// Longer lists are summed in parallel, in blocks of this length so that the order of addition is fixed.
const BLOCK: usize = 4096;

/// The function of a distribution whose logarithm a record adds.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Density,
    Cdf,
    Survival,
}

impl Part {
    /// That of an exact life, or else of a unit that has survived.
    #[inline(always)]
    pub fn common(is_exact: bool) -> Self {
        if is_exact { Self::Density } else { Self::Survival }
    }
}

impl Sample {
    /// The sum of all terms. Those of exact, right-censored and left-truncated lives come from `common`, in vector
    /// code, which is told whether a life is exact; the others come from `term`.
    pub fn total(
        &self,
        common: impl Fn(bool, f64) -> f64 + Copy + Sync,
        term: impl Fn(Part, f64) -> f64 + Sync,
    ) -> f64 {
        let [sum] = self.common_sums(
            #[inline(always)]
            move |is_exact, y| [common(is_exact, y)],
        );
        self.with_inspected(sum, &term)
    }

    /// Several sums at once over the exact, right-censored and left-truncated lives, in vector code.
    pub fn common_sums<const N: usize>(&self, terms: impl Fn(bool, f64) -> [f64; N] + Copy + Sync) -> [f64; N] {
        self.by_blocks(
            |block| {
                vector::sums(
                    block,
                    #[inline(always)]
                    move |point| scaled(terms(true, point.place), point.count),
                )
            },
            |block| {
                vector::sums(
                    block,
                    #[inline(always)]
                    move |point| scaled(terms(false, point.place), point.count),
                )
            },
        )
    }

    /// The same, from the sums over a block of exact lives and over one of survivors.
    pub fn by_blocks<const N: usize>(
        &self,
        of_exact: impl Fn(&[Weighted]) -> [f64; N] + Sync,
        of_survivors: impl Fn(&[Weighted]) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let (exact, after) = (block_sums(&self.exact, &of_exact), block_sums(&self.right_censored, &of_survivors));
        let entered = block_sums(&self.left_truncated, &of_survivors);
        from_fn(|i| exact[i] + after[i] - entered[i])
    }

    /// Adds the terms of left-censored and interval-censored units.
    pub fn with_inspected<T: Term>(&self, mut sum: T, term: &(impl Fn(Part, f64) -> T + Sync)) -> T {
        let within = |&Bracket { low, high, .. }: &Bracket| {
            let survived = term(Part::Survival, low);
            if survived.value() < -LN_2 {
                survived.ln_difference(&term(Part::Survival, high))
            } else {
                term(Part::Cdf, high).ln_difference(&term(Part::Cdf, low))
            }
        };
        let between = weighted_sum(&self.interval_censored, |bracket| bracket.count, within);
        let before = weighted_sum(&self.left_censored, |point| point.count, |point| term(Part::Cdf, point.place));
        sum.add_scaled(&before, 1.0);
        sum.add_scaled(&between, 1.0);
        sum
    }
}

#[inline(always)]
pub fn scaled<const N: usize>(mut terms: [f64; N], factor: f64) -> [f64; N] {
    for term in &mut terms {
        *term *= factor;
    }
    terms
}

fn block_sums<const N: usize>(points: &[Weighted], sums: &(impl Fn(&[Weighted]) -> [f64; N] + Sync)) -> [f64; N] {
    match points.len() {
        0 => [0.0; N],
        1..=BLOCK => sums(points),
        _ => {
            let blocks: Vec<_> = points.par_chunks(BLOCK).map(sums).collect();
            from_fn(|i| blocks.iter().map(|sums| sums[i]).sum())
        }
    }
}

/// `term` gives an item's term, and `count` how many units have it.
fn weighted_sum<Item: Sync, T: Term>(
    items: &[Item],
    count: impl Fn(&Item) -> f64 + Sync,
    term: impl Fn(&Item) -> T + Sync,
) -> T {
    let add = |mut sum: T, (term, weight): (T, f64)| {
        sum.add_scaled(&term, weight);
        sum
    };
    let block = |items: &[Item]| items.iter().map(|item| (term(item), count(item))).fold(T::default(), add);
    if items.len() <= BLOCK {
        return block(items);
    }
    let sums: Vec<T> = items.par_chunks(BLOCK).map(block).collect();
    sums.into_iter().map(|sum| (sum, 1.0)).fold(T::default(), add)
}

/// The slopes of a log tail, from the signed ratio of density to tail and the slope of the log density.
#[inline(always)]
pub fn tail_slopes(value: f64, ratio: f64, density_slope: f64) -> Slopes {
    [value, ratio, if ratio == 0.0 { 0.0 } else { ratio * (density_slope - ratio) }]
}
