//! Distributions of counts.

use perdure_convolution::{DIRECT, convolve};
use perdure_numerics::special::normal;
use perdure_numerics::vector;

/// Ends below this share of the peak are rounding noise after an FFT.
const NOISE: f64 = 1e-15;
/// A count that is known only by its moments ends where its chance is this share of the mean's.
const FAR_TAIL: f64 = 1e-9;

/// The probabilities of the counts from `offset` on; all others have none.
#[derive(Clone, Debug, PartialEq)]
pub struct Pmf {
    pub offset: usize,
    pub values: Vec<f64>,
}

/// The mean, the variance and the third central moment, each of which adds up over independent counts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cumulants(pub [f64; 3]);

impl Cumulants {
    pub fn add(&mut self, other: Self, times: f64) {
        self.0 = std::array::from_fn(|i| self.0[i] + times * other.0[i]);
    }

    /// The chance of at most `x`, by Edgeworth's series to the skewness.
    pub fn cdf(&self, x: f64) -> f64 {
        let [mean, variance, third] = self.0;
        if variance <= 0.0 {
            return if x >= mean { 1.0 } else { 0.0 };
        }
        let (z, skewness) = ((x - mean) / variance.sqrt(), (third / variance.powf(1.5)).clamp(-1.0, 1.0));
        (normal::cdf(z) - skewness / 6.0 * (z * z - 1.0) * normal::ln_pdf(z).exp()).clamp(0.0, 1.0)
    }

    /// A count with these cumulants, for large variances: the density of the same series at each whole number.
    pub fn pmf(&self) -> Pmf {
        let [mean, variance, third] = self.0;
        let (deviation, skewness) = (variance.sqrt(), (third / variance.powf(1.5)).clamp(-1.0, 1.0));
        let (offset, high) = ((mean - 6.5 * deviation).max(0.0) as usize, (mean + 7.5 * deviation) as usize);
        let mut values: Vec<f64> = (offset..=high).map(|count| (count as f64 - mean) / deviation).collect();
        vector::replace(
            &mut values,
            #[inline(always)]
            move |z| vector::exp(-0.5 * z * z) * (1.0 + skewness / 6.0 * z * (z * z - 3.0)).max(0.0),
        );
        let share = vector::sums(&values, |&p| [p])[0].recip();
        values.iter_mut().for_each(|p| *p *= share);
        Pmf { offset, values }.trimmed(0.0)
    }
}

impl Pmf {
    /// From the chances of exceeding `offset`, `offset + 1` and so on. Noise that makes them rise is cut off.
    pub fn from_exceedances(offset: usize, chances: impl IntoIterator<Item = f64>) -> Self {
        let (chances, mut reached) = (chances.into_iter(), 1.0);
        let mut pmf = Self { offset, values: Vec::with_capacity(chances.size_hint().0 + 1) };
        for chance in chances.chain([0.0]) {
            let further = chance.clamp(0.0, reached);
            // Counts below the least possible one get no entry.
            if pmf.values.is_empty() && further == reached {
                pmf.offset += 1;
            } else {
                pmf.values.push(reached - further);
            }
            if further == 0.0 {
                break;
            }
            reached = further;
        }
        pmf
    }

    /// The negative binomial, Poisson or binomial count with this mean, and as nearly as possible this variance.
    pub fn with_moments(mean: f64, variance: f64) -> Self {
        if mean <= 0.0 {
            return Self::zero();
        }
        // In all three, the chance of k + 1 over that of k is (first + slope k) / (k + 1).
        let (first, slope) = if variance >= mean * (1.0 - 1e-9) {
            (mean * mean / variance, (1.0 - mean / variance).max(0.0))
        } else {
            let trials = (mean * mean / (mean - variance.max(0.0))).ceil();
            let odds = mean / (trials - mean).max(1e-12 * mean);
            (trials * odds, -odds)
        };
        let (mut offset, mut values) =
            (mean as usize, Vec::with_capacity(32 + (16.0 * variance.sqrt()).min(1e4) as usize));
        let (mut count, mut chance, mut total) = (offset as f64, 1.0, 1.0);
        values.push(chance);
        while offset > 0 && chance > FAR_TAIL {
            chance *= count / (first + slope * (count - 1.0));
            (offset, count, total) = (offset - 1, count - 1.0, total + chance);
            values.push(chance);
        }
        values.reverse();
        (count, chance) = (mean.floor(), 1.0);
        while chance > FAR_TAIL {
            chance *= ((first + slope * count) / (count + 1.0)).max(0.0);
            (count, total) = (count + 1.0, total + chance);
            values.push(chance);
        }
        let share = total.recip();
        values.iter_mut().for_each(|p| *p *= share);
        Self { offset, values }
    }

