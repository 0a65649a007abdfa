use perdure_numerics::piecewise::{Atom, Kink};

use crate::{Distribution, Law, Tails};

/// A life that ends at `limit` at the latest, as under preventive replacement.
#[derive(Clone, Debug)]
pub struct Capped {
    life: Law,
    limit: f64,
}

impl Capped {
    pub fn new(life: Law, limit: f64) -> Self {
        Self { life, limit }
    }

    fn reaching_limit(&self) -> f64 {
        self.life.sf(self.limit.next_down())
    }
}

impl Distribution for Capped {
    fn ln_pdf(&self, x: f64) -> f64 {
        if x < self.limit { self.life.ln_pdf(x) } else { f64::NEG_INFINITY }
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        if x < self.limit { self.life.ln_cdf(x) } else { 0.0 }
    }

    fn ln_sf(&self, x: f64) -> f64 {
        if x < self.limit { self.life.ln_sf(x) } else { f64::NEG_INFINITY }
    }

    fn ln_sf_each(&self, points: &mut [f64]) {
        let mut uncapped = points.to_vec();
        self.life.ln_sf_each(&mut uncapped);
        points
            .iter_mut()
            .zip(uncapped)
            .for_each(|(x, ln_sf)| *x = if *x < self.limit { ln_sf } else { f64::NEG_INFINITY });
    }

    fn cdf(&self, x: f64) -> f64 {
        if x < self.limit { self.life.cdf(x) } else { 1.0 }
    }

    fn support(&self) -> (f64, f64) {
        let (low, high) = self.life.support();
        (low.min(self.limit), high.min(self.limit))
    }

    fn quantile(&self, p: Tails) -> f64 {
        self.life.quantile(p).min(self.limit)
    }

    fn kinks(&self) -> Vec<Kink> {
        let ending = Kink { at: self.limit, order: 0.0, weight: self.reaching_limit() };
        self.life.kinks().into_iter().filter(|kink| kink.at < self.limit).chain([ending]).collect()
    }

    fn atoms(&self) -> Vec<Atom> {
        let earlier = self.life.atoms().into_iter().filter(|atom| atom.at < self.limit);
        Atom::arrange(earlier.chain([Atom { at: self.limit, mass: self.reaching_limit() }]))
    }
}
