//! Sweeps that train agents from different initializers, and report which did better.
//!
//! [`AblateArgs`] and [`ReportArgs`] are `dessca ablate` and `dessca report`, for any program that
//! parses its arguments with clap. A program with plugins of its own needs only [`main`]:
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     dessca_ablation::main()
//! }
//! ```

mod command;
mod config;
mod error;
mod folder;
mod plan;
mod record;
mod report;
mod run;
mod shell;
mod stats;

use std::process::ExitCode;

use clap::Parser;
pub use command::{AblateArgs, ReportArgs};
pub use error::Error;

/// Sweeps over the plugins of this program and those of dessca.
#[derive(Parser)]
enum Program {
    Ablate(AblateArgs),
    Report(ReportArgs),
}

/// A whole program with the commands `ablate` and `report`, which know every plugin linked into it.
pub fn main() -> ExitCode {
    let result = match Program::parse() {
        Program::Ablate(args) => args.with_child_processes().run(),
        Program::Report(args) => args.run(),
    };
    result.map_or_else(
        |error| {
            run::note(&format!("error: {error}"));
            error.exit_code().into()
        },
        |()| ExitCode::SUCCESS,
    )
}
