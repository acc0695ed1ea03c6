//! What a sweep knows of its runs: the plain data that the runner stores and the report reads.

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
    /// False where the budget is too short for scores to mean anything: report only coverage and cost.
    pub scored: bool,
    /// An index into `arms`, if one of them is the baseline.
    pub baseline: Option<usize>,
    pub arms: Vec<Arm>,
}

/// One way to train, repeated over seeds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Arm {
    /// Unique in its comparison: `uniform`, `exact + pso`, `exact + pso, bandwidth = 0.2`.
    pub label: String,
    /// The initializer's plugin name.
    pub initializer: String,
    /// The estimator's plugin name, if the initializer is `dessca`.
    pub estimator: Option<String>,
    /// The optimizer's plugin name, if the initializer is `dessca`.
    pub optimizer: Option<String>,
    pub backend: String,
    /// How many runs the plan asks for. Those in neither list below are still to do.
    pub planned: usize,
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
    /// Empty for a run that is known only from `runs.csv`.
    pub trace: Trace,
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
