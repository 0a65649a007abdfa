//! The transient measures that can be asked for, and the form of the answer.

use perdure_numerics::linear::dot;

#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// The probability of every state.
    States,
    /// The mean of a reward for each state.
    Reward(&'a [f64]),
    /// That mean, integrated over time.
    Accrued(&'a [f64]),
}

/// The values at one time, with their errors.
#[derive(Clone, Debug, Default)]
pub struct Transient {
    pub values: Vec<f64>,
    pub relative_error: f64,
    pub absolute_error: f64,
}

impl<'a> Wanted<'a> {
    pub(crate) fn rewards(self) -> Option<&'a [f64]> {
        match self {
            Self::States => None,
            Self::Reward(reward) | Self::Accrued(reward) => Some(reward),
        }
    }

    pub(crate) fn of(self, probabilities: &[f64]) -> Option<f64> {
        self.rewards().map(|rewards| dot(probabilities, rewards))
    }
}
