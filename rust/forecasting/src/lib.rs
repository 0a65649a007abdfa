//! What a fleet's records say about its future. docs/forecast-model.md describes the model.
//!
//! A [`History`] reduces the records to failures and exposure in bands of age. From those come weighted draws of the
//! life, averaged over families ([`averaging`]) under a prior that other groups may supply ([`pooling`]). The crate
//! `perdure_fleet` turns the draws into a demand, which the [`calendar`] then moves and widens.

mod bands;
mod drawn;
mod frailty;
mod gaussian;
mod history;
mod mode;
mod posterior;
mod practice;
mod spells;

pub mod averaging;
pub mod calendar;
pub mod curves;
pub mod pooling;

pub use gaussian::Gaussian;
pub use history::History;
pub use posterior::Component;
pub use spells::{Columns, Dates};
