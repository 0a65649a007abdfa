//! Cold standby: the sum of independent lives.

use std::sync::Arc;

use perdure_distributions::{Distribution, Law, Outline, Tabulated, Tails, lifetime, ln_hazard};
use perdure_numerics::piecewise::{Atom, Kink};
use perdure_numerics::special::ln_sum;
use perdure_numerics::{Cancel, Result, require};

use crate::integral::{breaks, ln_pieces, ln_sums};

/// `tolerance` is relative, in both tails.
pub fn standby(lives: &[Law], tolerance: f64, cancel: &Cancel) -> Result<Law> {
    let (first, second) = lives.split_at(lives.len() / 2);
    if first.is_empty() {
        return lifetime::cut_at_zero(&second[0], "a life");
    }
    let half = standby(first, tolerance, cancel)?;
    if !first.iter().zip(second).all(|(a, b)| Arc::ptr_eq(a, b)) {
        return sum(&half, &standby(second, tolerance, cancel)?, tolerance, cancel);
    }
    let both = sum(&half, &half, tolerance, cancel)?;
    match &second[first.len()..] {
        [] => Ok(both),
        rest => sum(&both, &standby(rest, tolerance, cancel)?, tolerance, cancel),
    }
}

fn sum(a: &Law, b: &Law, tolerance: f64, cancel: &Cancel) -> Result<Law> {
    let (own, other) = (a.support(), b.support());
    if own.0 == own.1 || other.0 == other.1 {
        let (life, by) = if own.0 == own.1 { (b.clone(), own.0) } else { (a.clone(), other.0) };
        return Ok(Arc::new(Shifted { life, by }));
    }
    require!(
        a.atoms().is_empty() || b.atoms().is_empty(),
        "two lives in standby each end at some age with a probability of its own; give one of them some scatter"
    );
    let support = (own.0 + other.0, own.1 + other.1);
    let convolved = |x: Kink| b.kinks().into_iter().map(move |y| Kink::new(x.at + y.at, x.order + y.order));
    let mut kinks: Vec<Kink> = a.kinks().into_iter().flat_map(convolved).collect();
    kinks.retain(|kink| kink.order < 8.0 || kink.at == support.0);
    kinks.sort_by(|x, y| x.at.total_cmp(&y.at).then(x.order.total_cmp(&y.order)));
    kinks.dedup();
    let (middle, width) = (lifetime::typical(a) + lifetime::typical(b), lifetime::spread(a) + lifetime::spread(b));
    let outline = Outline { support, middle, width, kinks, tail_index: a.tail_index().min(b.tail_index()) };
    let (own_breaks, other_breaks, atoms) = (breaks(a), breaks(b), a.atoms());
    let at = |t: f64| {
        let edges = own_breaks.iter().copied().chain(other_breaks.iter().map(|at| t - at));
        let after = |ln_weight: f64, left: f64| [ln_weight + b.ln_cdf(left), ln_weight + b.ln_sf(left)];
        let smooth =
            ln_pieces(|x, left| after(a.ln_pdf(x), left), (own.0, own.1.min(t)), t, edges, 0.1 * tolerance.sqrt());
        let jumps = atoms.iter().filter(|atom| atom.at <= t).map(|atom| after(atom.mass.ln(), t - atom.at));
        let [ended, going] = jumps.fold(smooth, ln_sums);
        ln_hazard(ended, ln_sum(going, a.ln_sf(t)))
    };
    let table = Tabulated::new(&at, outline, tolerance, cancel)?;
    Ok(Arc::new(table.with_moments(a.mean() + b.mean(), a.variance() + b.variance())))
}

#[derive(Debug)]
struct Shifted {
    life: Law,
    by: f64,
}

impl Distribution for Shifted {
    fn ln_pdf(&self, x: f64) -> f64 {
        self.life.ln_pdf(x - self.by)
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.life.ln_cdf(x - self.by)
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.life.ln_sf(x - self.by)
    }

    fn support(&self) -> (f64, f64) {
        (self.life.support().0 + self.by, self.life.support().1 + self.by)
    }

    fn quantile(&self, p: Tails) -> f64 {
        self.life.quantile(p) + self.by
    }

    fn tail_index(&self) -> f64 {
        self.life.tail_index()
    }

    fn kinks(&self) -> Vec<Kink> {
        self.life.kinks().into_iter().map(|kink| Kink { at: kink.at + self.by, ..kink }).collect()
    }

    fn atoms(&self) -> Vec<Atom> {
        self.life.atoms().into_iter().map(|atom| Atom { at: atom.at + self.by, ..atom }).collect()
    }
}
