//! A structure of independent lives, as a distribution.

use std::sync::Arc;

use perdure_distributions::{Distribution, Law, Tails, expectation};
use perdure_numerics::piecewise::{Atom, Kink};
use perdure_numerics::quadrature::integrate;
use perdure_numerics::random::Stream;
use perdure_numerics::search::{first_true, root};
use perdure_numerics::special::{ln_complement, ln_sum};

use crate::Structure;
use crate::structure::{linear, logarithmic};

/// Below this, a probability is computed again in logarithms.
const UNDERFLOW: f64 = 1e-280;

#[derive(Debug)]
pub struct SystemLife {
    structure: Arc<Structure>,
    /// The distinct lives, and the place among them of each component's.
    kinds: Vec<Law>,
    kind_of: Vec<usize>,
    support: (f64, f64),
    is_continuous: bool,
}

impl SystemLife {
    pub fn new(structure: Arc<Structure>, kinds: Vec<Law>, kind_of: Vec<usize>) -> Self {
        let is_continuous = kinds.iter().all(|life| life.atoms().is_empty());
        let mut life = Self { structure, kinds, kind_of, support: (0.0, 0.0), is_continuous };
        life.support =
            (life.end_of(&life.each(|part| part.support().0)), life.end_of(&life.each(|part| part.support().1)));
        life
    }

    fn each<T: Copy>(&self, f: impl Fn(&Law) -> T) -> Vec<T> {
        let values: Vec<T> = self.kinds.iter().map(f).collect();
        self.kind_of.iter().map(|&kind| values[kind]).collect()
    }

    /// When the system fails, if its components do at these ages.
    fn end_of(&self, ages: &[f64]) -> f64 {
        self.structure
            .at_root([f64::NEG_INFINITY, f64::INFINITY], |i, failed, working| failed.max(working.min(ages[i])))
    }

    fn chance(&self, x: f64, is_up: bool) -> f64 {
        self.structure.chance_on(&linear(), &self.each(|part| [part.cdf(x), part.sf(x)]), is_up).min(1.0)
    }

    fn ln_chance(&self, x: f64, is_up: bool) -> f64 {
        match self.chance(x, is_up) {
            0.5.. => ln_complement(self.chance(x, !is_up).ln()),
            chance @ UNDERFLOW.. => chance.ln(),
            _ => self.structure.chance_on(&logarithmic(), &self.each(|part| [part.ln_cdf(x), part.ln_sf(x)]), is_up),
        }
    }

    /// The median, and the moment of this order about it. Integrating the tails needs far fewer values of a large
    /// diagram than an integral over quantiles.
    fn moment_about_median(&self, order: i32) -> (f64, f64) {
        let tails = [1e-100, 1e-50, 1e-25, 1e-16, 1e-10, 1e-6, 1e-3, 0.05];
        let [below, above] = [Tails::below, Tails::above].map(|tail| tails.map(|p| self.quantile(tail(p))));
        let (median, unit) = (self.quantile(Tails::below(0.5)), (above[7] - below[7]).max(f64::MIN_POSITIVE));
        let side = |sign: f64, ends: [f64; 8]| {
            let edges: Vec<f64> =
                [median].iter().chain(ends.iter().rev()).map(|x| ((x - median).abs() / unit).asinh()).collect();
            let term = |y: &f64| {
                let tail = self.chance(median + sign * unit * y.sinh(), sign > 0.0);
                f64::from(order) * y.sinh().powi(order - 1) * y.cosh() * tail
            };
            let found = integrate(&|ys| Ok(ys.iter().map(term).collect()), &edges, 1e-12, 0.0);
            found.map_or(f64::NAN, |found| (sign * unit).powi(order) * found.total.value)
        };
        (median, side(-1.0, below) + side(1.0, above))
    }
}

