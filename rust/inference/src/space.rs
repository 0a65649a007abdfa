//! Parameters as users know them, and the unconstrained coordinates behind them.

use perdure_numerics::special::softplus;
use perdure_numerics::{Error, Result, require};

#[derive(Clone, Copy, Debug)]
pub enum Domain {
    /// Any number; a change by `unit` is large.
    Real {
        unit: f64,
    },
    Above(f64),
    Below(f64),
    Between(f64, f64),
}

impl Domain {
    pub const POSITIVE: Self = Self::Above(0.0);
    pub const SHARE: Self = Self::Between(0.0, 1.0);

    pub fn value(self, coordinate: f64) -> f64 {
        match self {
            Self::Real { unit } => unit * coordinate,
            Self::Above(floor) => floor + coordinate.exp(),
            Self::Below(limit) => limit - (-coordinate).exp(),
            Self::Between(low, high) => low + (high - low) / (1.0 + (-coordinate).exp()),
        }
    }

    /// Not finite for a value outside the domain.
    pub fn coordinate(self, value: f64) -> f64 {
        match self {
            Self::Real { unit } => value / unit,
            Self::Above(floor) => (value - floor).ln(),
            Self::Below(limit) => -(limit - value).ln(),
            Self::Between(low, high) => ((value - low) / (high - value)).ln(),
        }
    }

    /// The log of the value's derivative, up to a constant.
    pub fn ln_stretch(self, coordinate: f64) -> f64 {
        match self {
            Self::Real { .. } => 0.0,
            Self::Above(_) => coordinate,
            Self::Below(_) => -coordinate,
            Self::Between(..) => coordinate - 2.0 * softplus(coordinate),
        }
    }

    fn describe(self) -> String {
        match self {
            Self::Real { .. } => "a finite number".into(),
            Self::Above(floor) => format!("a finite number above {floor}"),
            Self::Below(limit) => format!("a finite number below {limit}"),
            Self::Between(low, high) => format!("strictly between {low} and {high}"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub domain: Domain,
    pub fixed: Option<f64>,
}

/// Values are given for all parameters, and coordinates for the free ones.
#[derive(Clone, Debug)]
pub struct Space(pub Vec<Parameter>);

impl Space {
    pub fn new(parameters: impl IntoIterator<Item = (&'static str, Domain)>) -> Self {
        Self(parameters.into_iter().map(|(name, domain)| Parameter { name, domain, fixed: None }).collect())
    }

    pub fn with_fixed(mut self, values: &[(String, f64)]) -> Result<Self> {
        for (name, value) in values {
            let place = self.place(name)?;
            let domain = self.0[place].domain;
            require!(
                domain.coordinate(*value).is_finite(),
                "a fixed {name} must be {}, not {value}",
                domain.describe()
            );
            self.0[place].fixed = Some(*value);
        }
        Ok(self)
    }

    pub fn place(&self, name: &str) -> Result<usize> {
        self.0.iter().position(|parameter| parameter.name == name).ok_or_else(|| {
            let names: Vec<_> = self.0.iter().map(|parameter| parameter.name).collect();
            Error::Input(format!("the model has no parameter {name:?}; use one of {}", names.join(", ")))
        })
    }

    pub fn values(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut free = coordinates.iter();
        let mut next = |domain: Domain| free.next().map_or(f64::NAN, |&x| domain.value(x));
        self.0.iter().map(|parameter| parameter.fixed.unwrap_or_else(|| next(parameter.domain))).collect()
    }

    pub fn coordinates(&self, values: &[f64]) -> Vec<f64> {
        let free = self.0.iter().zip(values).filter(|(parameter, _)| parameter.fixed.is_none());
        free.map(|(parameter, &value)| parameter.domain.coordinate(value)).collect()
    }
}
