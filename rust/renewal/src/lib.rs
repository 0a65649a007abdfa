//! Renewal processes: a unit is replaced by a new one whenever it fails.

mod accuracy;
mod lattice;
mod mean;
mod pmf;
mod process;
mod volterra;

pub mod counts;

pub use accuracy::Request;
pub use pmf::{Cumulants, Pmf};
pub use process::{Process, checked_life};
