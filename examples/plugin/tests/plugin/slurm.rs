//! `--slurm` against stand-ins for Slurm's commands, and against the real thing.

use std::os::unix::fs::PermissionsExt;
use std::{env, fs, path::Path, process::Command};

use crate::{PROGRAM, process::fail, rows, succeed, sweep};

/// Notes its arguments, and runs each task of the array at once.
const SBATCH: &str = r#"
echo "$@" >> "$(dirname "$0")/calls"
for argument; do case $argument in --array=0-*) last=${argument#*0-};; esac; done
for index in $(seq 0 "$last"); do SLURM_ARRAY_TASK_ID=$index sh "$argument" || exit; done
echo 7"#;

/// A name that a shell, and Slurm's file name patterns, would make something else of.
const AWKWARD: &str = "it's 100%j $(false) out";

/// Makes `command` a Slurm sweep, on stand-ins in `bin` with arrays of at most three tasks.
fn with_stand_ins(mut command: Command, bin: &Path, sbatch: &str) -> Command {
    for (name, script) in [
        ("sbatch", sbatch),
        ("squeue", ""),
        ("scontrol", "echo MaxArraySize = 3"),
    ] {
        fs::write(bin.join(name), format!("#!/bin/sh\n{script}\n")).unwrap();
        fs::set_permissions(bin.join(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    command.arg("--slurm").env(
        "PATH",
        format!("{}:{}", bin.display(), env::var("PATH").unwrap()),
    );
    command
}

fn assert_scores_equal_local_ones(out: &Path, seeds: &str) {
    let local = tempfile::tempdir().unwrap();
    succeed(&mut sweep(local.path(), seeds));
    let up_to_score = |out| {
        Vec::from_iter(
            rows(out)
                .iter()
                .map(|row| row.split(',').take(7).collect::<Vec<_>>().join(",")),
        )
    };
    assert_eq!(up_to_score(out), up_to_score(local.path()));
    assert!(out.join("report.html").exists());
}

#[test]
fn only_the_missing_runs_are_submitted_in_arrays_within_the_limit() {
    let folder = tempfile::tempdir().unwrap();
    let (bin, out) = (folder.path(), &folder.path().join(AWKWARD));
    succeed(&mut sweep(out, "1"));
    for _ in 0..2 {
        succeed(&mut with_stand_ins(sweep(out, "2"), bin, SBATCH));
    }
    let calls = fs::read_to_string(bin.join("calls")).unwrap();
    let arrays: Vec<_> = calls
        .split(' ')
        .filter(|argument| argument.starts_with("--array"))
        .collect();
    assert_eq!(arrays, ["--array=0-2", "--array=0-0"]);
    assert_scores_equal_local_ones(out, "2");
}

#[test]
fn a_refusal_is_passed_on_and_so_are_the_wishes_of_the_config() {
    let folder = tempfile::tempdir().unwrap();
    let bin = folder.path();
    fs::write(
        bin.join("mine.toml"),
        "slurm = { partition = 'long', time = '5:00', memory = '2G', options = ['--account=a'] }",
    )
    .unwrap();
    let mut command = Command::new(PROGRAM);
    command.current_dir(bin).args(["ablate", "mine.toml"]);
    let errors = fail(
        &mut with_stand_ins(command, bin, r#"echo "no: $*" >&2; exit 1"#),
        1,
    );
    assert!(
        errors.contains("sbatch refused: no: ")
            && errors.contains("--partition=long --time=5:00 --mem=2G --account=a"),
        "{errors}"
    );
}

#[test]
fn jobs_that_end_without_a_result_are_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let errors = fail(
        &mut with_stand_ins(
            sweep(&folder.path().join("out"), "1"),
            folder.path(),
            "echo 7",
        ),
        1,
    );
    assert!(
        errors.contains("4 of 4 jobs ended without a result"),
        "{errors}"
    );
}

#[test]
#[ignore = "needs root, and installs Slurm"]
fn a_real_slurm_gives_the_local_scores() {
    let folder = tempfile::tempdir().unwrap();
    let out = &folder.path().join(AWKWARD);
    let mut command = Command::new("../../scripts/with-slurm.sh");
    let output = succeed(
        command
            .env("MAX_ARRAY_SIZE", "3")
            .arg(PROGRAM)
            .args(sweep(out, "2").get_args())
            .arg("--slurm"),
    );
    assert_eq!(
        String::from_utf8_lossy(&output.stderr)
            .matches("submitted job array")
            .count(),
        3
    );
    assert_scores_equal_local_ones(out, "2");
}
