//! Why a command failed, and whose fault it was.

use std::{fmt::Display, path::Path};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why a sweep or a report could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A flag, config or folder was refused.
    #[error("{0}")]
    Input(String),
    /// Anything else, such as a full disk or a refusal from Slurm.
    #[error("{0}")]
    Failure(String),
}

impl Error {
    /// The exit code of a program that ends with this error: 2 for bad input, otherwise 1.
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Failure(_) => 1,
        }
    }

    /// A failure to `act` on a file, such as to "write" it.
    pub(crate) fn file(act: &str, path: &Path, cause: impl Display) -> Self {
        Self::Failure(format!("cannot {act} {}: {cause}", path.display()))
    }
}
