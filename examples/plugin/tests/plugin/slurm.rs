//! `--slurm` against stand-ins for Slurm's commands, and against the real thing.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};
use std::{env, fs, path::Path};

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
fn with_stand_ins(command: Command, bin: &Path, sbatch: &str) -> Command {
    with_queue(command, bin, sbatch, "")
}

fn with_queue(mut command: Command, bin: &Path, sbatch: &str, squeue: &str) -> Command {
    for (name, script) in [
        ("sbatch", sbatch),
        ("squeue", squeue),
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

/// Queues an array's tasks on the cluster `far`, unless that makes more than `$LIMIT`.
const LIMITED_SBATCH: &str = r#"
cd "$(dirname "$0")" && touch queue
for argument; do case $argument in --array=0-*) last=${argument#*0-};; esac; done
if [ $(($(wc -l < queue) + last)) -ge "$LIMIT" ]; then
    echo "sbatch: error: AssocMaxSubmitJobLimit" >&2; exit 1
fi
for index in $(seq 0 "$last"); do echo "$index $argument" | tee -a submitted >> queue; done
echo '7;far'"#;

/// Shows that queue only if it is asked for `far` with no filter. Each look gets one task done,
/// unless `$STUCK` gives a reason why not.
const FAR_SQUEUE: &str = r#"
cd "$(dirname "$0")"
case "$*" in *--clusters=far*) [ -z "$SQUEUE_PARTITION" ] || exit 0;; *) exit 0;; esac
echo "CLUSTER: far"
sed "s/.*/PENDING|${STUCK:-Priority}/" queue
if [ -z "$STUCK" ] && read -r index script < queue; then
    SLURM_ARRAY_TASK_ID=$index sh "$script" && tail -n +2 queue > rest && mv rest queue
fi"#;

fn on_far_cluster(out: &Path, bin: &Path, limit: &str) -> Command {
    let mut command = with_queue(sweep(out, "1"), bin, LIMITED_SBATCH, FAR_SQUEUE);
    command.env("LIMIT", limit).env("SQUEUE_PARTITION", "other");
    command
}

fn submitted(bin: &Path) -> usize {
    fs::read_to_string(bin.join("submitted"))
        .unwrap()
        .lines()
        .count()
}

/// Starts a sweep, and ends it once it has written a line with `words`.
fn interrupt_at(command: &mut Command, words: &str) {
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    let found = lines.any(|line| line.unwrap().contains(words));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(found, "{words}");
}

#[test]
fn under_a_submit_limit_runs_go_in_waves_and_each_once() {
    let folder = tempfile::tempdir().unwrap();
    let (bin, out) = (folder.path(), &folder.path().join("out"));
    let errors = fail(&mut on_far_cluster(out, bin, "0"), 1);
    assert!(errors.contains("AssocMaxSubmitJobLimit"), "{errors}");

    succeed(&mut on_far_cluster(out, bin, "2"));
    assert_eq!(submitted(bin), 4);
    assert_scores_equal_local_ones(out, "1");
}

#[test]
fn a_full_cluster_is_waited_for() {
    let folder = tempfile::tempdir().unwrap();
    let (bin, out) = (folder.path(), &folder.path().join("out"));
    // The third refusal is of a single job, while the sweep has none in the queue.
    let sbatch = format!(
        r#"echo >> "$0.tries"
        case $(wc -l < "$0.tries" | tr -d ' ') in
            1) echo "sbatch: error: Slurm job queue full, sleeping and retrying" >&2; exit 1;;
            2|3) echo "sbatch: error: Slurm temporarily unable to accept job" >&2; exit 1;;
        esac{SBATCH}"#
    );
    let said = succeed(&mut with_stand_ins(sweep(out, "1"), bin, &sbatch)).stderr;
    let said = String::from_utf8(said).unwrap();
    assert_eq!(said.matches("no room").count(), 3, "{said}");
    assert_eq!(rows(out).len(), 4);
}

#[test]
fn queued_runs_keep_the_program_that_submitted_them() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let (bin, out) = (folder.path(), &folder.path().join("out"));
    fs::hard_link(PROGRAM, bin.join("mine")).unwrap();
    let mut command = Command::new(bin.join("mine"));
    command.args(sweep(out, "1").get_args());
    let sbatch = format!(r#"rm -f "$(dirname "$0")/mine"{SBATCH}"#);
    succeed(&mut with_stand_ins(command, bin, &sbatch));
    assert_eq!(rows(out).len(), 4);
    assert!(!out.join("slurm/program").exists());
}

#[test]
fn a_pending_job_shows_its_reason_and_a_rerun_finds_it_on_its_cluster() {
    let folder = tempfile::tempdir().unwrap();
    let (bin, out) = (folder.path(), &folder.path().join("out"));
    let mut stuck = on_far_cluster(out, bin, "9");
    interrupt_at(
        stuck.env("STUCK", "PartitionTimeLimit"),
        "pending: 4 (PartitionTimeLimit). If",
    );

    succeed(&mut on_far_cluster(out, bin, "9"));
    assert_eq!((submitted(bin), rows(out).len()), (4, 4));
}

/// `sledge.toml` with a `slurm` table, and the command that runs it on a real Slurm.
fn on_real_slurm(out: &Path, slurm: &str, prefix: &[&str]) -> Command {
    let config = out.with_extension("toml");
    let sledge = fs::read_to_string("sledge.toml").unwrap();
    fs::write(&config, format!("slurm = {{ {slurm} }}\n{sledge}")).unwrap();
    let mut command = Command::new("../../scripts/with-slurm.sh");
    command.args(prefix).args([PROGRAM, "ablate"]).arg(config);
    command
        .args(sweep(out, "2").get_args().skip(2))
        .arg("--slurm");
    command
}

fn arrays(output: &std::process::Output) -> usize {
    String::from_utf8_lossy(&output.stderr)
        .matches("submitted job array")
        .count()
}

/// One test, so that two do not install packages at once.
#[test]
#[ignore = "needs root, and installs Slurm and MariaDB"]
fn a_real_slurm_gives_the_local_scores_within_its_limits() {
    let folder = tempfile::tempdir().unwrap();
    let out = &folder.path().join(AWKWARD);
    assert_eq!(
        arrays(&succeed(
            on_real_slurm(out, "", &[]).env("MAX_ARRAY_SIZE", "3")
        )),
        3
    );
    assert_scores_equal_local_ones(out, "2");

    let out = &folder.path().join("waves");
    let mut limited = on_real_slurm(out, "options = ['--clusters=dessca']", &[]);
    limited
        .env("MAX_SUBMIT_JOBS", "3")
        .env("SQUEUE_STATES", "failed");
    assert!(arrays(&succeed(&mut limited)) >= 3);
    assert_scores_equal_local_ones(out, "2");

    // `sbatch` itself tries for two minutes before it gives up, so this takes several.
    let out = &folder.path().join("full");
    assert!(
        arrays(&succeed(
            on_real_slurm(out, "", &[]).env("MAX_JOB_COUNT", "6")
        )) >= 2
    );
    assert_scores_equal_local_ones(out, "2");

    let out = &folder.path().join("pending");
    let mut too_long = on_real_slurm(out, "time = '2:00:00'", &["timeout", "10"]);
    let errors = fail(too_long.env("MAX_TIME", "60"), 124);
    assert!(
        errors.contains("pending: 8 (PartitionTimeLimit)"),
        "{errors}"
    );
}
