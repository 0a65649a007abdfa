/// Why a computation gave no answer. Messages are written for the end user.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The arguments are invalid, or past a stated limit.
    #[error("{0}")]
    Input(String),
    /// The data are valid but admit no estimate.
    #[error("{0}")]
    NoEstimate(String),
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Input`] with a formatted message unless the condition holds.
#[macro_export]
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Input(format!($($message)+)));
        }
    };
}
