//! Empirical Bayes: a prior over lives that is fitted to many groups by expectation and maximisation (EM).

use perdure_numerics::lanes::Lanes;
use perdure_numerics::vector::widest;
use perdure_numerics::{Cancel, Result};
use rayon::prelude::*;

use crate::History;
use crate::bands::Bands;
use crate::curves::Family;
use crate::gaussian::{Gaussian, Points, Scatter};
use crate::posterior::{Component, Particles, Posterior, normalise};

/// The particles are drawn this often, under the prior so far, and each time serve this many steps of EM.
const ROUNDS: u64 = 4;
const STEPS: usize = 6;
/// For each parameter of a component.
const PARTICLES: usize = 20;
/// A component's covariance is drawn towards a usual one, which counts as this many groups. In it, the levels of parts
/// differ by this standard deviation, and their other parameters by this share of the default prior's.
const GUIDE_GROUPS: f64 = 2.0;
const GUIDE_LEVEL: f64 = 1.0;
const GUIDE_SHAPES: f64 = 0.5;
/// A component that accounts for fewer groups than this is dropped.
const FEWEST_MEMBERS: f64 = 1.0;
/// The least chance that a group is unlike all the others.
const OUTLIERS: f64 = 0.02;
/// At most this many parts that never failed are thought to be missing for each one on record.
const MOST_UNLISTED: f64 = 4.0;

#[derive(Clone, Debug)]
pub struct Pool {
    pub components: Vec<Component>,
    /// The weight that is left to a group's own, vague prior.
    pub outliers: f64,
}

impl Pool {
    /// With `omits_unfailed`, a group is on record only because it had a failure.
    pub fn learn(groups: &[&History], families: &[Family], omits_unfailed: bool, cancel: &Cancel) -> Result<Self> {
        let mut components = starting_components(groups, families);
        let unfailed: Vec<_> = groups.iter().map(|own| omits_unfailed.then(|| own.bands.without_failures())).collect();
        for round in 0..ROUNDS {
            let sample = |(index, (group, unfailed)): (usize, (&&History, &Option<Bands>))| {
                let of = |bands| Sample::of(bands, &components, 101 * index as u64 + 37 * round);
                cancel.check().map(|()| (of(&group.bands), unfailed.as_ref().map(of)))
            };
            let samples: Vec<_> = groups.par_iter().zip(&unfailed).enumerate().map(sample).collect::<Result<_>>()?;
            let mut members = Vec::new();
            for _ in 0..STEPS {
                members = improve(&mut components, &samples);
            }
            let most = members.iter().copied().fold(0.0, f64::max);
            let kept = components.iter().zip(members).filter(|(_, members)| *members >= FEWEST_MEMBERS.min(most));
            components = kept.map(|(component, _)| *component).collect();
        }
        // By Laplace's rule of succession, the next group is of a new sort with this chance.
        let outliers = OUTLIERS.max(1.0 / (groups.len() + 2) as f64);
        let total: f64 = components.iter().map(|component| component.weight).sum();
        components.iter_mut().for_each(|component| component.weight *= (1.0 - outliers) / total);
        Ok(Self { components, outliers })
    }

    /// The share of a group's estimated rate that comes from the pool, if it expects this many failures of its own:
    /// one minus its credibility, as in a gamma-Poisson model with the same spread of levels.
    pub fn borrowed(&self, expected: f64) -> f64 {
        let mean_of = |of: &dyn Fn(&Gaussian) -> f64| {
            self.components.iter().map(|each| each.weight * of(&each.prior)).sum::<f64>() / (1.0 - self.outliers)
        };
        let mean = mean_of(&|prior| prior.mean[0]);
        1.0 / (1.0 + expected * mean_of(&|prior| prior.covariance()[0][0] + (prior.mean[0] - mean).powi(2)))
    }
}

