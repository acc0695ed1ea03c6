//! Sweeps that are killed, run out of disk or meet in one folder, and the shipped configs.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::{PROGRAM, rows, succeed, sweep};

/// Standard error of a command that must end with `code`.
pub(crate) fn fail(command: &mut Command, code: i32) -> String {
    let output = command.output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(code), "{errors}");
    errors
}

#[test]
fn a_running_sweep_refuses_a_second_and_resumes_after_kill_9() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path();
    let mut first = sweep(out, "10000")
        .args(["--jobs", "1"])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(first.stderr.take().unwrap()).lines();
    let progress = lines.find(|line| line.as_ref().unwrap().starts_with("[2/40000"));
    let second = sweep(out, "2").output().unwrap();
    let report = Command::new(PROGRAM)
        .arg("report")
        .arg(out)
        .output()
        .unwrap();
    first.kill().unwrap();
    first.wait().unwrap();

    assert!(progress.unwrap().unwrap().contains(" left]"));
    assert_eq!(second.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&second.stderr).contains("another sweep is running"));
    assert!(report.status.success() && out.join("report.html").exists());

    succeed(Command::new(PROGRAM).arg("report").arg(out));
    let kept = rows(out);
    let seeds = kept.len() / 4 + 1;
    succeed(&mut sweep(out, &seeds.to_string()));
    let all = rows(out);
    assert!(kept.len() >= 2 && kept.iter().all(|row| all.contains(row)));
    assert_eq!(all.len(), 4 * seeds);
}

#[test]
fn a_write_that_fails_stops_the_sweep_and_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path();
    succeed(&mut sweep(out, "1"));
    let kept = rows(out);

    // A limit on the size of files fails a write half-way, as a full disk does.
    let more = sweep(out, "2");
    let limited = [
        "-c",
        r#"trap '' XFSZ; ulimit -f 16; exec "$0" "$@""#,
        PROGRAM,
    ];
    let errors = fail(Command::new("sh").args(limited).args(more.get_args()), 1);
    assert!(
        errors.contains("cannot write") && errors.contains(".weights"),
        "{errors}"
    );
    assert_eq!(rows(out), kept);

    succeed(&mut sweep(out, "2"));
    let all = rows(out);
    assert!(all.len() == 8 && kept.iter().all(|row| all.contains(row)));
}

#[test]
fn a_table_that_cannot_be_replaced_is_a_warning_while_runs_remain() {
    let folder = tempfile::tempdir().unwrap();
    let mut sweep = sweep(folder.path(), "10000");
    let mut sweep = sweep.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(sweep.stderr.take().unwrap()).lines();
    let mut find = |words| lines.any(|line| line.unwrap().contains(words));
    assert!(find(" left]"));
    // No file can be renamed to a folder. The sweep may write its table between the two calls.
    let table = folder.path().join("runs.csv");
    while fs::remove_file(&table).and(fs::create_dir(&table)).is_err() {}
    let goes_on = find("the table is out of date") && (0..20).all(|_| find(" left]"));
    sweep.kill().unwrap();
    sweep.wait().unwrap();
    assert!(goes_on);
}

#[test]
fn the_shipped_configs_list_their_runs_anywhere_and_write_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let sizes = [
        ("quick", 16 * 15),
        ("default", 13 * 2),
        ("smoke", 3 * 2),
        ("full", (15 + 15 + 16) * 20),
        ("auto", 9 * 7 * 50),
        ("starts", (4 * 9 + 4) * 50),
        ("paper", 3 * 2 * 50),
        ("fair", 2 * 50 + 2 * 20 + 5 * 20),
        ("combinations", 15 * 50 + 2 * 15 * 5),
        ("backends", 2 * 30),
    ];
    for (name, runs) in sizes {
        let output =
            succeed(
                Command::new(PROGRAM)
                    .current_dir(&folder)
                    .args(["ablate", name, "--dry-run"]),
            );
        assert_eq!(output.stdout.lines().count(), runs, "{name}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    fail(Command::new(PROGRAM).args(["ablate", "none"]), 2);
}

#[test]
fn too_few_runs_end_with_a_command_that_gives_verdicts() {
    let folder = tempfile::tempdir().unwrap();
    let config = "initializers = ['uniform', 'sobol']\nenvs = ['sledge']\nseeds = 1";
    fs::write(folder.path().join("it's mine.toml"), config).unwrap();
    let mut first = Command::new(PROGRAM);
    first.args(["ablate", "it's mine.toml", "--steps", "2"]);
    let output = succeed(first.current_dir(&folder));
    let warned = String::from_utf8_lossy(&output.stderr).contains("has not optimised burn");
    assert_eq!(warned, cfg!(debug_assertions));

    let table = String::from_utf8(output.stdout).unwrap();
    let advised = table.lines().last().unwrap();
    assert!(
        advised.contains("--seeds 20 --steps 2 --backend fused --out"),
        "{advised}"
    );
    let output = succeed(
        Command::new("sh")
            .args(["-c", advised])
            .current_dir(&folder),
    );
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(
        said.contains("40 runs finished") && !said.contains("few runs"),
        "{said}"
    );
    assert!(!said.contains("warning"), "{said}");
}

#[test]
fn jobs_on_burn_give_the_same_scores_in_child_processes() {
    let scores = ["1", "2"].map(|jobs| {
        let out = tempfile::tempdir().unwrap();
        succeed(on_burn(out.path(), "210").args(["--jobs", jobs]));
        Vec::from_iter(
            rows(out.path())
                .iter()
                .map(|row| row.split(',').nth(6).unwrap().to_owned()),
        )
    });
    assert_eq!(scores[0], scores[1]);
    assert_eq!(
        scores[0]
            .iter()
            .flat_map(|score| score.parse::<f64>())
            .count(),
        4
    );
}

fn on_burn(out: &std::path::Path, steps: &str) -> Command {
    let mut command = Command::new(PROGRAM);
    command.args([
        "ablate",
        "sledge.toml",
        "--seeds",
        "1",
        "--backend",
        "ndarray",
    ]);
    command.args(["--steps", steps, "--out"]).arg(out);
    command
}

#[test]
#[cfg(target_os = "linux")]
fn child_processes_end_with_a_sweep_that_is_killed() {
    let out = tempfile::tempdir().unwrap();
    let mut command = on_burn(out.path(), "100000000");
    let mut sweep = command
        .args(["--jobs", "2"])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let children = || {
        let threads = fs::read_dir(format!("/proc/{}/task", sweep.id())).unwrap();
        let listed = threads.flat_map(|thread| fs::read_to_string(thread?.path().join("children")));
        listed.collect::<String>().split_whitespace().count()
    };
    let started = (0..600).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(100));
        children() == 2
    });
    sweep.kill().unwrap();
    // The children share this pipe, so it ends only when they have.
    sweep.wait_with_output().unwrap();
    assert!(started);
}
