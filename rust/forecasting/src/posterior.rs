//! The posterior of one family's parameters, drawn by adaptive importance sampling from around its mode.

use std::sync::LazyLock;

use perdure_numerics::lanes::{LANES, Lanes};
use perdure_numerics::special::normal;
use perdure_numerics::vector::widest;

use crate::bands::Bands;
use crate::curves::Family;
use crate::gaussian::{Gaussian, Point, Points, Scatter, side_by_side};
use crate::mode::Density;

/// Proposals are wider than the posterior seems, so that its tails are reached.
const WIDENING: f64 = 1.3;
/// The fractional parts of the golden ratio and of the roots of 2, 3, 7 and 11, whose multiples spread evenly.
const STRIDES: Point =
    [0.618_033_988_749_895, 0.414_213_562_373_095, 0.732_050_807_568_877, 0.645_751_311_064_591, 0.316_624_790_355_4];

/// Standard normal scores on a Kronecker sequence, any stretch of which is more even than random points.
pub static SCORES: LazyLock<Vec<Point>> = LazyLock::new(|| {
    (1..=1 << 14).map(|i| STRIDES.map(|stride| normal::quantile((f64::from(i) * stride).fract()))).collect()
});

/// A family with a prior on its parameters, as one part of a prior over lives.
#[derive(Clone, Copy, Debug)]
pub struct Component {
    pub family: Family,
    /// The age at which the level is taken.
    pub reference: f64,
    pub prior: Gaussian,
    pub weight: f64,
}

/// Eight sets of parameters that were drawn. The weights of a posterior's particles sum to its marginal likelihood.
pub struct Particles {
    pub points: Points,
    ln_posteriors: Lanes,
    /// Of the proposals so far, each times its number of particles.
    ln_densities: Lanes,
}

impl Particles {
    #[inline(always)]
    pub fn ln_weights(&self) -> Lanes {
        self.ln_posteriors - self.ln_densities
    }
}

pub struct Posterior<'a> {
    pub density: Density<'a>,
    /// Laplace's, whose mean is the mode.
    pub approximation: Gaussian,
    /// The logarithm of the marginal likelihood: by Laplace's approximation until there are particles.
    pub ln_evidence: f64,
    pub particles: Vec<Particles>,
    /// The particles' shares of the posterior.
    shares: Vec<Lanes>,
    /// Their cumulative hazards at the edges, one eight after another.
    cumulatives: Vec<Lanes>,
    /// Those that were drawn from, with the logarithm of the number of particles from each.
    proposals: Vec<(Gaussian, f64)>,
}

impl<'a> Posterior<'a> {
    /// `None` if the family cannot have produced the records.
    pub fn new(bands: &'a Bands, component: Component) -> Option<Self> {
        let density = Density::new(bands, component);
        let (approximation, ln_evidence) = density.laplace().filter(|found| found.1.is_finite())?;
        let (particles, shares, cumulatives, proposals) = Default::default();
        Some(Self { density, approximation, ln_evidence, particles, shares, cumulatives, proposals })
    }

    pub fn component(&self) -> &Component {
        &self.density.component
    }

    /// Adds at least this many particles, from a normal that fits those so far. All are weighed against the mixture of
    /// the proposals.
    pub fn draw(&mut self, count: usize, seed: u64) {
        let proposal = self.fitted_to_particles().unwrap_or(self.approximation).widened(WIDENING);
        let (known, more, edges) = (self.particles.len(), count.div_ceil(LANES), self.density.edges());
        let ln_count = ((more * LANES) as f64).ln();
        let scores = SCORES[(seed % 8191) as usize + known * LANES..].chunks(LANES);
        self.cumulatives.resize((known + more) * edges, Lanes::ZERO);
        self.particles.reserve(more);
        widest(
            #[inline(always)]
            || {
                for (scores, hazards) in scores.zip(self.cumulatives.chunks_mut(edges).skip(known)) {
                    let points = proposal.at_each(&side_by_side(scores));
                    let mut ln_densities = Lanes::all(f64::NEG_INFINITY);
                    for (earlier, ln_count) in &self.proposals {
                        ln_densities = ln_densities.ln_sum(earlier.ln_pdf_each(&points) + *ln_count);
                    }
                    let ln_posteriors = self.density.ln_at(&points, LANES, hazards);
                    self.particles.push(Particles { points, ln_posteriors, ln_densities });
                }
                for own in &mut self.particles {
                    own.ln_densities = own.ln_densities.ln_sum(proposal.ln_pdf_each(&own.points) + ln_count);
                }
            },
        );
        self.proposals.push((proposal, ln_count));
        self.shares = self.particles.iter().map(Particles::ln_weights).collect();
        self.ln_evidence = normalise(&mut self.shares);
    }

    /// The particles with their shares of the posterior, and their cumulative hazards at the edges.
    pub fn weighted(&self) -> impl Iterator<Item = (&Points, Lanes, &[Lanes])> {
        let all = self.particles.iter().zip(&self.shares).zip(self.cumulatives.chunks(self.density.edges()));
        all.map(|((particles, &shares), hazards)| (&particles.points, shares, hazards))
    }

    fn fitted_to_particles(&self) -> Option<Gaussian> {
        let Gaussian { mean, dimensions, .. } = self.approximation;
        let scatter = Scatter::of(self.weighted().map(|(points, shares, _)| (points, shares)), mean, dimensions);
        let squares: f64 = self.shares.iter().map(|&shares| (shares * shares).sum()).sum();
        // Laplace's approximation counts as a few particles, so that one heavy particle cannot collapse the proposal.
        scatter.fitted(&self.approximation, squares * 2.0 * dimensions as f64)
    }
}

/// Turns the logarithms of weights into shares of their sum, and gives the logarithm of that.
pub fn normalise(weights: &mut [Lanes]) -> f64 {
    widest(
        #[inline(always)]
        move || {
            let tops = weights.iter().fold(Lanes::all(f64::NEG_INFINITY), |tops, logs| logs.max(tops));
            let (largest, mut sums) = (tops.0.into_iter().fold(f64::NEG_INFINITY, f64::max), Lanes::ZERO);
            if !largest.is_finite() {
                weights.fill(Lanes::ZERO);
                return largest;
            }
            for own in &mut *weights {
                // Subnormal numbers would slow every later product.
                *own = (*own - largest).max(Lanes::all(-200.0)).exp();
                sums += *own;
            }
            let share = sums.sum().recip();
            weights.iter_mut().for_each(|own| *own = *own * share);
            largest + sums.sum().ln()
        },
    )
}
