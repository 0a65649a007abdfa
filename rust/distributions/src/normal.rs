use perdure_numerics::special::normal;
use perdure_numerics::{Result, vector};

use crate::parameter::{finite, positive};
use crate::{Distribution, Tails};

/// The normal distribution with mean `mu` and standard deviation `sigma`.
#[derive(Clone, Debug)]
pub struct Normal {
    mu: f64,
    sigma: f64,
}

impl Normal {
    pub fn new(mu: f64, sigma: f64) -> Result<Self> {
        Ok(Self { mu: finite("mu", mu)?, sigma: positive("sigma", sigma)? })
    }

    fn score(&self, x: f64) -> f64 {
        (x - self.mu) / self.sigma
    }
}

impl Distribution for Normal {
    fn ln_pdf(&self, x: f64) -> f64 {
        normal::ln_pdf(self.score(x)) - self.sigma.ln()
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        normal::ln_cdf(self.score(x))
    }

    fn ln_sf(&self, x: f64) -> f64 {
        normal::ln_cdf(-self.score(x))
    }

    fn cdf(&self, x: f64) -> f64 {
        normal::cdf(self.score(x))
    }

    fn sf(&self, x: f64) -> f64 {
        normal::cdf(-self.score(x))
    }

    fn hazard(&self, x: f64) -> f64 {
        normal::hazard(self.score(x)) / self.sigma
    }

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn quantile(&self, p: Tails) -> f64 {
        self.mu + self.sigma * p.normal_score()
    }

    fn is_quick_at_scores(&self) -> bool {
        true
    }

    fn at_scores(&self, scores: &mut [f64]) {
        let (mu, sigma) = (self.mu, self.sigma);
        vector::replace(
            scores,
            #[inline(always)]
            move |z| mu + sigma * z,
        );
    }

    fn mean(&self) -> f64 {
        self.mu
    }

    fn variance(&self) -> f64 {
        self.sigma.powi(2)
    }
}
