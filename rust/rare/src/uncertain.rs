//! Inputs whose distribution is itself uncertain. Two further inputs choose among weighted draws of it, the first by
//! their median and the second by their spread, so that a small move mostly means a small change.

use perdure_distributions::{Law, lifetime};
use perdure_numerics::special::normal;

/// A draw's place among all, its law, and the share of its slab up to it.
type Draw = (usize, Law, f64);

pub struct Uncertain {
    /// The inputs that share one draw.
    inputs: Vec<usize>,
    /// The first of the two inputs that choose it.
    chooser: usize,
    /// Draws of like median, with the share of all up to them.
    slabs: Vec<(Vec<Draw>, f64)>,
}

fn accumulate<'a>(weights: impl Iterator<Item = &'a mut f64>) -> f64 {
    let (mut weights, mut total): (Vec<_>, _) = (weights.collect(), 0.0);
    for weight in &mut weights {
        total += **weight;
        **weight = total;
    }
    weights.into_iter().for_each(|share| *share /= total);
    total
}

impl Uncertain {
    pub fn new(draws: &[(Law, f64)], inputs: Vec<usize>, chooser: usize) -> Self {
        let keyed = |(i, (law, weight)): (usize, &(Law, f64))| {
            ([lifetime::typical(law), lifetime::spread(law) / lifetime::typical(law)], (i, law.clone(), *weight))
        };
        let mut draws: Vec<_> = draws.iter().enumerate().map(keyed).collect();
        draws.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let slab = |members: &mut [([f64; 2], Draw)]| {
            members.sort_by(|a, b| a.0[1].total_cmp(&b.0[1]));
            let mut members: Vec<Draw> = members.iter().map(|member| member.1.clone()).collect();
            let total = accumulate(members.iter_mut().map(|member| &mut member.2));
            (members, total)
        };
        let size = draws.len().isqrt();
        let mut slabs: Vec<_> = draws.chunks_mut(size).map(slab).collect();
        accumulate(slabs.iter_mut().map(|slab| &mut slab.1));
        Self { inputs, chooser, slabs }
    }

    /// Turns the normal scores of the inputs into values, and those of the first chooser into the draw's place.
    pub(crate) fn apply(&self, columns: &mut [f64], rows: usize) {
        for row in 0..rows {
            let [across, along] = [0, 1].map(|i| normal::cdf(columns[(self.chooser + i) * rows + row]));
            let slab = &self.slabs[self.slabs.partition_point(|slab| slab.1 < across).min(self.slabs.len() - 1)].0;
            let (place, law, _) = &slab[slab.partition_point(|draw| draw.2 < along).min(slab.len() - 1)];
            self.inputs.iter().for_each(|&input| law.at_scores(&mut columns[input * rows + row..][..1]));
            columns[self.chooser * rows + row] = *place as f64;
        }
    }
}
