//! Two Weibull populations. The values are the shape and scale of each, the shorter-lived first, and its fraction.

use std::sync::Arc;

use perdure_distributions::{Law, Mixture, Scale, Weibull};
use perdure_inference::{Domain, Space};
use perdure_numerics::special::ln_sum;
use perdure_numerics::{Cancel, Result, vector};

use super::defective::weibull_like;
use super::{Extended, LogWeibull, Model};
use crate::Records;
use crate::likelihood::Part;
use crate::sample::{Sample, Weighted};

pub const FAMILY: Extended = Extended {
    name: "weibull_mixture",
    title: "mixed Weibull",
    parameters: &["shape_1", "scale_1", "shape_2", "scale_2", "fraction"],
    model: |records, fixed| Ok(Arc::new(Mixed::new(records, fixed)?)),
};

/// The likelihood has a spike at every failure and a bump at every chance cluster. A population must hold this many
/// failures, and must not be this many times narrower than the other.
const FEWEST_FAILURES: f64 = 2.5;
const MOST_NARROWER: f64 = 30.0;

pub struct Mixed {
    space: Space,
    sample: Sample,
    /// The shape and scale of one Weibull that is roughly like all failures.
    overall: [f64; 2],
}

impl Mixed {
    pub fn new(records: &Records, fixed: &[(String, f64)]) -> Result<Self> {
        let positive = Domain::POSITIVE;
        let space = FAMILY.space(&[positive, positive, positive, positive, Domain::SHARE]).with_fixed(fixed)?;
        let sample = Sample::new(records, true);
        let places: Vec<Weighted> =
            if sample.failures > 0.0 { sample.failure_places().collect() } else { sample.places().collect() };
        Ok(Self { space, overall: weibull_like(&places), sample })
    }

    fn has_fixed_values(&self) -> bool {
        self.space.0.iter().any(|parameter| parameter.fixed.is_some())
    }

    /// The two lives, and the logs of their shares.
    fn parts(values: &[f64]) -> (LogWeibull, LogWeibull, [f64; 2]) {
        let shares = [values[4].ln(), (-values[4]).ln_1p()];
        (LogWeibull::new(values[0], values[1]), LogWeibull::new(values[2], values[3]), shares)
    }

    fn terms(values: &[f64]) -> impl Fn(Part, f64) -> [f64; 2] + Sync {
        let (first, second, shares) = Self::parts(values);
        move |part, y| [shares[0] + first.ln(part, y), shares[1] + second.ln(part, y)]
    }
}

impl Model for Mixed {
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
        let terms = Self::terms(values);
        let both = |part, y| {
            let [first, second] = terms(part, y);
            ln_sum(first, second)
        };
        let (first, second, shares) = Self::parts(values);
        let total = self.sample.total(
            #[inline(always)]
            move |is_exact, y| {
                vector::ln_sum(shares[0] + first.ln_common(is_exact, y), shares[1] + second.ln_common(is_exact, y))
            },
            both,
        );
        self.sample.ln_jacobian + total
    }

    fn law(&self, values: &[f64]) -> Result<Law> {
        let part = |i: usize| Ok(Arc::new(Weibull::new(values[i], Scale::new(values[i + 1])?, 0.0)?) as Law);
        Ok(Arc::new(Mixture::new(vec![part(0)?, part(2)?], vec![values[4], 1.0 - values[4]])?))
    }

    /// The failures cut into an early and a late kind, and a narrow kind within a wide one. Where a fixed value
    /// tells the populations apart, each is tried in both orders.
    fn starts(&self, _: &Cancel) -> Result<Vec<Vec<f64>>> {
        let mut places: Vec<Weighted> = self.sample.failure_places().collect();
        places.sort_by(|a, b| a.place.total_cmp(&b.place));
        let failed = (self.sample.failures / self.sample.units).max(1e-9);
        let ([shape, scale], mut starts) = (self.overall, Vec::new());
        let wide = [0.7 * shape, scale / failed.powf(1.0 / shape)];
        for share in [0.04, 0.12, 0.3, 0.5, 0.7, 0.9] {
            let before = places.iter().scan(0.0, |sum, place| Some(std::mem::replace(sum, *sum + place.count)));
            let cut = before.take_while(|&before: &f64| before < share * self.sample.failures).count();
            if (1..places.len()).contains(&cut) {
                let (early, late) = (weibull_like(&places[..cut]), weibull_like(&places[cut..]));
                let later = late[1] / failed.powf(1.0 / late[0]);
                starts.push(vec![early[0].min(8.0 * shape), early[1], late[0].min(8.0 * shape), later, share * failed]);
                starts.push(vec![3.0 * shape, places[cut].place.exp(), wide[0], wide[1], 0.3 * failed]);
            }
        }
        starts.push(vec![shape, 0.5 * scale, shape, 2.0 * wide[1], 0.5 * failed]);
        let others: Vec<_> = starts.iter().filter(|_| self.has_fixed_values()).map(|start| swapped(start)).collect();
        Ok(starts.into_iter().map(|start| self.in_order(&start).unwrap_or(start)).chain(others).collect())
    }

    fn in_order(&self, values: &[f64]) -> Option<Vec<f64>> {
        (!self.is_allowed(values)).then(|| swapped(values))
    }

    fn condensed(&self, near: Option<&[f64]>) -> Arc<dyn Model> {
        let width = near.map(|values| 0.25 / values[0].max(values[2]));
        Arc::new(Self { space: self.space.clone(), sample: self.sample.condensed(width), ..*self })
    }

    /// Proper, since a population without failures would leave a flat prior so.
    fn ln_prior(&self, parameter: usize, values: &[f64]) -> f64 {
        let log_normal = |centre: f64, sigma: f64| {
            -0.5 * ((values[parameter] / centre).ln() / sigma).powi(2) - values[parameter].ln()
        };
        match parameter {
            0 | 2 => log_normal(1.5 * self.overall[0], 1.0),
            1 | 3 => log_normal(self.overall[1], 3.0 / self.overall[0].max(1.0)),
            _ => -0.5 * (values[4] * (1.0 - values[4])).ln(),
        }
    }

    fn remedy(&self) -> String {
        "they do not show two populations with a few failures each; use the weibull family, or fix some parameters"
            .into()
    }

    fn is_sound(&self, values: &[f64]) -> bool {
        let terms = Self::terms(values);
        let in_first = |Weighted { place: y, count }: Weighted| {
            let [first, second] = terms(Part::Density, y);
            count * (first - ln_sum(first, second)).exp()
        };
        let first: f64 = self.sample.failure_places().map(in_first).sum();
        let holds_enough = |population: usize, failures: f64| {
            failures >= FEWEST_FAILURES || self.space.0[2 * population].fixed.is_some()
        };
        let is_balanced = (values[0] / values[2]).ln().abs() <= MOST_NARROWER.ln();
        self.is_allowed(values)
            && is_balanced
            && holds_enough(0, first)
            && holds_enough(1, self.sample.failures - first)
    }

    /// Unless a fixed value tells the populations apart, their scales do.
    fn is_allowed(&self, values: &[f64]) -> bool {
        values[1] <= values[3] || self.has_fixed_values()
    }
}

fn swapped(values: &[f64]) -> Vec<f64> {
    vec![values[2], values[3], values[0], values[1], 1.0 - values[4]]
}
