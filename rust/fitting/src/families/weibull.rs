use std::sync::Arc;

use perdure_distributions::{self as laws, Law, Tails};
use perdure_numerics::special::ln_failure_at_ln_hazard;
use perdure_numerics::{Result, vector};

use crate::family::{Axis, Description, LocationScale};
use crate::jet::Slopes;
use crate::likelihood::{Part, tail_slopes};
use crate::parameter::{Parameter, Values};

/// The log of life has the smallest extreme value distribution: S(z) = exp(-exp(z)).
#[derive(Debug)]
pub struct Weibull;

impl LocationScale for Weibull {
    const DESCRIPTION: Description = Description {
        name: "weibull",
        title: "Weibull",
        parameters: &[Parameter::Shape, Parameter::Scale],
        axis: Axis::LogAge,
        is_ranked: true,
    };

    #[inline(always)]
    fn slopes(part: Part, z: f64) -> Slopes {
        let hazard = vector::exp(z);
        match part {
            Part::Density => [z - hazard, 1.0 - hazard, -hazard],
            Part::Survival => [-hazard; 3],
            Part::Cdf => {
                let value = ln_failure_at_ln_hazard(z);
                tail_slopes(value, (z - hazard - value).exp(), 1.0 - hazard)
            }
        }
    }

    fn quantile(p: Tails) -> f64 {
        (-p.ln_above()).ln()
    }

    fn law(values: Values) -> Result<Law> {
        Ok(Arc::new(laws::Weibull::new(values.shape, values.scale, 0.0)?))
    }
}