    /// The least count that is not exceeded with this chance.
    pub fn quantile(&self, chance: f64) -> usize {
        let mut reached = 0.0;
        let place = self.values.iter().position(|p| {
            reached += p;
            reached >= chance
        });
        self.offset + place.unwrap_or(self.values.len() - 1)
    }

    /// The distribution of the lesser of the count and `most`.
    pub fn capped(mut self, most: usize) -> Self {
        if self.end() > most + 1 {
            let beyond = self.values.drain(most.saturating_sub(self.offset)..).sum();
            self.values.push(beyond);
            self.offset = self.offset.min(most);
        }
        self
    }

    /// The distribution whose every quantile is the greater of the two counts'.
    pub fn at_least(&self, other: &Self) -> Self {
        let chance = |pmf: &Self, count: usize| count.checked_sub(pmf.offset).and_then(|k| pmf.values.get(k).copied());
        let (offset, mut beyond) = (self.offset.min(other.offset), (1.0_f64, 1.0));
        let exceedances = (offset..self.end().max(other.end()) - 1).map(|count| {
            beyond = (beyond.0 - chance(self, count).unwrap_or(0.0), beyond.1 - chance(other, count).unwrap_or(0.0));
            beyond.0.max(beyond.1)
        });
        Self::from_exceedances(offset, exceedances)
    }

    pub fn zero() -> Self {
        Self { offset: 0, values: vec![1.0] }
    }

    pub fn trimmed(mut self, share_of_peak: f64) -> Self {
        let least = share_of_peak * self.values.iter().copied().fold(0.0, f64::max);
        self.values.truncate(self.values.iter().rposition(|&p| p > least).map_or(1, |last| last + 1));
        let skipped = self.values.iter().position(|&p| p > least).unwrap_or(0);
        self.values.drain(..skipped);
        self.offset += skipped;
        self
    }

    pub fn end(&self) -> usize {
        self.offset + self.values.len()
    }

    pub fn cumulants(&self) -> Cumulants {
        let weighted = || (0..).map(f64::from).zip(&self.values);
        let mean: f64 = weighted().map(|(count, p)| p * count).sum();
        let (second, third) = weighted().fold((0.0, 0.0), |(second, third), (count, p)| {
            let term = p * (count - mean) * (count - mean);
            (second + term, third + term * (count - mean))
        });
        Cumulants([self.offset as f64 + mean, second, third])
    }

    /// The distribution of the sum of two independent counts, without its ends below a share of its peak.
    pub fn plus(&self, other: &Self, cut: f64) -> Self {
        let mut sum = Self { offset: self.offset + other.offset, values: convolve(&self.values, &other.values) };
        let by_fft = self.values.len().min(other.values.len()) >= DIRECT;
        sum = sum.trimmed(if by_fft { cut.max(NOISE) } else { cut });
        let total: f64 = sum.values.iter().map(|p| p.max(0.0)).sum();
        sum.values.iter_mut().for_each(|p| *p = p.max(0.0) / total);
        sum
    }

    /// The distribution of the sum of `copies` independent counts.
    pub fn times(&self, copies: u64, cut: f64) -> Self {
        match copies {
            0 => Self::zero(),
            1 => self.clone(),
            _ => {
                // What is cut from a half is missed twice.
                let half = self.times(copies / 2, 0.5 * cut);
                let even = half.plus(&half, cut);
                if copies.is_multiple_of(2) { even } else { even.plus(self, cut) }
            }
        }
    }

    /// Adds `weight` times the probabilities of another, as in a mixture.
    pub fn mix_in(&mut self, other: &Self, weight: f64) {
        if self.values.is_empty() {
            self.offset = other.offset;
        }
        let missing = self.offset.saturating_sub(other.offset);
        if missing > 0 {
            self.values.splice(..0, std::iter::repeat_n(0.0, missing));
            self.offset -= missing;
        }
        self.values.resize(self.end().max(other.end()) - self.offset, 0.0);
        self.values[other.offset - self.offset..].iter_mut().zip(&other.values).for_each(|(p, q)| *p += weight * q);
    }

    /// The largest gap between two distribution functions.
    pub fn distance(&self, other: &Self) -> f64 {
        let mut gaps = self.clone();
        gaps.mix_in(other, -1.0);
        gaps.values.iter().fold((0.0, 0.0_f64), |(sum, largest), gap| (sum + gap, largest.max((sum + gap).abs()))).1
    }
}
