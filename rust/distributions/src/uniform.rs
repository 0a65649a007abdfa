use perdure_numerics::piecewise::Kink;
use perdure_numerics::{Result, require};

use crate::parameter::finite;
use crate::{Distribution, Tails};

/// Constant density between `low` and `high`.
#[derive(Clone, Debug)]
pub struct Uniform {
    low: f64,
    high: f64,
}

impl Uniform {
    pub fn new(low: f64, high: f64) -> Result<Self> {
        require!(finite("low", low)? < finite("high", high)?, "low ({low}) must be less than high ({high})");
        Ok(Self { low, high })
    }

    fn width(&self) -> f64 {
        self.high - self.low
    }

    fn tails(&self, x: f64) -> Tails {
        let x = x.clamp(self.low, self.high);
        Tails { below: (x - self.low) / self.width(), above: (self.high - x) / self.width() }
    }
}

impl Distribution for Uniform {
    fn ln_pdf(&self, x: f64) -> f64 {
        if (self.low..=self.high).contains(&x) { -self.width().ln() } else { f64::NEG_INFINITY }
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.tails(x).ln_below()
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.tails(x).ln_above()
    }

    fn cdf(&self, x: f64) -> f64 {
        self.tails(x).below
    }

    fn sf(&self, x: f64) -> f64 {
        self.tails(x).above
    }

    fn support(&self) -> (f64, f64) {
        (self.low, self.high)
    }

    fn quantile(&self, p: Tails) -> f64 {
        if p.below < 0.5 { self.low + p.below * self.width() } else { self.high - p.above * self.width() }
    }

    fn mean(&self) -> f64 {
        self.low.midpoint(self.high)
    }

    fn variance(&self) -> f64 {
        self.width().powi(2) / 12.0
    }

    fn kinks(&self) -> Vec<Kink> {
        vec![Kink::new(self.low, 1.0), Kink::new(self.high, 1.0)]
    }
}
