use super::Piecewise;
use crate::gauss::Rule;
use crate::linear::dot;

/// The integral of a table from zero on.
pub struct Primitive {
    integrand: Piecewise,
    /// For each panel and one more, the integral over all earlier panels.
    earlier: Vec<f64>,
}

impl Primitive {
    pub fn new(integrand: Piecewise) -> Self {
        let mut earlier = vec![0.0];
        integrand.panels.iter().for_each(|panel| earlier.push(earlier[earlier.len() - 1] + panel.integral()));
        Self { integrand, earlier }
    }

    pub fn integrand(&self) -> &Piecewise {
        &self.integrand
    }

    pub fn at(&self, t: f64) -> f64 {
        let index = self.integrand.index_after(t);
        let within = self.integrand.panels.get(index).map_or(0.0, |panel| {
            (t - panel.low) * dot(&panel.at_gauss_nodes(0.0, t - panel.low), &Rule::of(super::POINTS).weights)
        });
        self.earlier[index] + within
    }
}
