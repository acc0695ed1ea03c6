use dessca::plugin::{Generator, generator};
use rand::RngExt;
use serde::Deserialize;

use super::bootstrap::expanded_tail;
use super::distributions::normal_tail;
use super::ranks::{p_value, smallest_p_value};
use super::sample::mean;
use super::verdict::holm;
use super::*;

/// What `scipy_figures.py` writes.
#[derive(Deserialize)]
struct Figures {
    tails: Vec<(usize, f64)>,
    normal_tails: Vec<(f64, f64)>,
    cases: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    arm: Vec<f64>,
    baseline: Vec<f64>,
    summary: [Expected; 4],
    difference: [Expected; 2],
    relative_median: f64,
    improvement: f64,
    p_value: f64,
}

#[derive(Deserialize)]
struct Expected {
    value: f64,
    ends: [[f64; 2]; 2],
}

fn scipy() -> Figures {
    serde_json::from_str(include_str!("scipy_figures.json")).unwrap()
}

fn sample(values: &[f64]) -> Sample {
    values.iter().copied().collect()
}

#[track_caller]
fn assert_close(ours: f64, expected: f64) {
    assert!(
        (ours - expected).abs() <= 1e-9 * expected.abs(),
        "{ours} is not {expected}"
    );
}

#[track_caller]
fn assert_estimates<const N: usize>(ours: [Estimate; N], expected: &[Expected; N]) {
    for (ours, expected) in ours.iter().zip(expected) {
        assert_close(ours.value, expected.value);
        for (end, [low, high]) in ours.interval.unwrap().into_iter().zip(expected.ends) {
            assert!(
                (low - 1e-12..=high + 1e-12).contains(&end),
                "{end} not in {low}..{high}"
            );
        }
    }
}

#[test]
fn distributions_match_scipy() {
    let figures = scipy();
    for (runs, tail) in figures.tails {
        assert_close(expanded_tail(runs), tail);
    }
    for (z, tail) in figures.normal_tails {
        assert_close(normal_tail(z), tail);
    }
}

#[test]
fn summaries_and_their_intervals_match_scipy() {
    for case in scipy().cases {
        let Summary {
            median,
            interquartile_range,
            mean,
            interquartile_mean,
        } = Summary::of(&sample(&case.arm)).unwrap();
        assert_estimates(
            [median, interquartile_range, mean, interquartile_mean],
            &case.summary,
        );
    }
}

#[test]
fn comparisons_match_scipy() {
    for case in scipy().cases {
        let (arm, baseline) = (sample(&case.arm), sample(&case.baseline));
        let difference = Difference::of(&arm, &baseline).unwrap();
        assert_estimates(
            [difference.mean, difference.interquartile_mean],
            &case.difference,
        );
        assert_close(difference.relative_median.unwrap(), case.relative_median);
        assert_close(
            probability_of_improvement(&arm, &baseline).unwrap(),
            case.improvement,
        );
        assert_close(p_value(&arm, &baseline), case.p_value);
        assert_close(p_value(&baseline, &arm), case.p_value);
    }
}

#[test]
fn holm_steps_down_and_keeps_the_order() {
    let corrected = holm(&[0.04, 0.01, 0.03, 0.005, 0.7, 0.6]);
    for (ours, expected) in corrected
        .into_iter()
        .zip([0.12, 0.05, 0.12, 0.03, 1.0, 1.0])
    {
        assert_close(ours, expected);
    }
}

#[test]
fn equal_scores_do_not_differ() {
    for runs in [5, 200] {
        let same = sample(&vec![0.9; runs]);
        assert_eq!(judge(&[(&same, &same)]), [(Verdict::Unclear, Some(1.0))]);
    }
}