impl Distribution for SystemLife {
    fn ln_pdf(&self, x: f64) -> f64 {
        let importance = self.structure.importance(&self.each(|part| [part.cdf(x), part.sf(x)]));
        let terms = importance.into_iter().zip(self.each(|part| part.pdf(x))).filter(|term| term.0 > 0.0);
        let density: f64 = terms.map(|(importance, density)| importance * density).sum();
        if density > UNDERFLOW {
            return density.ln();
        }
        let importance =
            self.structure.importance_on(&logarithmic(), &self.each(|part| [part.ln_cdf(x), part.ln_sf(x)]));
        let terms = importance.into_iter().zip(self.each(|part| part.ln_pdf(x))).filter(|term| term.0.is_finite());
        terms.map(|(importance, density)| importance + density).fold(f64::NEG_INFINITY, ln_sum)
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.ln_chance(x, false)
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.ln_chance(x, true)
    }

    fn cdf(&self, x: f64) -> f64 {
        self.chance(x, false)
    }

    fn sf(&self, x: f64) -> f64 {
        self.chance(x, true)
    }

    fn support(&self) -> (f64, f64) {
        self.support
    }

    /// The parts' quantiles bracket the system's, and a root is found in far fewer steps than by bisection.
    fn quantile(&self, p: Tails) -> f64 {
        let is_early = p.below <= 0.5;
        let excess = |x: f64| if is_early { self.cdf(x) / p.below } else { p.above / self.sf(x) }.ln();
        let share = 0.5 / self.kind_of.len() as f64;
        let ends = [Tails::below(share * p.below), Tails::above(share * p.above)];
        let [low, high] = ends.map(|p| self.end_of(&self.each(|part| part.quantile(p))));
        if p.above == 0.0 || p.below == 0.0 {
            return if p.above == 0.0 { self.support.1 } else { self.support.0 };
        }
        if !(self.is_continuous && low > 0.0 && high.is_finite() && low < high) {
            return first_true(|x| excess(x) >= 0.0, self.support.0, self.support.1);
        }
        let at = |y: f64| excess(low * y.exp()).clamp(-800.0, 800.0);
        low * root(at, (0.0, at(0.0)), ((high / low).ln(), at((high / low).ln())), 1e-16).exp()
    }

    fn mean(&self) -> f64 {
        match self.tail_index() {
            ..=1.0 => f64::INFINITY,
            ..1.2 => expectation::moment(self, |x| x),
            _ => <[f64; 2]>::from(self.moment_about_median(1)).iter().sum(),
        }
    }

    fn variance(&self) -> f64 {
        match self.tail_index() {
            ..=2.0 => f64::INFINITY,
            ..2.4 => expectation::moment(self, |x| x * x) - self.mean().powi(2),
            _ => self.moment_about_median(2).1 - self.moment_about_median(1).1.powi(2),
        }
    }

    fn tail_index(&self) -> f64 {
        let indices = self.each(|part| part.tail_index());
        self.structure.at_root([f64::INFINITY, 0.0], |i, failed, working| failed.min(working + indices[i]))
    }

    fn kinks(&self) -> Vec<Kink> {
        let within = |kink: &Kink| (self.support.0..=self.support.1).contains(&kink.at);
        let mut kinks: Vec<Kink> = self.kinds.iter().flat_map(|part| part.kinks()).filter(within).collect();
        kinks.sort_by(|a, b| a.at.total_cmp(&b.at).then(a.order.total_cmp(&b.order)));
        kinks.dedup();
        kinks
    }

    fn atoms(&self) -> Vec<Atom> {
        let jump = |Atom { at, .. }: Atom| {
            let own = |part: &Law| part.atoms().iter().filter(|atom| atom.at == at).map(|atom| atom.mass).sum::<f64>();
            let before = self
                .structure
                .chances(&self.each(|part| [(part.cdf(at) - own(part)).max(0.0), part.sf(at) + own(part)]));
            Atom { at, mass: if before[0] < 0.5 { self.cdf(at) - before[0] } else { before[1] - self.sf(at) } }
        };
        Atom::arrange(Atom::arrange(self.kinds.iter().flat_map(|part| part.atoms())).into_iter().map(jump))
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.end_of(&self.kind_of.iter().map(|&kind| self.kinds[kind].sample(stream)).collect::<Vec<_>>())
    }
}
