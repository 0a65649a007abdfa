//! The families that a forecast averages over, as curves of cumulative hazard H.
//!
//! Ages u are multiples of a reference age. The first parameter of every family is its level, ln H(1), and the second
//! is the logarithm of its shape. All range over the whole line, so that their priors can be normal.

use std::sync::Arc;

use perdure_distributions::{CompetingRisks, Gamma, Law, LogLogistic, LogNormal, Mixture, Scale, Tails, Weibull};
use perdure_numerics::lanes::Lanes;
use perdure_numerics::special::gamma::StandardGamma;
use perdure_numerics::special::normal;
use perdure_numerics::vector::widest;
use perdure_numerics::{Error, Result};

use crate::bands::Bands;
use crate::gaussian::{Gaussian, Point, Points};

/// As wide as a uniform prior on H(1) from 0.001 to 30 in the logarithm, and so nearly flat.
const LEVEL_DEVIATION: f64 = 3.0;
/// Beyond this ln H, nothing survives, and sums must not overflow.
const HIGHEST: f64 = 200.0;
/// Within these limits of the log shape, every family's scale stays representable.
const LN_SHAPES: (f64, f64) = (-3.5, 8.0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Exponential,
    Weibull,
    Gamma,
    LogNormal,
    LogLogistic,
    /// H(1) (q u^a + (1 - q) u^b): chance failures, and a wear-out that may only be beginning. Then ln b, ln a, logit q.
    TwoModes,
    /// A Weibull, but for a weak share with a Weibull of its own. Then its logit share, ln scale and ln shape.
    WeakShare,
    /// A Weibull that starts late. Then the logit of its start, as a share of the age of the first failures.
    Threshold,
}

impl Family {
    pub const ALL: [Self; 8] = [
        Self::Exponential,
        Self::Weibull,
        Self::Gamma,
        Self::LogNormal,
        Self::LogLogistic,
        Self::TwoModes,
        Self::WeakShare,
        Self::Threshold,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Exponential => "exponential",
            Self::Weibull => "weibull",
            Self::Gamma => "gamma",
            Self::LogNormal => "lognormal",
            Self::LogLogistic => "loglogistic",
            Self::TwoModes => "two_modes",
            Self::WeakShare => "weibull_mixture",
            Self::Threshold => "weibull3",
        }
    }

    pub fn named(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|family| family.name() == name);
        found.ok_or_else(|| Error::Input(format!("forecasts do not average over a family {name}")))
    }

    /// Two modes weigh as much as the Weibull, since only they foresee a wear-out that has barely begun.
    pub fn prior_weight(self) -> f64 {
        match self {
            Self::Weibull | Self::TwoModes => 2.0,
            Self::Exponential | Self::Gamma | Self::LogNormal | Self::WeakShare => 1.0,
            Self::LogLogistic | Self::Threshold => 0.5,
        }
    }

    /// Shapes span those of real parts: a Weibull's lies between 0.3 and 7 with a chance of 95%.
    pub fn prior(self, level: f64) -> Gaussian {
        let around = |median: f64, deviation: f64| (median.ln(), deviation);
        let level = (level, LEVEL_DEVIATION);
        match self {
            Self::Exponential => Gaussian::independent(&[level]),
            Self::Weibull => Gaussian::independent(&[level, around(1.5, 0.8)]),
            Self::Gamma => Gaussian::independent(&[level, around(2.0, 1.1)]),
            Self::LogNormal => Gaussian::independent(&[level, around(1.0, 0.8)]),
            Self::LogLogistic => Gaussian::independent(&[level, around(1.8, 0.8)]),
            Self::TwoModes => Gaussian::independent(&[level, around(4.5, 0.45), around(1.0, 0.35), around(1.0, 1.8)]),
            // The rest always age, so that a forecast is never sure that they cannot fail.
            Self::WeakShare => Gaussian::independent(&[
                level,
                around(2.5, 0.55),
                around(0.08, 1.2),
                around(0.09, 1.2),
                around(1.5, 0.6),
            ]),
            Self::Threshold => Gaussian::independent(&[level, around(1.5, 0.8), around(1.0, 1.8)]),
        }
    }
}

/// A family, at the edges of one group's bands.
pub struct Curve {
    pub family: Family,
    reference: f64,
    /// The edges, and the end of the first band with a failure, as multiples of the reference age.
    ages: Vec<f64>,
    ln_ages: Vec<f64>,
    first_failures: f64,
}

impl Curve {
    pub fn new(family: Family, reference: f64, bands: &Bands) -> Self {
        let exact = bands.failures.iter().position(|&failures| failures > 0.0);
        let first = exact.into_iter().chain(bands.intervals.iter().map(|interval| interval.to.band)).min();
        let first_failures = (bands.edges.0[first.unwrap_or(0)] / reference).min(0.999);
        Self { family, reference, ages: Vec::new(), ln_ages: Vec::new(), first_failures }.at(&bands.edges.0)
    }

    /// The same family, with other ages as its edges.
    pub fn at(&self, ages: &[f64]) -> Self {
        let ages: Vec<f64> = ages.iter().map(|age| age / self.reference).collect();
        Self { ln_ages: ages.iter().map(|age| age.ln()).collect(), ages, ..*self }
    }

    /// Fills `hazards` with the cumulative hazard at the edges. The lanes beyond those `used` may hold anything.
    pub fn cumulative(&self, x: &Points, used: usize, hazards: &mut [Lanes]) {
        widest(
            #[inline(always)]
            move || self.fill(x, used, hazards),
        );
    }

