use std::sync::Arc;

use perdure_distributions::{self as laws, Law, Tails};
use perdure_numerics::{Result, vector};

use crate::family::{Axis, Description, LocationScale};
use crate::jet::Slopes;
use crate::likelihood::Part;
use crate::parameter::{Parameter, Values};

/// The log of life is logistic: S(z) = 1 / (1 + exp(z)).
#[derive(Debug)]
pub struct LogLogistic;

impl LocationScale for LogLogistic {
    const DESCRIPTION: Description = Description {
        name: "loglogistic",
        title: "loglogistic",
        parameters: &[Parameter::Shape, Parameter::Scale],
        axis: Axis::LogAge,
        is_ranked: true,
    };

    #[inline(always)]
    fn slopes(part: Part, z: f64) -> Slopes {
        // The logs of the chances to have failed, and to have survived.
        let rest = vector::ln_1p(vector::exp(-z.abs()));
        let (ln_below, ln_above) = if z > 0.0 { (-rest, -z - rest) } else { (z - rest, -rest) };
        let (below, above) = (vector::exp(ln_below), vector::exp(ln_above));
        match part {
            Part::Density => [ln_below + ln_above, above - below, -2.0 * below * above],
            Part::Cdf => [ln_below, above, -below * above],
            Part::Survival => [ln_above, -below, -below * above],
        }
    }

    fn quantile(p: Tails) -> f64 {
        p.ln_below() - p.ln_above()
    }

    fn law(values: Values) -> Result<Law> {
        Ok(Arc::new(laws::LogLogistic::new(values.shape, values.scale)?))
    }
}
