//! Made-up sweeps with known effects.

use dessca::plugin::generator;
use dessca::{Axis, Space};
use rand::RngExt;

use crate::record::{Arm, Checkpoint, Comparison, Failure, Measure, Run, Sweep, Trace};

const STEPS: u64 = 30_000;

/// Text that would be markup, a terminal command or a path, if it were not kept as text.
pub(super) const HOSTILE: &str = "</title></svg><script>document.title='run'</script><img src=x onerror=\"a\">&amp;\u{1b}[2J\0\u{202e}\n../日本語";

fn space(names: &[&str]) -> Space {
    Space::new(names.iter().map(|&name| Axis::new(name, -1.0, 1.0))).unwrap()
}

/// An arm whose scores scatter within 0.06 of `level`. A label `a + b` makes it one of DESSCA's.
pub(super) fn arm(label: &str, level: f64, runs: usize, dims: usize) -> Arm {
    let pair = label.split_once(" + ");
    let mut rng = generator(dims as u64, label);
    let start_seconds = if pair.is_some() {
        10f64.powf(rng.random_range(-0.5..1.8))
    } else {
        2e-4
    };
    let run = |seed: u64| {
        let score = level + rng.random_range(-0.03..0.03) + rng.random_range(-0.03..0.03);
        let pace = rng.random_range(3.0..9.0);
        let checkpoint = |k: u32| Checkpoint {
            step: STEPS / 10 * u64::from(k),
            score: score * (1.0 - (1.0 - f64::from(k) / 10.0).powf(pace)),
        };
        let power = if pair.is_some() { 0.4 } else { 1.0 };
        let mut coordinate =
            |power| rng.random::<f64>().powf(power) * if rng.random() { 1.0 } else { -1.0 };
        let rows = if seed < 3 { dims } else { 0 };
        let starts = (0..100 * rows).map(|_| coordinate(power)).collect();
        let visits = (0..1000 * rows).map(|_| coordinate(2.0 * power)).collect();
        Run {
            seed,
            score,
            curve: (1..=10).map(checkpoint).collect(),
            coverage: 0.9 - 0.3 * power + rng.random_range(0.0..0.05),
            train_seconds: rng.random_range(2.0..2.2),
            start_seconds,
            episodes: Some(150),
            exploring: Vec::from_iter(
                (1..=10)
                    .filter(|_| label == "auto")
                    .map(|k| (STEPS / 10 * k, 0.8 - 0.06 * k as f64)),
            ),
            trace: Trace { starts, visits },
        }
    };
    Arm {
        label: label.into(),
        initializer: if pair.is_some() { "dessca" } else { label }.into(),
        estimator: pair.map(|(estimator, _)| estimator.into()),
        optimizer: pair.map(|(_, optimizer)| optimizer.into()),
        backend: "fused".into(),
        planned: 0..runs as u64,
        runs: (0..runs as u64).map(run).collect(),
        ..Arm::default()
    }
}

/// The first arm is the baseline.
fn comparison(title: &str, axes: &[&str], mut arms: Vec<Arm>) -> Comparison {
    for arm in &mut arms {
        arm.id = format!("{title} {}", arm.label);
    }
    Comparison {
        title: title.into(),
        steps: STEPS,
        space: space(axes),
        scored: true,
        measure: Measure::Score,
        baseline: Some(0),
        arms,
    }
}

fn sweep(name: &str, comparisons: Vec<Comparison>) -> Sweep {
    Sweep {
        name: name.into(),
        description: "Made-up runs, for a test.".into(),
        comparisons,
        ..Sweep::default()
    }
}

pub(super) fn two_arms(gain: f64, runs: usize) -> Sweep {
    let arms = vec![
        arm("uniform", 0.7, runs, 2),
        arm("exact + pso", 0.7 + gain, runs, 2),
    ];
    sweep(
        "two arms",
        vec![comparison("mountain-car", &["position", "velocity"], arms)],
    )
}

