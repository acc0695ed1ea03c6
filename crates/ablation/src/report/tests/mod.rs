mod chromium;
mod sweeps;

use std::collections::HashSet;

use super::format::{duration, fixed, grouped, listed, shortened, significant};
use super::{Report, Study, words};
use crate::record::{Checkpoint, Measure, Sweep};

fn html(sweeps: &[Sweep]) -> String {
    Report::of(sweeps).html()
}

fn table(sweeps: &[Sweep]) -> String {
    Report::of(sweeps).table()
}

fn charts(sweeps: &[Sweep]) -> Vec<(String, String)> {
    Report::of(sweeps).charts()
}

/// The terminal's text with single spaces, so that tests depend on no line break or padding.
fn said(sweep: Sweep) -> String {
    table(&[sweep])
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(
            text.contains(phrase),
            "{phrase:?} is missing from {}",
            shortened(text, 4000)
        );
    }
}

#[test]
fn the_verdict_follows_the_runs() {
    for (gain, runs, phrase) in [
        (0.2, 10, "“exact + pso” is better than “uniform”"),
        (-0.2, 10, "“exact + pso” is worse than “uniform”"),
        (0.0, 10, "No arm differs clearly from its baseline."),
        (0.2, 4, "Too few runs to tell."),
        (0.2, 0, "No run has finished"),
    ] {
        assert_says(&said(sweeps::two_arms(gain, runs)), &[phrase]);
        assert_says(&html(&[sweeps::two_arms(gain, runs)]), &[phrase]);
    }
}

#[test]
fn too_few_runs_name_no_winner() {
    let text = said(sweeps::two_arms(0.2, 4));
    assert_says(&text, &["too few runs to tell", "at least 5 finished runs"]);
    assert!(!text.contains("better"), "{text}");
}

#[test]
fn the_tables_hold_figures_worked_out_by_hand() {
    let mut sweep = sweeps::two_arms(0.0, 4);
    let comparison = &mut sweep.comparisons[0];
    for (arm, scores) in comparison
        .arms
        .iter_mut()
        .zip([[0.1, 0.4, 0.6, 0.7], [0.5, 0.7, 0.8, 0.9]])
    {
        for (run, score) in arm.runs.iter_mut().zip(scores) {
            run.curve = [(1000, 0.0), (2000, score - 0.2), (3000, score)]
                .map(|(step, score)| Checkpoint { step, score })
                .into();
            (
                run.score,
                run.coverage,
                run.train_seconds,
                run.start_seconds,
            ) = (score, 0.5, 2.0, 0.25);
        }
    }
    // The baseline need not come first.
    comparison.arms.reverse();
    comparison.baseline = Some(1);
    let cells = |cells: &[&str]| {
        cells
            .iter()
            .map(|cell| format!("<td>{cell}</td>"))
            .collect::<String>()
    };
    let page = html(std::slice::from_ref(&sweep));
    assert_says(
        &page,
        &[
            &cells(&["4", "75.0", "17.5", "72.5", "75.0"]),
            &cells(&["+25.0", "+27.5", "+50.0%", "84%", "2,000"]),
        ],
    );
    assert_says(
        &said(sweep),
        &[
            "uniform 4 50.0 30.0 50.0 - 23.3 150 50.0 2 s 250 ms baseline exact + pso 4 75.0 17.5 75.0 +25.0",
        ],
    );
}

#[test]
fn by_area_an_arm_that_learns_sooner_wins_though_it_ends_lower() {
    let sweep = |measure| {
        let mut sweep = sweeps::two_arms(0.0, 6);
        sweep.comparisons[0].measure = measure;
        let arms = sweep.comparisons[0].arms.iter_mut();
        for (arm, [early, late]) in arms.zip([[0.0, 0.9], [0.8, 0.7]]) {
            for run in &mut arm.runs {
                run.score = late;
                run.curve = [(3000, early), (4000, late)]
                    .map(|(step, score)| Checkpoint { step, score })
                    .into();
            }
        }
        sweep
    };
    // The areas are 0.9 / 4, and 0.8 · 3/4 + 0.7 / 4.
    assert_says(
        &said(sweep(Measure::Score)),
        &[
            "-20.0 (-20.0 to -20.0) 77.5 150",
            "is worse than “uniform”: its median score is 70.0%",
        ],
    );
    assert_says(
        &said(sweep(Measure::Area)),
        &[
            "+55.0 (+55.0 to +55.0) 77.5 70.0 150",
            "its median area is 77.5% against 22.5%",
        ],
    );
    let boxes = &charts(&[sweep(Measure::Area)])[1].1;
    assert_says(
        boxes,
        &["Area under the learning curve of each agent", "77.5%"],
    );
}

#[test]
fn an_arm_in_two_comparisons_counts_once() {
    let mut sweep = sweeps::part_finished();
    sweep.comparisons.push(sweep.comparisons[0].clone());
    assert_says(
        &said(sweep),
        &["30 of 60 runs still to do", "12 of 60 runs failed"],
    );
}

