use std::sync::Arc;

use perdure_distributions::{self as laws, Law, Tails};
use perdure_numerics::Result;

use super::weibull::Weibull;
use crate::family::{Axis, Description, LocationScale};
use crate::jet::Slopes;
use crate::likelihood::Part;
use crate::parameter::{Parameter, Values};

/// A Weibull of shape 1.
#[derive(Debug)]
pub struct Exponential;

impl LocationScale for Exponential {
    const DESCRIPTION: Description = Description {
        name: "exponential",
        title: "exponential",
        parameters: &[Parameter::Scale],
        axis: Axis::LogAge,
        is_ranked: true,
    };

    #[inline(always)]
    fn slopes(part: Part, z: f64) -> Slopes {
        Weibull::slopes(part, z)
    }

    fn quantile(p: Tails) -> f64 {
        Weibull::quantile(p)
    }

    fn law(values: Values) -> Result<Law> {
        Ok(Arc::new(laws::Weibull::new(1.0, values.scale, 0.0)?))
    }
}