/// Three plants with fifteen arms each. Only on the last do arms differ: `gmm` is worse than the
/// baseline, and the other estimators are better.
pub(super) fn full() -> Sweep {
    let plant = |title, axes: &[&str], gain: f64| {
        let arm = |label: &str, gain: f64| arm(label, 0.75 + gain, 12, axes.len());
        let mut arms = Vec::from(["uniform", "native", "auto"].map(|label| arm(label, 0.0)));
        for (estimator, sign) in [
            ("exact", 1.0),
            ("kd-tree", 1.0),
            ("recursive", 1.0),
            ("gmm", -1.0),
        ] {
            arms.extend(
                ["pso", "annealing", "cma-es"]
                    .map(|optimizer| arm(&format!("{estimator} + {optimizer}"), sign * gain)),
            );
        }
        comparison(title, axes, arms)
    };
    let plants = vec![
        plant("mountain-car", &["position", "velocity"], 0.0),
        plant("cartpole", &["position", "velocity", "angle", "spin"], 0.0),
        plant(
            "pmsm",
            &["i_d", "i_q", "speed", "angle", "i_d*", "i_q*"],
            0.13,
        ),
    ];
    sweep("full", plants)
}

/// Arms with all, some, one and none of their runs, failures, and an outlier far below the rest.
pub(super) fn part_finished() -> Sweep {
    let planned = [
        ("uniform", 10),
        ("exact + pso", 7),
        ("exact + cma-es", 1),
        ("gmm + pso", 0),
        ("gmm + cma-es", 0),
    ];
    let mut arms = planned.map(|(label, runs)| Arm {
        planned: 0..10,
        ..arm(label, 0.8, runs, 3)
    });
    let failure = |seed| Failure {
        seed,
        reason: "the critic's loss became NaN".into(),
    };
    arms[0].runs[9].score = -40.0;
    arms[1].failures = (7..9).map(failure).collect();
    arms[4].failures = (0..10).map(failure).collect();
    let waiting = vec![Arm {
        planned: 0..10,
        ..arm("uniform", 0.8, 0, 1)
    }];
    let mut sweep = sweep(
        "part-finished",
        vec![
            comparison("begun", &["x", "y", "z"], arms.into()),
            comparison("waiting", &["x"], waiting),
        ],
    );
    sweep.warnings.push("one result could not be read".into());
    sweep
}

pub(super) fn unscored() -> Sweep {
    let arms = ["uniform", "exact + pso", "gmm + pso"].map(|label| arm(label, 0.1234, 2, 1));
    sweep(
        "unscored",
        vec![Comparison {
            scored: false,
            ..comparison("line", &["x"], arms.into())
        }],
    )
}

/// [`HOSTILE`] or very long text wherever a user's text goes.
pub(super) fn hostile() -> Sweep {
    let long = "W".repeat(500);
    let labels = [
        HOSTILE.into(),
        format!("{HOSTILE} + {long}"),
        format!("{long} + {HOSTILE}"),
        long.clone(),
    ];
    let arm = |(index, label): (usize, &String)| Arm {
        backend: HOSTILE.into(),
        failures: vec![Failure {
            seed: u64::MAX,
            reason: format!("{HOSTILE}{long}"),
        }],
        ..arm(label, 0.3 + 0.2 * index as f64, 12, 2)
    };
    let comparison = |title: &str| {
        comparison(
            title,
            &[HOSTILE, &long],
            labels.iter().enumerate().map(arm).collect(),
        )
    };
    Sweep {
        name: HOSTILE.into(),
        description: HOSTILE.into(),
        comparisons: [HOSTILE, &long, &long.to_lowercase()]
            .map(comparison)
            .into(),
        warnings: vec![HOSTILE.into()],
    }
}

/// Scores that are all equal or vast, runs with a score and nothing else, no baseline, no arms.
pub(super) fn degenerate() -> Sweep {
    let bare = |label: &str, scores: [f64; 5]| Arm {
        runs: scores
            .map(|score| Run {
                score,
                ..Run::default()
            })
            .into(),
        ..arm(label, 0.0, 0, 1)
    };
    let pair = |title, scores| {
        comparison(
            title,
            &["x"],
            vec![bare("a + b", scores), bare("c + d", scores)],
        )
    };
    let comparisons = vec![
        pair("equal", [0.0; 5]),
        pair("close", [0.9, 0.9, 0.9, 0.9 + 1e-15, 0.9 + 1e-15]),
        pair("vast", [-1e300, -1e200, 0.0, 1.0, 1e30]),
        Comparison {
            baseline: None,
            ..pair("no baseline", [0.1, 0.2, 0.3, 0.4, 0.5])
        },
        Comparison {
            baseline: None,
            ..comparison("no arms", &["x"], Vec::new())
        },
    ];
    sweep("degenerate", comparisons)
}
