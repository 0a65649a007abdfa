use perdure_numerics::random::GOLDEN_STEP;
use perdure_numerics::vector::{sums, widest};

use crate::population::Block;
use crate::{Problem, Tally, ranks};

/// Fewer roots than this give an interval that cannot be trusted.
pub const FEW_ROOTS: f64 = 30.0;
/// Failing points are kept only to describe the failures, for which a sample of them serves.
const KEPT: usize = 1000;

/// As many of these rows as a reservoir keeps, evenly spread.
pub(crate) fn evenly(rows: Vec<usize>) -> Vec<usize> {
    if rows.len() <= KEPT { rows } else { (0..KEPT).map(|k| rows[k * rows.len() / KEPT]).collect() }
}

/// Systematic resampling: a row for every `each` of weight, of which the share `due` has passed at the start.
/// See Douc, Cappé and Moulines (2005), as cited at <https://rdrr.io/cran/smcUtils/man/smcUtils-package.html>.
pub(crate) fn systematic(weights: impl Iterator<Item = f64>, each: f64, mut due: f64) -> impl Iterator<Item = usize> {
    weights.enumerate().flat_map(move |(row, weight)| {
        due = due.fract() + weight / each;
        std::iter::repeat_n(row, due as usize)
    })
}

/// A weighted sample of failing points that does not grow without bound.
#[derive(Clone, Debug, Default)]
pub struct Reservoir {
    pub points: Vec<(Vec<f64>, f64)>,
}

impl Reservoir {
    pub fn extend(&mut self, points: impl IntoIterator<Item = (Vec<f64>, f64)>) {
        self.points.extend(points.into_iter().filter(|point| point.1 > 0.0));
        if self.points.len() > 4 * KEPT {
            *self = self.evened();
        }
    }

    pub fn evened(&self) -> Self {
        self.evened_to(KEPT)
    }

    /// At most this many points of equal weight, by systematic resampling.
    pub fn evened_to(&self, most: usize) -> Self {
        Self { points: self.resampled(most).map(|(point, each)| (point.to_vec(), each)).collect() }
    }

    /// The evened points, one after another.
    pub fn flat(&self) -> Vec<f64> {
        self.resampled(KEPT).map(|point| point.0).collect::<Vec<_>>().concat()
    }

    fn resampled(&self, most: usize) -> impl Iterator<Item = (&[f64], f64)> {
        let each = self.points.iter().map(|point| point.1).sum::<f64>() / self.points.len().min(most) as f64;
        let rows = systematic(self.points.iter().map(|point| point.1), each, GOLDEN_STEP);
        rows.map(move |row| (&self.points[row].0[..], each))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub method: &'static str,
    pub tally: Tally,
    /// What the probability is known to be below, where no failure was found.
    pub bound: f64,
    /// Added to the interval's logarithm on both sides, for an error that is not random.
    pub ln_bias: f64,
    /// What the interval must reach up to, where another method has found more.
    pub rival: f64,
    /// Whether the probability is known without sampling.
    pub is_exact: bool,
    /// The evaluations that one run of subset simulation took.
    pub cost: u64,
    pub failures: Reservoir,
    /// Thresholds of the limit state, with the probability of being below each: the levels, and a finer curve.
    pub levels: Vec<(f64, f64)>,
    pub curve: Vec<(f64, f64)>,
    /// Reasons not to trust the result. Without any, it has converged.
    pub doubts: Vec<String>,
}

impl Outcome {
    pub fn new(method: &'static str) -> Self {
        Self { method, bound: 1.0, ..Self::default() }
    }

    pub fn interval(&self) -> (f64, f64) {
        let (low, high) = if self.is_exact { (self.tally.mean(), self.tally.mean()) } else { self.tally.interval() };
        if self.tally.hits > 0.0 {
            (low * (-self.ln_bias).exp(), (high * self.ln_bias.exp()).max(self.rival).min(1.0))
        } else {
            (0.0, self.bound.max(self.rival))
        }
    }

    /// What the probability is no less than, even if the estimate rests on one lucky sample.
    pub fn at_least(&self) -> f64 {
        self.interval().0
    }

    pub fn merge(&mut self, other: Self) {
        self.tally.merge(&other.tally);
        self.failures.extend(other.failures.points);
        self.bound = self.bound.min(other.bound);
        if self.curve.is_empty() {
            (self.levels, self.curve) = (other.levels, other.curve);
        }
    }

