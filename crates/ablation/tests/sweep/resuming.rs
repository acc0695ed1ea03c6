//! Nothing is lost, mixed or trained twice. A run trained twice would show in its times.

use std::fs;

use crate::{Bench, assert_refused};

fn finished(config: &str) -> Bench {
    let bench = Bench::new(config);
    bench.ablate(&[]).unwrap();
    bench
}

#[test]
fn more_seeds_add_runs_and_fewer_remove_none() {
    let bench = finished("");
    let before = bench.rows();
    bench.ablate(&["--seeds", "2"]).unwrap();
    let after = bench.rows();
    assert_eq!(bench.column("seed"), ["0", "1", "0", "1"]);
    assert_eq!([&after[0], &after[2]], [&before[0], &before[1]]);
    bench.ablate(&[]).unwrap();
    assert_eq!(bench.rows(), after);
}

#[test]
fn a_half_written_result_is_trained_again_and_no_other() {
    let bench = finished("");
    let before = bench.rows();
    let path = bench.file_of(&before[1], "run.json");
    fs::write(&path, &fs::read(&path).unwrap()[..100]).unwrap();
    assert!(bench.report().unwrap().contains("is damaged"));

    bench.ablate(&[]).unwrap();
    let after = bench.rows();
    assert_eq!(after[0], before[0]);
    assert_eq!(after[1]["score"], before[1]["score"]);
    assert!(!bench.read("report.html").contains("is damaged"));
}

#[test]
fn a_table_or_plan_cut_short_is_made_again() {
    let bench = finished("");
    for name in ["runs.csv", "sweep.json"] {
        let whole = bench.read(name);
        for length in [0, 20, whole.len() - 40, whole.len() - 3] {
            fs::write(bench.out(name), &whole[..length]).unwrap();
            bench.ablate(&[]).unwrap();
            assert_eq!(bench.read(name), whole);
        }
    }
}

#[test]
fn a_study_carries_on_from_only_its_config_and_table() {
    let old = finished("");
    let new = Bench::new("");
    fs::create_dir(new.out("")).unwrap();
    fs::copy(old.out("runs.csv"), new.out("runs.csv")).unwrap();
    fs::copy(old.config(), new.out("config.toml")).unwrap();
    assert!(new.report().unwrap().contains("kd-tree + pso"));

    assert_refused(new.ablate(&["--steps", "300"]), "with other settings");
    new.ablate(&["--seeds", "2"]).unwrap();
    let rows = new.rows();
    assert_eq!([rows[0].clone(), rows[2].clone()], old.rows()[..]);
    let trained: Vec<_> = rows
        .iter()
        .map(|row| new.file_of(row, "weights").exists())
        .collect();
    assert_eq!(trained, [false, true, false, true]);
}

#[test]
fn changed_settings_are_refused_by_name() {
    let bench = finished("");
    let before = [bench.read("runs.csv"), bench.read("sweep.json")];
    assert_refused(
        bench.ablate(&["--steps", "300"]),
        "steps was 250, and is now 300",
    );
    bench.configure("estimators = [{ name = 'kd-tree', bandwidth = 0.2 }]");
    assert_refused(
        bench.ablate(&[]),
        "initializer.estimator.bandwidth was 0.1, and is now 0.2",
    );
    bench.configure("initializers = ['sobol']\nagent.discount = 0.5");
    assert_refused(bench.ablate(&[]), "with other settings");
    assert_eq!([bench.read("runs.csv"), bench.read("sweep.json")], before);
}

#[test]
fn arms_may_be_trained_apart_and_added_later() {
    let bench = finished("");
    let before = bench.column("train_seconds");
    bench.ablate(&["--estimator", "gmm"]).unwrap();
    assert!(
        ["kd-tree + pso", "gmm + pso"]
            .iter()
            .all(|arm| bench.read("report.html").contains(arm))
    );

    bench.configure("estimators = [{ name = 'kd-tree', vary.bandwidth = [0.1, 0.2] }]");
    bench.ablate(&[]).unwrap();
    assert_eq!(
        bench.column("arm"),
        [
            "uniform",
            "kd-tree + pso, bandwidth = 0.1",
            "kd-tree + pso, bandwidth = 0.2",
            "gmm + pso"
        ]
    );
    assert_eq!(bench.column("train_seconds")[..2], before);
}

#[test]
fn a_newer_format_is_refused_and_not_written_over() {
    let bench = finished("initializers = ['uniform']");
    for path in [
        bench.out("sweep.json"),
        bench.file_of(&bench.rows()[0], "run.json"),
    ] {
        let whole = fs::read(&path).unwrap();
        fs::write(&path, r#"{"format":4}"#).unwrap();
        assert_refused(bench.ablate(&[]), "has format 4");
        assert_eq!(fs::read_to_string(&path).unwrap(), r#"{"format":4}"#);
        fs::write(&path, whole).unwrap();
    }
}

#[test]
fn runs_on_new_seeds_are_never_pooled_with_those_before() {
    let bench = finished("initializers = ['uniform']\nfirst_seed = 1000");
    assert_eq!(bench.column("seed"), ["1000"]);
    for first in ["0", "2000"] {
        assert_refused(
            bench.ablate(&["--first-seed", first]),
            "with first_seed = 1000",
        );
    }

    bench.configure(
        "initializers = ['uniform']
         [[block]]
         first_seed = 1000
         [[block]]
         comparison = 'confirmation'
         first_seed = 2000
         seeds = 2",
    );
    bench.ablate(&[]).unwrap();
    assert_eq!(bench.column("seed"), ["1000", "2000", "2001"]);
    assert_eq!(bench.column("comparison")[1], "mountain-car: confirmation");
    let page = bench.read("report.html");
    for runs in [
        "fused; 1 run finished",
        "fused; 2 runs finished",
        "sweep · 3 runs finished",
    ] {
        assert!(page.contains(runs), "{runs}");
    }
}

#[test]
fn after_an_arm_is_renamed_only_todays_charts_and_the_users_files_are_left() {
    let config =
        |label| format!("initializers = ['uniform', {{ name = 'sobol', label = '{label}' }}]");
    let bench = finished(&config("old"));
    let chart = |name| bench.out("charts").join(name);
    fs::copy(chart("mountain-car-map-old.svg"), chart("figure-3.svg")).unwrap();
    fs::write(chart("road-map-2.svg"), "<svg/>").unwrap();
    bench.configure(&config("new"));
    bench.ablate(&[]).unwrap();

    assert!(!chart("mountain-car-map-old.svg").exists());
    for name in ["mountain-car-map-new.svg", "figure-3.svg", "road-map-2.svg"] {
        assert!(chart(name).exists(), "{name}");
    }
}
