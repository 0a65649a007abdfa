use perdure_distributions::{Law, lifetime};
use perdure_numerics::Result;
use perdure_numerics::gauss::Rule;
use perdure_numerics::piecewise::{POINTS, Resolution};

use crate::Cumulants;

/// The cumulants of min(life, end), to about six digits. They exist however heavy the tail.
pub fn of_capped(life: &Law, end: f64) -> Result<Cumulants> {
    let resolution = Resolution { end, rtol: 1e-6, narrowest: 1e-13 * end };
    let survival = lifetime::table(life, lifetime::sf(life), 1e-6, resolution)?;
    let (rule, mut raw) = (Rule::of(POINTS), [0.0; 3]);
    for panel in &survival.panels {
        for (i, value) in panel.at_gauss_nodes(0.0, panel.width()).into_iter().enumerate() {
            let (t, mass) = (panel.low + panel.width() * rule.nodes[i], panel.width() * rule.weights[i] * value);
            raw = [raw[0] + mass, raw[1] + 2.0 * t * mass, raw[2] + 3.0 * t * t * mass];
        }
    }
    let [mean, second, third] = raw;
    Ok(Cumulants([mean, (second - mean * mean).max(0.0), third - mean * (3.0 * second - 2.0 * mean * mean)]))
}