/// The Weibull comes twice, so that a catalogue can have parts that wear and parts that do not. Among several
/// families, those that are close to the Weibull or the lognormal are left to these.
fn starting_components(groups: &[&History], families: &[Family]) -> Vec<Component> {
    let mut references: Vec<f64> = groups.iter().map(|group| group.reference).collect();
    references.sort_by(f64::total_cmp);
    let reference = references[references.len() / 2];
    let level = |group: &&History| ((group.bands.all_failures() + 0.5) * reference / group.bands.service()).ln();
    let level = groups.iter().map(level).sum::<f64>() / groups.len() as f64;
    let is_redundant = |family: &&Family| matches!(family, Family::Gamma | Family::LogLogistic | Family::Threshold);
    let mut components = Vec::new();
    for &family in families.iter().filter(|family| families.len() == 1 || !is_redundant(family)) {
        for shift in if family == Family::Weibull { &[-0.5, 0.5][..] } else { &[0.0] } {
            let mut prior = family.prior(level + shift).widened(0.6);
            prior.mean[1] += shift;
            components.push(Component { family, reference, prior, weight: 1.0 });
        }
    }
    let count = components.len() as f64;
    components.into_iter().map(|component| Component { weight: 1.0 / count, ..component }).collect()
}

/// For each component, particles whose weights lack the prior, so that they serve for other priors too.
struct Sample(Vec<Vec<(Points, Lanes)>>);

impl Sample {
    fn of(bands: &Bands, components: &[Component], seed: u64) -> Self {
        let particles = |component: &Component| {
            let mut posterior = Posterior::new(bands, *component)?;
            posterior.draw(PARTICLES * component.prior.dimensions, seed);
            let without_prior =
                |own: &Particles| (own.points, own.ln_weights() - component.prior.ln_pdf_each(&own.points));
            Some(posterior.particles.iter().map(without_prior).collect())
        };
        Self(components.iter().map(|component| particles(component).unwrap_or_default()).collect())
    }

    /// The log marginal likelihood, and the posterior's scatter in each component, whose weights sum to 1.
    fn posterior(&self, components: &[Component]) -> (f64, Vec<Scatter>) {
        let mut weights = Vec::new();
        widest(
            #[inline(always)]
            || {
                for (particles, component) in self.0.iter().zip(components) {
                    let ln_weight = component.weight.ln();
                    for (points, own) in particles {
                        weights.push(*own + ln_weight + component.prior.ln_pdf_each(points));
                    }
                }
            },
        );
        let (total, mut shares) = (normalise(&mut weights), weights.into_iter());
        let scatter = |(particles, Component { prior, .. }): (&Vec<(Points, Lanes)>, &Component)| {
            Scatter::of(particles.iter().map(|own| &own.0).zip(&mut shares), prior.mean, prior.dimensions)
        };
        (total, self.0.iter().zip(components).map(scatter).collect())
    }
}

fn empty_scatters(components: &[Component]) -> Vec<Scatter> {
    components.iter().map(|component| Scatter::around(component.prior.mean)).collect()
}

/// One step of EM. Each group comes with the unfailed parts like it that would be missing from the records, if any.
/// Gives the groups that each component accounts for.
fn improve(components: &mut [Component], samples: &[(Sample, Option<Sample>)]) -> Vec<f64> {
    let of_group = |(listed, unfailed): &(Sample, Option<Sample>)| {
        let mut scatters = listed.posterior(components).1;
        if let Some((ln_chance, unlisted)) = unfailed.as_ref().map(|unfailed| unfailed.posterior(components)) {
            let odds = (-ln_chance).exp_m1().max(1.0 / MOST_UNLISTED).recip();
            scatters.iter_mut().zip(unlisted).for_each(|(scatter, unlisted)| scatter.add_all(&unlisted, odds));
        }
        scatters
    };
    let mut scatters = empty_scatters(components);
    for own in samples.par_iter().map(of_group).collect::<Vec<_>>() {
        scatters.iter_mut().zip(own).for_each(|(scatter, own)| scatter.add_all(&own, 1.0));
    }
    // Half a group for each keeps a component from dying before it has found its place.
    let total: f64 = scatters.iter().map(|scatter| scatter.weight + 0.5).sum();
    for (component, scatter) in components.iter_mut().zip(&scatters) {
        component.weight = (scatter.weight + 0.5) / total;
        component.prior = scatter.fitted(&guide(component.family), GUIDE_GROUPS).unwrap_or(component.prior);
    }
    scatters.iter().map(|scatter| scatter.weight).collect()
}

fn guide(family: Family) -> Gaussian {
    let default = family.prior(0.0);
    let deviation = |i: usize| if i == 0 { GUIDE_LEVEL } else { GUIDE_SHAPES * default.covariance()[i][i].sqrt() };
    Gaussian::independent(&(0..default.dimensions).map(|i| (0.0, deviation(i))).collect::<Vec<_>>())
}
