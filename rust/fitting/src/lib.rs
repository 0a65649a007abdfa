//! Life distributions estimated from censored and truncated records.

mod condense;
mod family;
mod fit;
mod jet;
mod likelihood;
mod newton;
mod profile;
mod records;
mod sample;

pub mod empirical;
pub mod posterior;
pub mod selection;

pub use family::{Family, Point};
pub use fit::{Fit, Fixed};
pub use records::{Records, Row};
