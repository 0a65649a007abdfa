//! Bayesian model averaging: each family's draws count by its prior weight times its marginal likelihood.

use std::sync::Arc;

use perdure_distributions::{Draws, Law};
use perdure_numerics::lanes::{LANES, Lanes};
use perdure_numerics::special::ln_sum;
use perdure_numerics::vector::widest;
use perdure_numerics::{Error, Result};

use crate::bands::{Bands, expected_by_each, hazards_in};
use crate::curves::Family;
use crate::drawn::{Drawn, Particle};
use crate::pooling::Pool;
use crate::posterior::{Component, Posterior};

/// The first particles of a component, for each of its parameters.
const PILOT: f64 = 24.0;
/// The further particles, shared among the components by their weight.
const PARTICLES: f64 = 1024.0;
/// Beyond this many failures the posterior grows ever more normal, and ever fewer particles serve.
const FEW_FAILURES: f64 = 30.0;
/// A particle with this weight would leave a visible step in a service level, so as many are drawn again.
const HEAVY: f64 = 0.025;
const MOST_ROUNDS: usize = 4;
/// A component is dropped if Laplace's approximation puts it this far behind the best: a factor of 1,000.
const HOPELESS: f64 = 7.0;
/// Lighter draws are dropped. Together they weigh too little to move a stock for 99.99%.
const NEGLIGIBLE: f64 = 1e-7;
/// A threshold is no plausible reading of fewer failures.
const FEWEST_FOR_A_THRESHOLD: f64 = 20.0;

/// What is believed of a life before its own records are seen.
#[derive(Clone, Copy)]
pub struct Prior<'a> {
    pub families: &'a [Family],
    pub pool: Option<&'a Pool>,
}

impl Prior<'_> {
    /// A group's own components have their level around its overall rate, so as to favour none.
    fn components(&self, bands: &Bands, reference: f64) -> Vec<Component> {
        let failures = bands.all_failures();
        let level = ((failures + 0.5) * reference / bands.service()).ln();
        let is_plausible = |family: &&Family| **family != Family::Threshold || failures >= FEWEST_FOR_A_THRESHOLD;
        let total: f64 = self.families.iter().filter(is_plausible).map(|family| family.prior_weight()).sum();
        let share = self.pool.map_or(1.0, |pool| pool.outliers) / total;
        let own = self.families.iter().filter(is_plausible).filter(|_| level.is_finite()).map(|&family| Component {
            family,
            reference,
            prior: family.prior(level),
            weight: share * family.prior_weight(),
        });
        own.chain(self.pool.iter().flat_map(|pool| pool.components.iter().copied())).collect()
    }
}

/// The posteriors of the components that matter, with their shares of the whole.
pub struct Average<'a>(Vec<(Posterior<'a>, f64)>);

/// An average as lives.
pub struct Lives {
    pub draws: Arc<dyn Draws>,
    /// The mode of the heaviest component.
    pub typical: Law,
    pub families: Vec<(Family, f64)>,
    /// The failures that the lives expect in the service on record.
    pub expected: f64,
}

impl<'a> Average<'a> {
    /// From few particles, which give a mean and a spread but no tails.
    pub fn rough(bands: &'a Bands, reference: f64, prior: Prior, seed: u64) -> Result<Self> {
        let components = prior.components(bands, reference).into_iter();
        let mut posteriors: Vec<_> = components.filter_map(|component| Posterior::new(bands, component)).collect();
        let best = posteriors.iter().map(ln_weight).fold(f64::NEG_INFINITY, f64::max);
        posteriors.retain(|posterior| ln_weight(posterior) > best - HOPELESS);
        for posterior in &mut posteriors {
            posterior.draw((PILOT * effort(bands).max(0.5)) as usize * posterior.component().prior.dimensions, seed);
        }
        Self::weighed(posteriors)
    }

    pub fn new(bands: &'a Bands, reference: f64, prior: Prior, seed: u64) -> Result<Self> {
        let particles = PARTICLES * effort(bands).max(0.25);
        let mut average = Self::rough(bands, reference, prior, seed)?;
        for _ in 0..MOST_ROUNDS {
            let refined = |(mut posterior, share): (Posterior<'a>, f64)| {
                posterior.draw((share * particles).ceil() as usize, seed);
                posterior
            };
            average = Self::weighed(average.0.into_iter().map(refined).collect())?;
            if !average.cumulatives().any(|(weights, _)| weights.exceeds_anywhere(HEAVY)) {
                break;
            }
        }
        Ok(average)
    }

