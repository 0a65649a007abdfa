use std::sync::Arc;

use perdure_distributions::{self as laws, Law, Tails};
use perdure_numerics::Result;

use super::normal::Normal;
use crate::family::{Axis, Description, LocationScale};
use crate::jet::Slopes;
use crate::likelihood::Part;
use crate::parameter::{Parameter, Values};

/// The log of life is normal.
#[derive(Debug)]
pub struct LogNormal;

impl LocationScale for LogNormal {
    const DESCRIPTION: Description = Description {
        name: "lognormal",
        title: "lognormal",
        parameters: &[Parameter::Mu, Parameter::Sigma],
        axis: Axis::LogAge,
        is_ranked: true,
    };

    #[inline(always)]
    fn slopes(part: Part, z: f64) -> Slopes {
        Normal::slopes(part, z)
    }

    fn quantile(p: Tails) -> f64 {
        Normal::quantile(p)
    }

    fn law(values: Values) -> Result<Law> {
        Ok(Arc::new(laws::LogNormal::new(values.mu, values.sigma)?))
    }
}
