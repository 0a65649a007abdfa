//! A Weibull that starts after a failure-free time. The values are shape, scale and location.

use std::sync::Arc;

use perdure_distributions::{Law, Scale, Weibull};
use perdure_inference::{Domain, Space};
use perdure_numerics::{Cancel, Result, vector};

use super::{Extended, LogWeibull, Model, ln_shape_prior};
use crate::sample::{Bracket, Sample, Weighted};
use crate::{Records, families};

pub const FAMILY: Extended = Extended {
    name: "weibull3",
    title: "three-parameter Weibull",
    parameters: &["shape", "scale", "location"],
    model: |records, fixed| Ok(Arc::new(Shifted::new(records, fixed)?)),
};

pub struct Shifted {
    space: Space,
    /// On the axis of age.
    sample: Sample,
    /// The age by which the first unit had failed, and the distance from there to the mean failure.
    first: f64,
    range: f64,
}

impl Shifted {
    pub fn new(records: &Records, fixed: &[(String, f64)]) -> Result<Self> {
        let sample = Sample::new(records, false);
        let first = records.rows().map(|row| row.upper).fold(f64::MAX, f64::min);
        let mean = sample.failure_places().map(|failure| failure.place * failure.count).sum::<f64>() / sample.failures;
        // With a shape below 1, the likelihood grows without bound as the location nears a failure.
        let is_free = |name: &str| fixed.iter().all(|given| given.0 != name);
        let has_spike =
            is_free("location") && is_free("shape") && sample.exact.iter().any(|point| point.place == first);
        let shape = Domain::Above(f64::from(has_spike));
        // A failure-free time is not negative, unless the user insists.
        let location = if is_free("location") { Domain::Between(0.0, first) } else { Domain::Below(first) };
        let space = FAMILY.space(&[shape, Domain::POSITIVE, location]);
        Ok(Self { space: space.with_fixed(fixed)?, sample, first, range: (mean - first).abs().max(1e-6 * first) })
    }

    pub fn first_failure(&self) -> f64 {
        self.first
    }

    pub fn least_shape(&self) -> f64 {
        self.space.0[0].domain.value(f64::NEG_INFINITY)
    }

    /// The sample with every age mapped; those that have no image are left out.
    fn mapped(sample: &Sample, map: impl Fn(f64) -> f64) -> Sample {
        let each = |points: &[Weighted]| {
            points
                .iter()
                .map(|point| Weighted { place: map(point.place), ..*point })
                .filter(|point| point.place.is_finite())
                .collect::<Vec<_>>()
        };
        let [exact, right_censored, left_censored, left_truncated] =
            [&sample.exact, &sample.right_censored, &sample.left_censored, &sample.left_truncated]
                .map(|points| each(points));
        let exact_count = exact.iter().map(|point| point.count).sum();
        Sample {
            exact,
            right_censored,
            left_censored,
            left_truncated,
            interval_censored: Vec::new(),
            exact_count,
            ..*sample
        }
    }
}

impl Model for Shifted {
    fn family(&self) -> &'static str {
        FAMILY.name
    }

    fn space(&self) -> &Space {
        &self.space
    }

    fn units(&self) -> f64 {
        self.sample.units
    }

    fn loglik(&self, values: &[f64]) -> f64 {
        let life = LogWeibull::new(values[0], values[1]);
        let location = values[2];
        self.sample.total(
            #[inline(always)]
            move |is_exact, t| {
                let y = vector::ln((t - location).max(0.0));
                life.ln_common(is_exact, y) - if is_exact { y } else { 0.0 }
            },
            |part, t| life.ln(part, (t - location).max(0.0).ln()),
        )
    }

    fn law(&self, values: &[f64]) -> Result<Law> {
        Ok(Arc::new(Weibull::new(values[0], Scale::new(values[1])?, values[2])?))
    }

    /// The best shape and scale at several locations.
    fn starts(&self, cancel: &Cancel) -> Result<Vec<Vec<f64>>> {
        let spread = [0.003, 0.03, 0.15, 0.6, 3.0].map(|share| self.first / (1.0 + share * self.range / self.first));
        let mut starts = Vec::new();
        for location in self.space.0[2].fixed.map_or(spread.to_vec(), |fixed| vec![fixed]) {
            let place = |t: f64| (t - location).max(1e-3 * (self.first - location)).ln();
            let mut sample = Self::mapped(&self.sample, place);
            sample.interval_censored = self
                .sample
                .interval_censored
                .iter()
                .map(|old| Bracket { low: place(old.low), high: place(old.high), ..*old })
                .collect();
            let given = self.space.0[0].fixed.map(|shape| -shape.ln());
            let rough = sample.starting_point(families::WEIBULL, given);
            let point =
                sample.maximise(families::WEIBULL, rough, given.is_none(), cancel)?.map_or(rough, |best| best.point);
            let least = 1.05 * self.least_shape();
            starts.push(vec![(-point.ln_spread).exp().max(least), point.location.exp(), location]);
        }
        Ok(starts)
    }

    /// Whatever the location, terms are smooth in the log of the time since the first failure.
    fn condensed(&self, near: Option<&[f64]>) -> Arc<dyn Model> {
        let later = Self::mapped(&self.sample, |t| (t - self.first).ln());
        let mut sample = Self::mapped(&later.condensed(near.map(|_| 0.04)), |y| self.first + y.exp());
        let early = Self::mapped(&self.sample, |t| if t <= self.first { t } else { f64::NAN });
        let early = early.condensed(None);
        sample.exact_count += early.exact_count;
        sample.exact.extend(early.exact);
        sample.right_censored.extend(early.right_censored);
        sample.left_censored.extend(early.left_censored);
        sample.left_truncated.extend(early.left_truncated);
        sample.interval_censored = self.sample.interval_censored.clone();
        Arc::new(Self { space: self.space.clone(), sample, ..*self })
    }

    fn ln_prior(&self, parameter: usize, values: &[f64]) -> f64 {
        match (parameter, values[parameter]) {
            (0, shape) => ln_shape_prior(shape),
            (1, scale) => -scale.ln(),
            _ => 0.0,
        }
    }

    fn remedy(&self) -> String {
        "it keeps rising as the location nears the first failure (a shape of 1 or less); use the weibull family, \
         or fix the location"
            .into()
    }
}
