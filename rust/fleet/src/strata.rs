//! A hundred lives that stand in for thousands of draws. Demand varies mostly with one score, so the draws are sorted
//! by it and one is taken from each stratum.

use std::f64::consts::SQRT_2;

use perdure_distributions::{Draw, Draws};
use perdure_numerics::Result;
use perdure_numerics::order::ascending;
use perdure_numerics::random::GOLDEN_STEP;
use perdure_numerics::special::normal;
use perdure_renewal::Pmf;
use rayon::prelude::*;

use crate::Demand;

/// Even a narrow posterior needs strata in its tails. Balanced draws are used only where fewer than this will do.
pub const FEWEST: usize = 96;
/// Each stratum costs a solution of the renewal problem.
const MOST: usize = 512;
/// Where the strata leave a larger error in a service level, the average is taken again over this many.
const TOLERATED: f64 = 0.02;
const REFINED: usize = 1024;
/// About the error that a few hundred draws leave by themselves, which strata cannot show.
const OF_THE_DRAWS: f64 = 1e-3;
/// A stratum lighter than this lies in a tail, where the score changes fast and its median must stand for it.
const LIGHT: f64 = 0.004;

#[derive(Clone, Copy)]
pub struct Scored {
    pub index: usize,
    pub score: f64,
    pub weight: f64,
}

/// Draws by rising score, which is roughly the expected demand.
pub struct Ranking(pub Vec<Scored>);

/// As few lives as serve for a mean, with their strata's weights.
pub fn choose(draws: &dyn Draws, scores: Vec<f64>) -> Result<Vec<Draw>> {
    Ranking::new(draws, scores).lives(draws, FEWEST)
}

/// The demand that `average` finds over chosen lives, and over more of them if its error calls for that.
pub fn demand(
    draws: &dyn Draws,
    scores: impl FnOnce() -> Vec<f64>,
    average: impl Fn(&[Draw]) -> Result<Demand>,
) -> Result<Demand> {
    if draws.count() == 1 {
        return average(&draws.all()?);
    }
    let ranking = Ranking::new(draws, scores());
    let demand = average(&ranking.lives(draws, ranking.strata_needed())?)?;
    refined(demand, |count| average(&ranking.lives(draws, count)?))
}

/// The same demand if its error is small; or else that over more strata, whose error is its distance from the first.
pub fn refined(first: Demand, over_strata: impl Fn(usize) -> Result<Demand>) -> Result<Demand> {
    if first.error <= TOLERATED {
        return Ok(first);
    }
    let (second, last) = (over_strata(REFINED)?, first.pmfs.len() - 1);
    Ok(Demand { error: second.pmfs[last].distance(&first.pmfs[last]) + OF_THE_DRAWS, ..second })
}

/// `count` gives the mean and the distribution under one of the lives, by the end of one of the periods. The error is
/// the distance from an average over half the lives.
pub fn average(
    lives: &[Draw],
    periods: usize,
    count: impl Fn(usize, usize) -> Result<(f64, Pmf)> + Sync,
) -> Result<Demand> {
    let halved = halved(&lives.iter().map(|life| life.weight).collect::<Vec<_>>());
    let in_period = |period: usize| {
        let empty = Pmf { offset: 0, values: Vec::new() };
        let (mut mean, mut pmf, mut check) = (0.0, empty.clone(), empty);
        for (place, life) in lives.iter().enumerate() {
            let (own_mean, own_pmf) = count(place, period)?;
            mean += life.weight * own_mean;
            pmf.mix_in(&own_pmf, life.weight);
            if period == periods - 1 && halved[place] > 0.0 {
                check.mix_in(&own_pmf, halved[place]);
            }
        }
        Ok((mean, (pmf, check)))
    };
    let (means, (pmfs, checks)): (Vec<_>, (Vec<_>, Vec<_>)) =
        (0..periods).into_par_iter().map(in_period).collect::<Result<_>>()?;
    Ok(Demand { error: pmfs[periods - 1].distance(&checks[periods - 1]) + 1e-9, means, pmfs })
}

/// The weights of an average over half the lives, in which each pair's goes to its first and its second by turns.
pub fn halved(weights: &[f64]) -> Vec<f64> {
    let mut halved = vec![0.0; weights.len()];
    for (number, pair) in weights.chunks(2).enumerate() {
        halved[2 * number + number % pair.len()] = pair.iter().sum();
    }
    halved
}

impl Ranking {
    pub fn new(draws: &dyn Draws, scores: Vec<f64>) -> Self {
        let scored = |index: usize| Scored { index, score: scores[index], weight: draws.weight(index) };
        Self(ascending(&scores).map(scored).collect())
    }

    /// The median draw, and what for a normal score would be its standard deviation.
    pub fn middle_and_spread(&self) -> (Scored, f64) {
        let [low, middle, high] = [0.16, 0.5, 0.84].map(|share| at_share(&self.0, share));
        (middle, 0.5 * (high.score - low.score))
    }

    /// Where demand is sharp beside the spread of the score, more strata are needed to leave no gaps between them.
    pub fn strata_needed(&self) -> usize {
        let (middle, spread) = self.middle_and_spread();
        ((48.0 * spread / (1.0 + middle.score).sqrt()) as usize).clamp(FEWEST, MOST)
    }

    fn lives(&self, draws: &dyn Draws, count: usize) -> Result<Vec<Draw>> {
        let life = |pick: Scored| Ok(Draw { law: draws.law(pick.index)?, weight: pick.weight });
        self.picks(count).into_iter().map(life).collect()
    }

    /// One draw from each of up to `count` strata, with the weight of them all. Strata narrow towards the tails.
    pub fn picks(&self, count: usize) -> Vec<Scored> {
        let (mut rest, mut below, mut picks) = (&self.0[..], 0.0, Vec::with_capacity(count));
        let mut members = Vec::new();
        for edge in 1..=count {
            let end = normal::cdf(SQRT_2 * normal::quantile(edge as f64 / count as f64));
            let mut weight = 0.0;
            members.clear();
            while rest.first().is_some_and(|draw| edge == count || below + weight + 0.5 * draw.weight < end) {
                members.extend(rest.split_off_first().inspect(|draw| weight += draw.weight));
            }
            let mut share = 0.5;
            if weight > LIGHT {
                // Draws come in the order of their spread, which decides how demand is shared among the periods.
                members.sort_unstable_by_key(|member: &Scored| member.index);
                share = (0.5 + GOLDEN_STEP * picks.len() as f64).fract();
            }
            if !members.is_empty() {
                picks.push(Scored { weight, ..at_share(&members, share) });
            }
            below += weight;
        }
        picks
    }
}

fn at_share(members: &[Scored], share: f64) -> Scored {
    let mut missing = share * members.iter().map(|member| member.weight).sum::<f64>();
    let reached = members.iter().find(|member| {
        missing -= member.weight;
        missing <= 0.0
    });
    *reached.unwrap_or(&members[members.len() - 1])
}