    fn weighed(mut posteriors: Vec<Posterior<'a>>) -> Result<Self> {
        posteriors.retain(|posterior| posterior.ln_evidence.is_finite());
        if posteriors.is_empty() {
            let reason = "no unit was seen in service for any time, so the records say nothing of the life";
            return Err(Error::NoEstimate(format!("{reason}; add units that have run")));
        }
        let total = posteriors.iter().map(ln_weight).fold(f64::NEG_INFINITY, ln_sum);
        let with_share = |posterior| {
            let share = (ln_weight(&posterior) - total).exp();
            (posterior, share)
        };
        Ok(Self(posteriors.into_iter().map(with_share).collect()))
    }

    /// The particles' weights, which are zero where they do not matter, and their cumulative hazards at the edges.
    fn cumulatives(&self) -> impl Iterator<Item = (Lanes, &[Lanes])> {
        let all = self.0.iter().flat_map(|(own, share)| own.weighted().map(move |each| (each.1 * *share, each.2)));
        all.map(|(weights, hazards)| (weights.map(|weight| if weight > NEGLIGIBLE { weight } else { 0.0 }), hazards))
    }

    /// The mean hazard over each band.
    pub fn hazards(&self) -> Vec<f64> {
        let mut sums = vec![Lanes::ZERO; self.0[0].0.density.edges()];
        widest(
            #[inline(always)]
            || {
                for (weights, cumulative) in self.cumulatives() {
                    for (band, sum) in sums.iter_mut().enumerate() {
                        *sum += weighted(weights, hazards_in(band, cumulative));
                    }
                }
            },
        );
        sums.into_iter().map(Lanes::sum).collect()
    }

    /// The mean and the variance, over the lives, of the failures that they expect in these crossings of the bands.
    pub fn expected(&self, crossings: &[f64]) -> (f64, f64) {
        let (mut means, mut squares) = (Lanes::ZERO, Lanes::ZERO);
        widest(
            #[inline(always)]
            || {
                for (weights, cumulative) in self.cumulatives() {
                    let expected = expected_by_each(crossings, cumulative);
                    means += weighted(weights, expected);
                    squares += weighted(weights, expected * expected);
                }
            },
        );
        (means.sum(), (squares.sum() - means.sum().powi(2)).max(0.0))
    }

    pub fn lives(&self, bands: &Bands) -> Result<Lives> {
        let (mut drawn, mut families) = (Vec::new(), Vec::<(Family, f64)>::new());
        for (posterior, share) in &self.0 {
            let mut particles = Vec::with_capacity(posterior.particles.len() * LANES);
            for (points, weights, hazards) in posterior.weighted() {
                let steepness =
                    hazards[hazards.len() - 1].zip(hazards[hazards.len() / 2], |last, middle| last / middle);
                particles.extend((0..LANES).filter(|&lane| share * weights.0[lane] > NEGLIGIBLE).map(|lane| {
                    Particle {
                        point: std::array::from_fn(|i| points[i].0[lane]),
                        weight: share * weights.0[lane],
                        steepness: steepness.0[lane],
                    }
                }));
            }
            drawn.push((posterior.density.curve.at(&[]), particles));
            match families.iter_mut().find(|known| known.0 == posterior.component().family) {
                Some(known) => known.1 += share,
                None => families.push((posterior.component().family, *share)),
            }
        }
        families.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (heaviest, _) = self.0.iter().fold(&self.0[0], |best, other| if other.1 > best.1 { other } else { best });
        Ok(Lives {
            draws: Arc::new(Drawn::new(drawn)),
            typical: heaviest.density.curve.law(&heaviest.approximation.mean)?,
            families,
            expected: self.expected(&bands.crossings).0,
        })
    }
}

/// A particle without weight may have any value.
#[inline(always)]
fn weighted(weights: Lanes, values: Lanes) -> Lanes {
    weights.zip(values, |weight, value| if weight > 0.0 { weight * value } else { 0.0 })
}

/// The share of the usual particles that these records need.
fn effort(bands: &Bands) -> f64 {
    (FEW_FAILURES / bands.all_failures()).sqrt().min(1.0)
}

fn ln_weight(posterior: &Posterior) -> f64 {
    posterior.component().weight.ln() + posterior.ln_evidence
}
