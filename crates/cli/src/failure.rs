//! How the command ends when something goes wrong.

use std::io;
use std::process::ExitCode;

use crate::output::tell;

/// A fault in the flags or files that the user gave.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct BadInput(pub(crate) String);

/// An [`anyhow::Error`] that blames the input; takes the arguments of `format!`.
macro_rules! bad_input {
    ($($message:tt)*) => {
        anyhow::Error::new($crate::failure::BadInput(format!($($message)*)))
    };
}

/// Returns early with a [`bad_input`].
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::failure::bad_input!($($message)*))
    };
}

pub(crate) use {bad_input, refuse};

/// Reports an error and gives the exit code: 2 for bad input, 0 for a closed pipe, otherwise 1.
pub(crate) fn report(error: &anyhow::Error) -> ExitCode {
    let closed_pipe = error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe);
    if closed_pipe {
        return ExitCode::SUCCESS;
    }
    tell("error", format_args!("{error:#}"));
    ExitCode::from(if error.chain().any(blames_input) {
        2
    } else {
        1
    })
}

fn blames_input(cause: &(dyn std::error::Error + 'static)) -> bool {
    #[cfg(feature = "ablate")]
    if let Some(error) = cause.downcast_ref::<dessca_ablation::Error>() {
        return error.exit_code() == 2;
    }
    match cause.downcast_ref::<dessca::Error>() {
        Some(error) => !matches!(error, dessca::Error::Other(_)),
        None => cause.is::<BadInput>(),
    }
}
