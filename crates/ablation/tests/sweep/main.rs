//! The two commands, called in this process. What needs a process of its own, such as `kill -9` and
//! Slurm, is tested on the program in `examples/plugin`.

mod errors;
mod fixture;
mod plans;
mod resuming;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, Command, FromArgMatches};
use dessca_ablation::{AblateArgs, Error, ReportArgs};
use tempfile::TempDir;

type Row = BTreeMap<String, String>;

/// A config and an output folder, both temporary.
struct Bench(TempDir);

fn parse<T: Args + FromArgMatches>(arguments: &[&str]) -> T {
    let command = T::augment_args(Command::new("test").no_binary_name(true));
    T::from_arg_matches(&command.try_get_matches_from(arguments).unwrap()).unwrap()
}

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

impl Bench {
    fn new(config: &str) -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        bench.configure(config);
        bench
    }

    /// Puts a tiny budget before `config`.
    fn configure(&self, config: &str) {
        let tiny = "seeds = 1\nsteps = 250\ncheckpoints = 2\nbackend = 'fused'\n";
        fs::write(self.config(), format!("{tiny}{config}")).unwrap();
    }

    fn config(&self) -> PathBuf {
        self.0.path().join("mine.toml")
    }

    fn out(&self, name: &str) -> PathBuf {
        self.0.path().join("out").join(name)
    }

    fn ablate(&self, flags: &[&str]) -> Result<(), Error> {
        parse::<AblateArgs>(
            &[&[text(&self.config()), "--out", text(&self.out(""))], flags].concat(),
        )
        .run()
    }

    fn report(&self) -> Result<String, Error> {
        parse::<ReportArgs>(&[text(&self.out(""))]).run()?;
        Ok(self.read("report.html"))
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.out(name)).unwrap()
    }

    fn rows(&self) -> Vec<Row> {
        csv::Reader::from_path(self.out("runs.csv"))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    fn column(&self, name: &str) -> Vec<String> {
        self.rows().iter().map(|row| row[name].clone()).collect()
    }

    fn file_of(&self, row: &Row, ending: &str) -> PathBuf {
        self.out(&format!("runs/{}-{}.{ending}", row["id"], row["seed"]))
    }
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, expected: &str) {
    let error = result.expect_err(expected);
    assert!(
        error.to_string().contains(expected),
        "expected: {expected}\n   found: {error}"
    );
    assert_eq!(error.exit_code(), 2, "{error}");
}
