//! Probabilities over time, by whichever method suits the chain.

use perdure_numerics::{Cancel, Result};

use crate::Rates;
use crate::measures::{Transient, Wanted};
use crate::squaring::{self, MOST_STATES};
use crate::uniformised::Uniformised;

/// Up to this many steps, uniformisation is always the cheaper; past the second number its rounding adds up.
const FEW_STEPS: f64 = 50.0;
const MANY_STEPS: f64 = 20_000.0;

impl Rates {
    pub fn transient(&self, start: &[f64], times: &[f64], wanted: Wanted, cancel: &Cancel) -> Result<Vec<Transient>> {
        let latest = times.iter().fold(0.0, |latest: f64, &t| latest.max(t));
        let (chain, n) = (Uniformised::new(self, start, latest), self.states() as f64);
        let steps = chain.rate * latest;
        let squaring_cost = (20.0 + (steps + n).log2()) * n * n * (n + times.len() as f64) / 20.0;
        let is_cheaper = squaring_cost < steps * (self.rates.len() as f64 + n * (1.0 + 0.1 * times.len() as f64));
        if self.states() > MOST_STATES || steps <= FEW_STEPS || !(is_cheaper || steps > MANY_STEPS) {
            return chain.walk(start, times, wanted, cancel);
        }
        let is_early = |t: &f64| chain.rate * t <= FEW_STEPS;
        let (early, late): (Vec<f64>, Vec<f64>) = times.iter().copied().partition(is_early);
        let mut early = chain.walk(start, &early, wanted, cancel)?.into_iter();
        let mut late = squaring::transient(&chain, start, &late, wanted, cancel)?.into_iter();
        Ok(times.iter().filter_map(|t| if is_early(t) { early.next() } else { late.next() }).collect())
    }

    /// Row by row.
    pub fn transition_matrix(&self, t: f64, cancel: &Cancel) -> Result<Vec<f64>> {
        squaring::matrix(&Uniformised::new(self, &[], 0.0), t, cancel)
    }
}
