//! A folder of format 1 must open in every later version. Do not make it again.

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
