//! The log-likelihood of a sample, with every constant kept.

use std::f64::consts::LN_2;

use perdure_numerics::special::gamma::StandardGamma;
use perdure_numerics::special::{ln_failure_at_ln_hazard, normal, softplus};
use perdure_numerics::vector;
use rayon::prelude::*;

use crate::jet::{Jet, Slopes, Term};
use crate::sample::{Sample, Weighted};
use crate::{Family, Point};

/// Longer lists are summed in parallel, in blocks of this length so that the order of addition is fixed.
const BLOCK: usize = 4096;
/// The relative step in a gamma's shape, whose incomplete function has no handy derivative.
const SHAPE_STEP: f64 = 2e-3;

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Density,
    Below,
    Above,
}

impl Sample {
    pub fn loglik(&self, family: Family, point: Point) -> f64 {
        let scale = (-point.ln_spread).exp();
        let score = |y: f64| (y - point.location) * scale;
        let sum = match family {
            Family::Weibull | Family::Exponential => self.weibull_total(point.location, scale),
            Family::LogNormal | Family::Normal => self.total(|part, y| gaussian_value(part, score(y))),
            Family::LogLogistic => self.total(|part, y| logistic_value(part, score(y))),
            Family::Gamma => {
                let gamma = LogGamma::new(scale);
                return self.ln_jacobian + self.total(|part, y| gamma.value(part, y - point.location));
            }
        };
        self.ln_jacobian + sum - self.exact_count * point.ln_spread
    }

    pub fn jet(&self, family: Family, point: Point) -> Jet {
        let mut jet = match family {
            Family::Weibull | Family::Exponential => self.weibull_jet(point),
            Family::LogNormal | Family::Normal => self.scored_jet(point, gaussian),
            Family::LogLogistic => self.scored_jet(point, logistic),
            Family::Gamma => self.gamma_jet(point),
        };
        jet.value += self.ln_jacobian;
        jet
    }

    /// The two common lists need only the first moments of their cumulative hazards, which vector code sums.
    fn weibull_jet(&self, point: Point) -> Jet {
        let (location, scale) = (point.location, (-point.ln_spread).exp());
        let moments = |points: &[Weighted]| {
            block_sums(
                points,
                #[inline(always)]
                move |&(y, count)| {
                    let z = (y - location) * scale;
                    let hazard = count * vector::exp(z);
                    [hazard, hazard * z, hazard * z * z, count * z]
                },
            )
        };
        let ([a, b, c, scores], [d, e, f, _]) = (moments(&self.exact), moments(&self.after));
        let (hazard, first, second) = (a + d, b + e, c + f);
        let gradient = [hazard - self.exact_count, scores - first];
        let common = Jet { value: scores - hazard, gradient, hessian: [-hazard, first, -second] };
        let term = |part, y: f64| {
            let z = (y - location) * scale;
            Jet::of_score(z, extreme_value(part, z))
        };
        self.stretched(self.with_others(common, &term), point)
    }

    fn weibull_total(&self, location: f64, scale: f64) -> f64 {
        self.vector_total(
            #[inline(always)]
            move |is_exact, y| {
                let z = (y - location) * scale;
                if is_exact { z - vector::exp(z) } else { -vector::exp(z) }
            },
            |part, y| extreme_value(part, (y - location) * scale)[0],
        )
    }

    /// Like `total`, with the two common parts in vector code: `common` is told whether the density is meant.
    pub fn vector_total(
        &self,
        common: impl Fn(bool, f64) -> f64 + Copy + Sync,
        term: impl Fn(Part, f64) -> f64 + Sync,
    ) -> f64 {
        let [exact] = block_sums(
            &self.exact,
            #[inline(always)]
            move |&(y, count)| [count * common(true, y)],
        );
        let [after] = block_sums(
            &self.after,
            #[inline(always)]
            move |&(y, count)| [count * common(false, y)],
        );
        self.with_others(exact + after, &term)
    }

    fn scored_jet(&self, point: Point, standard: impl Fn(Part, f64) -> Slopes + Sync) -> Jet {
        let scale = (-point.ln_spread).exp();
        let jet = self.total(|part, y| {
            let z = (y - point.location) * scale;
            Jet::of_score(z, standard(part, z))
        });
        self.stretched(jet, point)
    }

    /// Adds the factor by which the spread thins each density.
    fn stretched(&self, mut jet: Jet, point: Point) -> Jet {
        let stretch = Jet { value: -point.ln_spread, gradient: [0.0, 1.0], hessian: [0.0, 0.0, -1.0] };
        jet.add_scaled(&stretch, self.exact_count);
        jet
    }

