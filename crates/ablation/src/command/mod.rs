//! The two commands.

mod ablate;
mod advice;
mod report;
mod table;

use std::io::{self, Write};

use crate::error::{Error, Result};
pub use ablate::AblateArgs;
pub use report::ReportArgs;

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Failure(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}
