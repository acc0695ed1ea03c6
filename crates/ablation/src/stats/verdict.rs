//! Which arms differ from their baselines, allowing for the number of comparisons.

use super::ranks::{p_value, smallest_p_value};
use super::{ALPHA, MIN_RUNS, Sample, probability_of_improvement};

/// What the runs say about an arm against its baseline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Better,
    Worse,
    /// The runs could have shown a difference, and did not.
    Unclear,
    /// No result of so few runs would count.
    TooFew,
}

/// Judges each `(arm, baseline)` of a sweep, and gives its corrected p-value if it has enough runs.
///
/// Pass every planned comparison, with runs or not: the standard then stays the same while the
/// sweep fills.
pub(crate) fn judge(comparisons: &[(&Sample, &Sample)]) -> Vec<(Verdict, Option<f64>)> {
    let raw: Vec<Option<f64>> = comparisons
        .iter()
        .map(|(arm, baseline)| {
            can_tell(
                arm.values().len(),
                baseline.values().len(),
                comparisons.len(),
            )
            .then(|| p_value(arm, baseline))
        })
        .collect();
    let corrected = holm(&raw.iter().map(|p| p.unwrap_or(1.0)).collect::<Vec<_>>());
    comparisons
        .iter()
        .zip(raw.iter().zip(corrected))
        .map(|((arm, baseline), (raw, p))| {
            let verdict = match raw {
                None => Verdict::TooFew,
                Some(_) if p > ALPHA => Verdict::Unclear,
                Some(_) if probability_of_improvement(arm, baseline) > Some(0.5) => Verdict::Better,
                Some(_) => Verdict::Worse,
            };
            (verdict, raw.map(|_| p))
        })
        .collect()
}

/// The fewest scored runs per arm with which a sweep of so many comparisons can name a winner.
pub(crate) fn runs_needed(comparisons: usize) -> usize {
    let mut runs = MIN_RUNS;
    while !can_tell(runs, runs, comparisons) {
        runs += 1;
    }
    runs
}

fn can_tell(arm: usize, baseline: usize, comparisons: usize) -> bool {
    arm.min(baseline) >= MIN_RUNS && smallest_p_value(arm, baseline) * comparisons as f64 <= ALPHA
}

/// Holm's step-down correction. It holds however the tests depend on each other, and these do:
/// they share a baseline.
pub(super) fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut corrected = vec![0.0; p_values.len()];
    let mut highest = 0.0_f64;
    for (position, &index) in order.iter().enumerate() {
        highest = highest.max(p_values[index] * (p_values.len() - position) as f64);
        corrected[index] = highest.min(1.0);
    }
    corrected
}
