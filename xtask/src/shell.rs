//! Runs other programs.

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::process::{Command, ExitCode, ExitStatus};

/// On failure, the code to exit with. The cause has been printed.
pub(crate) type Outcome<T = ()> = Result<T, ExitCode>;

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("xtask lies in the workspace")
}

/// A command that runs in the root of the workspace, with `words` split at spaces.
pub(crate) fn command(program: impl AsRef<OsStr>, words: &str) -> Command {
    let mut command = Command::new(program);
    command.args(words.split_whitespace()).current_dir(root());
    // Cargo sets these for xtask. Build scripts that watch them would be run again each time.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| {
            name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
        }) {
            command.env_remove(name);
        }
    }
    command
}

pub(crate) fn cargo(words: &str) -> Command {
    command(
        std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()),
        words,
    )
}

pub(crate) fn run(command: &mut Command) -> Outcome {
    let status = command.status();
    outcome(command, status)
}

/// Runs the last command of a task. On Unix it takes this process's place, so that `kill` reaches
/// it. On Windows, cargo ends all the processes below it.
pub(crate) fn hand_over(command: &mut Command) -> Outcome {
    #[cfg(unix)]
    let status = Err(std::os::unix::process::CommandExt::exec(command));
    #[cfg(not(unix))]
    let status = command.status();
    outcome(command, status)
}

fn outcome(command: &Command, status: io::Result<ExitStatus>) -> Outcome {
    match status {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(status
            .code()
            .and_then(|code| u8::try_from(code).ok())
            .map_or(ExitCode::FAILURE, ExitCode::from)),
        Err(error) => {
            eprintln!(
                "error: cannot run {}: {error}",
                command.get_program().display()
            );
            Err(ExitCode::FAILURE)
        }
    }
}
