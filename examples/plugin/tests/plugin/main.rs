//! The plugins pass dessca's own checks, and a sweep runs with them.
//!
//! This is the smallest program that sweeps, so the modules test on it what takes a whole process.

#[cfg(unix)]
mod process;
#[cfg(unix)]
mod slurm;

use std::{
    fs,
    path::Path,
    process::{Command, Output},
};

use dessca_plugin_example::{Histogram, Sledge};

#[test]
fn the_estimator_passes_the_suite() {
    let untested = dessca_estimators::suite::run(&Histogram::default());
    assert_eq!(
        untested,
        [
            "goes on after save and restore as without",
            "old visits fade"
        ]
    );
}

#[test]
fn the_environment_passes_the_checker() {
    dessca_envs::check_environment(&Sledge::default()).unwrap();
}

#[test]
fn a_sweep_names_both_in_toml() {
    let folder = tempfile::tempdir().unwrap();
    succeed(&mut sweep(folder.path(), "1"));
    let histograms = rows(folder.path())
        .into_iter()
        .filter(|row| row.starts_with("sledge,dessca,histogram,pso,0,300,0."));
    assert_eq!(histograms.count(), 2);
}

const PROGRAM: &str = env!("CARGO_BIN_EXE_dessca-plugin-example");

/// The four arms of `sledge.toml`, on a tiny budget.
fn sweep(out: &Path, seeds: &str) -> Command {
    let mut command = Command::new(PROGRAM);
    command
        .args([
            "ablate",
            "sledge.toml",
            "--steps",
            "300",
            "--seeds",
            seeds,
            "--out",
        ])
        .arg(out);
    command
}

fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    output
}

fn rows(out: &Path) -> Vec<String> {
    fs::read_to_string(out.join("runs.csv"))
        .unwrap()
        .lines()
        .skip(1)
        .map(str::to_owned)
        .collect()
}
