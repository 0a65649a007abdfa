use num_complex::Complex64;
use perdure_numerics::piecewise::{Atom, Kink};
use perdure_numerics::special::ln_sum;
use perdure_numerics::{Result, require};

use crate::{Distribution, Law, Tails};

/// Only the share `fraction` has this life, and the rest never fail: F(x) = fraction * F_life(x).
#[derive(Clone, Debug)]
pub struct Defective {
    life: Law,
    fraction: f64,
}

impl Defective {
    pub fn new(life: Law, fraction: f64) -> Result<Self> {
        require!(fraction > 0.0 && fraction <= 1.0, "fraction must be above 0 and at most 1, not {fraction}");
        Ok(Self { life, fraction })
    }

    fn unless_immortal(&self, immortal: f64, mortal: impl Fn(&Law) -> f64) -> f64 {
        if self.fraction < 1.0 { immortal } else { mortal(&self.life) }
    }
}

impl Distribution for Defective {
    fn ln_pdf(&self, x: f64) -> f64 {
        self.fraction.ln() + self.life.ln_pdf(x)
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.fraction.ln() + self.life.ln_cdf(x)
    }

    fn ln_sf(&self, x: f64) -> f64 {
        match self.cdf(x) {
            failed @ ..0.5 => (-failed).ln_1p(),
            _ => ln_sum((-self.fraction).ln_1p(), self.fraction.ln() + self.life.ln_sf(x)),
        }
    }

    fn cdf(&self, x: f64) -> f64 {
        self.fraction * self.life.cdf(x)
    }

    fn support(&self) -> (f64, f64) {
        (self.life.support().0, self.unless_immortal(f64::INFINITY, |life| life.support().1))
    }

    fn quantile(&self, p: Tails) -> f64 {
        let left = if p.below < 0.5 { self.fraction - p.below } else { p.above - (1.0 - self.fraction) };
        let within = Tails { below: p.below / self.fraction, above: left / self.fraction };
        if left < 0.0 { f64::INFINITY } else { self.life.quantile(within) }
    }

    fn mean(&self) -> f64 {
        self.unless_immortal(f64::INFINITY, |life| life.mean())
    }

    fn tail_index(&self) -> f64 {
        self.unless_immortal(0.0, |life| life.tail_index())
    }

    fn kinks(&self) -> Vec<Kink> {
        self.life.kinks().into_iter().map(|kink| Kink { weight: self.fraction * kink.weight, ..kink }).collect()
    }

    fn atoms(&self) -> Vec<Atom> {
        self.life.atoms().into_iter().map(|atom| Atom { mass: self.fraction * atom.mass, ..atom }).collect()
    }

    fn hazard_over(&self, age: f64, x: f64) -> f64 {
        let mortal = (self.fraction.ln() + self.life.ln_sf(age) - self.ln_sf(age)).exp();
        match if mortal > 0.0 { mortal * -(-self.life.hazard_over(age, x)).exp_m1() } else { 0.0 } {
            failing @ ..0.5 => -(-failing).ln_1p(),
            _ => self.ln_sf(age) - self.ln_sf(age + x),
        }
    }

    fn closed_laplace(&self, s: Complex64) -> Option<Complex64> {
        Some(self.fraction * self.life.closed_laplace(s)?)
    }
}