#[test]
fn a_full_sweep_finds_its_effects_and_has_every_chart() {
    let sweep = sweeps::full();
    let study = Study::of(&sweep);
    assert_says(
        &words::headline(&study),
        &[
            "Of 42 arms set against a baseline, 9 are better, 3 are worse and 30 show no clear difference.",
        ],
    );
    let names: Vec<String> = super::charts::files(&[study])
        .into_iter()
        .map(|(name, _)| name)
        .collect();
    assert_eq!(names.len(), 1 + 3 * (5 + 14));
    assert_eq!(
        names[..7],
        [
            "overview",
            "mountain-car-boxes",
            "mountain-car-curves",
            "mountain-car-exploring",
            "mountain-car-pairs",
            "mountain-car-cost",
            "mountain-car-map-exact-pso"
        ]
        .map(|stem| format!("{stem}.svg"))
    );
}

#[test]
fn plants_with_the_same_few_arms_share_a_picture_of_their_curves() {
    let mut sweep = sweeps::full();
    for (comparison, arms) in sweep.comparisons.iter_mut().zip([4, 3, 4]) {
        comparison.arms.truncate(arms);
    }
    let (name, picture) = &charts(&[sweep])[1];
    assert_eq!(name, "overview-curves.svg");
    assert_says(picture, &["mountain-car", "pmsm", "exact + pso"]);
    assert!(!picture.contains("cartpole"));
}

#[test]
fn failed_and_missing_runs_are_shown() {
    let phrases = [
        "18 runs finished, 12 failed, 20 to do",
        "30 of 60 runs still to do",
        "12 of 60 runs failed",
        "seeds 7 and 8",
        "the critic's loss became NaN",
        "one result could not be read",
    ];
    assert_says(&said(sweeps::part_finished()), &phrases);
    assert_says(&html(&[sweeps::part_finished()]), &phrases);
}

#[test]
fn an_unscored_sweep_shows_evenness_and_no_score() {
    let text = said(sweeps::unscored());
    assert_says(
        &text,
        &[
            "arm runs episodes evenness training starts",
            "no winner is named",
        ],
    );
    let page = html(&[sweeps::unscored()]);
    assert_says(&page, &["Final evenness against cost"]);
    assert!(!page.contains("Score during training") && !page.contains("Against the baseline"));
}

#[test]
fn users_text_stays_text() {
    let sweeps = [sweeps::hostile(), sweeps::two_arms(0.0, 1)];
    let (names, pictures): (Vec<_>, Vec<_>) = charts(&sweeps).into_iter().unzip();
    for markup in pictures.iter().chain([&html(&sweeps)]) {
        assert!(
            !markup.contains("<script")
                && !markup.contains("<img")
                && !markup.contains("onerror=\"")
        );
    }
    for text in pictures.iter().chain([&html(&sweeps), &table(&sweeps)]) {
        assert!(!text.contains(['\u{1b}', '\0', '\u{202e}']));
    }
    assert_eq!(names.iter().collect::<HashSet<_>>().len(), names.len());
    for name in names {
        let stem = name.strip_suffix(".svg").unwrap();
        assert!(
            stem.len() < 200
                && stem
                    .chars()
                    .all(|c| matches!(c, 'a'..='z' | '0'..='9' | '-')),
            "{name}"
        );
    }
}

#[test]
fn degenerate_sweeps_give_finite_figures() {
    let sweeps = [sweeps::degenerate(), Sweep::default()];
    for text in [html(&sweeps), table(&sweeps)] {
        assert_says(&text, &["No arm is the baseline", "No run has finished"]);
        assert!(!text.contains("NaN") && !text.contains("inf"));
    }
    assert_eq!(table(&[]), "");
}

#[test]
fn the_same_runs_give_the_same_page() {
    assert!(html(&[sweeps::part_finished()]) == html(&[sweeps::part_finished()]));
}

#[test]
fn numbers_and_lists_read_well() {
    assert_eq!(
        [fixed(-0.04, 1), fixed(-0.06, 1), fixed(3e9, 1)],
        ["0.0", "-0.1", "3.0e9"]
    );
    assert_eq!(
        [0.1 + 0.2, -1256.6, 2e-7].map(|value| significant(value, 3)),
        ["0.3", "-1260", "2e-7"]
    );
    assert_eq!(
        [0.0, 0.0123, 61.0, 900.0, 9000.0].map(duration),
        ["<1 ms", "12.3 ms", "61 s", "15 min", "2.5 h"]
    );
    assert_eq!([999, 1_002_030].map(grouped), ["999", "1,002,030"]);
    assert_eq!(
        listed(["a", "b", "c", "d"].map(String::from).into(), 3),
        "a, b and 2 more"
    );
    assert_eq!(shortened("αβγδεζηθ", 5), "αβ…ηθ");
}
