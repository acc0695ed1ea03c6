//! The Mann–Whitney rank test, and the probability of improvement that it tests against ½.
//!
//! Ranks suit scores that fall in two heaps, agents that learnt and agents that did not, and they
//! give a failed run a place: the last.

use super::Sample;
use super::distributions::normal_tail;

/// The test is exact while (runs of the smaller arm) × (runs of both) is at most this: up to 50
/// runs against 50. The work grows with its square.
const EXACT_LIMIT: usize = 5_000;

/// The chance that a run of `arm` beats a run of `baseline`, ties counting half.
pub(crate) fn probability_of_improvement(arm: &Sample, baseline: &Sample) -> Option<f64> {
    let (arm, baseline) = (arm.ranked(), baseline.ranked());
    let wins: usize = arm
        .iter()
        .map(|&score| doubled_rank(&baseline, score))
        .sum();
    let pairs = arm.len() * baseline.len();
    (pairs > 0).then(|| wins as f64 / (2 * pairs) as f64)
}

/// Two for each of `sorted` below `score`, and one for each equal to it. Doubling keeps the mean
/// rank of tied scores a whole number.
fn doubled_rank(sorted: &[f64], score: f64) -> usize {
    sorted.partition_point(|&other| other < score) + sorted.partition_point(|&other| other <= score)
}

/// The two-sided p-value of the hypothesis that two arms, each with a run, do not differ.
pub(super) fn p_value(first: &Sample, second: &Sample) -> f64 {
    let mut arms = [first.ranked(), second.ranked()];
    arms.sort_by_key(Vec::len);
    let mut pooled = arms.concat();
    pooled.sort_by(f64::total_cmp);
    let ranks: Vec<usize> = pooled
        .iter()
        .map(|&score| doubled_rank(&pooled, score))
        .collect();
    let sum = arms[0]
        .iter()
        .map(|&score| doubled_rank(&pooled, score))
        .sum();
    let size = arms[0].len();
    let tail = if size * ranks.len() <= EXACT_LIMIT {
        exact_tail(&ranks, size, sum)
    } else {
        approximate_tail(&ranks, size, sum)
    };
    (2.0 * tail).min(1.0)
}

/// Of all ways to choose `size` of the ascending `ranks`, the share whose sum is at most `sum`, or
/// at least `sum` if that share is smaller.
fn exact_tail(ranks: &[usize], size: usize, sum: usize) -> f64 {
    // lowest[k]: the sum of the k lowest ranks.
    let mut lowest = vec![0; ranks.len() + 1];
    for (k, rank) in ranks.iter().enumerate() {
        lowest[k + 1] = lowest[k] + rank;
    }
    let highest = |k: usize, seen: usize| lowest[seen] - lowest[seen - k];
    // ways[k][s]: the ways to choose k of the ranks seen so far with the sum s.
    let mut ways = vec![vec![0.0; highest(size, ranks.len()) + 1]; size + 1];
    ways[0][0] = 1.0;
    for (seen, &rank) in ranks.iter().enumerate() {
        // With fewer chosen than this, the ranks that are left cannot make up `size`.
        let fewest = size.saturating_sub(ranks.len() - seen);
        for k in (fewest..size.min(seen + 1)).rev() {
            let (without, with) = ways.split_at_mut(k + 1);
            let reached = &without[k][lowest[k]..=highest(k, seen)];
            for (with, without) in with[0][lowest[k] + rank..].iter_mut().zip(reached) {
                *with += without;
            }
        }
    }
    let total = |ways: &[f64]| ways.iter().sum::<f64>();
    let ways = &ways[size];
    total(&ways[..=sum]).min(total(&ways[sum..])) / total(ways)
}

/// The same share by the normal approximation, corrected for ties and for continuity.
fn approximate_tail(ranks: &[usize], size: usize, sum: usize) -> f64 {
    // The mean of all doubled ranks is their number.
    let (all, size) = (ranks.len() as f64, size as f64);
    let squares: f64 = ranks.iter().map(|&rank| (rank as f64 - all).powi(2)).sum();
    let variance = squares * size * (all - size) / (all * (all - 1.0));
    let excess = (sum as f64 - size * all).abs() - 1.0;
    if excess > 0.0 {
        normal_tail(excess / variance.sqrt())
    } else {
        0.5
    }
}

/// The p-value if every one of `first` runs beats every one of `second`: no result gives less.
pub(super) fn smallest_p_value(first: usize, second: usize) -> f64 {
    (1..=first).fold(2.0, |p, k| p * k as f64 / (second + k) as f64)
}
