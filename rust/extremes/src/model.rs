//! The likelihood. Values and the covariate are standardised, so that nothing depends on their units.

use perdure_numerics::random::Stream;
use perdure_numerics::vector;

/// Fewer values than fill a vector are quicker one at a time, as with a trend, where each has its own parameters.
const FEWEST_FOR_VECTORS: usize = 8;

/// Whether the location, the log of the scale and the shape are each linear in the covariate.
pub type Trends = [bool; 3];

#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) values: Vec<f64>,
    /// Empty without a trend.
    covariate: Vec<f64>,
    pub(crate) is_excess: bool,
    /// For each coordinate, the parameter to which it adds, and whether in proportion to the covariate.
    pub(crate) terms: Vec<(usize, bool)>,
    /// The parameters that are not estimated, as [`Model::parameters`] gives them.
    pub(crate) fixed: [Option<f64>; 3],
    /// The step to which the values were rounded, or 0 if they are exact.
    resolution: f64,
    pub(crate) value_units: Standardisation,
    pub(crate) covariate_units: Standardisation,
}

/// A value x is held as (x - origin) / unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standardisation {
    pub origin: f64,
    pub unit: f64,
}

fn standardised(values: &[f64], origin: Option<f64>) -> (Vec<f64>, Standardisation) {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let at = |share: f64| sorted.get((share * sorted.len() as f64) as usize).copied().unwrap_or(0.0);
    let widths = [at(0.75) - origin.unwrap_or(at(0.25)), at(0.999_999_999) - at(0.0)];
    let (origin, unit) = (origin.unwrap_or(at(0.37)), widths.into_iter().find(|&width| width > 0.0).unwrap_or(1.0));
    (values.iter().map(|value| (value - origin) / unit).collect(), Standardisation { origin, unit })
}

/// ln(1 + shape z) / shape: the value on the scale on which the shape is 0.
#[inline]
pub(crate) fn reduced(z: f64, shape: f64) -> f64 {
    if shape.abs() < 1e-100 { z } else { (shape * z).ln_1p() / shape }
}

/// The inverse of [`reduced`].
#[inline]
pub(crate) fn expanded(y: f64, shape: f64) -> f64 {
    if shape.abs() < 1e-100 { y } else { (shape * y).exp_m1() / shape }
}

/// The derivative of `y`, which is [`reduced`], with respect to the shape. `flat` is 1 / (1 + shape z).
#[inline(always)]
fn bend(z: f64, y: f64, flat: f64, shape: f64) -> f64 {
    if (shape * z).abs() < 1e-5 { z * z * (shape * z / 1.5 - 0.5) } else { (z * flat - y) / shape }
}

/// The log density of a standardised value, and its derivatives as in [`Scored`] for a scale of 1. The first is not
/// finite outside the support.
#[inline(always)]
fn exact_terms<const IN_VECTORS: bool>(z: f64, shape: f64, is_excess: bool) -> [f64; 4] {
    let (x, base) = (shape * z, 1.0 + shape * z);
    let (flat, ln_base) = (base.recip(), if IN_VECTORS { vector::ln(base) } else { base.ln() });
    // The second term restores what adding 1 has rounded away.
    let y = if shape.abs() < 1e-100 { z } else { (ln_base + (x - (base - 1.0)) * flat) / shape };
    let expected = if is_excess {
        0.0
    } else if IN_VECTORS {
        vector::exp(-y)
    } else {
        (-y).exp()
    };
    let pull = 1.0 + shape - expected;
    [-(1.0 + shape) * y - expected, pull * flat, pull * flat * z - 1.0, -y - pull * bend(z, y, flat, shape)]
}

/// A log-likelihood, and its derivatives with respect to the location, the log of the scale and the shape.
type Scored = (f64, [f64; 3]);

impl Model {
    pub fn of_maxima(values: &[f64], covariate: &[f64], trends: Trends) -> Self {
        let ((values, value_units), (covariate, covariate_units)) =
            (standardised(values, None), standardised(covariate, None));
        let terms = (0..3).flat_map(|i| [(i, false), (i, true)]).filter(|&(i, is_slope)| !is_slope || trends[i]);
        Self {
            values,
            covariate,
            is_excess: false,
            terms: terms.collect(),
            fixed: [None; 3],
            resolution: 0.0,
            value_units,
            covariate_units,
        }
    }

    /// The values are those above the threshold.
    pub fn of_excesses(values: &[f64], threshold: f64) -> Self {
        let (values, value_units) = standardised(values, Some(threshold));
        let terms = vec![(1, false), (2, false)];
        Self {
            values,
            covariate: Vec::new(),
            is_excess: true,
            terms,
            fixed: [None; 3],
            resolution: 0.0,
            value_units,
            covariate_units: Standardisation { origin: 0.0, unit: 1.0 },
        }
    }

    /// Holds any of the location, the scale and the shape at a value.
    pub fn with_fixed(mut self, [location, scale, shape]: [Option<f64>; 3]) -> Self {
        let Standardisation { origin, unit } = self.value_units;
        self.fixed = [location.map(|x| (x - origin) / unit), scale.map(|x| (x / unit).ln()), shape];
        self.terms.retain(|&(i, _)| self.fixed[i].is_none());
        self
    }

    /// Takes each value as interval-censored, within half a step on either side.
    pub fn rounded_to(mut self, step: f64) -> Self {
        self.resolution = step / self.value_units.unit;
        self.values = self.with_ties_together(self.values.clone());
        self
    }

    /// Lets the likelihood of rounded values take each different one only once.
    fn with_ties_together(&self, mut values: Vec<f64>) -> Vec<f64> {
        if self.resolution > 0.0 && self.covariate.is_empty() {
            values.sort_unstable_by(f64::total_cmp);
        }
        values
    }

