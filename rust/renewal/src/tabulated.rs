//! A duration on panels, in the forms that adding it to another needs.

use perdure_distributions::{Law, lifetime};
use perdure_numerics::Result;
use perdure_numerics::piecewise::{Atom, FAINT, Kink, Measure, Piecewise, Resolution, Side};

pub struct Tabulated {
    cdf: Piecewise,
    pub sf: Piecewise,
    atoms: Vec<Atom>,
    kinks: Vec<Kink>,
}

impl Tabulated {
    /// The duration is the law's value over `speed`.
    pub fn new(law: &Law, speed: f64, resolution: Resolution) -> Result<Self> {
        let own = Resolution {
            end: 1.001 * speed * resolution.end,
            narrowest: speed * resolution.narrowest,
            ..resolution.inner()
        };
        Ok(Self {
            cdf: lifetime::table(law, lifetime::cdf(law), FAINT, own)?.quickened(speed),
            sf: lifetime::table(law, lifetime::sf(law), FAINT, own)?.quickened(speed),
            atoms: law.atoms().iter().map(|atom| Atom { at: atom.at / speed, ..*atom }).collect(),
            kinks: true_kinks(law).iter().map(|kink| Kink { at: kink.at / speed, ..*kink }).collect(),
        })
    }

    /// The law of this duration plus an independent one, which has these [`true_kinks`].
    pub fn after(&self, first: &Measure, first_kinks: &[Kink], resolution: Resolution) -> Result<Measure> {
        let cdf = |t, side| first.convolve(&self.cdf, t, side);
        let sf = |t, side: Side| first.sf(t, side) + first.convolve(&self.sf, t, side);
        let kinks = Kink::of_convolution(first_kinks, &self.kinks, resolution.end);
        Measure::tabulate(cdf, sf, Atom::of_sum(&first.atoms, &self.atoms), kinks, crate::mean::FLOOR, resolution)
    }
}

/// A law's kinks with the one at its start. A table counts 0 as a jump, whose echoes would never fade.
pub fn true_kinks(law: &Law) -> Vec<Kink> {
    let (mut kinks, start) = (law.kinks(), law.support().0.max(0.0));
    kinks.retain(|kink| kink.at >= 0.0);
    if kinks.iter().all(|kink| kink.at != start) {
        kinks.push(Kink::new(start, 1.0));
    }
    kinks
}
