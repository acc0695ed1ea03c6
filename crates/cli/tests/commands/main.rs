//! Runs the `dessca` binary as a user does.

mod analysis;
mod arrays;
mod dialects;
mod files;
mod headers;
#[cfg(unix)]
mod manual;
mod planning;
mod plots;
mod round_trip;
mod sample;
mod seeds;
mod shell;
mod workbooks;

use std::process::Command;

use tempfile::TempDir;

/// A folder to run commands in.
struct Folder(TempDir);

/// What a command that succeeded printed.
struct Printed {
    out: String,
    err: String,
}

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    /// `line` is split at spaces.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dessca"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command
    }

    #[track_caller]
    fn exits(&self, line: &str, code: i32) -> Printed {
        let output = self.command(line).output().unwrap();
        let err = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(code), "dessca {line}\n{err}");
        Printed {
            out: String::from_utf8(output.stdout).unwrap(),
            err,
        }
    }

    #[track_caller]
    fn run(&self, line: &str) -> Printed {
        self.exits(line, 0)
    }

    #[track_caller]
    fn refuses(&self, line: &str, cause: &str) {
        let Printed { out, err } = self.exits(line, 2);
        assert!(
            out.is_empty() && err.contains(cause),
            "dessca {line}\n{out}{err}"
        );
    }
}

impl Printed {
    fn column(&self, name: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_reader(self.out.as_bytes());
        let column = reader
            .headers()
            .unwrap()
            .iter()
            .position(|title| title == name)
            .unwrap();
        reader
            .records()
            .map(|record| record.unwrap()[column].to_owned())
            .collect()
    }

    fn numbers(&self, name: &str) -> Vec<f64> {
        self.column(name)
            .iter()
            .map(|cell| cell.parse().unwrap())
            .collect()
    }
}
