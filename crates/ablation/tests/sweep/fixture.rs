//! A folder of each format must open in every later version. Do not make them again.

use std::{fs, path::Path};

use crate::Bench;

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy(&from, &to);
        } else {
            fs::copy(from, to).unwrap();
        }
    }
}

/// Reports a stored sweep without its table, and then resumes it. Returns the page too.
fn reopened(format: u32) -> (Bench, String) {
    let bench = Bench::new("");
    let stored = format!("tests/data/sweep-format-{format}");
    copy(Path::new(&stored), &bench.out(""));
    let table = bench.read("runs.csv");
    fs::remove_file(bench.out("runs.csv")).unwrap();
    let page = bench.report().unwrap();
    assert_eq!(bench.read("runs.csv"), table);

    // This fails if a default changes, or the name of a key: stored studies could not go on then.
    fs::copy(bench.out("config.toml"), bench.config()).unwrap();
    bench.ablate(&[]).unwrap();
    assert_eq!(bench.read("runs.csv"), table);
    (bench, page)
}

#[test]
fn a_stored_sweep_is_reported_and_counts_as_done() {
    let (bench, page) = reopened(1);
    assert!(page.contains("exact + pso") && page.contains("diverged") && !page.contains("damaged"));
    dessca_agents::Weights::load(bench.file_of(&bench.rows()[0], "weights")).unwrap();
}

#[test]
fn new_runs_join_a_table_of_format_1_and_its_rows_lose_nothing() {
    let bench = Bench::new("");
    copy(Path::new("tests/data/sweep-format-1"), &bench.out(""));
    fs::remove_dir_all(bench.out("runs")).unwrap();
    fs::copy(bench.out("config.toml"), bench.config()).unwrap();
    let before = bench.rows();
    bench.ablate(&["--seeds", "2"]).unwrap();

    let (mut old, new): (Vec<_>, Vec<_>) =
        bench.rows().into_iter().partition(|row| row["seed"] == "0");
    old.iter_mut()
        .for_each(|row| assert_eq!(row.remove("episodes").unwrap(), ""));
    assert_eq!(old, before);
    assert_eq!(old[0]["version"], "0.1.0");
    assert_eq!(new[0]["version"], env!("CARGO_PKG_VERSION"));
    assert!(new[0]["format"] == "2" && !new[0]["episodes"].is_empty());
    assert!(!bench.report().unwrap().contains("damaged"));
}

#[test]
fn a_sweep_of_format_2_keeps_its_measure_seeds_and_episodes() {
    let (bench, page) = reopened(2);
    assert!(page.contains("judged by the area") && page.contains("sweep · 1 run finished<"));
    assert_eq!(
        [bench.column("seed"), bench.column("episodes")],
        [["1000"], ["3"]]
    );
}

#[test]
fn a_sweep_of_format_3_keeps_its_share_of_exploring_steps() {
    assert!(reopened(3).1.contains("Share of exploring steps"));
}
