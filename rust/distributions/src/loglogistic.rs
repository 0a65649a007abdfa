use std::f64::consts::PI;

use perdure_numerics::piecewise::Kink;
use perdure_numerics::special::gamma::ln_second_moment_ratio;
use perdure_numerics::special::softplus;
use perdure_numerics::{Result, vector};

use crate::parameter::positive;
use crate::{Distribution, Scale, Tails};

/// S(x) = 1 / (1 + (x / scale)^shape).
#[derive(Clone, Debug)]
pub struct LogLogistic {
    shape: f64,
    scale: Scale,
}

impl LogLogistic {
    pub fn new(shape: f64, scale: Scale) -> Result<Self> {
        Ok(Self { shape: positive("shape", shape)?, scale })
    }

    fn ln_odds(&self, x: f64) -> f64 {
        self.shape * self.scale.ln_ratio(x)
    }

    fn ln_hazard(&self, x: f64) -> f64 {
        match x {
            0.0 => self.shape.ln() + self.scale.ln_power(self.shape, f64::NEG_INFINITY),
            ..0.0 => f64::NEG_INFINITY,
            _ => self.shape.ln() - x.ln() + self.ln_cdf(x),
        }
    }
}

impl Distribution for LogLogistic {
    fn ln_pdf(&self, x: f64) -> f64 {
        self.ln_hazard(x) + self.ln_sf(x)
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        -softplus(-self.ln_odds(x))
    }

    fn ln_sf(&self, x: f64) -> f64 {
        -softplus(self.ln_odds(x))
    }

    fn ln_sf_each(&self, points: &mut [f64]) {
        let shape = self.shape;
        self.scale.ln_ratio_each(points, 0.0);
        vector::replace(
            points,
            #[inline(always)]
            move |y| -vector::softplus(shape * y),
        );
    }

    fn hazard(&self, x: f64) -> f64 {
        self.ln_hazard(x).exp()
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn quantile(&self, p: Tails) -> f64 {
        self.scale.times_exp((p.ln_below() - p.ln_above()) / self.shape)
    }

    fn mean(&self) -> f64 {
        let angle = PI / self.shape;
        if self.shape > 1.0 { self.scale.value * angle / angle.sin() } else { f64::INFINITY }
    }

    fn variance(&self) -> f64 {
        if self.shape <= 2.0 {
            return f64::INFINITY;
        }
        let inverse = 1.0 / self.shape;
        self.mean().powi(2) * (ln_second_moment_ratio(inverse) + ln_second_moment_ratio(-inverse)).exp_m1()
    }

    fn tail_index(&self) -> f64 {
        self.shape
    }

    fn kinks(&self) -> Vec<Kink> {
        vec![Kink::new(0.0, self.shape)]
    }
}