    #[inline(always)]
    fn fill(&self, x: &Points, used: usize, hazards: &mut [Lanes]) {
        let (level, shape) = (x[0], shapes_of(x[1]));
        let edges = hazards.iter_mut().zip(&self.ln_ages);
        match self.family {
            Family::Exponential | Family::Weibull => {
                for (hazard, &ln_age) in edges {
                    *hazard = capped_exp(level + shape * ln_age);
                }
            }
            Family::Gamma => (0..used).for_each(|lane| self.of_a_gamma(level.0[lane], shape.0[lane], lane, hazards)),
            Family::LogNormal => {
                let score = level.map(|level| tails(level).normal_score());
                for (hazard, &ln_age) in edges {
                    *hazard = (score + shape * ln_age).map(
                        #[inline(always)]
                        |z| -normal::ln_tail_and_hazard(z).0,
                    );
                }
            }
            Family::LogLogistic => {
                let odds = level.map(ln_odds);
                for (hazard, &ln_age) in edges {
                    *hazard = capped_exp(odds + shape * ln_age).ln_1p();
                }
            }
            Family::TwoModes => {
                let (wear, chance, early_shape) =
                    (level - x[3].softplus(), level - (-x[3]).softplus(), shapes_of(x[2]));
                for (hazard, &ln_age) in edges {
                    *hazard = capped_exp(wear + shape * ln_age) + capped_exp(chance + early_shape * ln_age);
                }
            }
            Family::WeakShare => {
                let (ln_weak, ln_sound, weak_shape) = (-(-x[2]).softplus(), -x[2].softplus(), shapes_of(x[4]));
                for (hazard, &ln_age) in edges {
                    let weak = ln_weak - capped_exp(weak_shape * (-x[3] + ln_age));
                    *hazard = -weak.ln_sum(ln_sound - capped_exp(level + shape * ln_age));
                }
            }
            Family::Threshold => {
                let start = (-(-x[2]).softplus()).exp() * self.first_failures;
                let level = level - shape * (-start).ln_1p();
                for (hazard, &age) in hazards.iter_mut().zip(&self.ages) {
                    *hazard = capped_exp(level + shape * (-start + age).max(Lanes::ZERO).ln());
                }
            }
        }
    }

    /// Its series depends on the shape, so it is the edges that go side by side.
    fn of_a_gamma(&self, level: f64, shape: f64, lane: usize, hazards: &mut [Lanes]) {
        let standard = StandardGamma::new(shape);
        let ln_rate = gamma_ln_rate(&standard, level);
        let mut logs: Vec<f64> = self.ln_ages.iter().map(|ln_age| ln_age + ln_rate).collect();
        standard.ln_sf_each(&mut logs);
        hazards.iter_mut().zip(logs).for_each(|(hazard, ln_sf)| hazard.0[lane] = -ln_sf);
    }

    /// The same life as a distribution, in the unit of the ages.
    pub fn law(&self, x: &Point) -> Result<Law> {
        let (level, shape, ln_reference) = (x[0], shape_of(x[1]), self.reference.ln());
        let scale = |ln_multiple: f64| Scale::from_ln(ln_reference + ln_multiple);
        let weibull =
            |level: f64, shape: f64| -> Result<Law> { Ok(Arc::new(Weibull::new(shape, scale(-level / shape), 0.0)?)) };
        Ok(match self.family {
            Family::Exponential => weibull(level, 1.0)?,
            Family::Weibull => weibull(level, shape)?,
            Family::Gamma => Arc::new(Gamma::new(shape, scale(-gamma_ln_rate(&StandardGamma::new(shape), level)))?),
            Family::LogNormal => {
                Arc::new(LogNormal::new(ln_reference - tails(level).normal_score() / shape, 1.0 / shape)?)
            }
            Family::LogLogistic => Arc::new(LogLogistic::new(shape, scale(-ln_odds(level) / shape))?),
            Family::TwoModes => {
                let chance = weibull(level + ln_share(x[3]), shape_of(x[2]))?;
                Arc::new(CompetingRisks::new(vec![chance, weibull(level + ln_share(-x[3]), shape)?])?)
            }
            Family::WeakShare => {
                let (share, weak_shape) = (ln_share(x[2]).exp(), shape_of(x[4]));
                let parts = vec![weibull(-weak_shape * x[3], weak_shape)?, weibull(level, shape)?];
                Arc::new(Mixture::new(parts, vec![share, 1.0 - share])?)
            }
            Family::Threshold => {
                let start = self.first_failures * ln_share(x[2]).exp();
                Arc::new(Weibull::new(shape, scale((1.0 - start).ln() - level / shape), start * self.reference)?)
            }
        })
    }
}

fn shape_of(ln_shape: f64) -> f64 {
    ln_shape.clamp(LN_SHAPES.0, LN_SHAPES.1).exp()
}

#[inline(always)]
fn shapes_of(ln_shapes: Lanes) -> Lanes {
    ln_shapes.max(Lanes::all(LN_SHAPES.0)).min(Lanes::all(LN_SHAPES.1)).exp()
}

#[inline(always)]
fn capped_exp(logs: Lanes) -> Lanes {
    logs.min(Lanes::all(HIGHEST)).exp()
}

/// The logarithm of the share with this logit.
fn ln_share(logit: f64) -> f64 {
    -perdure_numerics::special::softplus(-logit)
}

/// The chances of failing by the reference age, and of outlasting it.
fn tails(level: f64) -> Tails {
    let hazard = level.clamp(-HIGHEST, 6.0).exp();
    Tails { below: -(-hazard).exp_m1(), above: (-hazard).exp() }
}

fn ln_odds(level: f64) -> f64 {
    let tails = tails(level);
    tails.ln_below() - tails.ln_above()
}

fn gamma_ln_rate(standard: &StandardGamma, level: f64) -> f64 {
    let Tails { below, above } = tails(level);
    standard.ln_quantile(below, above)
}
