//! A few weighted points that stand in for many, where a likelihood is evaluated thousands of times.

use perdure_numerics::gauss::Cluster;
use perdure_numerics::order::{ordinal, with_ordinal};
use perdure_numerics::vector::widest;
use rayon::prelude::*;

use crate::records::BLOCK;
use crate::sample::{Sample, Weighted};

/// Lists up to this long are left as they are.
const SHORT: usize = 128;
/// A maximum is found in so few steps that only longer lists are worth condensing for it.
const LONG: usize = 4096;

pub struct Condensed {
    pub sample: Sample,
    pub widest_bin: f64,
}

/// What stands in for one list. A list that is left as it is has bins of no width.
struct Binned {
    points: Vec<Weighted>,
    width: f64,
}

impl Sample {
    pub fn is_long(&self) -> bool {
        [&self.exact, &self.right_censored, &self.left_censored, &self.left_truncated]
            .iter()
            .any(|points| points.len() > LONG)
    }

    /// Keeps three moments in every bin. Sums of terms that vary over a distance d change by (width / d)^4 / 4320.
    /// Without a `width`, each list is cut into a hundred or a thousand bins.
    pub fn condensed(&self, width: Option<f64>) -> Self {
        self.condensed_with_width(width).sample
    }

    pub fn condensed_with_width(&self, width: Option<f64>) -> Condensed {
        let lists = [&self.exact, &self.right_censored, &self.left_censored, &self.left_truncated]
            .map(|points| condense(points, width));
        let widest_bin = lists.iter().fold(0.0, |widest: f64, list| widest.max(list.width));
        let [exact, right_censored, left_censored, left_truncated] = lists.map(|list| list.points);
        let sample = Self {
            exact,
            right_censored,
            left_censored,
            left_truncated,
            interval_censored: self.interval_censored.clone(),
            ..*self
        };
        Condensed { sample, widest_bin }
    }
}

fn condense(points: &[Weighted], width: Option<f64>) -> Binned {
    if points.len() <= SHORT {
        return Binned { points: points.to_vec(), width: 0.0 };
    }
    let wider = |(low, high): (f64, f64), (a, b): (f64, f64)| (low.min(a), high.max(b));
    let (low, high) = points.par_chunks(BLOCK).map(range).reduce(|| (f64::INFINITY, f64::NEG_INFINITY), wider);
    let width = width.unwrap_or((high - low) / (points.len() / 512).clamp(SHORT, 1024) as f64).max(f64::MIN_POSITIVE);
    let bins = (high - low) / width + 1.0;
    if bins > (16 * points.len()).min(1 << 20) as f64 {
        return Binned { points: points.to_vec(), width: 0.0 };
    }
    let binned = |points: &[Weighted]| -> Vec<Weighted> {
        let (mut clusters, last, per_unit) =
            (vec![Cluster::default(); bins as usize], bins as usize - 1, width.recip());
        let own = &mut clusters[..=last];
        widest(
            #[inline(always)]
            move || {
                for &Weighted { place: y, count } in points {
                    own[(((y - low) * per_unit) as u32 as usize).min(last)].add(y, count);
                }
            },
        );
        let stand_ins = clusters.iter().filter(|cluster| !cluster.is_empty()).flat_map(Cluster::points);
        stand_ins.map(|(place, count)| Weighted { place, count }).collect()
    };
    // The stand-ins of a block's bin lie within it and have its moments, so they can be merged again.
    let mut blocks: Vec<_> = points.par_chunks((4 * BLOCK).max(64 * bins as usize)).map(binned).collect();
    let points = if blocks.len() == 1 { blocks.swap_remove(0) } else { binned(&blocks.concat()) };
    Binned { points, width }
}

/// The least and the greatest place. As whole numbers they are compared in vector code.
fn range(points: &[Weighted]) -> (f64, f64) {
    widest(
        #[inline(always)]
        || {
            let (mut low, mut high) = (i64::MAX, i64::MIN);
            for point in points {
                (low, high) = (low.min(ordinal(point.place)), high.max(ordinal(point.place)));
            }
            (with_ordinal(low), with_ordinal(high))
        },
    )
}
