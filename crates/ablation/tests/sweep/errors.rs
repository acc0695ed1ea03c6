//! Bad configs and flags are refused before any training. A config's own text begins on line 5.

use std::fs;

use dessca_ablation::AblateArgs;

use crate::{Bench, assert_refused, parse};

#[test]
fn a_bad_config_is_refused_with_its_line_key_and_choices() {
    let cases = [
        (
            "seed = 3",
            r#"5: seed: unknown key "seed"; did you mean "seeds"? The choices are envs, "#,
        ),
        (
            "estimators = [\n'exact',\n'kdtree']",
            r#"7: estimators[1]: unknown estimator "kdtree"; did you mean "kd-tree"? The choices are exact, gmm, kd-tree, recursive, sketch"#,
        ),
        (
            "optimizers = ['newton']",
            r#"5: optimizers[0]: unknown optimizer "newton"; the choices are annealing, best-of, cma-es, pso"#,
        ),
        (
            "envs = ['cartpol']",
            r#"5: envs[0]: unknown environment "cartpol"; did you mean "cartpole"?"#,
        ),
        (
            "[[estimators]]\nbandwith = 1\nname = 'exact'",
            r#"6: estimators[0].bandwith: unknown key "bandwith"; did you mean "bandwidth"?"#,
        ),
        (
            "[[estimators]]\nname = 'exact'\nvary.bandwidth = [\n0.1,\n-1]",
            "9: estimators[0].vary.bandwidth[1]: ",
        ),
        (
            "estimators = [{ name = 'exact', window = 0 }]",
            "5: estimators[0].window: ",
        ),
        (
            "estimators = [{ name = 'exact', kernel = 'gauss' }]",
            r#"5: estimators[0].kernel: unknown kernel "gauss"; did you mean "gaussian"?"#,
        ),
        (
            "estimators = [{ bandwidth = 1 }]",
            r#"5: estimators[0]: the key "name" is missing"#,
        ),
        (
            "estimators = [3]",
            "5: estimators[0]: invalid type: integer `3`, expected a name",
        ),
        (
            "optimizers = [{ name = 'pso', inertia = nan }]",
            "5: optimizers[0].inertia: ",
        ),
        (
            "envs = [{ name = 'pmsm', region = 'wid' }]",
            r#"5: envs[0].region: unknown region "wid"; did you mean "wide"?"#,
        ),
        (
            "[[initializers]]\nname = 'mix'\nparts = [{ weight = 1, of = 'sobel' }]",
            r#"7: initializers[0].parts[0].of: unknown initializer "sobel"; did you mean "sobol"?"#,
        ),
        (
            "initializers = [{ name = 'filter', of = 'uniform', region = 'position > 9' }]",
            "5: initializers[0]: ",
        ),
        (
            "[agent.critic]\nlearning_rate = -1",
            "6: agent.critic.learning_rate: ",
        ),
        ("agent.discout = 0.5", "5: agent.discout: unknown key"),
        (
            "agent.retarget_every = 5",
            "5: agent.retarget_every: must be 0: this plant has no target to change (on mountain-car)",
        ),
        (
            "agent.steering = 'desca'",
            r#"5: agent.steering: unknown initializer "desca"; did you mean "dessca"?"#,
        ),
        (
            "baseline = 'sobol'",
            r#"5: baseline: unknown baseline "sobol"; the choices are uniform, kd-tree + pso"#,
        ),
        (
            "envs = []",
            "5: envs: expected a list of one or more values",
        ),
        ("envs = 'pmsm'", "5: envs: expected a list"),
        (
            "vary.bandwidth = [1]",
            r#"5: vary.bandwidth: unknown key "bandwidth"; the choices are steps, checkpoints, backend"#,
        ),
        (
            "[[block]]\nseeds = 0",
            "6: block[0].seeds: expected a whole number from 1 to 1000000, found 0",
        ),
        (
            "[[block]]\nbackend = 'gpu'",
            r#"6: block[0].backend: unknown backend "gpu"; the choices are ndarray, flex, fused"#,
        ),
        (
            "[slurm]\nmem = '1G'",
            r#"6: slurm.mem: unknown key "mem"; did you mean "memory"?"#,
        ),
        (
            "measure = 'aera'",
            r#"5: measure: unknown measure "aera"; did you mean "area"?"#,
        ),
        (
            "[[block]]\nmeasure = 'area'\ncheckpoints = 0",
            "6: block[0].measure: the area under the learning curve needs",
        ),
        (
            "[[block]]\n[[block]]\nmeasure = 'area'",
            r#"7: block[1].measure: the arms of "mountain-car" must share one measure"#,
        ),
        (
            "first_seed = -1",
            "5: first_seed: expected a whole number from 0",
        ),
        (
            "[[block]]\n[[block]]\nfirst_seed = 9",
            r#"7: block[1].first_seed: "mountain-car" has this arm from seed 0 already"#,
        ),
        ("format = 2", "5: format: this version reads only format 1"),
        ("envs = [", "5: "),
    ];
    for (config, expected) in cases {
        let bench = Bench::new(config);
        assert_refused(bench.ablate(&[]), &format!("mine.toml:{expected}"));
        assert!(!bench.out("").exists());
    }
}

