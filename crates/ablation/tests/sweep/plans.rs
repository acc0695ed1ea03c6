//! What a config trains, and what a run keeps.

use std::fs;

use dessca::InitializerConfig;
use dessca_agents::{Backend, Settings, Training, Weights};
use dessca_envs::{EnvironmentConfig, MountainCar, Validation};

use crate::Bench;

#[test]
fn a_run_equals_the_same_training_by_hand_and_keeps_its_weights() {
    let bench = Bench::new(
        "initializers = [{ name = 'dessca', estimator.name = 'exact', estimator.bandwidth = 0.3, optimizer = 'pso' }]\nagent.discount = 0.5",
    );
    bench.ablate(&["--seeds", "2"]).unwrap();
    let row = &bench.rows()[1];

    let plant = MountainCar::default();
    let settings = Settings::for_environment(&plant)
        .unwrap()
        .with_toml("discount = 0.5")
        .unwrap()
        .steps(250);
    let config = dessca::Dessca::default()
        .estimator(dessca::Exact::default().bandwidth(0.3))
        .optimizer(dessca::Pso::default());
    let mut starts = config
        .build(&plant.build().unwrap().spec().setting(1).unwrap())
        .unwrap();
    let outcome = Training::new(&plant, &settings)
        .backend(Backend::Fused)
        .seed(1)
        .run(starts.as_mut())
        .unwrap();
    assert_eq!(row["score"].parse(), Ok(outcome.score()));

    let weights = Weights::load(bench.file_of(row, "weights")).unwrap();
    assert_eq!(
        plant
            .validate(&mut weights.policy(), Validation::Full)
            .unwrap(),
        outcome.score()
    );
    let trace: serde_json::Value =
        serde_json::from_slice(&fs::read(bench.file_of(row, "trace.json")).unwrap()).unwrap();
    assert_eq!(trace["starts"], serde_json::json!(outcome.starts()));
    assert_eq!(trace["visits"].as_array().unwrap().len(), 2 * 250);
    assert!(row["curve"].starts_with("125:") && row["curve"].contains(" 250:"));
}

#[test]
fn results_do_not_depend_on_the_jobs() {
    let results = ["1", "3"].map(|jobs| {
        let bench = Bench::new("");
        bench.ablate(&["--seeds", "2", "--jobs", jobs]).unwrap();
        ["arm", "seed", "score", "curve", "coverage"].map(|name| bench.column(name))
    });
    assert_eq!(results[0], results[1]);
    assert_ne!(results[0][2][0], results[0][2][1]);
}

#[test]
fn lists_cross_and_arms_are_named_by_what_differs() {
    let bench = Bench::new(
        "initializers = ['uniform', 'uniform', 'dessca', { name = 'mix', label = 'both', parts = [{ weight = 9, of = 'dessca' }, { weight = 1, of = 'sobol' }] }]
         estimators = [{ name = 'exact', vary.bandwidth = [0.05, 0.2] }, 'gmm']
         optimizers = ['pso']",
    );
    bench.ablate(&["--steps", "5"]).unwrap();
    let expected = [
        "uniform",
        "exact + pso, bandwidth = 0.05",
        "exact + pso, bandwidth = 0.2",
        "gmm + pso",
        "both, bandwidth = 0.05, estimator = exact",
        "both, bandwidth = 0.2, estimator = exact",
        "both, estimator = gmm",
    ];
    assert_eq!(bench.column("arm"), expected);
}

#[test]
fn other_conditions_make_other_comparisons_unless_one_is_named() {
    let bench = Bench::new(
        "initializers = ['uniform']
         [[block]]
         agent.vary.discount = [0.5, 0.6]
         [[block]]
         comparison = 'steering'
         agent.discount = 0.5
         agent.steered_share = 0.1
         agent.vary.steering = [false, 'sobol']",
    );
    bench.ablate(&[]).unwrap();
    assert_eq!(
        bench.column("comparison"),
        [
            "mountain-car, discount = 0.5",
            "mountain-car, discount = 0.6",
            "mountain-car: steering"
        ]
    );
    assert_eq!(
        bench.column("arm"),
        ["uniform", "uniform", "uniform, steering = sobol"]
    );
    assert_ne!(bench.column("score")[0], bench.column("score")[2]);
}

