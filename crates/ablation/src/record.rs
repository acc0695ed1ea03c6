//! What a sweep knows of its runs: the plain data that the runner stores and the report reads.

use std::ops::Range;

use dessca::Space;
use serde::{Deserialize, Serialize};

/// A sweep folder, finished or not, as loaded for the report.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sweep {
    /// The folder's name.
    pub name: String,
    /// What the config says of itself; may be empty.
    pub description: String,
    pub comparisons: Vec<Comparison>,
    /// What a reader should know, such as a result file that could not be read.
    pub warnings: Vec<String>,
}

/// Arms that train on one plant for one budget, and are judged against one baseline.
#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    /// Unique in its sweep: `mountain-car`, or `pmsm, region = wide`.
    pub title: String,
    /// Training steps of each run.
    pub steps: u64,
    /// The plant's state axes, which are the columns of [`Trace::starts`] and [`Trace::visits`].
    pub space: Space,
    /// False where the budget is too short for scores to mean anything: report only evenness and cost.
    pub scored: bool,
    /// What arms are judged by, if they are scored.
    pub measure: Measure,
    /// An index into `arms`, if one of them is the baseline.
    pub baseline: Option<usize>,
    pub arms: Vec<Arm>,
}

/// Which figure of a run stands for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Measure {
    /// [`Run::score`].
    #[default]
    Score,
    /// [`Run::area`].
    Area,
}

/// One way to train, repeated over seeds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Arm {
    /// Names its settings. An arm that stands in two comparisons has the same id in both.
    pub id: String,
    /// Unique in its comparison: `uniform`, `exact + pso`, `exact + pso, bandwidth = 0.2`.
    pub label: String,
    /// The initializer's plugin name.
    pub initializer: String,
    /// The estimator's plugin name, if the initializer is `dessca` or `frontier`.
    pub estimator: Option<String>,
    /// The optimizer's plugin name, if the initializer is `dessca`.
    pub optimizer: Option<String>,
    pub backend: String,
    /// The seeds that the plan asks for. Those in neither list below are still to do.
    pub planned: Range<u64>,
    /// Finished runs, by rising seed. Arms with the same seed began with the same networks.
    pub runs: Vec<Run>,
    /// Failed runs, by rising seed.
    pub failures: Vec<Failure>,
}

/// One trained agent. Every number in it is finite.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Run {
    pub seed: u64,
    /// The final validation score, as a fraction of the best possible return.
    pub score: f64,
    /// Scores in the quick validation, by rising step. The last is taken at the end of training.
    pub curve: Vec<Checkpoint>,
    /// How evenly the visits fill a grid over the state space, from 0 (one cell) to 1 (evenly).
    pub coverage: f64,
    /// Time spent training, without validation and without the initializer.
    pub train_seconds: f64,
    /// Time spent in the initializer.
    pub start_seconds: f64,
    /// The episodes begun, each of which took a reset. Runs of format 1 did not record them.
    pub episodes: Option<u64>,
    /// With `auto`: the steps at the end of each part of the run, and the share of it that explored.
    pub exploring: Vec<(u64, f64)>,
    /// Empty for a run that is known only from `runs.csv`.
    pub trace: Trace,
}

impl Run {
    /// The area under the learning curve, over the number of steps: each checkpoint's score counts
    /// for the steps since the one before. `None` without checkpoints.
    pub(crate) fn area(&self) -> Option<f64> {
        mean_over_steps(self.curve.iter().map(|point| (point.step, point.score)))
    }

    /// The share of all its steps that explored, if it was an `auto`'s.
    pub(crate) fn explored(&self) -> Option<f64> {
        mean_over_steps(self.exploring.iter().copied())
    }
}

fn mean_over_steps(points: impl Iterator<Item = (u64, f64)> + Clone) -> Option<f64> {
    let (steps, mut before) = (points.clone().last()?.0 as f64, 0);
    let strips = points.map(|(step, value)| {
        let width = step.saturating_sub(std::mem::replace(&mut before, step));
        value * (width as f64 / steps)
    });
    Some(strips.sum())
}

/// A validation during training.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Checkpoint {
    pub step: u64,
    pub score: f64,
}

/// Where an agent trained, as flat rows in the plant's units.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trace {
    /// The start of each episode, in order.
    pub starts: Vec<f64>,
    /// An evenly thinned sample of the visits, in order.
    pub visits: Vec<f64>,
}

/// A run that ended without a score.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Failure {
    pub seed: u64,
    pub reason: String,
}