#[test]
fn a_bad_flag_is_named() {
    let bench = Bench::new("");
    assert_refused(
        bench.ablate(&["--estimator", "exact,kdtree"]),
        r#"--estimator: unknown estimator "kdtree""#,
    );
    assert_refused(
        bench.ablate(&["--steps", "0"]),
        "--steps: expected a whole number from 1",
    );
    assert_refused(
        bench.ablate(&["--backend", "fuse"]),
        r#"--backend: unknown backend "fuse"; did you mean "fused"?"#,
    );

    bench.configure("[[block]]\nenvs = ['pmsm']");
    assert_refused(
        bench.ablate(&["--env", "cartpole"]),
        r#"--env: no arm of this config takes "cartpole""#,
    );
    assert_refused(
        bench.ablate(&["--env", "psm"]),
        r#"--env: unknown environment "psm""#,
    );
    assert_refused(
        parse::<AblateArgs>(&["papr"]).run(),
        r#"unknown config "papr"; did you mean "paper"?"#,
    );
}

#[test]
fn a_plan_past_the_limits_is_refused() {
    let values = format!("{:?}", Vec::from_iter(1..=200));
    let bench = Bench::new(&format!(
        "agent.vary = {{ batch = {values}, replay = {values} }}"
    ));
    assert_refused(bench.ablate(&[]), "more than 20000 arms");
    assert_refused(
        Bench::new("").ablate(&["--seeds", "600000"]),
        "1200000 runs; the most in one sweep is 1000000",
    );
}

#[test]
fn a_folder_of_something_else_is_left_alone() {
    let bench = Bench::new("");
    assert_refused(bench.report(), "is not a sweep's folder");
    fs::create_dir(bench.out("")).unwrap();
    fs::write(bench.out("runs.csv"), "day,km\n1,10\n").unwrap();
    assert_refused(
        bench.ablate(&[]),
        "runs.csv does not begin with the line env,",
    );
    assert_eq!(bench.read("runs.csv"), "day,km\n1,10\n");
}

#[test]
fn a_config_reads_however_it_was_saved_or_names_the_line() {
    let bench = Bench::new("description = 'Größe'\ninitializers = ['uniform']\n");
    let text = fs::read_to_string(bench.config()).unwrap();
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        utf16,
        windows.into_bytes(),
        text.replace('\n', "\r").into_bytes(),
    ] {
        fs::write(bench.config(), bytes).unwrap();
        bench.ablate(&[]).unwrap();
        assert!(bench.read("report.html").contains("Größe"));
    }
    let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
    fs::write(bench.config(), latin).unwrap();
    assert_refused(bench.ablate(&[]), "mine.toml:5: this text is not Unicode");
}