    /// The location, the log of the scale and the shape, at a standardised covariate.
    #[inline]
    pub(crate) fn parameters(&self, point: &[f64], at: f64) -> [f64; 3] {
        let mut parameters = self.fixed.map(|value| value.unwrap_or(0.0));
        for (&(i, is_slope), coordinate) in self.terms.iter().zip(point) {
            parameters[i] += if is_slope { coordinate * at } else { *coordinate };
        }
        parameters
    }

    /// Runs of values that share their covariate, and that covariate.
    fn runs<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = (&'a [f64], f64)> {
        let length = if self.covariate.is_empty() { values.len() } else { 1 };
        values.chunks(length).zip(self.covariate.iter().copied().chain([0.0]))
    }

    /// Fills in the gradient. Below a shape of -1 the likelihood has no bound, so that region is closed.
    pub(crate) fn loglik(&self, values: &[f64], point: &[f64], gradient: &mut [f64]) -> f64 {
        let mut total = 0.0;
        gradient.fill(0.0);
        for (values, at) in self.runs(values) {
            let parameters = self.parameters(point, at);
            let (own, slopes) = if self.resolution > 0.0 {
                self.of_rounded(values, parameters)
            } else {
                self.of_exact(values, parameters)
            };
            if !(parameters[2] > -1.0 && own.is_finite()) {
                return f64::NEG_INFINITY;
            }
            total += own;
            for (slope, &(i, is_slope)) in gradient.iter_mut().zip(&self.terms) {
                *slope += if is_slope { slopes[i] * at } else { slopes[i] };
            }
        }
        total
    }

    fn of_exact(&self, values: &[f64], [location, ln_scale, shape]: [f64; 3]) -> Scored {
        let (inverse, is_excess) = ((-ln_scale).exp(), self.is_excess);
        let [total, slopes @ ..] = if values.len() < FEWEST_FOR_VECTORS {
            let terms = |value: &f64| exact_terms::<false>((value - location) * inverse, shape, is_excess);
            values.iter().map(terms).fold([0.0; 4], |sums, own| std::array::from_fn(|i| sums[i] + own[i]))
        } else {
            vector::sums(
                values,
                #[inline(always)]
                move |value| exact_terms::<true>((value - location) * inverse, shape, is_excess),
            )
        };
        (total - values.len() as f64 * ln_scale, [slopes[0] * inverse, slopes[1], slopes[2]])
    }

    /// The probability of each value's step is divided by its width, so that it compares with a density.
    fn of_rounded(&self, values: &[f64], [location, ln_scale, shape]: [f64; 3]) -> Scored {
        let (inverse, mut total, mut slopes) = ((-ln_scale).exp(), 0.0, [0.0; 3]);
        // The expected number of exceedances of x, and the derivatives of the distribution function there.
        let edge = |x: f64| {
            let z = (if self.is_excess { x.max(0.0) } else { x } - location) * inverse;
            if shape * z <= -1.0 {
                return (if z > 0.0 { 0.0 } else { f64::INFINITY }, [0.0; 3]);
            }
            let (y, flat) = (reduced(z, shape), 1.0 / (1.0 + shape * z));
            let expected = (-y).exp();
            let density = if self.is_excess { expected } else { (-y - expected).exp() };
            (expected, [-flat * inverse, -flat * z, bend(z, y, flat, shape)].map(|slope| density * slope))
        };
        for ties in values.chunk_by(|a, b| a == b) {
            let [(low, below), (high, above)] = [-0.5, 0.5].map(|side| edge(ties[0] + side * self.resolution));
            let chance = if self.is_excess { low - high } else { -(-high).exp() * (high - low).exp_m1() };
            total += ties.len() as f64 * (chance / self.resolution).ln();
            slopes = std::array::from_fn(|i| slopes[i] + ties.len() as f64 * (above[i] - below[i]) / chance);
        }
        (total, slopes)
    }

    pub(crate) fn objective<'a>(&'a self, values: &'a [f64]) -> impl Fn(&[f64]) -> f64 + Sync + 'a {
        |point| self.loglik(values, point, &mut [])
    }

    pub(crate) fn simulated(&self, point: &[f64], stream: &mut Stream) -> Vec<f64> {
        let (mut values, is_excess): (Vec<f64>, _) =
            (self.values.iter().map(|_| stream.uniform()).collect(), self.is_excess);
        vector::replace(
            &mut values,
            #[inline(always)]
            move |uniform| if is_excess { -vector::ln(uniform) } else { -vector::ln(-vector::ln(uniform)) },
        );
        let mut rest = &mut values[..];
        for (run, at) in self.runs(&self.values) {
            let [location, ln_scale, shape] = self.parameters(point, at);
            let (scale, own) = (ln_scale.exp(), rest.split_off_mut(..run.len()).unwrap_or_default());
            own.iter_mut().for_each(|value| *value = location + scale * expanded(*value, shape));
        }
        if self.resolution > 0.0 {
            let (step, anchor) = (self.resolution, if self.is_excess { 0.5 * self.resolution } else { self.values[0] });
            values.iter_mut().for_each(|value| *value = anchor + step * ((*value - anchor) / step).round());
        }
        self.with_ties_together(values)
    }

    /// The standardised values on the scale on which the fitted shape is 0, for checks of the fit.
    pub(crate) fn residuals(&self, point: &[f64]) -> Vec<f64> {
        let run = |(values, at): (&[f64], f64)| {
            let [location, ln_scale, shape] = self.parameters(point, at);
            values.iter().map(|value| reduced((value - location) / ln_scale.exp(), shape)).collect::<Vec<_>>()
        };
        self.runs(&self.values).flat_map(run).collect()
    }
}