    fn gamma_jet(&self, point: Point) -> Jet {
        let spread = point.ln_spread.exp();
        let stencil = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|i| LogGamma::new((1.0 + i * SHAPE_STEP) / spread));
        self.total(|part, y| {
            let at = stencil.each_ref().map(|gamma| gamma.slopes(part, y - point.location));
            let along = |i: usize| (8.0 * (at[3][i] - at[1][i]) - (at[4][i] - at[0][i])) / (12.0 * SHAPE_STEP);
            let [value, first, second] = at[2];
            let bend = (at[3][0] - 2.0 * value + at[1][0]) / (SHAPE_STEP * SHAPE_STEP);
            let hessian = [spread * spread * second, spread * (first - along(1)), bend];
            Jet { value, gradient: [-spread * first, along(0)], hessian }
        })
    }

    pub fn total<T: Term>(&self, term: impl Fn(Part, f64) -> T + Sync) -> T {
        let mut sum = weighted_sum(&self.exact, |&y| term(Part::Density, y));
        sum.add_scaled(&weighted_sum(&self.after, |&y| term(Part::Above, y)), 1.0);
        self.with_others(sum, &term)
    }

    /// Adds the terms of inspections and late entries.
    fn with_others<T: Term>(&self, mut sum: T, term: &(impl Fn(Part, f64) -> T + Sync)) -> T {
        let each = |points: &[Weighted], part| weighted_sum(points, |&y| term(part, y));
        let between = weighted_sum(&self.between, |&[low, high]| {
            let survived = term(Part::Above, low);
            if survived.value() < -LN_2 {
                survived.ln_difference(&term(Part::Above, high))
            } else {
                term(Part::Below, high).ln_difference(&term(Part::Below, low))
            }
        });
        sum.add_scaled(&each(&self.before, Part::Below), 1.0);
        sum.add_scaled(&each(&self.entered, Part::Above), -1.0);
        sum.add_scaled(&between, 1.0);
        sum
    }
}

fn block_sums<const N: usize>(points: &[Weighted], terms: impl Fn(&Weighted) -> [f64; N] + Copy + Sync) -> [f64; N] {
    if points.len() <= BLOCK {
        return vector::sums(points, terms);
    }
    let blocks: Vec<_> = points.par_chunks(BLOCK).map(|block| vector::sums(block, terms)).collect();
    std::array::from_fn(|i| blocks.iter().map(|sums| sums[i]).sum())
}

fn weighted_sum<Place: Sync, T: Term>(items: &[(Place, f64)], term: impl Fn(&Place) -> T + Sync) -> T {
    let add = |mut sum: T, (term, weight): (T, f64)| {
        sum.add_scaled(&term, weight);
        sum
    };
    let block = |items: &[(Place, f64)]| items.iter().map(|(at, count)| (term(at), *count)).fold(T::default(), add);
    if items.len() <= BLOCK {
        return block(items);
    }
    let sums: Vec<T> = items.par_chunks(BLOCK).map(block).collect();
    sums.into_iter().map(|sum| (sum, 1.0)).fold(T::default(), add)
}

/// The slopes of a log tail, from the signed ratio of density to tail and the slope of the log density.
fn tail_slopes(value: f64, ratio: f64, density_slope: f64) -> Slopes {
    [value, ratio, if ratio == 0.0 { 0.0 } else { ratio * (density_slope - ratio) }]
}

fn extreme_value(part: Part, z: f64) -> Slopes {
    let hazard = z.exp();
    match part {
        Part::Density => [z - hazard, 1.0 - hazard, -hazard],
        Part::Above => [-hazard; 3],
        Part::Below => {
            let value = ln_failure_at_ln_hazard(z);
            tail_slopes(value, (z - hazard - value).exp(), 1.0 - hazard)
        }
    }
}

fn gaussian_value(part: Part, z: f64) -> f64 {
    match part {
        Part::Density => normal::ln_pdf(z),
        Part::Below => normal::ln_cdf(z),
        Part::Above => normal::ln_cdf(-z),
    }
}

fn gaussian(part: Part, z: f64) -> Slopes {
    let value = gaussian_value(part, z);
    match part {
        Part::Density => [value, -z, -1.0],
        Part::Below => tail_slopes(value, normal::hazard(-z), -z),
        Part::Above => tail_slopes(value, -normal::hazard(z), -z),
    }
}

fn logistic_value(part: Part, z: f64) -> f64 {
    match part {
        Part::Density => z - 2.0 * softplus(z),
        Part::Below => -softplus(-z),
        Part::Above => -softplus(z),
    }
}

fn logistic(part: Part, z: f64) -> Slopes {
    let (value, below, above) = (logistic_value(part, z), 1.0 / (1.0 + (-z).exp()), 1.0 / (1.0 + z.exp()));
    match part {
        Part::Density => [value, above - below, -2.0 * below * above],
        Part::Below => [value, above, -below * above],
        Part::Above => [value, -below, -below * above],
    }
}

/// The logarithm of a gamma variable of mean 1.
struct LogGamma {
    shape: f64,
    ln_shape: f64,
    standard: StandardGamma,
}

impl LogGamma {
    fn new(shape: f64) -> Self {
        Self { shape, ln_shape: shape.ln(), standard: StandardGamma::new(shape) }
    }

    fn value(&self, part: Part, y: f64) -> f64 {
        let (x, ln_x) = (self.shape * y.exp(), self.ln_shape + y);
        match part {
            Part::Density => self.standard.ln_kernel(x, ln_x),
            Part::Below => self.standard.ln_cdf(x, ln_x),
            Part::Above => self.standard.ln_sf(x, ln_x),
        }
    }

    fn slopes(&self, part: Part, y: f64) -> Slopes {
        let (value, density_slope) = (self.value(part, y), -self.shape * y.exp_m1());
        let ratio = || (self.value(Part::Density, y) - value).exp();
        match part {
            Part::Density => [value, density_slope, density_slope - self.shape],
            Part::Below => tail_slopes(value, ratio(), density_slope),
            Part::Above => tail_slopes(value, -ratio(), density_slope),
        }
    }
}
