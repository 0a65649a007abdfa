//! What the fitting code needs to know of a family with one or two parameters.

use std::fmt::Debug;

use perdure_distributions::{Law, Tails};
use perdure_numerics::{Error, Result};

use crate::jet::{Jet, Slopes, Term};
use crate::likelihood::Part;
use crate::parameter::{Parameter, Point, Values};
use crate::sample::Sample;

pub type Family = &'static dyn Fittable;

/// Where a family has its location parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Age,
    LogAge,
}

#[derive(Clone, Copy, Debug)]
pub struct Description {
    /// As users ask for it.
    pub name: &'static str,
    /// As it is written within a sentence.
    pub title: &'static str,
    /// A scale or mu, and at most one of shape and sigma, in the order in which users give them.
    pub parameters: &'static [Parameter],
    pub axis: Axis,
    /// Whether `auto` tries it.
    pub is_ranked: bool,
}

/// A family in which z = (y - location) / spread has one standard distribution, where y is the age or its log.
pub trait LocationScale: Debug + Sync {
    const DESCRIPTION: Description;

    /// The log of the standard density, distribution function or survival function, with two derivatives in z.
    /// It runs in vector code if it is marked `#[inline(always)]` and uses the functions of `numerics::vector`.
    fn slopes(part: Part, z: f64) -> Slopes;

    /// The quantile of the standard distribution.
    fn quantile(p: Tails) -> f64;

    fn law(values: Values) -> Result<Law>;
}

/// Every [`LocationScale`] family is one; the gamma, whose form changes with its shape, implements it directly.
/// A call covers a whole sample, so the loops over records are compiled for each family.
pub trait Fittable: Debug + Sync {
    fn description(&self) -> Description;

    fn law_of(&self, values: Values) -> Result<Law>;

    /// The log-likelihood, with every constant kept.
    fn loglik(&self, sample: &Sample, point: Point) -> f64;

    /// The same with its derivatives.
    fn jet(&self, sample: &Sample, point: Point) -> Jet;

    /// How far a quantile lies beyond the location.
    fn quantile_offset(&self, p: Tails, ln_spread: f64) -> f64;

    /// The [`LocationScale::slopes`] of such a family, for likelihoods in which each row has a location of its own.
    fn standard_slopes(&self) -> Option<fn(Part, f64) -> Slopes> {
        None
    }

    /// How far the anchor lies beyond the location.
    fn anchor_offset(&self, _ln_spread: f64) -> f64 {
        0.0
    }

    /// The distance along the axis over which the log density changes its form.
    fn width(&self, ln_spread: f64) -> f64 {
        ln_spread.exp()
    }

    /// Roughly the spread at which lives scatter this far along the axis.
    fn spread_for(&self, scatter: f64) -> f64 {
        scatter
    }

    /// The default prior, as a log density in (location, log spread): one over the standard deviation of log life.
    /// On the axis of age it is flat, since with that factor the normal's stocks are too large.
    fn ln_prior(&self, ln_spread: f64) -> f64 {
        match self.description().axis {
            Axis::LogAge => -ln_spread,
            Axis::Age => 0.0,
        }
    }
}

impl<F: LocationScale> Fittable for F {
    fn description(&self) -> Description {
        F::DESCRIPTION
    }

    fn law_of(&self, values: Values) -> Result<Law> {
        F::law(values)
    }

    fn loglik(&self, sample: &Sample, point: Point) -> f64 {
        let (location, per_spread) = (point.location, (-point.ln_spread).exp());
        let sum = sample.total(
            #[inline(always)]
            move |is_exact, y| F::slopes(Part::common(is_exact), (y - location) * per_spread)[0],
            |part, y| F::slopes(part, (y - location) * per_spread)[0],
        );
        sample.ln_jacobian + sum - sample.exact_count * point.ln_spread
    }

    fn jet(&self, sample: &Sample, point: Point) -> Jet {
        let (location, per_spread) = (point.location, (-point.ln_spread).exp());
        let [value, a, b, aa, ab, bb] = sample.common_sums(
            #[inline(always)]
            move |is_exact, y| {
                let Jet { value, gradient: [a, b], hessian: [aa, ab, bb] } =
                    jet_at::<F>(Part::common(is_exact), (y - location) * per_spread);
                [value, a, b, aa, ab, bb]
            },
        );
        let common = Jet { value, gradient: [a, b], hessian: [aa, ab, bb] };
        let mut jet = sample.with_inspected(common, &|part, y| jet_at::<F>(part, (y - location) * per_spread));
        // Each density is divided by the spread.
        let per_density = Jet { value: -point.ln_spread, gradient: [0.0, 1.0], hessian: [0.0, 0.0, -1.0] };
        jet.add_scaled(&per_density, sample.exact_count);
        jet.value += sample.ln_jacobian;
        jet
    }

    fn quantile_offset(&self, p: Tails, ln_spread: f64) -> f64 {
        ln_spread.exp() * F::quantile(p)
    }

    fn standard_slopes(&self) -> Option<fn(Part, f64) -> Slopes> {
        Some(F::slopes)
    }
}

#[inline(always)]
fn jet_at<F: LocationScale>(part: Part, z: f64) -> Jet {
    Jet::of_score(z, F::slopes(part, z))
}

impl dyn Fittable {
    pub fn name(&self) -> &'static str {
        self.description().name
    }

    pub fn parameters(&self) -> &'static [Parameter] {
        self.description().parameters
    }

    pub fn law(&self, point: Point) -> Result<Law> {
        self.law_of(Values::at(point.location + self.anchor_offset(point.ln_spread), point.ln_spread))
    }

    /// The distribution with these parameters, in the family's order.
    pub fn law_with(&self, values: &[f64]) -> Result<Law> {
        self.law_of(Values::given(self.parameters(), values)?)
    }

    pub(crate) fn is_logarithmic(&self) -> bool {
        self.description().axis == Axis::LogAge
    }

    /// Without a shape or a sigma, the spread is 1.
    pub(crate) fn has_spread(&self) -> bool {
        self.parameters().iter().any(|parameter| parameter.is_spread())
    }

    pub(crate) fn parameter(&self, name: &str) -> Result<Parameter> {
        self.parameters().iter().copied().find(|parameter| parameter.name() == name).ok_or_else(|| {
            let names: Vec<_> = self.parameters().iter().map(|parameter| parameter.name()).collect();
            Error::Input(format!("the {} family has no parameter {name:?}; use {}", self.name(), names.join(" or ")))
        })
    }

    /// The member with these parameters, in the family's order.
    pub(crate) fn point(&self, values: &[f64]) -> Point {
        let coordinate = |is_spread: bool| {
            let mut given = self.parameters().iter().zip(values).filter(|(each, _)| each.is_spread() == is_spread);
            given.next().map_or(0.0, |(parameter, &value)| parameter.place(value))
        };
        let ln_spread = coordinate(true);
        Point { location: coordinate(false) - self.anchor_offset(ln_spread), ln_spread }
    }

    pub(crate) fn values(&self, point: Point) -> Vec<f64> {
        let anchor = point.location + self.anchor_offset(point.ln_spread);
        self.parameters()
            .iter()
            .map(|each| each.value(if each.is_spread() { point.ln_spread } else { anchor }))
            .collect()
    }
}
