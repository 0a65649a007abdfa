use std::f64::consts::PI;

use perdure_numerics::Result;
use perdure_numerics::piecewise::Kink;
use perdure_numerics::special::gamma::{EULER, ln_gamma_1p, ln_second_moment_ratio};
use perdure_numerics::special::ln_failure_at_ln_hazard;

use crate::gpd::Reduction;
use crate::{Distribution, Tails};

/// Below this shape, the moments equal the Gumbel's to rounding.
const GUMBEL_LIKE: f64 = 1e-20;

/// The generalised extreme value distribution: F(x) = exp(-(1 + shape (x - location) / scale)^(-1 / shape)).
/// Shape 0 is the Gumbel distribution of maxima.
#[derive(Clone, Debug)]
pub struct Gev(Reduction);

impl Gev {
    pub fn new(location: f64, scale: f64, shape: f64) -> Result<Self> {
        Reduction::new(location, scale, shape).map(Self)
    }
}

impl Distribution for Gev {
    fn ln_pdf(&self, x: f64) -> f64 {
        let y = self.0.reduce(x);
        self.0.ln_decay_rate(y) - (-y).exp()
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        -(-self.0.reduce(x)).exp()
    }

    fn ln_sf(&self, x: f64) -> f64 {
        ln_failure_at_ln_hazard(-self.0.reduce(x))
    }

    fn support(&self) -> (f64, f64) {
        (self.0.restore(f64::NEG_INFINITY), self.0.restore(f64::INFINITY))
    }

    fn quantile(&self, p: Tails) -> f64 {
        self.0.restore(-p.ln_below().abs().ln())
    }

    fn mean(&self) -> f64 {
        let Reduction { location, scale, shape } = self.0;
        match shape {
            1.0.. => f64::INFINITY,
            _ if shape.abs() < GUMBEL_LIKE => location + scale * EULER,
            _ => location + scale * ln_gamma_1p(-shape).exp_m1() / shape,
        }
    }

    fn variance(&self) -> f64 {
        let Reduction { scale, shape, .. } = self.0;
        match shape {
            0.5.. => f64::INFINITY,
            _ if shape.abs() < GUMBEL_LIKE => (scale * PI).powi(2) / 6.0,
            _ => (scale * ln_gamma_1p(-shape).exp() / shape).powi(2) * ln_second_moment_ratio(-shape).exp_m1(),
        }
    }

    fn tail_index(&self) -> f64 {
        self.0.tail_index()
    }

    fn kinks(&self) -> Vec<Kink> {
        self.0.upper_end().into_iter().collect()
    }
}
