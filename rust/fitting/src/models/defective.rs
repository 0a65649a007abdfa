//! A Weibull life that only a share of the units has. The values are shape, scale and fraction.

use std::sync::Arc;

use perdure_distributions::{Defective, Law, Scale, Weibull};
use perdure_inference::{Domain, Space};
use perdure_numerics::special::ln_sum;
use perdure_numerics::{Cancel, Result, vector};

use super::{Extended, LogWeibull, Model, ln_shape_prior};
use crate::Records;
use crate::likelihood::Part;
use crate::sample::{Sample, Weighted};

pub const FAMILY: Extended = Extended {
    name: "weibull_defective",
    title: "defective-share Weibull",
    parameters: &["shape", "scale", "fraction"],
    model: |records, fixed| Ok(Arc::new(DefectiveShare::new(records, fixed)?)),
};

pub struct DefectiveShare {
    space: Space,
    sample: Sample,
}

impl DefectiveShare {
    pub fn new(records: &Records, fixed: &[(String, f64)]) -> Result<Self> {
        let space = FAMILY.space(&[Domain::POSITIVE, Domain::POSITIVE, Domain::SHARE]);
        Ok(Self { space: space.with_fixed(fixed)?, sample: Sample::new(records, true) })
    }
}

/// The shape and scale of the Weibull whose log has the mean and spread of these places.
pub fn weibull_like(places: &[Weighted]) -> [f64; 2] {
    let total: f64 = places.iter().map(|place| place.count).sum();
    let mean = places.iter().map(|Weighted { place: y, count }| y * count).sum::<f64>() / total;
    let variance = places.iter().map(|Weighted { place: y, count }| count * (y - mean).powi(2)).sum::<f64>() / total;
    let shape = if variance > 0.0 { (1.28 / variance.sqrt()).min(200.0) } else { 2.0 };
    [shape, (mean + 0.577 / shape).exp()]
}

impl Model for DefectiveShare {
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
        let (life, mortal, immortal) = (LogWeibull::new(values[0], values[1]), values[2].ln(), (-values[2]).ln_1p());
        let term = |part, y| match part {
            Part::Survival => ln_sum(immortal, mortal + life.ln(part, y)),
            _ => mortal + life.ln(part, y),
        };
        let total = self.sample.total(
            #[inline(always)]
            move |is_exact, y| {
                let of_mortals = mortal + life.ln_common(is_exact, y);
                if is_exact { of_mortals } else { vector::ln_sum(immortal, of_mortals) }
            },
            term,
        );
        self.sample.ln_jacobian + total
    }

    fn law(&self, values: &[f64]) -> Result<Law> {
        Ok(Arc::new(Defective::new(Arc::new(Weibull::new(values[0], Scale::new(values[1])?, 0.0)?), values[2])?))
    }

    fn starts(&self, _: &Cancel) -> Result<Vec<Vec<f64>>> {
        let [shape, scale] = weibull_like(&self.sample.failure_places().collect::<Vec<_>>());
        let failed = self.sample.failures / (self.sample.units + 1.0);
        let start = |longer: f64| vec![shape, scale * longer.powf(1.0 / shape), 1.0 - (1.0 - failed).powf(longer)];
        Ok([1.0, 2.0, 5.0].map(start).into_iter().filter(|start| start[2] < 1.0).collect())
    }

    fn condensed(&self, near: Option<&[f64]>) -> Arc<dyn Model> {
        Arc::new(Self { space: self.space.clone(), sample: self.sample.condensed(near.map(|values| 0.15 / values[0])) })
    }

    fn ln_prior(&self, parameter: usize, values: &[f64]) -> f64 {
        match (parameter, values[parameter]) {
            (0, shape) => ln_shape_prior(shape),
            (1, scale) => -scale.ln(),
            (_, fraction) => -0.5 * (fraction * (1.0 - fraction)).ln(),
        }
    }

    fn remedy(&self) -> String {
        "nothing in them shows that failures level off before all units have failed; use the weibull family, or fix \
         the fraction"
            .into()
    }
}
