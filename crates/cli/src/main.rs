//! The `dessca` command.

mod commands;
mod failure;
mod output;
mod plot;
mod reading;
mod source;
mod space;
mod table;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use commands::{coverage, density, sample, thin};

/// A step on burn spends a quarter of its time in the system's allocator.
#[cfg(feature = "ablate")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Choose where the next experiment or episode starts
#[derive(Parser)]
#[command(
    name = "dessca",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  dessca sample --axis speed=0:3000 torque=-10:10 -n 40 > plan.csv
  dessca coverage plan.csv --plot plan.png
  dessca thin plan.csv -n 10

Tables go to standard output as CSV, and all else to standard error.
The exit code is 2 for bad usage or input, and 1 for any other failure."
)]
enum Cli {
    Sample(sample::Args),
    Thin(thin::Args),
    Coverage(coverage::Args),
    Density(density::Args),
    #[cfg(feature = "ablate")]
    Ablate(dessca_ablation::AblateArgs),
    #[cfg(feature = "ablate")]
    Report(dessca_ablation::ReportArgs),
    #[cfg(not(feature = "ablate"))]
    #[command(hide = true, alias = "report", disable_help_flag = true)]
    Ablate {
        #[arg(allow_hyphen_values = true)]
        _arguments: Vec<std::ffi::OsString>,
    },
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "\
Examples:
  dessca completions bash > ~/.local/share/bash-completion/completions/dessca
  dessca completions fish > ~/.config/fish/completions/dessca.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn run(cli: Cli) -> Result<()> {
    match cli {
        Cli::Sample(args) => args.run(),
        Cli::Thin(args) => args.run(),
        Cli::Coverage(args) => args.run(),
        Cli::Density(args) => args.run(),
        #[cfg(feature = "ablate")]
        Cli::Ablate(args) => Ok(args.with_child_processes().run()?),
        #[cfg(feature = "ablate")]
        Cli::Report(args) => Ok(args.run()?),
        #[cfg(not(feature = "ablate"))]
        Cli::Ablate { .. } => failure::refuse!(
            "this light install has no `ablate` or `report`; install it again without \
             `--no-default-features --profile light`"
        ),
        Cli::Completions { shell } => {
            // Through a buffer, since the generator panics on a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "dessca", &mut script);
            output::print(script)
        }
    }
}

fn main() -> ExitCode {
    run(Cli::parse()).map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}

/// Property tests that draw the same cases on every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(0),
        failure_persistence: None,
        cases: 1000,
        ..Default::default()
    }
}
