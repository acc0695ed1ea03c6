//! The statistics of a sweep. The unit is the trained agent: one score for each run.
//!
//! Estimates follow Agarwal et al. 2021, *Deep RL at the Edge of the Statistical Precipice*:
//! interquartile means, bootstrap intervals over runs, and the probability of improvement.
//! Winners are named by a rank test with Holm's correction, never by an interval.

mod bootstrap;
mod curve;
mod distributions;
mod ranks;
mod sample;
#[cfg(test)]
mod tests;
mod verdict;

pub(crate) use bootstrap::{Difference, Estimate, Summary};
pub(crate) use curve::Curve;
pub(crate) use ranks::probability_of_improvement;
pub(crate) use sample::Sample;
pub(crate) use verdict::{Verdict, judge, runs_needed};

/// The accepted chance of naming any winner or loser in a sweep whose arms do not differ. Each
/// interval has the confidence `1 - ALPHA`.
pub(crate) const ALPHA: f64 = 0.05;

/// With fewer scores than this, an arm gets no interval and no verdict.
pub(crate) const MIN_RUNS: usize = 5;
