//! The posterior density of one family's parameters, and its mode by Fisher scoring.

use std::array::from_fn;

use perdure_numerics::lanes::{LANES, Lanes};
use perdure_numerics::vector::widest;

use crate::bands::{Bands, expected_by_each, hazards_in};
use crate::curves::Curve;
use crate::gaussian::{Gaussian, MOST, Matrix, Point, Points, inverse, side_by_side};
use crate::posterior::{Component, SCORES};

/// Families with more than two parameters may have several modes, so their search starts from the best of this many.
const STARTS: usize = 12;
const MOST_STEPS: usize = 60;
/// The search ends when a step gains less log posterior than this.
const SETTLED: f64 = 2e-3;
/// Of a parameter, for the slopes by finite differences.
const NUDGE: f64 = 1e-5;

pub struct Density<'a> {
    bands: &'a Bands,
    pub component: Component,
    pub curve: Curve,
}

/// A point and its log posterior.
type Height = (Point, f64);

impl<'a> Density<'a> {
    pub fn new(bands: &'a Bands, component: Component) -> Self {
        Self { bands, component, curve: Curve::new(component.family, component.reference, bands) }
    }

    pub fn edges(&self) -> usize {
        self.bands.edges.count()
    }

    /// The log posterior in the lanes that are `used`. It leaves the points' cumulative hazards in `hazards`.
    pub fn ln_at(&self, points: &Points, used: usize, hazards: &mut [Lanes]) -> Lanes {
        widest(
            #[inline(always)]
            move || {
                self.curve.cumulative(points, used, hazards);
                let logs = self.bands.logliks(hazards) + self.component.prior.ln_pdf_each(points);
                logs.max(Lanes::all(f64::NEG_INFINITY))
            },
        )
    }

    /// Laplace's approximation, and the log marginal likelihood by it.
    pub fn laplace(&self) -> Option<(Gaussian, f64)> {
        let (prior, hazards) = (self.component.prior, &mut vec![Lanes::ZERO; self.edges()][..]);
        let (mut point, mut height) = self.start(hazards)?;
        let mut covariance = prior.covariance();
        for _ in 0..MOST_STEPS {
            let (gradient, information) = self.slopes(&point, hazards);
            covariance = inverse(prior.dimensions, &information)?;
            let step: Point = from_fn(|i| (0..MOST).map(|j| covariance[i][j] * gradient[j]).sum());
            let longest = step.iter().fold(1.0, |longest: f64, x| longest.max(x.abs()));
            let trials: [Point; LANES] =
                from_fn(|halvings| from_fn(|i| point[i] + step[i] / (longest * f64::from(1 << halvings))));
            // The whole step mostly serves, and a gamma pays for each point.
            let higher = [&trials[..1], &trials[1..]]
                .into_iter()
                .find_map(|trials| self.heights(trials, hazards).find(|next| next.1 > height));
            let gain = higher.map_or(0.0, |next| next.1 - height);
            (point, height) = higher.unwrap_or((point, height));
            if gain < SETTLED {
                break;
            }
        }
        let approximation = Gaussian::new(prior.dimensions, point, &covariance)?;
        Some((approximation, height - approximation.ln_pdf(&point)))
    }

    /// Of one to eight points.
    fn heights<'p>(&self, points: &'p [Point], hazards: &mut [Lanes]) -> impl Iterator<Item = Height> + use<'p> {
        points.iter().copied().zip(self.ln_at(&side_by_side(points), points.len(), hazards).0)
    }

    /// The best of the prior's mean and of a few of its points, each also with the level that gives the failures seen.
    fn start(&self, hazards: &mut [Lanes]) -> Option<Height> {
        let (prior, failures) = (self.component.prior, self.bands.all_failures());
        let others = SCORES[..if prior.dimensions > 2 { STARTS } else { 0 }].iter();
        let at_the_mean_level = |scores: &Point| prior.at(&from_fn(|i| if i == 0 { 0.0 } else { scores[i] }));
        let mut points: Vec<Point> = [prior.mean].into_iter().chain(others.map(at_the_mean_level)).collect();
        let mut best = (prior.mean, f64::NEG_INFINITY);
        for points in points.chunks_mut(LANES) {
            best = self.heights(points, hazards).take(1).fold(best, higher_of);
            let expected = expected_by_each(&self.bands.crossings, hazards);
            for (point, expected) in points.iter_mut().zip(expected.0) {
                point[0] += ((failures + 0.5) / expected).ln().clamp(-10.0, 10.0);
            }
            best = self.heights(points, hazards).fold(best, higher_of);
        }
        best.1.is_finite().then_some(best)
    }

    /// The gradient of the log posterior, and the information. In a band's information, the mean of the failures seen
    /// and expected stands for the latter, which keeps steps short far from the mode.
    fn slopes(&self, point: &Point, hazards: &mut [Lanes]) -> (Point, Matrix) {
        // Each parameter is nudged in the lane of its number, and the point itself comes next.
        let (prior, here) = (self.component.prior, self.component.prior.dimensions);
        let nudged = |i: usize, lane: usize| point[i] + if i == lane && i < here { NUDGE } else { 0.0 };
        let points: Points = from_fn(|i| Lanes(from_fn(|lane| nudged(i, lane))));
        let (mut scores, mut products) = (Lanes::ZERO, [Lanes::ZERO; MOST]);
        widest(
            #[inline(always)]
            || {
                self.curve.cumulative(&points, here + 1, hazards);
                for term in 0..self.edges() + self.bands.intervals.len() {
                    let hazard = match term.checked_sub(self.edges()) {
                        Some(interval) => self.bands.intervals[interval].hazards(hazards),
                        None => hazards_in(term, hazards),
                    };
                    let ((score, weight), logs) = (self.score_and_information(term, hazard.0[here]), hazard.ln());
                    let slopes = (logs - logs.0[here]) * NUDGE.recip();
                    scores += slopes * score;
                    for (product, slope) in products.iter_mut().zip(slopes.0) {
                        *product += slopes * (weight * slope);
                    }
                }
            },
        );
        let (precision, own) = (prior.precision(), |i: usize, value: f64| if i < here { value } else { 0.0 });
        let pull = |i: usize| (0..MOST).map(|j| precision[i][j] * (prior.mean[j] - point[j])).sum::<f64>();
        let information = from_fn(|i| from_fn(|j| precision[i][j] + own(i.max(j), products[i].0[j])));
        (from_fn(|i| pull(i) + own(i, scores.0[i])), information)
    }

    /// Of the logarithm of one band's or interval's hazard.
    #[inline(always)]
    fn score_and_information(&self, term: usize, hazard: f64) -> (f64, f64) {
        let Some(interval) = term.checked_sub(self.edges()) else {
            let (seen, expected) = (self.bands.failures[term], self.bands.crossings[term] * hazard);
            return (seen - expected, 0.5 * (seen + expected));
        };
        let score = hazard / hazard.exp_m1();
        let count = self.bands.intervals[interval].count;
        (count * score, count * score * (score + hazard - 1.0).max(0.0))
    }
}

fn higher_of(best: Height, other: Height) -> Height {
    if other.1 > best.1 { other } else { best }
}
