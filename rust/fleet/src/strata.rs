//! A hundred lives that stand in for thousands of draws. Demand varies mostly with one score, so the draws are sorted
//! by it and one is taken from each stratum.

use std::f64::consts::SQRT_2;

use perdure_distributions::Law;
use perdure_numerics::random::GOLDEN_STEP;
use perdure_numerics::special::normal;
use rayon::prelude::*;

use crate::Draws;

const FEWEST: usize = 96;
const MOST: usize = 512;
/// A stratum lighter than this lies in a tail, where the score changes fast and its median must stand for it.
const LIGHT: f64 = 0.004;

#[derive(Clone, Copy)]
struct Scored {
    index: usize,
    score: f64,
    weight: f64,
}

/// The chosen lives with their strata's weights, by rising score. The score is roughly the expected demand.
pub fn choose(draws: Draws, score: impl Fn(&Law) -> f64 + Sync) -> Vec<(Law, f64)> {
    let scored = |(index, (life, weight)): (usize, &(Law, f64))| Scored { index, score: score(life), weight: *weight };
    let mut sorted: Vec<_> = draws.par_iter().enumerate().with_min_len(64).map(scored).collect();
    sorted.sort_by(|a, b| a.score.total_cmp(&b.score));
    // Where demand is sharp beside the spread of the score, more strata are needed to leave no gaps between them.
    let [low, middle, high] = [0.16, 0.5, 0.84].map(|share| at_share(&sorted, share).score);
    let count = ((24.0 * (high - low) / (1.0 + middle).sqrt()) as usize).clamp(FEWEST, MOST) as f64;
    let mut below = 0.0;
    let labelled = sorted.into_iter().map(|draw| {
        let share = (below + 0.5 * draw.weight).min(1.0);
        below += draw.weight;
        ((count * normal::cdf(normal::quantile(share) / SQRT_2)) as usize, draw)
    });
    let labelled: Vec<_> = labelled.collect();
    let pick = |(k, stratum): (usize, &[(usize, Scored)])| {
        let mut members: Vec<_> = stratum.iter().map(|member| member.1).collect();
        let weight: f64 = members.iter().map(|member| member.weight).sum();
        let mut share = 0.5;
        if weight > LIGHT {
            // Draws come in the order of their spread, which decides how demand is shared among the periods.
            members.sort_by_key(|member| member.index);
            share = (0.5 + GOLDEN_STEP * k as f64).fract();
        }
        (draws[at_share(&members, share).index].0.clone(), weight)
    };
    labelled.chunk_by(|a, b| a.0 == b.0).enumerate().map(pick).collect()
}

fn at_share(members: &[Scored], share: f64) -> Scored {
    let mut missing = share * members.iter().map(|member| member.weight).sum::<f64>();
    let reached = members.iter().find(|member| {
        missing -= member.weight;
        missing <= 0.0
    });
    *reached.unwrap_or(&members[members.len() - 1])
}
