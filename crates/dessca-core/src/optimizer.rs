//! The traits of optimizers.

use std::fmt::Debug;

use rand::RngExt;

use crate::{Domain, Generator, Result};

/// The settings of an optimizer. In TOML, the key `name` chooses the implementation.
#[typetag::serde(tag = "name")]
pub trait OptimizerConfig: Debug + Send + Sync {
    /// Checks the settings and builds the optimizer.
    fn build(&self) -> Result<Box<dyn Optimizer>>;
}

impl<T: OptimizerConfig + 'static> From<T> for Box<dyn OptimizerConfig> {
    fn from(config: T) -> Self {
        Box::new(config)
    }
}

/// Searches the mapped box for a maximum, within a budget of evaluations. It keeps nothing from
/// one search to the next.
pub trait Optimizer: Send {
    /// The best point found.
    fn maximise(
        &self,
        domain: &Domain,
        objective: &mut dyn Objective,
        rng: &mut Generator,
    ) -> Result<Optimum>;
}

/// A function to maximise.
pub trait Objective {
    /// Writes the value of each point to `values`: minus infinity where it is infeasible.
    ///
    /// A value below its entry in `to_beat` may come out too high, though never above that entry.
    /// Pass minus infinity to get exact values.
    fn evaluate(&mut self, points: &[f64], to_beat: &[f64], values: &mut [f64]) -> Result<()>;

    /// Fills `points` with random feasible points. This does not count toward the budget.
    fn draw(&mut self, rng: &mut Generator, points: &mut [f64]) -> Result<()> {
        points.fill_with(|| rng.random_range(-1.0..1.0));
        Ok(())
    }
}

/// The result of a search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The best point, in the mapped box.
    pub point: Vec<f64>,
    /// The objective there.
    pub value: f64,
}

impl Optimum {
    /// A point with its value.
    pub fn new(point: Vec<f64>, value: f64) -> Self {
        Self { point, value }
    }
}

/// The evaluations that every optimizer gets by default: those of the paper's swarm, with
/// `10 d` particles and `10 d + 5` iterations.
pub fn default_budget(dims: usize) -> usize {
    10 * dims * (10 * dims + 5)
}