    /// The outcome for disjoint events that were sampled apart. It has the method and the curve of the most probable.
    pub fn sum(mut parts: Vec<Self>) -> Self {
        parts.sort_by(|a, b| b.tally.mean().total_cmp(&a.tally.mean()));
        let (whole, mut parts) = (parts.iter().map(|part| part.tally.mean()).sum::<f64>(), parts.into_iter());
        let apportioned = |mut part: Self| {
            let share = part.tally.mean() / whole.max(f64::MIN_POSITIVE);
            part.failures = part.failures.evened();
            let count = part.failures.points.len() as f64;
            part.failures.points.iter_mut().for_each(|point| point.1 = share / count);
            Self { ln_bias: share * part.ln_bias, ..part }
        };
        let mut sum = apportioned(parts.next().unwrap_or_default());
        for part in parts.map(apportioned) {
            (sum.tally, sum.bound) = (sum.tally.plus(&part.tally), (sum.bound + part.bound).min(1.0));
            (sum.ln_bias, sum.rival) = (sum.ln_bias + part.ln_bias, sum.rival + part.rival);
            sum.failures.extend(part.failures.points);
            let new: Vec<_> = part.doubts.into_iter().filter(|doubt| !sum.doubts.contains(doubt)).collect();
            sum.doubts.extend(new);
        }
        sum.curve.retain(|point| point.1 > whole);
        sum
    }

    /// With the levels and the curve of a run on the limit state itself, as far as this outcome leaves them possible.
    pub fn with_curve_of(self, other: &Self) -> Self {
        let possible =
            |points: &[(f64, f64)]| points.iter().copied().filter(|point| point.1 > self.tally.mean()).collect();
        Self { levels: possible(&other.levels), curve: possible(&other.curve), ..self }
    }

    /// Adds the doubts that every method shares. `roots` says what its independent contributions are.
    pub fn judged(mut self, roots: &str, target: Option<f64>) -> Self {
        let (tally, effective) = (self.tally, self.tally.effective());
        if tally.hits == 0.0 {
            self.doubts.push(format!("No failure was found; the probability is below about {:.1e}.", self.bound));
        } else if tally.hits < FEW_ROOTS || effective < FEW_ROOTS / 3.0 {
            self.doubts.push(format!(
                "The estimate rests on {} {roots}, in effect {effective:.0}, so its interval may be too narrow; use more samples.",
                tally.hits
            ));
        }
        if let Some(target) = target.filter(|&target| tally.hits > 0.0 && tally.cov() > target) {
            let cov = tally.cov();
            self.doubts
                .push(format!("The budget ran out at a coefficient of variation of {cov:.2}, short of {target}."));
        }
        self
    }

    /// For a sum, whose parts may have been judged already.
    pub(crate) fn judged_once(self, roots: &str, target: Option<f64>) -> Self {
        if self.doubts.is_empty() { self.judged(roots, target) } else { self }
    }

    /// Points of the curve, from values and the probability that each stands for, at descending shares of their number.
    pub(crate) fn extend_curve(&mut self, values: &[f64], mass: impl Fn(usize) -> f64, shares: &[f64]) {
        let masses: Vec<f64> = (0..values.len()).map(mass).collect();
        for threshold in ranks::rough_quantiles(values, shares) {
            self.curve.push((threshold, mass_up_to(threshold, values, &masses).min(1.0)));
        }
    }
}

fn mass_up_to(threshold: f64, values: &[f64], masses: &[f64]) -> f64 {
    let mut lanes = [0.0; 64];
    widest(
        #[inline(always)]
        || {
            for (values, masses) in values.chunks(lanes.len()).zip(masses.chunks(lanes.len())) {
                for ((lane, &value), &mass) in lanes.iter_mut().zip(values).zip(masses) {
                    *lane += if value <= threshold { mass } else { 0.0 };
                }
            }
        },
    );
    lanes.iter().sum()
}

/// What one input has to do with the failures.
pub struct Driver {
    /// Its mean normal score among them.
    pub shift: f64,
    /// Its share in how far they are from ordinary.
    pub share: f64,
}

impl Problem<'_> {
    /// One for each input. What sampling noise would explain is taken off first, so that a thousand idle inputs do not
    /// add up to a driver.
    pub fn drivers(&self, outcome: &Outcome) -> Vec<Driver> {
        let block = Block::of_points(&outcome.failures.flat(), self.dimension());
        let noise = 1.0 / outcome.tally.effective().clamp(1.0, KEPT as f64);
        let strength = |scores: &[f64]| {
            let [mean, square] = sums(scores, |&z| [z, z * z]).map(|sum| sum / scores.len() as f64);
            let widening = (square - mean * mean - 1.0).abs();
            (mean, (mean * mean - 4.0 * noise).max(0.0) + (widening - 6.0 * noise.sqrt()).max(0.0))
        };
        let strengths: Vec<_> = self.correlated(&block).chunks(block.rows.max(1)).map(strength).collect();
        let total = strengths.iter().map(|found| found.1).sum::<f64>().max(f64::MIN_POSITIVE);
        strengths.into_iter().map(|(shift, strength)| Driver { shift, share: strength / total }).collect()
    }
}
