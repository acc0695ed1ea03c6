//! The error type of this crate.

use std::path::PathBuf;

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a run failed, or a call was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A loss or a network's output is no longer a finite number.
    #[error("training diverged at step {step}: {quantity} is {value}")]
    #[non_exhaustive]
    Diverged {
        /// The step, counted from 1.
        step: usize,
        /// What was being computed.
        quantity: &'static str,
        /// NaN or an infinity.
        value: f32,
    },
    /// A file of weights cannot be written or read.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        reason: String,
    },
    /// A setting was refused, or the plant or an initializer failed.
    #[error(transparent)]
    Core(#[from] dessca_core::Error),
}

/// Ends a run at the first of `values` that is not finite.
pub(crate) fn finite(step: usize, quantity: &'static str, values: &[f32]) -> Result<()> {
    match values.iter().find(|value| !value.is_finite()) {
        Some(&value) => Err(Error::Diverged {
            step,
            quantity,
            value,
        }),
        None => Ok(()),
    }
}