#[test]
fn few_runs_give_no_interval_and_no_winner() {
    let (good, bad) = (sample(&[0.9, 0.91, 0.92, 0.93]), sample(&[0.1; 50]));
    assert!(Summary::of(&good).unwrap().mean.interval.is_none());
    assert!(Difference::of(&bad, &good).unwrap().mean.interval.is_none());
    assert_eq!(judge(&[(&good, &bad)]), [(Verdict::TooFew, None)]);
    assert!(Summary::of(&sample(&[f64::NAN])).is_none());
}

#[test]
fn the_runs_said_to_be_needed_are_just_enough() {
    let scores = |from: f64, runs: usize| (0..runs).map(|k| from + k as f64).collect::<Sample>();
    let waiting = Sample::default();
    for comparisons in [1, 6, 7, 42, 1000] {
        let needed = runs_needed(comparisons);
        for (runs, expected) in [(needed - 1, Verdict::TooFew), (needed, Verdict::Better)] {
            let (good, bad) = (scores(100.0, runs), scores(0.0, runs));
            assert_close(smallest_p_value(runs, runs), p_value(&good, &bad));
            let mut pairs = vec![(&waiting, &bad); comparisons];
            pairs[0].0 = &good;
            assert_eq!(
                judge(&pairs)[0].0,
                expected,
                "{runs} runs, {comparisons} comparisons"
            );
        }
    }
}

#[test]
fn an_arm_cannot_win_by_failing() {
    let baseline: Sample = (0..30).map(|k| f64::from(k) / 100.0).collect();
    let survivors = [0.90, 0.91, 0.92, 0.93, 0.94];
    assert_eq!(
        judge(&[(&sample(&survivors), &baseline)])[0].0,
        Verdict::Better
    );
    let all: Sample = survivors.into_iter().chain([f64::NAN; 25]).collect();
    assert_eq!(judge(&[(&all, &baseline)])[0].0, Verdict::Worse);
    assert_close(
        probability_of_improvement(&all, &baseline).unwrap(),
        5.0 / 30.0,
    );
}

#[test]
fn a_median_near_zero_has_no_relative_change() {
    assert_eq!(
        Difference::of(&sample(&[0.9]), &sample(&[-1e-4]))
            .unwrap()
            .relative_median,
        None
    );
}

#[test]
fn whiskers_stop_short_of_outliers() {
    assert_eq!(
        sample(&[-9.0, 1.0, 2.0, 3.0, 4.0, 5.0, 9.0]).whiskers(),
        Some([1.0, 9.0])
    );
}

#[test]
fn a_curve_reaches_a_score_when_its_median_does() {
    let runs = [[0.1, 0.9, 0.9], [0.8, 0.2, 0.7], [0.0, 0.6, 0.8]];
    let curve: Curve = runs
        .into_iter()
        .flat_map(|run| [10, 20, 30].into_iter().zip(run))
        .collect();
    assert_eq!(curve.final_score(), Some(0.8));
    assert_eq!(
        [0.5, 0.8, 0.85].map(|s| curve.steps_to_reach(s)),
        [Some(20), Some(30), None]
    );
}

/// Draws a run's score, given the luck in `[0, 1)` that every arm has with that seed.
type Law = fn(&mut Generator, f64) -> f64;

/// Bell-shaped, with the mean 0.5 and the standard deviation 0.1.
fn bell(rng: &mut Generator, _luck: f64) -> f64 {
    (0..12).map(|_| rng.random::<f64>()).sum::<f64>() / 10.0 - 0.1
}

fn names_any(pairs: &[(&Sample, &Sample)]) -> bool {
    judge(pairs)
        .iter()
        .any(|(verdict, _)| matches!(verdict, Verdict::Better | Verdict::Worse))
}

