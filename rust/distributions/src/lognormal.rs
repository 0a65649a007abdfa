use perdure_numerics::special::normal;
use perdure_numerics::{Result, vector};

use crate::parameter::{finite, positive};
use crate::{Distribution, Tails};

/// ln X is normal with mean `mu` and standard deviation `sigma`.
#[derive(Clone, Debug)]
pub struct LogNormal {
    mu: f64,
    sigma: f64,
}

impl LogNormal {
    pub fn new(mu: f64, sigma: f64) -> Result<Self> {
        Ok(Self { mu: finite("mu", mu)?, sigma: positive("sigma", sigma)? })
    }

    fn score(&self, x: f64) -> f64 {
        (x.max(0.0).ln() - self.mu) / self.sigma
    }
}

impl Distribution for LogNormal {
    fn ln_pdf(&self, x: f64) -> f64 {
        if x > 0.0 { normal::ln_pdf(self.score(x)) - x.ln() - self.sigma.ln() } else { f64::NEG_INFINITY }
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        normal::ln_cdf(self.score(x))
    }

    fn ln_sf(&self, x: f64) -> f64 {
        normal::ln_cdf(-self.score(x))
    }

    fn ln_sf_each(&self, points: &mut [f64]) {
        let (mu, per_sigma) = (self.mu, self.sigma.recip());
        vector::replace(
            points,
            #[inline(always)]
            move |x| (vector::ln(x.max(0.0)) - mu) * per_sigma,
        );
        vector::replace(
            points,
            #[inline(always)]
            |z| normal::ln_tail_and_hazard(z).0,
        );
    }

    fn cdf(&self, x: f64) -> f64 {
        normal::cdf(self.score(x))
    }

    fn sf(&self, x: f64) -> f64 {
        normal::cdf(-self.score(x))
    }

    fn hazard(&self, x: f64) -> f64 {
        if x > 0.0 && x.is_finite() { normal::hazard(self.score(x)) / self.sigma / x } else { 0.0 }
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn quantile(&self, p: Tails) -> f64 {
        (self.mu + self.sigma * p.normal_score()).exp()
    }

    fn is_quick_at_scores(&self) -> bool {
        true
    }

    fn at_scores(&self, scores: &mut [f64]) {
        let (mu, sigma) = (self.mu, self.sigma);
        vector::replace(
            scores,
            #[inline(always)]
            move |z| vector::exp(mu + sigma * z),
        );
    }

    fn mean(&self) -> f64 {
        (self.mu + 0.5 * self.sigma.powi(2)).exp()
    }

    fn variance(&self) -> f64 {
        self.mean().powi(2) * self.sigma.powi(2).exp_m1()
    }
}
