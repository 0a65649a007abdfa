use perdure_numerics::Result;
use perdure_numerics::piecewise::Kink;
use perdure_numerics::special::ln_complement;

use crate::parameter::{finite, positive};
use crate::{Distribution, Tails};

/// The map y = ln(1 + shape (x - location) / scale) / shape, which takes the generalised Pareto distribution to the
/// standard exponential and the generalised extreme value distribution to the standard Gumbel.
#[derive(Clone, Debug)]
pub(crate) struct Reduction {
    pub location: f64,
    pub scale: f64,
    pub shape: f64,
}

impl Reduction {
    pub fn new(location: f64, scale: f64, shape: f64) -> Result<Self> {
        let (location, shape) = (finite("location", location)?, finite("shape", shape)?);
        Ok(Self { location, scale: positive("scale", scale)?, shape })
    }

    pub fn reduce(&self, x: f64) -> f64 {
        let z = (x - self.location) / self.scale;
        if self.shape == 0.0 { z } else { (self.shape * z).max(-1.0).ln_1p() / self.shape }
    }

    pub fn restore(&self, y: f64) -> f64 {
        self.location + self.scale * if self.shape == 0.0 { y } else { (self.shape * y).exp_m1() / self.shape }
    }

    /// ln(e^-y dy/dx), or minus infinity where y is infinite.
    pub fn ln_decay_rate(&self, y: f64) -> f64 {
        if y.is_finite() { -(1.0 + self.shape) * y - self.scale.ln() } else { f64::NEG_INFINITY }
    }

    pub fn tail_index(&self) -> f64 {
        if self.shape > 0.0 { 1.0 / self.shape } else { f64::INFINITY }
    }

    pub fn upper_end(&self) -> Option<Kink> {
        (self.shape < 0.0).then(|| Kink::new(self.restore(f64::INFINITY), -1.0 / self.shape))
    }
}

/// The generalised Pareto distribution: S(x) = (1 + shape (x - location) / scale)^(-1 / shape).
#[derive(Clone, Debug)]
pub struct Gpd(Reduction);

impl Gpd {
    pub fn new(location: f64, scale: f64, shape: f64) -> Result<Self> {
        Reduction::new(location, scale, shape).map(Self)
    }
}

impl Distribution for Gpd {
    fn ln_pdf(&self, x: f64) -> f64 {
        if x < self.0.location { f64::NEG_INFINITY } else { self.0.ln_decay_rate(self.0.reduce(x)) }
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        ln_complement(self.ln_sf(x))
    }

    fn ln_sf(&self, x: f64) -> f64 {
        -self.0.reduce(x.max(self.0.location))
    }

    fn support(&self) -> (f64, f64) {
        (self.0.location, self.0.restore(f64::INFINITY))
    }

    fn quantile(&self, p: Tails) -> f64 {
        self.0.restore(-p.ln_above())
    }

    fn mean(&self) -> f64 {
        let Reduction { location, scale, shape } = self.0;
        if shape < 1.0 { location + scale / (1.0 - shape) } else { f64::INFINITY }
    }

    fn variance(&self) -> f64 {
        let Reduction { scale, shape, .. } = self.0;
        if shape < 0.5 { (scale / (1.0 - shape)).powi(2) / (1.0 - 2.0 * shape) } else { f64::INFINITY }
    }

    fn tail_index(&self) -> f64 {
        self.0.tail_index()
    }

    fn kinks(&self) -> Vec<Kink> {
        [Kink::new(self.0.location, 1.0)].into_iter().chain(self.0.upper_end()).collect()
    }
}
