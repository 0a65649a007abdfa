use std::sync::Arc;

use perdure_distributions::{self as laws, Law, Tails};
use perdure_numerics::special::gamma::{StandardGamma, trigamma};
use perdure_numerics::{Result, vector};

use crate::family::{Axis, Description, Fittable};
use crate::jet::{Jet, Slopes};
use crate::likelihood::{Part, scaled, tail_slopes};
use crate::parameter::{Parameter, Point, Values};
use crate::sample::{Sample, Weighted};

/// The relative step in a gamma's shape, whose incomplete function has no handy derivative.
const SHAPE_STEP: f64 = 2e-3;

/// The location is the log of the mean, and the spread is one over the shape.
#[derive(Debug)]
pub struct Gamma;

impl Fittable for Gamma {
    fn description(&self) -> Description {
        Description {
            name: "gamma",
            title: "gamma",
            parameters: &[Parameter::Shape, Parameter::Scale],
            axis: Axis::LogAge,
            is_ranked: true,
        }
    }

    fn law_of(&self, values: Values) -> Result<Law> {
        Ok(Arc::new(laws::Gamma::new(values.shape, values.scale)?))
    }

    fn loglik(&self, sample: &Sample, point: Point) -> f64 {
        let gamma = LogGamma::new((-point.ln_spread).exp());
        let [common] = sample.by_blocks(
            |block| [gamma.of_exact(block, point.location)[0]],
            |block| [gamma.ln_survivals(block, point.location).map(|(count, _, ln_sf)| count * ln_sf).sum()],
        );
        sample.ln_jacobian + sample.with_inspected(common, &|part, y| gamma.slopes(part, y - point.location)[0])
    }

    fn jet(&self, sample: &Sample, point: Point) -> Jet {
        let (location, spread) = (point.location, point.ln_spread.exp());
        let stencil = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|i| LogGamma::new((1.0 + i * SHAPE_STEP) / spread));
        let by_differences = |at: [Slopes; 5]| {
            let along = |i: usize| (8.0 * (at[3][i] - at[1][i]) - (at[4][i] - at[0][i])) / (12.0 * SHAPE_STEP);
            let [value, first, second] = at[2];
            let bend = (at[3][0] - 2.0 * value + at[1][0]) / (SHAPE_STEP * SHAPE_STEP);
            let hessian = [spread * spread * second, spread * (first - along(1)), bend];
            Jet { value, gradient: [-spread * first, along(0)], hessian }
        };
        let common = stencil.each_ref().map(|gamma| {
            sample.by_blocks(|block| gamma.of_exact(block, location), |block| gamma.of_survivors(block, location))
        });
        let term = |part, y: f64| by_differences(stencil.each_ref().map(|gamma| gamma.slopes(part, y - location)));
        let mut jet = sample.with_inspected(by_differences(common), &term);
        jet.value += sample.ln_jacobian;
        jet
    }

    fn quantile_offset(&self, p: Tails, ln_spread: f64) -> f64 {
        ln_spread + StandardGamma::new(1.0 / ln_spread.exp()).ln_quantile(p.below, p.above)
    }

    fn anchor_offset(&self, ln_spread: f64) -> f64 {
        ln_spread
    }

    fn width(&self, ln_spread: f64) -> f64 {
        (0.5 * ln_spread).exp().min(1.0)
    }

    /// The log of life scatters by the root of a small spread, and by about a large spread itself.
    fn spread_for(&self, scatter: f64) -> f64 {
        scatter * scatter.min(1.0)
    }

    fn ln_prior(&self, ln_spread: f64) -> f64 {
        -0.5 * trigamma((-ln_spread).exp()).ln()
    }
}

/// The logarithm of a gamma variable of mean 1.
#[derive(Clone, Copy)]
struct LogGamma {
    shape: f64,
    ln_shape: f64,
    /// The log density at 0, which is its highest.
    ln_peak: f64,
    standard: StandardGamma,
}

impl LogGamma {
    fn new(shape: f64) -> Self {
        let (ln_shape, standard) = (shape.ln(), StandardGamma::new(shape));
        Self { shape, ln_shape, ln_peak: standard.ln_kernel(shape, ln_shape), standard }
    }

    #[inline(always)]
    fn density_slopes(&self, y: f64) -> Slopes {
        let excess = vector::exp_m1(y);
        [self.ln_peak + self.shape * (y - excess), -self.shape * excess, -self.shape * (excess + 1.0)]
    }

    /// `side` is 1 for the lower tail, and -1 for the upper.
    #[inline(always)]
    fn tail_slopes(&self, y: f64, ln_tail: f64, side: f64) -> Slopes {
        let [ln_density, slope, _] = self.density_slopes(y);
        tail_slopes(ln_tail, side * vector::exp(ln_density - ln_tail), slope)
    }

    fn slopes(&self, part: Part, y: f64) -> Slopes {
        let (x, ln_x) = (self.shape * y.exp(), self.ln_shape + y);
        match part {
            Part::Density => self.density_slopes(y),
            Part::Cdf => self.tail_slopes(y, self.standard.ln_cdf(x, ln_x), 1.0),
            Part::Survival => self.tail_slopes(y, self.standard.ln_sf(x, ln_x), -1.0),
        }
    }

    fn of_exact(self, block: &[Weighted], location: f64) -> Slopes {
        vector::sums(
            block,
            #[inline(always)]
            move |point| scaled(self.density_slopes(point.place - location), point.count),
        )
    }

    fn of_survivors(self, block: &[Weighted], location: f64) -> Slopes {
        vector::sums(
            &self.ln_survivals(block, location).collect::<Vec<_>>(),
            #[inline(always)]
            move |&(count, y, ln_sf)| scaled(self.tail_slopes(y, ln_sf, -1.0), count),
        )
    }

    /// Each point's count, its distance from the location, and the log of the chance to outlive it.
    fn ln_survivals(&self, block: &[Weighted], location: f64) -> impl Iterator<Item = (f64, f64, f64)> {
        let mut logs: Vec<f64> = block.iter().map(|point| self.ln_shape + (point.place - location)).collect();
        self.standard.ln_sf_each(&mut logs);
        block.iter().zip(logs).map(move |(point, ln_sf)| (point.count, point.place - location, ln_sf))
    }
}
