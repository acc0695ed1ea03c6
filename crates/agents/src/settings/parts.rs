//! The tables within the settings.

use dessca_core::{Error, Result, check};
use serde::{Deserialize, Serialize};

use crate::network::Output;

const MAX_HIDDEN_LAYERS: usize = 16;
const MAX_WIDTH: usize = 2_048;

/// DDPG's critic, or DQN's one network.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Critic {
    pub hidden: Vec<usize>,
    pub learning_rate: f64,
    /// Steps before the first update.
    pub warm_up: usize,
}

impl Critic {
    pub(super) fn check(&self) -> Result<()> {
        check_network("critic", &self.hidden, self.learning_rate)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Actor {
    pub hidden: Vec<usize>,
    pub output: Output,
    pub learning_rate: f64,
    /// Steps before the first update.
    pub warm_up: usize,
}

impl Actor {
    pub(super) fn check(&self) -> Result<()> {
        check_network("actor", &self.hidden, self.learning_rate)
    }
}

fn check_network(name: &str, hidden: &[usize], learning_rate: f64) -> Result<()> {
    let key = format!("{name}.hidden");
    if hidden.len() > MAX_HIDDEN_LAYERS {
        let reason = format!(
            "must have at most {MAX_HIDDEN_LAYERS} layers, not {}",
            hidden.len()
        );
        return Err(Error::parameter(key, reason));
    }
    hidden
        .iter()
        .try_for_each(|&width| check::count(&key, width, 1..=MAX_WIDTH))?;
    check::positive(&format!("{name}.learning_rate"), learning_rate)
}

/// Every `every` steps, each target network moves the fraction `tau` of the way to its network.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Target {
    every: usize,
    tau: f64,
}

impl Target {
    /// The fraction to move at this step, if any.
    pub(crate) fn due(self, step: usize) -> Option<f32> {
        step.is_multiple_of(self.every).then_some(self.tau as f32)
    }

    pub(super) fn check(&self) -> Result<()> {
        check::count("target.every", self.every, 1..=usize::MAX)?;
        check::positive("target.tau", self.tau)?;
        check::within("target.tau", self.tau, 0.0..=1.0)
    }
}

/// A straight line from `start` to `end` over `steps`, and `end` from then on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Schedule {
    start: f64,
    end: f64,
    steps: usize,
}

impl Schedule {
    /// The value during `step`, counted from 1.
    pub(crate) fn at(self, step: usize) -> f64 {
        if step > self.steps {
            return self.end;
        }
        self.start + (self.end - self.start) * (step - 1) as f64 / self.steps as f64
    }

    pub(super) fn check(&self, is_probability: bool) -> Result<()> {
        for (key, value) in [
            ("exploration.start", self.start),
            ("exploration.end", self.end),
        ] {
            check::non_negative(key, value)?;
            if is_probability {
                check::within(key, value, 0.0..=1.0)?;
            }
        }
        Ok(())
    }
}

/// Ornstein–Uhlenbeck noise: `n += -θ n dt + σ √dt N(0, 1)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Noise {
    pub theta: f64,
    pub dt: f64,
}

impl Noise {
    pub(super) fn check(&self) -> Result<()> {
        check::positive("noise.dt", self.dt)?;
        // Beyond θ dt = 2 the noise grows without bound.
        check::within("noise.theta", self.theta, 0.0..=2.0 / self.dt)
    }
}

/// Adam's constants (Kingma and Ba 2015).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Adam {
    pub beta_1: f64,
    pub beta_2: f64,
    pub epsilon: f64,
}

impl Default for Adam {
    fn default() -> Self {
        Self {
            beta_1: 0.9,
            beta_2: 0.999,
            epsilon: 1e-7,
        }
    }
}

impl Adam {
    pub(super) fn check(&self) -> Result<()> {
        check::within("adam.beta_1", self.beta_1, 0.0..=0.999_999)?;
        check::within("adam.beta_2", self.beta_2, 0.0..=0.999_999)?;
        // Far above the root of a moment that is small enough to be flushed to zero.
        check::within("adam.epsilon", self.epsilon, 1e-10..=1.0)
    }
}
