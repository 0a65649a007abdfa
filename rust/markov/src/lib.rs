//! Continuous-time Markov chains (CTMCs). Probabilities are only added, multiplied and divided, so tiny ones keep
//! their digits.

mod absorption;
mod classes;
mod elimination;
mod generator;
mod iteration;
mod measures;
mod numbering;
mod ordering;
mod paths;
mod rates;
mod squaring;
mod steady;
mod stencil;
mod transient;
mod uniformised;

pub use classes::ClosedClasses;
pub use generator::Generator;
pub use measures::{Transient, Wanted};
pub use paths::Visit;
pub use rates::Rates;
pub use steady::SteadyState;
