use perdure_numerics::piecewise::{Atom, Kink};
use perdure_numerics::special::ln_complement;
use perdure_numerics::{Result, require};

use crate::parameter::finite;
use crate::{Distribution, Law};

/// The life left to a unit that has survived to `age`: S(x) = S(age + x) / S(age).
#[derive(Clone, Debug)]
pub struct Remaining {
    life: Law,
    age: f64,
    ln_survived: f64,
    /// The places of the life's atoms beyond the age.
    jumps: Vec<f64>,
}

impl Remaining {
    pub fn new(life: Law, age: f64) -> Result<Self> {
        let ln_survived = life.ln_sf(finite("age", age)?);
        require!(
            ln_survived > f64::NEG_INFINITY,
            "no unit with this life survives to age {age}; check the age and its time unit"
        );
        let jumps = life.atoms().iter().map(|atom| atom.at).filter(|&at| at > age).collect();
        Ok(Self { life, age, ln_survived, jumps })
    }

    fn cumulative_hazard(&self, x: f64) -> f64 {
        if x <= 0.0 {
            return 0.0;
        }
        // Rounding must not carry age + x across a jump that x has or has not reached.
        let keep_side = |t: f64, &at: &f64| if x >= at - self.age { t.max(at) } else { t.min(at.next_down()) };
        let end = self.jumps.iter().fold(self.age + x, keep_side);
        if end == self.age + x { self.life.hazard_over(self.age, x) } else { self.ln_survived - self.life.ln_sf(end) }
    }
}

impl Distribution for Remaining {
    fn ln_pdf(&self, x: f64) -> f64 {
        if x < 0.0 { f64::NEG_INFINITY } else { self.life.ln_pdf(self.age + x) - self.ln_survived }
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        ln_complement(self.ln_sf(x))
    }

    fn ln_sf(&self, x: f64) -> f64 {
        -self.cumulative_hazard(x)
    }

    fn cdf(&self, x: f64) -> f64 {
        -self.ln_sf(x).exp_m1()
    }

    fn ln_sf_each(&self, points: &mut [f64]) {
        let mut later: Vec<f64> = points.iter().map(|x| self.age + x).collect();
        self.life.ln_sf_each(&mut later);
        for (x, later) in points.iter_mut().zip(later) {
            let difference = later - self.ln_survived;
            let has_digits = difference < 1e-3 * self.ln_survived && *x > 1e-3 * self.age.abs();
            *x = if has_digits && self.jumps.is_empty() { difference } else { self.ln_sf(*x) };
        }
    }

    fn hazard(&self, x: f64) -> f64 {
        if x < 0.0 { 0.0 } else { self.life.hazard(self.age + x) }
    }

    fn support(&self) -> (f64, f64) {
        let (low, high) = self.life.support();
        ((low - self.age).max(0.0), high - self.age)
    }

    fn tail_index(&self) -> f64 {
        self.life.tail_index()
    }

    fn kinks(&self) -> Vec<Kink> {
        let ahead = |kink: &Kink| kink.at > self.age || (kink.at == self.age && kink.order > 0.0);
        let shifted = |kink: Kink| Kink {
            at: kink.at - self.age,
            weight: (kink.weight.ln() - self.ln_survived).exp().min(1.0),
            ..kink
        };
        let cut = (self.age > self.life.support().0).then_some(Kink::new(0.0, 1.0));
        self.life.kinks().into_iter().filter(ahead).map(shifted).chain(cut).collect()
    }

    fn atoms(&self) -> Vec<Atom> {
        let ahead = self.life.atoms().into_iter().filter(|atom| atom.at > self.age);
        ahead.map(|atom| Atom { at: atom.at - self.age, mass: (atom.mass.ln() - self.ln_survived).exp() }).collect()
    }

    fn hazard_over(&self, age: f64, x: f64) -> f64 {
        if age > 0.0 && self.jumps.is_empty() {
            self.life.hazard_over(self.age + age, x)
        } else {
            crate::distribution::hazard_over_by_difference(self, age, x)
        }
    }
}
