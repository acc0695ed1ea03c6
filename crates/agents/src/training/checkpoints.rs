//! The learning curve: quick validations at evenly spaced steps.

use std::time::{Duration, Instant};

use dessca_core::{Result, check};
use dessca_envs::{EnvironmentConfig, Validation};

use crate::agent::Agent;

const MAX_CHECKPOINTS: usize = 10_000;

pub(super) struct Checkpoints<'a> {
    plant: &'a dyn EnvironmentConfig,
    count: u128,
    steps: u128,
    /// The step and the score of each checkpoint so far.
    pub curve: Vec<(usize, f64)>,
    /// Spent on validation.
    pub time: Duration,
}

impl<'a> Checkpoints<'a> {
    pub(super) fn new(
        plant: &'a dyn EnvironmentConfig,
        count: usize,
        steps: usize,
    ) -> Result<Self> {
        check::count("checkpoints", count, 0..=MAX_CHECKPOINTS)?;
        Ok(Self {
            plant,
            count: count as u128,
            steps: steps as u128,
            curve: Vec::new(),
            time: Duration::ZERO,
        })
    }

    /// Scores the agent if `step` completes one of the equal parts of the run.
    pub(super) fn after(&mut self, step: usize, agent: &dyn Agent) -> Result<()> {
        if (step as u128 * self.count) % self.steps < self.count {
            let began = Instant::now();
            let score = self
                .plant
                .validate(&mut agent.weights().policy(), Validation::Quick)?;
            self.curve.push((step, score));
            self.time += began.elapsed();
        }
        Ok(())
    }
}
