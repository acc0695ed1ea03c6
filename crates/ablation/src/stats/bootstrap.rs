//! Estimates with bootstrap intervals over runs.
//!
//! Plain percentile intervals are too narrow for the few runs that sweeps have, so these are the
//! expanded percentile intervals of Hesterberg 2015, *What Teachers Should Know About the
//! Bootstrap*: they reach further into the tails, by as much as Student's t exceeds the normal.

use dessca::plugin::{Generator, generator};
use rand::RngExt;

use super::distributions::{normal_tail, student_limit};
use super::sample::{interquartile_mean, interquartile_range, mean, median};
use super::{ALPHA, MIN_RUNS, Sample};

const RESAMPLES: usize = 10_000;

/// Nearer to zero than this score (1% of the best possible), a median is no base for a ratio.
const SMALLEST_BASE: f64 = 0.01;

type Statistic = fn(&[f64]) -> f64;

/// A value and, given enough runs, its confidence interval.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) interval: Option<[f64; 2]>,
}

/// Where one arm's scores lie, and how widely they scatter.
#[derive(Debug)]
pub(crate) struct Summary {
    pub(crate) median: Estimate,
    pub(crate) interquartile_range: Estimate,
    pub(crate) mean: Estimate,
    pub(crate) interquartile_mean: Estimate,
}

impl Summary {
    /// `None` if no run has a score.
    pub(crate) fn of(scores: &Sample) -> Option<Self> {
        let statistics = [median, interquartile_range, mean, interquartile_mean];
        let [median, interquartile_range, mean, interquartile_mean] =
            estimate(&[(1.0, scores)], statistics)?;
        Some(Self {
            median,
            interquartile_range,
            mean,
            interquartile_mean,
        })
    }
}

/// An arm minus its baseline.
#[derive(Debug)]
pub(crate) struct Difference {
    pub(crate) mean: Estimate,
    pub(crate) interquartile_mean: Estimate,
    /// The difference of the medians as a fraction of the baseline's, unless that is about zero.
    pub(crate) relative_median: Option<f64>,
}

impl Difference {
    /// `None` unless both have a score.
    pub(crate) fn of(arm: &Sample, baseline: &Sample) -> Option<Self> {
        let [mean, interquartile_mean] =
            estimate(&[(1.0, arm), (-1.0, baseline)], [mean, interquartile_mean])?;
        let (median, base) = (arm.median()?, baseline.median()?);
        let relative_median = (base.abs() >= SMALLEST_BASE).then(|| (median - base) / base.abs());
        Some(Self {
            mean,
            interquartile_mean,
            relative_median,
        })
    }
}

/// For each statistic, its signed sum over `terms`, which are resampled independently.
fn estimate<const N: usize>(
    terms: &[(f64, &Sample)],
    statistics: [Statistic; N],
) -> Option<[Estimate; N]> {
    let runs = terms
        .iter()
        .map(|(_, sample)| sample.values().len())
        .min()
        .filter(|&n| n > 0)?;
    let mut estimates = statistics.map(|statistic| Estimate {
        value: terms
            .iter()
            .map(|(sign, sample)| sign * statistic(sample.values()))
            .sum(),
        interval: None,
    });
    if runs < MIN_RUNS {
        return Some(estimates);
    }

    // One fixed stream, so that the same runs always give the same report.
    let mut rng = generator(0, "bootstrap");
    let mut replicates = statistics.map(|_| vec![0.0; RESAMPLES]);
    for (sign, sample) in terms {
        let mut resampler = Resampler::new(sample.values());
        for round in 0..RESAMPLES {
            let resample = resampler.draw(&mut rng);
            for (replicates, statistic) in replicates.iter_mut().zip(statistics) {
                replicates[round] += sign * statistic(resample);
            }
        }
    }
    let outside = (expanded_tail(runs) * RESAMPLES as f64) as usize;
    for (estimate, replicates) in estimates.iter_mut().zip(&mut replicates) {
        let end = |rank| *replicates.select_nth_unstable_by(rank, f64::total_cmp).1;
        estimate.interval = Some([outside, RESAMPLES - 1 - outside].map(end));
    }
    Some(estimates)
}

/// The share of the bootstrap distribution that an interval leaves out on each side.
pub(super) fn expanded_tail(runs: usize) -> f64 {
    let n = runs as f64;
    normal_tail((n / (n - 1.0)).sqrt() * student_limit(1.0 - ALPHA, runs - 1))
}

/// Draws with replacement. Counting the draws of each value keeps them sorted with no sort.
struct Resampler<'a> {
    sorted: &'a [f64],
    counts: Vec<usize>,
    resample: Vec<f64>,
}

impl<'a> Resampler<'a> {
    fn new(sorted: &'a [f64]) -> Self {
        Self {
            sorted,
            counts: vec![0; sorted.len()],
            resample: Vec::new(),
        }
    }

    fn draw(&mut self, rng: &mut Generator) -> &[f64] {
        self.counts.fill(0);
        for _ in self.sorted {
            self.counts[rng.random_range(0..self.sorted.len())] += 1;
        }
        self.resample.clear();
        for (&value, &count) in self.sorted.iter().zip(&self.counts) {
            self.resample.extend(std::iter::repeat_n(value, count));
        }
        &self.resample
    }
}
