//! Independent samples: from the inputs' own law, from the user's proposal, or from a mixture around the failures.

use perdure_distributions::{Law, Tails};
use perdure_numerics::linear::dot;
use perdure_numerics::random::Stream;
use perdure_numerics::{Result, require};
use rayon::prelude::*;

use crate::mixture::Mixture;
use crate::subset::Stop;
use crate::{Marginal, Outcome, Problem, Tally};

/// The quantiles of the first batch at which the curve gets a point. They crowd towards the tail, where failures lie.
const CURVE_SHARES: [f64; 10] = [0.9, 0.8, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.004];
/// Weights whose variance has fewer degrees of freedom than this are too uneven to trust.
pub const LEAST_DEGREES_OF_FREEDOM: f64 = 8.0;

pub enum Proposal<'a> {
    Own,
    /// For each input, the law to draw it from, if not its own.
    Given(&'a [Option<Law>]),
    Adapted(Mixture),
}

impl Problem<'_> {
    pub fn monte_carlo(&self, samples: usize) -> Result<Outcome> {
        let mut outcome = Outcome::new("monte_carlo");
        self.sample_into(&mut outcome, &Proposal::Own, samples)?;
        Ok(outcome.judged("failures", None))
    }

    pub(crate) fn importance_from(&self, proposals: &[Option<Law>], samples: usize) -> Result<Outcome> {
        let mut outcome = Outcome::new("importance");
        for ((name, Marginal { law: own, .. }), proposal) in self.names.iter().zip(self.marginals).zip(proposals) {
            let Some(proposal) = proposal else { continue };
            require!(own.atoms().is_empty() && proposal.atoms().is_empty(), "{name} and its proposal need densities");
            let (low, high) = proposal.support();
            if own.cdf(low) + own.sf(high) > 0.0 {
                outcome.doubts.push(format!(
                    "The proposal for {name} leaves out values that it can take; failures there are missed."
                ));
            }
        }
        self.sample_into(&mut outcome, &Proposal::Given(proposals), samples)?;
        Ok(judged_by_weights(outcome))
    }

    pub(crate) fn importance_around_pilot(&self, samples: usize) -> Result<Outcome> {
        let pilot = self.subset_run((samples / 2).clamp(1000, 10_000), Stop::NEVER)?;
        if pilot.tally.mean() > 0.1 {
            return self.monte_carlo(samples);
        }
        let Some(mixture) = self.mixture_around(&[&pilot]) else { return Ok(pilot.judged("ancestors", None)) };
        let (levels, curve, bound) = (pilot.levels, pilot.curve, pilot.tally.interval().1);
        let mut outcome = Outcome { levels, curve, bound, ..Outcome::new("importance") };
        self.sample_into(&mut outcome, &Proposal::Adapted(mixture), samples)?;
        if !outcome.tally.agrees_with(&pilot.tally) {
            let other = pilot.tally.mean();
            outcome.doubts.push(format!("Subset simulation found {other:.2e}, which does not agree; use rare.subset."));
        }
        Ok(judged_by_weights(outcome))
    }

    /// Around the failures of all of these runs alike, however probable each run has found them.
    pub(crate) fn mixture_around(&self, runs: &[&Outcome]) -> Option<Mixture> {
        let points: Vec<f64> = runs.iter().flat_map(|run| run.failures.flat()).collect();
        let effective = 2.0 * runs.iter().map(|run| run.tally.effective()).sum::<f64>();
        (!points.is_empty()).then(|| Mixture::around(&points, self.dimension(), effective))
    }

    pub(crate) fn sample_into(&self, outcome: &mut Outcome, proposal: &Proposal, samples: usize) -> Result<()> {
        let d = self.dimension();
        for rows in self.batches(samples) {
            let (points, weights): (_, Vec<f64>) = match proposal {
                Proposal::Own => (self.points(rows, Stream::fill_normal), vec![1.0; rows]),
                Proposal::Given(laws) => self.proposed(laws, rows),
                Proposal::Adapted(mixture) => {
                    let points = self.points(rows, |stream, block| {
                        block.chunks_mut(d).for_each(|point| mixture.draw(stream, point))
                    });
                    let weights = points.par_chunks(d).map(|point| mixture.weight(point)).collect();
                    (points, weights)
                }
            };
            let values = self.evaluate(&points)?;
            let failing = || (0..rows).filter(|&row| self.counts(values[row]));
            outcome.tally.merge(&Tally::of(rows, failing().map(|row| weights[row])));
            outcome.failures.extend(failing().map(|row| (points[row * d..][..d].to_vec(), weights[row])));
            if outcome.curve.is_empty() {
                outcome.extend_curve(&values, |row| weights[row] / rows as f64, &CURVE_SHARES);
            }
            self.report(|| {
                format!("Sampling: {:.2e}, coefficient of variation {:.2}", outcome.tally.mean(), outcome.tally.cov())
            })?;
        }
        if matches!(proposal, Proposal::Own) {
            outcome.bound = outcome.tally.interval().1;
        }
        Ok(())
    }

    /// Draws each input by itself, and takes it to the standard space. A value that the input cannot have weighs 0.
    fn proposed(&self, proposals: &[Option<Law>], rows: usize) -> (Vec<f64>, Vec<f64>) {
        let mut points = self.points(rows, Stream::fill_normal);
        let convert = |point: &mut [f64]| {
            let mut ln_weight = 0.0;
            for (input, (Marginal { law: own, .. }, proposal)) in self.marginals.iter().zip(proposals).enumerate() {
                let mut score = point[input];
                if let Some(proposal) = proposal {
                    let mut drawn = [score];
                    proposal.at_scores(&mut drawn);
                    score = Tails { below: own.cdf(drawn[0]), above: own.sf(drawn[0]) }.normal_score();
                    ln_weight += if score.is_finite() {
                        own.ln_pdf(drawn[0]) - proposal.ln_pdf(drawn[0])
                    } else {
                        f64::NEG_INFINITY
                    };
                    score = if score.is_finite() { score } else { 0.0 };
                }
                point[input] = score;
                if let Some(row) = self.factor.get(input) {
                    point[input] = (score - dot(&row[..input], point)) / row[input];
                    ln_weight += 0.5 * (score * score - point[input].powi(2)) - row[input].ln();
                }
            }
            ln_weight.exp()
        };
        let weights = points.par_chunks_mut(self.dimension()).map(convert).collect();
        (points, weights)
    }
}

fn judged_by_weights(mut outcome: Outcome) -> Outcome {
    if outcome.tally.hits > 0.0 && outcome.tally.degrees_of_freedom() < LEAST_DEGREES_OF_FREEDOM {
        let share = 100.0 * outcome.tally.largest_share();
        outcome
            .doubts
            .push(format!("The weights are uneven: one sample is {share:.0}% of the estimate, which may be too low."));
    }
    outcome.judged("failures", None)
}
