//! Probability distributions. Both tails and their logarithms are computed directly, never as one minus the other.

mod capped;
mod competing_risks;
mod defective;
mod deterministic;
mod distribution;
mod draw;
mod gamma;
mod gev;
mod gpd;
mod levelled;
mod loglogistic;
mod lognormal;
mod mixture;
mod normal;
mod remaining;
mod scaled_hazard;
mod tabulated;
mod uniform;
mod weibull;

pub mod batch;
pub mod expectation;
pub mod lifetime;
pub mod parameter;

pub use capped::Capped;
pub use competing_risks::CompetingRisks;
pub use defective::Defective;
pub use deterministic::Deterministic;
pub use distribution::{Distribution, Law, SAMPLES_AHEAD, Tails};
pub use draw::{Draw, Draws, Score, ln_survivals};
pub use gamma::Gamma;
pub use gev::Gev;
pub use gpd::Gpd;
pub use levelled::Levelled;
pub use loglogistic::LogLogistic;
pub use lognormal::LogNormal;
pub use mixture::Mixture;
pub use normal::Normal;
pub use parameter::Scale;
pub use remaining::Remaining;
pub use scaled_hazard::ScaledHazard;
pub use tabulated::{Outline, Tabulated, ln_hazard};
pub use uniform::Uniform;
pub use weibull::Weibull;
