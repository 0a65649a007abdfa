use std::sync::Arc;

use perdure_distributions::{Gamma, Law, LogLogistic, LogNormal, Normal, Scale, Tails, Weibull};
use perdure_numerics::special::gamma::{StandardGamma, trigamma};
use perdure_numerics::{Error, Result, require};

/// The families that can be fitted. Each has a location on its own axis: the log of age, or age for the normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Weibull,
    Exponential,
    Gamma,
    LogNormal,
    LogLogistic,
    Normal,
}

/// A member of a family. The spread is sigma, or one over the shape; a gamma's location is the log of its mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub location: f64,
    pub ln_spread: f64,
}

/// What a parameter that users know stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Parameter {
    Shape,
    Sigma,
    Scale,
    Mu,
}

impl Parameter {
    pub fn name(self) -> &'static str {
        match self {
            Self::Shape => "shape",
            Self::Sigma => "sigma",
            Self::Scale => "scale",
            Self::Mu => "mu",
        }
    }

    pub fn is_spread(self) -> bool {
        matches!(self, Self::Shape | Self::Sigma)
    }

    /// The parameter's value at a coordinate: a log spread, or an anchor.
    pub fn value(self, coordinate: f64) -> f64 {
        match self {
            Self::Shape => (-coordinate).exp(),
            Self::Sigma | Self::Scale => coordinate.exp(),
            Self::Mu => coordinate,
        }
    }

    fn place(self, value: f64) -> f64 {
        match self {
            Self::Shape => -value.ln(),
            Self::Sigma | Self::Scale => value.ln(),
            Self::Mu => value,
        }
    }

    pub fn coordinate(self, value: f64) -> Result<f64> {
        let coordinate = self.place(value);
        let kind = if self == Self::Mu { "a finite" } else { "a positive, finite" };
        require!(coordinate.is_finite(), "a fixed {} must be {kind} number, not {value}", self.name());
        Ok(coordinate)
    }
}

impl Family {
    pub const ALL: [Self; 6] =
        [Self::Weibull, Self::Exponential, Self::Gamma, Self::LogNormal, Self::LogLogistic, Self::Normal];

    pub fn name(self) -> &'static str {
        match self {
            Self::Weibull => "weibull",
            Self::Exponential => "exponential",
            Self::Gamma => "gamma",
            Self::LogNormal => "lognormal",
            Self::LogLogistic => "loglogistic",
            Self::Normal => "normal",
        }
    }

    pub fn named(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|family| family.name() == name).ok_or_else(|| {
            Error::Input(format!("family {name:?} is unknown; use auto, {}", Self::ALL.map(Self::name).join(", ")))
        })
    }

    pub(crate) fn parameters(self) -> &'static [Parameter] {
        match self {
            Self::Exponential => &[Parameter::Scale],
            Self::Weibull | Self::Gamma | Self::LogLogistic => &[Parameter::Shape, Parameter::Scale],
            Self::LogNormal | Self::Normal => &[Parameter::Mu, Parameter::Sigma],
        }
    }

    pub(crate) fn parameter(self, name: &str) -> Result<Parameter> {
        self.parameters().iter().copied().find(|parameter| parameter.name() == name).ok_or_else(|| {
            let names: Vec<_> = self.parameters().iter().map(|parameter| parameter.name()).collect();
            Error::Input(format!("the {} family has no parameter {name:?}; use {}", self.name(), names.join(" or ")))
        })
    }

    pub(crate) fn is_logarithmic(self) -> bool {
        self != Self::Normal
    }

    /// How far the anchor, which is mu or the log of the scale, lies beyond the location.
    pub(crate) fn anchor_offset(self, ln_spread: f64) -> f64 {
        if self == Self::Gamma { ln_spread } else { 0.0 }
    }

    /// How far a quantile lies beyond the location.
    pub(crate) fn quantile_offset(self, p: Tails, ln_spread: f64) -> f64 {
        let spread = ln_spread.exp();
        match self {
            Self::Weibull | Self::Exponential => spread * (-p.ln_above()).ln(),
            Self::LogNormal | Self::Normal => spread * p.normal_score(),
            Self::LogLogistic => spread * (p.ln_below() - p.ln_above()),
            Self::Gamma => ln_spread + StandardGamma::new(1.0 / spread).ln_quantile(p.below, p.above),
        }
    }

    /// The distance along the axis over which the log density changes its form.
    pub(crate) fn width(self, ln_spread: f64) -> f64 {
        if self == Self::Gamma { (0.5 * ln_spread).exp().min(1.0) } else { ln_spread.exp() }
    }

    /// The default prior, as a log density in (location, log spread): one over the standard deviation of log life.
    /// The normal's is flat, since with that factor its stocks are too large.
    pub(crate) fn ln_prior(self, ln_spread: f64) -> f64 {
        match self {
            Self::Gamma => -0.5 * trigamma((-ln_spread).exp()).ln(),
            Self::Normal => 0.0,
            _ => -ln_spread,
        }
    }

    /// The member with these parameters, in the family's order.
    pub(crate) fn point(self, values: &[f64]) -> Point {
        let coordinate = |is_spread: bool| {
            let mut given = self.parameters().iter().zip(values).filter(|(each, _)| each.is_spread() == is_spread);
            given.next().map_or(0.0, |(parameter, &value)| parameter.place(value))
        };
        let ln_spread = coordinate(true);
        Point { location: coordinate(false) - self.anchor_offset(ln_spread), ln_spread }
    }

    pub(crate) fn values(self, point: Point) -> Vec<f64> {
        let anchor = point.location + self.anchor_offset(point.ln_spread);
        self.parameters()
            .iter()
            .map(|each| each.value(if each.is_spread() { point.ln_spread } else { anchor }))
            .collect()
    }

    pub fn law(self, point: Point) -> Result<Law> {
        let anchor = point.location + self.anchor_offset(point.ln_spread);
        let (shape, sigma, scale) = ((-point.ln_spread).exp(), point.ln_spread.exp(), Scale::from_ln(anchor));
        Ok(match self {
            Self::Weibull | Self::Exponential => Arc::new(Weibull::new(shape, scale, 0.0)?),
            Self::Gamma => Arc::new(Gamma::new(shape, scale)?),
            Self::LogNormal => Arc::new(LogNormal::new(anchor, sigma)?),
            Self::LogLogistic => Arc::new(LogLogistic::new(shape, scale)?),
            Self::Normal => Arc::new(Normal::new(anchor, sigma)?),
        })
    }
}
