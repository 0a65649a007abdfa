//! Functions and measures on the time axis, held as polynomials on adaptive panels.

mod function;
mod kink;
mod measure;
mod panel;
mod primitive;
mod transform;

pub use function::{Piecewise, Resolution, Side, sample_sided};
pub use kink::{Kink, SNAP};
pub use measure::{Atom, FAINT, Measure};
pub use panel::{POINTS, Panel, Values, legendre_values};
pub use primitive::Primitive;
