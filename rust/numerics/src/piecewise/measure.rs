use super::{Kink, Panel, Piecewise, Resolution, SNAP, Side, Values, sample_sided};
use crate::Result;
use crate::quadrature::BatchFunction;

/// Tail mass below this is not resolved.
const NEGLIGIBLE: f64 = 1e-32;
/// Below this, probabilities are accurate in absolute terms only.
pub const FAINT: f64 = 1e-20;

/// A point that has probability of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Atom {
    pub at: f64,
    pub mass: f64,
}

impl Atom {
    /// The atoms in ascending order, with those at one place merged.
    pub fn arrange(atoms: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut atoms: Vec<_> = atoms.into_iter().filter(|atom| atom.mass > 0.0).collect();
        atoms.sort_by(|a, b| a.at.total_cmp(&b.at));
        atoms.dedup_by(|later, earlier| {
            let same = later.at - earlier.at <= SNAP * earlier.at.abs();
            if same {
                earlier.mass += later.mass;
            }
            same
        });
        atoms
    }

    /// The atoms of a sum of two independent variables.
    pub fn of_sum(first: &[Self], second: &[Self]) -> Vec<Self> {
        let sums = first.iter().flat_map(|a| second.iter().map(|b| Self { at: a.at + b.at, mass: a.mass * b.mass }));
        Self::arrange(sums)
    }

    /// Whether the atom is at or before `t`, give or take rounding.
    pub fn is_reached(&self, t: f64, side: Side) -> bool {
        if side == Side::After { self.at <= t * (1.0 + SNAP) } else { self.at < t * (1.0 - SNAP) }
    }
}

/// The law of a time that is not negative and may be infinite: a density, atoms, and the mass that is neither.
#[derive(Clone, Debug)]
pub struct Measure {
    /// Its kinks are those of the distribution function.
    pub density: Piecewise,
    pub atoms: Vec<Atom>,
    /// For each panel and one more, the mass of all later panels and of times beyond the table.
    later: Vec<f64>,
}

impl Measure {
    /// `beyond` is the mass that is in neither the density nor the atoms.
    pub fn new(density: Piecewise, atoms: Vec<Atom>, beyond: f64) -> Self {
        let mut later = vec![beyond; density.panels.len() + 1];
        for (i, panel) in density.panels.iter().enumerate().rev() {
            later[i] = later[i + 1] + panel.integral();
        }
        Self { density, atoms, later }
    }

    /// Tabulates a law from its distribution and survival functions. Differentiating the smaller of the two gives
    /// every panel its exact mass, however singular the density and however far out the tail. The distribution
    /// function is accurate in absolute terms below `early_floor`.
    pub fn tabulate(
        cdf: impl Fn(f64, Side) -> f64,
        sf: impl Fn(f64, Side) -> f64,
        mut atoms: Vec<Atom>,
        kinks: Vec<Kink>,
        early_floor: f64,
        resolution: Resolution,
    ) -> Result<Self> {
        atoms.retain(|atom| atom.at <= resolution.end);
        let cumulative = Piecewise::tabulate(kinks, resolution, |nodes| {
            let in_upper_tail = sf(nodes[0], Side::After) < 0.5;
            let values = sample_sided(nodes, |t, side| if in_upper_tail { -sf(t, side) } else { cdf(t, side) });
            Ok((values, if in_upper_tail { FAINT } else { early_floor }))
        })?;
        let mut density = cumulative.derivative();
        let mut dropped = 0.0;
        while let Some(last) = density.panels.pop_if(|panel| dropped + panel.integral().abs() < NEGLIGIBLE) {
            dropped += last.integral().abs();
        }
        Ok(Self::new(density, atoms, sf(resolution.end, Side::After)))
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        let coefficients = self.density.panels.iter_mut().flat_map(|panel| &mut panel.coefficients);
        coefficients
            .chain(&mut self.later)
            .chain(self.atoms.iter_mut().map(|atom| &mut atom.mass))
            .for_each(|x| *x *= factor);
        self
    }

    /// With more mass at infinity.
    pub fn with_stop(mut self, mass: f64) -> Self {
        self.later.iter_mut().for_each(|later| *later += mass);
        self
    }

    /// The part that is kept when each time is kept with a chance, without the mass beyond the table.
    pub fn thinned(&self, chances: BatchFunction, resolution: Resolution) -> Result<Self> {
        // A change in the chance is judged by itself, since the density's panels already follow the density.
        let edges = self.density.panels.iter().map(|panel| Kink::new(panel.high, 0.0)).collect();
        let sample = |nodes: &Values| {
            let found = chances(&sample_sided(nodes, |t, side| side.nudge(t)))?;
            Ok((std::array::from_fn(|i| found[i]), 1e-2))
        };
        let kept = Piecewise::tabulate(edges, Resolution { end: self.density.end(), ..resolution }, sample)?;
        let product = |chance: &Panel| {
            let density = &self.density.panels[self.density.index_after(chance.low)];
            Panel::through(
                chance.low,
                chance.high,
                &Panel::nodes(chance.low, chance.high).map(|t| chance.at(t) * density.at(t)),
            )
        };
        let density =
            Piecewise { panels: kept.panels.iter().map(product).collect(), kinks: self.density.kinks.clone() };
        let at_atoms = chances(&self.atoms.iter().map(|atom| atom.at).collect::<Vec<_>>())?;
        let atoms = self.atoms.iter().zip(at_atoms).map(|(atom, chance)| Atom { mass: chance * atom.mass, ..*atom });
        Ok(Self::new(density, Atom::arrange(atoms), 0.0))
    }

    pub fn total(&self) -> f64 {
        self.later[0] + self.atoms.iter().map(|atom| atom.mass).sum::<f64>()
    }

    pub fn kinks(&self) -> &[Kink] {
        &self.density.kinks
    }

    /// The mass after `t`, atoms left out.
    pub fn diffuse_mass_after(&self, t: f64) -> f64 {
        let index = self.density.index_after(t);
        match self.density.panels.get(index) {
            Some(panel) if t > panel.low => self.later[index + 1] + panel.integral_after(t - panel.low),
            _ => self.later[index],
        }
    }

    pub fn sf(&self, t: f64, side: Side) -> f64 {
        let atoms: f64 = self.atoms.iter().filter(|atom| !atom.is_reached(t, side)).map(|atom| atom.mass).sum();
        atoms + self.diffuse_mass_after(t)
    }

    /// E[f(t - X); X <= t].
    pub fn convolve(&self, f: &Piecewise, t: f64, side: Side) -> f64 {
        self.convolve_mapped(f, t, side, |value| value)
    }

    /// E[map(f(t - X)); X <= t].
    pub fn convolve_mapped(&self, f: &Piecewise, t: f64, side: Side, map: impl Fn(f64) -> f64) -> f64 {
        let reached = self.atoms.iter().take_while(|atom| atom.is_reached(t, side));
        let atoms: f64 = reached.map(|atom| atom.mass * map(f.shifted(t, atom.at, side))).sum();
        atoms + self.density.convolve_mapped(f, t, map)
    }
}
