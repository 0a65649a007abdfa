//! Models that are known by their likelihood alone. They are fitted, profiled and sampled by general methods.

mod accelerated;
mod defective;
mod mixed;
mod plain;
mod shifted;

use std::sync::Arc;

pub use accelerated::Accelerated;
use perdure_distributions::Law;
use perdure_inference::{Domain, Space};
use perdure_numerics::special::ln_failure_at_ln_hazard;
use perdure_numerics::{Cancel, Result, vector};
pub(crate) use shifted::Shifted;

use crate::likelihood::Part;
use crate::threshold::ThresholdFit;
use crate::{Estimate, GeneralFit, Records, families};

/// Each function takes the values of all parameters, in the order of the space.
pub trait Model: Send + Sync {
    fn family(&self) -> &'static str;
    fn space(&self) -> &Space;
    fn units(&self) -> f64;
    fn loglik(&self, values: &[f64]) -> f64;
    fn law(&self, values: &[f64]) -> Result<Law>;
    /// Where to start climbing.
    fn starts(&self, cancel: &Cancel) -> Result<Vec<Vec<f64>>>;
    /// A model that is fast for many records, and as good near these values; or, without any, roughly as good.
    fn condensed(&self, near: Option<&[f64]>) -> Arc<dyn Model>;
    /// The log density of the default prior of one parameter, against its value.
    fn ln_prior(&self, parameter: usize, values: &[f64]) -> f64;
    /// Why the likelihood may have no maximum, and what to try.
    fn remedy(&self) -> String;

    /// The same life with its populations in the order that the model reports, if these values have another.
    fn in_order(&self, _values: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// False for a local maximum that only fits an accident of the sample.
    fn is_sound(&self, _values: &[f64]) -> bool {
        true
    }

    /// False for values that the default prior rules out, beside what `ln_prior` says of each.
    fn is_allowed(&self, _values: &[f64]) -> bool {
        true
    }
}

/// Builds a model of some records, with the values of its fixed parameters.
type Constructor = fn(&Records, &[(String, f64)]) -> Result<Arc<dyn Model>>;

/// A family with more than two parameters.
pub struct Extended {
    pub name: &'static str,
    pub title: &'static str,
    pub parameters: &'static [&'static str],
    model: Constructor,
}

impl Extended {
    fn space(&self, domains: &[Domain]) -> Space {
        Space::new(self.parameters.iter().copied().zip(domains.iter().copied()))
    }
}

/// In the order in which they are tried: a later one must be much better than an earlier one to replace it.
pub const EXTENDED: &[Extended] = &[defective::FAMILY, shifted::FAMILY, mixed::FAMILY];

pub fn named(family: &str, records: &Records, fixed: &[(String, f64)]) -> Result<Arc<dyn Model>> {
    match EXTENDED.iter().find(|extended| extended.name == family) {
        Some(extended) => (extended.model)(records, fixed),
        None => Ok(Arc::new(plain::Plain::new(families::named(family)?, records, fixed)?)),
    }
}

/// The maximum-likelihood fit of the model with this name.
pub fn fit(family: &str, records: &Records, fixed: &[(String, f64)], cancel: &Cancel) -> Result<Arc<dyn Estimate>> {
    records.check_estimable(fixed.is_empty())?;
    if family == shifted::FAMILY.name && fixed.iter().all(|(name, _)| name != "location") {
        return Ok(Arc::new(ThresholdFit::new(records, fixed, cancel)?));
    }
    Ok(Arc::new(GeneralFit::new(&*named(family, records, fixed)?, cancel)?))
}

/// A Weibull on the axis of log age.
#[derive(Clone, Copy)]
struct LogWeibull {
    shape: f64,
    ln_shape: f64,
    ln_scale: f64,
}

impl LogWeibull {
    fn new(shape: f64, scale: f64) -> Self {
        Self { shape, ln_shape: shape.ln(), ln_scale: scale.ln() }
    }

    /// The log density or the log survival, for vector code.
    #[inline(always)]
    fn ln_common(&self, is_exact: bool, y: f64) -> f64 {
        let z = self.shape * (y - self.ln_scale);
        // Subnormal numbers are slow.
        let hazard = vector::exp(if z < -600.0 { -600.0 } else { z });
        if is_exact { self.ln_shape + z - hazard } else { -hazard }
    }

    fn ln(&self, part: Part, y: f64) -> f64 {
        let z = self.shape * (y - self.ln_scale);
        match part {
            Part::Density => self.ln_shape + z - z.exp(),
            Part::Cdf => ln_failure_at_ln_hazard(z),
            Part::Survival => -z.exp(),
        }
    }
}

/// The default prior of a Weibull shape is flat, from the same least shape on as for the plain family.
fn ln_shape_prior(shape: f64) -> f64 {
    if shape * crate::posterior::WIDEST_SPREAD > 1.0 { 0.0 } else { f64::NEG_INFINITY }
}
