use perdure_numerics::piecewise::{Atom, Kink};
use perdure_numerics::random::Stream;
use perdure_numerics::special::{ln_complement, ln_sum};
use perdure_numerics::{Result, require};

use crate::distribution::RUN;
use crate::{Distribution, Law};

/// The earliest of independent lives: S is the product of the parts' survival functions.
#[derive(Clone, Debug)]
pub struct CompetingRisks {
    parts: Vec<Law>,
}

impl CompetingRisks {
    pub fn new(parts: Vec<Law>) -> Result<Self> {
        require!(!parts.is_empty(), "parts is empty; give at least one distribution");
        Ok(Self { parts })
    }

    fn sum(&self, f: impl Fn(&Law) -> f64) -> f64 {
        self.parts.iter().map(f).sum()
    }

    fn least(&self, f: impl FnMut(&Law) -> f64) -> f64 {
        self.parts.iter().map(f).fold(f64::INFINITY, f64::min)
    }
}

impl Distribution for CompetingRisks {
    fn ln_pdf(&self, x: f64) -> f64 {
        let add_part = |(ln_pdf, ln_sf): (f64, f64), part: &Law| {
            let survives = part.ln_sf(x);
            (ln_sum(ln_pdf + survives, ln_sf + part.ln_pdf(x)), ln_sf + survives)
        };
        self.parts.iter().fold((f64::NEG_INFINITY, 0.0), add_part).0
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        let ln_sf = self.ln_sf(x);
        if ln_sf < -1e-17 {
            return ln_complement(ln_sf);
        }
        self.parts.iter().map(|part| part.ln_cdf(x)).fold(f64::NEG_INFINITY, ln_sum)
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.sum(|part| part.ln_sf(x))
    }

    fn ln_sf_each(&self, points: &mut [f64]) {
        for points in points.chunks_mut(RUN) {
            let (mut sums, mut own) = ([0.0; RUN], [0.0; RUN]);
            let own = &mut own[..points.len()];
            for part in &self.parts {
                own.copy_from_slice(points);
                part.ln_sf_each(own);
                sums.iter_mut().zip(&*own).for_each(|(sum, own)| *sum += own);
            }
            points.copy_from_slice(&sums[..own.len()]);
        }
    }

    fn cdf(&self, x: f64) -> f64 {
        self.ln_sf(x).exp_m1().abs()
    }

    fn hazard(&self, x: f64) -> f64 {
        self.sum(|part| part.hazard(x))
    }

    fn support(&self) -> (f64, f64) {
        (self.least(|part| part.support().0), self.least(|part| part.support().1))
    }

    fn tail_index(&self) -> f64 {
        self.sum(|part| part.tail_index())
    }

    fn kinks(&self) -> Vec<Kink> {
        let end = self.support().1;
        self.parts.iter().flat_map(|part| part.kinks()).filter(|kink| kink.at <= end).collect()
    }

    fn atoms(&self) -> Vec<Atom> {
        let places = Atom::arrange(self.parts.iter().flat_map(|part| part.atoms()));
        let jump = |at: f64| {
            // The chance that the earliest is here, and that all are later, taking in one part at a time.
            let add_part = |(here, later): (f64, f64), part: &Law| {
                let own: f64 = part.atoms().iter().filter(|atom| atom.at == at).map(|atom| atom.mass).sum();
                (here * (own + part.sf(at)) + later * own, later * part.sf(at))
            };
            self.parts.iter().fold((0.0, 1.0), add_part).0
        };
        Atom::arrange(places.iter().map(|place| Atom { at: place.at, mass: jump(place.at) }))
    }

    fn hazard_over(&self, age: f64, x: f64) -> f64 {
        self.sum(|part| part.hazard_over(age, x))
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.least(|part| part.sample(stream))
    }
}