#[test]
fn a_flag_keeps_the_settings_of_the_plugin_that_it_picks() {
    let bench = Bench::new(
        "initializers = ['dessca']\nestimators = [{ name = 'exact', bandwidth = 0.25 }, 'gmm']",
    );
    bench
        .ablate(&["--estimator", "exact,kd-tree", "--steps", "5"])
        .unwrap();
    assert_eq!(bench.column("estimator"), ["exact", "kd-tree"]);
    assert_eq!(bench.column("steps"), ["5", "5"]);
    assert!(
        fs::read_to_string(bench.file_of(&bench.rows()[0], "run.json"))
            .unwrap()
            .contains(r#""bandwidth":0.25"#)
    );
}

#[test]
fn a_run_that_diverges_is_recorded_and_the_sweep_goes_on() {
    let bench =
        Bench::new("initializers = ['uniform']\nagent.critic.vary.learning_rate = [1e30, 1e-4]");
    bench.ablate(&["--jobs", "1"]).unwrap();
    let rows = bench.rows();
    assert!(
        rows[0]["score"].is_empty() && rows[0]["failure"].contains("diverged"),
        "{rows:?}"
    );
    assert!(!rows[1]["score"].is_empty() && rows[1]["failure"].is_empty());
    assert!(bench.read("report.html").contains("diverged"));
}

#[test]
fn a_label_stays_text_in_a_spreadsheet() {
    let bench = Bench::new(r#"initializers = [{ name = 'uniform', label = '=1+1,"x"' }]"#);
    bench.ablate(&[]).unwrap();
    fs::remove_dir_all(bench.out("runs")).unwrap();
    fs::remove_file(bench.out("sweep.json")).unwrap();
    bench.configure(
        "envs = [{ name = 'mountain-car', vary.episode_steps = [7, 8] }]\ninitializers = ['sobol']",
    );
    bench.ablate(&["--steps", "5"]).unwrap();
    assert_eq!(bench.column("arm")[2], r#"'=1+1,"x""#);
}

#[test]
fn estimators_cross_into_a_frontier_and_optimizers_do_not() {
    let bench = Bench::new(
        "envs = [{ name = 'maze', episode_steps = 10 }]
         initializers = ['frontier', { name = 'frontier', label = 'own', estimator = 'exact' }]
         estimators = ['kd-tree', 'recursive']
         optimizers = ['pso', 'best-of']",
    );
    bench.ablate(&["--steps", "35"]).unwrap();
    assert_eq!(bench.column("estimator"), ["kd-tree", "recursive", "exact"]);
    assert_eq!(bench.column("failure"), [""; 3]);
    assert_eq!(bench.column("episodes"), ["4"; 3]);
}

#[test]
fn pairs_cross_into_auto_and_its_share_is_stored_and_shown() {
    let bench = Bench::new(
        "envs = [{ name = 'pendulum', episode_steps = 20 }]
         initializers = ['native', { name = 'auto', share = 0.5, short = 5 }, { name = 'auto', of = 'dessca' }, { name = 'auto', of = 'frontier' }]
         estimators = ['sketch']
         optimizers = ['best-of']",
    );
    bench.ablate(&["--steps", "240"]).unwrap();
    assert_eq!(bench.column("failure"), [""; 4]);
    assert_eq!(bench.column("episodes")[..2], ["12", "30"]);
    assert_eq!(bench.column("format"), ["2", "3", "3", "3"]);
    let stored = fs::read_to_string(bench.file_of(&bench.rows()[2], "run.json")).unwrap();
    assert!(stored.contains("sketch") && stored.contains("best-of"));
    let page = bench.read("report.html");
    assert!(page.contains("Share of exploring steps") && page.contains(">50%<"));
}

#[test]
fn a_list_flag_picks_among_names_that_vary_and_keeps_their_settings() {
    let envs = "envs = [{ vary.name = ['maze', 'field'], episode_steps = 50 }]";
    for config in [
        format!("initializers = ['uniform']\n{envs}"),
        format!("initializers = ['uniform']\n[[block]]\n{envs}"),
    ] {
        let (whole, narrowed) = (Bench::new(&config), Bench::new(&config));
        whole.ablate(&[]).unwrap();
        narrowed.ablate(&["--env", "maze"]).unwrap();
        assert_eq!(narrowed.column("id"), whole.column("id")[..1]);
    }
}
