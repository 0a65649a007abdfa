//! Draws of a life that are kept as the parameters of their families, and scored eight at a time.

use perdure_distributions::{Draws, Law, Score};
use perdure_numerics::Result;
use perdure_numerics::lanes::{LANES, Lanes};
use perdure_numerics::order::ascending;

use crate::curves::Curve;
use crate::gaussian::{Point, side_by_side};

/// A life's parameters with its weight, and how steeply its hazard rises.
pub struct Particle {
    pub point: Point,
    pub weight: f64,
    pub steepness: f64,
}

/// They are numbered by the steepness of their hazard.
pub struct Drawn {
    families: Vec<(Curve, Vec<Particle>)>,
    /// For each draw: its family, and its place there and among all particles.
    places: Vec<Place>,
    total_weight: f64,
}

#[derive(Clone, Copy)]
struct Place {
    family: usize,
    within: usize,
    overall: usize,
}

impl Drawn {
    pub fn new(families: Vec<(Curve, Vec<Particle>)>) -> Self {
        let (mut places, mut steepness, mut total_weight) = (Vec::new(), Vec::new(), 0.0);
        for (family, (_, particles)) in families.iter().enumerate() {
            for (within, particle) in particles.iter().enumerate() {
                places.push(Place { family, within, overall: places.len() });
                steepness.push(particle.steepness);
                total_weight += particle.weight;
            }
        }
        Self { places: ascending(&steepness).map(|place| places[place]).collect(), families, total_weight }
    }

    fn at(&self, index: usize) -> (&Curve, &Particle) {
        let Place { family, within, .. } = self.places[index];
        (&self.families[family].0, &self.families[family].1[within])
    }
}

impl Draws for Drawn {
    fn count(&self) -> usize {
        self.places.len()
    }

    fn weight(&self, index: usize) -> f64 {
        self.at(index).1.weight / self.total_weight
    }

    fn law(&self, index: usize) -> Result<Law> {
        let (curve, particle) = self.at(index);
        curve.law(&particle.point)
    }

    fn scores(&self, ages: &[f64], score: Score) -> Vec<f64> {
        let (mut scores, mut logs) = (Vec::with_capacity(self.count()), vec![Lanes::ZERO; ages.len()]);
        for (curve, particles) in &self.families {
            let curve = curve.at(ages);
            for run in particles.chunks(LANES) {
                let points = side_by_side(&std::array::from_fn::<_, LANES, _>(|i| run[i.min(run.len() - 1)].point));
                curve.cumulative(&points, run.len(), &mut logs);
                logs.iter_mut().for_each(|hazard| *hazard = -*hazard);
                scores.extend_from_slice(&score(&logs).0[..run.len()]);
            }
        }
        self.places.iter().map(|place| scores[place.overall]).collect()
    }
}
