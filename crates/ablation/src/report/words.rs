//! The verdict in plain words, the same on the page and in the terminal.

use std::collections::BTreeMap;

use super::findings::{Finding, Group, Progress, Study};
use super::format::{counted, grouped, listed, percent, points, shortened};
use crate::stats::{ALPHA, Verdict};

/// The most arms that one sentence names, and the most characters it gives each.
const NAMED_ARMS: usize = 4;
const NAME_LENGTH: usize = 80;
/// The most seeds listed for one reason of failure, and the most characters of that reason.
const NAMED_SEEDS: usize = 12;
const REASON_LENGTH: usize = 600;

const VERDICTS: [Verdict; 4] = [
    Verdict::Better,
    Verdict::Worse,
    Verdict::Unclear,
    Verdict::TooFew,
];

/// An arm's verdict in a few words.
pub(super) fn standing(arm: &Finding) -> Option<&'static str> {
    Some(match arm.verdict() {
        Some(Verdict::Better) => "better",
        Some(Verdict::Worse) => "worse",
        Some(Verdict::Unclear) => "no clear difference",
        Some(Verdict::TooFew) => "too few runs to tell",
        None if arm.is_baseline => "baseline",
        None => return None,
    })
}

/// The whole sweep in one sentence.
pub(super) fn headline(study: &Study) -> String {
    let [better, worse, unclear, too_few] = VERDICTS.map(|verdict| {
        study
            .arms()
            .filter(|arm| arm.verdict() == Some(verdict))
            .count()
    });
    if Progress::of(study.arms()).finished == 0 {
        "No run has finished with a score.".into()
    } else if study.tests == 0 {
        "No scores are compared, so no winner is named.".into()
    } else if too_few == study.tests {
        "Too few runs to tell.".into()
    } else if unclear == study.tests {
        "No arm differs clearly from its baseline.".into()
    } else if study.tests == 1 {
        let side = if better == 1 { "better" } else { "worse" };
        let arm: String = study
            .arms()
            .filter(|arm| arm.contrast.is_some())
            .map(name)
            .collect();
        format!("{arm} is {side} than its baseline.")
    } else {
        let parts = [
            (better, "is better", "are better"),
            (worse, "is worse", "are worse"),
            (
                unclear,
                "shows no clear difference",
                "show no clear difference",
            ),
            (
                too_few,
                "has too few runs to tell",
                "have too few runs to tell",
            ),
        ];
        let parts = parts.iter().filter(|(count, ..)| *count > 0);
        let parts = parts
            .map(|&(count, one, many)| format!("{count} {}", if count == 1 { one } else { many }));
        let arms = counted(study.tests, "arm");
        format!(
            "Of {arms} set against a baseline, {}.",
            listed(parts.collect(), VERDICTS.len())
        )
    }
}

/// What a reader must know to weigh the headline.
pub(super) fn caveats(study: &Study) -> Vec<String> {
    let progress = Progress::of(study.arms());
    let of_all = |count: usize| {
        format!(
            "{} of {}",
            grouped(count as u64),
            counted(progress.total(), "run")
        )
    };
    let mut caveats = Vec::new();
    if progress.waiting > 0 {
        caveats.push(format!(
            "The sweep is unfinished, with {} still to do: all of this may change.",
            of_all(progress.waiting)
        ));
    }
    if progress.failed > 0 {
        caveats.push(format!(
            "{} failed. A failed run ranks below every score.",
            of_all(progress.failed)
        ));
    }
    if let Some(needed) = study.runs_lacking() {
        caveats.push(format!(
            "With {}, a verdict takes at least {needed} finished runs in each arm, and a small effect takes many more.",
            counted(study.tests, "comparison"),
        ));
    }
    if study.arms().any(|arm| {
        arm.verdict()
            .is_some_and(|verdict| verdict != Verdict::TooFew)
    }) {
        caveats.push(format!(
            "If no arm truly differed, the chance of calling any of them better or worse would be at most {}%.",
            percent(ALPHA, 0),
        ));
    }
    caveats
}

/// One comparison in a few sentences.
pub(super) fn verdict(group: &Group) -> String {
    if !group.comparison.scored {
        return "The training is too short for scores to mean anything: only evenness and cost are shown.".into();
    }
    let Some(baseline) = group.baseline() else {
        return "No arm is the baseline, so none is judged.".into();
    };
    if group.arms.len() == 1 {
        return format!(
            "{} is the only arm, so there is nothing to compare.",
            name(baseline)
        );
    }
    let sentences = VERDICTS.into_iter().filter_map(|verdict| {
        let mut arms: Vec<_> = group
            .arms
            .iter()
            .filter(|arm| arm.verdict() == Some(verdict))
            .collect();
        let distance = |arm: &Finding| (median(arm) - median(baseline)).abs();
        arms.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
        (!arms.is_empty()).then(|| sentence(verdict, &arms, baseline, group))
    });
    sentences.collect::<Vec<_>>().join(" ")
}

