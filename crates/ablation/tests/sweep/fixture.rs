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

#[test]
fn a_stored_sweep_is_reported_and_counts_as_done() {
    let bench = Bench::new("");
    copy(Path::new("tests/data/sweep-format-1"), &bench.out(""));
    let table = bench.read("runs.csv");
    fs::remove_file(bench.out("runs.csv")).unwrap();

    let page = bench.report().unwrap();
    assert!(page.contains("exact + pso") && page.contains("diverged") && !page.contains("damaged"));
    assert_eq!(bench.read("runs.csv"), table);
    dessca_agents::Weights::load(bench.file_of(&bench.rows()[0], "weights")).unwrap();

    // This fails if a default changes, or the name of a key: stored studies could not go on then.
    fs::copy(bench.out("config.toml"), bench.config()).unwrap();
    bench.ablate(&[]).unwrap();
    assert_eq!(bench.read("runs.csv"), table);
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
    assert!(new[0]["format"] == "2" && !new[0]["episodes"].is_empty());
    assert!(!bench.report().unwrap().contains("damaged"));
}

#[test]
fn a_sweep_of_format_2_keeps_its_measure_seeds_and_episodes() {
    let bench = Bench::new("");
    copy(Path::new("tests/data/sweep-format-2"), &bench.out(""));
    let table = bench.read("runs.csv");
    fs::remove_file(bench.out("runs.csv")).unwrap();

    let page = bench.report().unwrap();
    assert!(page.contains("judged by the area") && page.contains("sweep · 1 run finished<"));
    fs::copy(bench.out("config.toml"), bench.config()).unwrap();
    bench.ablate(&[]).unwrap();
    assert_eq!(bench.read("runs.csv"), table);
    assert_eq!(
        [bench.column("seed"), bench.column("episodes")],
        [["1000"], ["3"]]
    );
}

#[test]
fn a_sweep_of_format_3_keeps_its_share_of_exploring_steps() {
    let bench = Bench::new("");
    copy(Path::new("tests/data/sweep-format-3"), &bench.out(""));
    let table = bench.read("runs.csv");
    fs::remove_file(bench.out("runs.csv")).unwrap();

    assert!(bench.report().unwrap().contains("Share of exploring steps"));
    fs::copy(bench.out("config.toml"), bench.config()).unwrap();
    bench.ablate(&[]).unwrap();
    assert_eq!(bench.read("runs.csv"), table);
}
