use std::sync::Arc;

use perdure_distributions::{self as laws, Law, Tails};
use perdure_numerics::Result;
use perdure_numerics::special::normal;

use crate::family::{Axis, Description, LocationScale};
use crate::jet::Slopes;
use crate::likelihood::{Part, tail_slopes};
use crate::parameter::{Parameter, Values};

/// Life itself is normal.
#[derive(Debug)]
pub struct Normal;

impl LocationScale for Normal {
    const DESCRIPTION: Description = Description {
        name: "normal",
        title: "normal",
        parameters: &[Parameter::Mu, Parameter::Sigma],
        axis: Axis::Age,
        is_ranked: true,
    };

    #[inline(always)]
    fn slopes(part: Part, z: f64) -> Slopes {
        let side = match part {
            Part::Density => return [normal::ln_pdf(z), -z, -1.0],
            Part::Cdf => 1.0,
            Part::Survival => -1.0,
        };
        let (ln_tail, hazard) = normal::ln_tail_and_hazard(-side * z);
        tail_slopes(ln_tail, side * hazard, -z)
    }

    fn quantile(p: Tails) -> f64 {
        p.normal_score()
    }

    fn law(values: Values) -> Result<Law> {
        Ok(Arc::new(laws::Normal::new(values.mu, values.sigma)?))
    }
}