fn sentence(verdict: Verdict, arms: &[&Finding], baseline: &Finding, group: &Group) -> String {
    let (measure, decimals) = (group.measure(), group.decimals);
    let base = name(baseline);
    let subject = match arms {
        [arm] => name(arm),
        _ => counted(arms.len(), "arm"),
    };
    let median = |arm: &Finding| percent(median(arm), decimals);
    let side = if verdict == Verdict::Better {
        "better"
    } else {
        "worse"
    };
    match (verdict, arms) {
        (Verdict::TooFew, _) => format!("Too few runs to tell {subject} from {base}."),
        (Verdict::Unclear, [arm]) => {
            let interval = arm
                .difference()
                .and_then(|difference| difference.interquartile_mean.interval);
            // The interval is not corrected. If it leaves out zero, it would claim what the test did not.
            let interval = interval.filter(|&[low, high]| low < 0.0 && 0.0 < high);
            let range = interval.map_or_else(String::new, |ends| {
                let [low, high] = ends.map(|end| points(end, decimals));
                format!(": the runs fit any gain from {low} to {high} points")
            });
            format!("{subject} shows no clear difference from {base}{range}.")
        }
        (Verdict::Unclear, _) => format!("{subject} show no clear difference from {base}."),
        (_, [arm]) => {
            let improvement = arm
                .contrast
                .as_ref()
                .and_then(|contrast| contrast.improvement);
            let pairings = improvement.map_or_else(String::new, |share| {
                format!(
                    ", and its agents beat the baseline's in {}% of all pairings",
                    percent(share, 0)
                )
            });
            format!(
                "{subject} is {side} than {base}: its median {measure} is {}% against {}%{pairings}.",
                median(arm),
                median(baseline)
            )
        }
        _ => {
            let names = arms
                .iter()
                .map(|arm| format!("{} ({}%)", name(arm), median(arm)));
            format!(
                "{subject} are {side} than {base} (median {measure} {}%): {}.",
                median(baseline),
                listed(names.collect(), NAMED_ARMS)
            )
        }
    }
}

/// An arm with a verdict has a median.
fn median(arm: &Finding) -> f64 {
    arm.sample.median().unwrap_or_default()
}

fn name(arm: &Finding) -> String {
    format!("“{}”", shortened(&arm.arm.label, NAME_LENGTH))
}

/// `50 runs finished, 2 failed, 8 to do`.
pub(super) fn progress(progress: &Progress) -> String {
    let mut text = format!("{} finished", counted(progress.finished, "run"));
    for (count, state) in [(progress.failed, "failed"), (progress.waiting, "to do")] {
        if count > 0 {
            text += &format!(", {} {state}", grouped(count as u64));
        }
    }
    text
}

/// What a comparison trained, and how far it has come.
pub(super) fn setup(group: &Group) -> String {
    let mut backends: Vec<String> = group
        .arms
        .iter()
        .map(|arm| arm.arm.backend.clone())
        .collect();
    backends.retain(|backend| !backend.is_empty());
    backends.sort();
    backends.dedup();
    let on = if backends.is_empty() { "" } else { " on " };
    let judged = if group.is_judged_by_area() {
        ", judged by the area under the learning curve"
    } else {
        ""
    };
    format!(
        "{} steps a run{on}{}{judged}; {}",
        grouped(group.comparison.steps),
        listed(backends, usize::MAX),
        progress(&Progress::of(&group.arms)),
    )
}

/// The failed runs as `[arm, seeds, reason]`, one entry for the seeds that share a reason.
pub(super) fn failures(group: &Group) -> Vec<[String; 3]> {
    let mut entries = Vec::new();
    for Finding { arm, .. } in &group.arms {
        let mut reasons = BTreeMap::<&str, Vec<String>>::new();
        for failure in &arm.failures {
            reasons
                .entry(&failure.reason)
                .or_default()
                .push(failure.seed.to_string());
        }
        entries.extend(reasons.into_iter().map(|(reason, seeds)| {
            let noun = if seeds.len() == 1 { "seed" } else { "seeds" };
            let seeds = format!("{noun} {}", listed(seeds, NAMED_SEEDS));
            [arm.label.clone(), seeds, shortened(reason, REASON_LENGTH)]
        }));
    }
    entries
}
