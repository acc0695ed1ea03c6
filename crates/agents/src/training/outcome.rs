//! What a run leaves behind.

use crate::Weights;

/// The result of a [`Training`](crate::Training).
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(super) score: f64,
    pub(super) curve: Vec<(usize, f64)>,
    pub(super) starts: Vec<f64>,
    pub(super) exploring: Vec<(u64, f64)>,
    pub(super) train_seconds: f64,
    pub(super) start_seconds: f64,
    pub(super) weights: Weights,
}

impl Outcome {
    /// The final agent's score in the plant's full validation, as a fraction of the best return.
    pub fn score(&self) -> f64 {
        self.score
    }

    /// The steps done and the score in the plant's quick validation, at each checkpoint.
    pub fn curve(&self) -> &[(usize, f64)] {
        &self.curve
    }

    /// The start of every episode, in order, as flat rows in the plant's units.
    pub fn starts(&self) -> &[f64] {
        &self.starts
    }

    /// With `auto`: the steps at the end of each part of the run, and the share of that part's steps
    /// that explored. Otherwise empty.
    pub fn exploring(&self) -> &[(u64, f64)] {
        &self.exploring
    }

    /// Wall time in the plant and the agent. It leaves out validation and the initializers.
    pub fn train_seconds(&self) -> f64 {
        self.train_seconds
    }

    /// Wall time in the initializers: suggesting starts, targets and actions, and observing.
    pub fn start_seconds(&self) -> f64 {
        self.start_seconds
    }

    /// The final networks.
    pub fn weights(&self) -> &Weights {
        &self.weights
    }
}
