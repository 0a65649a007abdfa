//! The probability that a limit state is 0 or less. All methods work in the space of independent standard normals.

mod automatic;
mod branches;
mod chains;
mod checked;
mod guide;
mod importance;
mod marginal;
mod mixture;
mod outcome;
mod population;
mod problem;
mod quantile;
mod ranks;
mod search;
mod smc;
mod subset;
mod tally;
mod uncertain;
mod wide;

pub mod tilting;

pub use guide::Guide;
pub use marginal::Marginal;
pub use outcome::{Driver, Outcome, Reservoir};
pub use problem::{Columns, Counters, Problem, Progress, Response};
pub use quantile::Quantile;
pub use tally::Tally;
pub use uncertain::Uncertain;