/// The share of simulated sweeps that name any winner or loser. The first arm is raised by `gain`.
fn share_with_a_finding(law: Law, arms: usize, runs: usize, gain: f64, sweeps: usize) -> f64 {
    let mut rng = generator(0, "simulated sweeps");
    let mut finds = || {
        let luck: Vec<f64> = (0..runs).map(|_| rng.random()).collect();
        let mut arm = |gain| {
            luck.iter()
                .map(|&luck| law(&mut rng, luck) + gain)
                .collect()
        };
        let baseline: Sample = arm(0.0);
        let arms: Vec<Sample> = (0..arms)
            .map(|k| arm(if k == 0 { gain } else { 0.0 }))
            .collect();
        let pairs: Vec<_> = arms.iter().map(|arm| (arm, &baseline)).collect();
        names_any(&pairs)
    };
    (0..sweeps).filter(|_| finds()).count() as f64 / sweeps as f64
}

#[test]
fn arms_that_do_not_differ_are_named_no_more_often_than_stated() {
    let sweeps = std::env::var("DESSCA_SIMULATED_SWEEPS").map_or(300, |text| text.parse().unwrap());
    let limit = ALPHA + 3.0 * (ALPHA * (1.0 - ALPHA) / sweeps as f64).sqrt();
    let laws: [(&str, Law); 4] = [
        ("bell", bell),
        ("two heaps, with ties", |rng, _| {
            if rng.random_bool(0.3) {
                0.0
            } else {
                rng.random_range(90..94).into()
            }
        }),
        ("a fifth fail", |rng, luck| {
            if rng.random_bool(0.2) {
                f64::NAN
            } else {
                bell(rng, luck)
            }
        }),
        ("seeds shared", |rng, luck| bell(rng, luck) + 0.2 * luck),
    ];
    for (name, law) in laws {
        for (arms, runs) in [(1, 5), (1, 20), (14, 10), (3, 80)] {
            let share = share_with_a_finding(law, arms, runs, 0.0, sweeps);
            println!("{name}: {arms} arms of {runs} runs: {share}");
            assert!(
                share <= limit,
                "{name}: {arms} arms of {runs} runs: {share}"
            );
        }
    }
}

/// With no difference, every way to deal the scores to two arms is as likely as any other.
#[test]
fn of_all_ways_to_deal_tied_and_failed_runs_at_most_the_stated_share_names_a_winner() {
    let scores = [
        f64::NAN,
        f64::NAN,
        0.0,
        0.0,
        0.0,
        0.4,
        0.8,
        0.9,
        0.9,
        0.91,
        0.92,
        0.92,
        0.93,
        0.95,
    ];
    let deals = (0..1_u32 << scores.len()).filter(|deal| deal.count_ones() == 7);
    let named = deals.map(|deal| {
        let hand = |bit| {
            (0..scores.len())
                .filter(|k| deal >> k & 1 == bit)
                .map(|k| scores[k])
                .collect()
        };
        f64::from(names_any(&[(&hand(0), &hand(1))]))
    });
    let share = mean(named.collect::<Sample>().values());
    assert!((0.8 * ALPHA..=ALPHA).contains(&share), "{share}");
}

#[test]
fn a_gain_of_two_standard_deviations_is_found() {
    assert!(share_with_a_finding(bell, 14, 15, 0.2, 200) > 0.9);
}

#[test]
#[ignore = "slow without optimisation"]
fn intervals_hold_the_truth_about_as_often_as_stated() {
    const ARMS: usize = 300;
    let mut rng = generator(0, "simulated arms");
    for runs in [5, 10] {
        let mut held = [0.0; 3];
        for _ in 0..ARMS {
            let summary = Summary::of(&(0..runs).map(|_| bell(&mut rng, 0.0)).collect()).unwrap();
            let estimates = [summary.median, summary.mean, summary.interquartile_mean];
            for (held, estimate) in held.iter_mut().zip(estimates) {
                let [low, high] = estimate.interval.unwrap();
                *held += f64::from((low..=high).contains(&0.5)) / ARMS as f64;
            }
        }
        println!("{runs} runs: {held:.3?}");
        assert!(
            held.iter().all(|share| (0.88..0.995).contains(share)),
            "{runs} runs: {held:?}"
        );
    }
}
