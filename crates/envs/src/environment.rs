//! What a plant must do. States are `f64` in physical units; observations and actions, which
//! networks read and write, are `f32`.

use std::fmt::Debug;

use dessca_core::{Generator, Result};

use crate::{Policy, Spec, Validation, spec::no_target, validation};

/// The settings of a plant, as Rust code and TOML give them: `{ name = "pmsm", noise = false }`.
#[typetag::serde(tag = "name")]
pub trait EnvironmentConfig: Debug + Send + Sync {
    /// Checks the settings and builds the plant.
    fn build(&self) -> Result<Box<dyn Environment>>;

    /// Scores a policy as a fraction of the best return, on plants of its own, so that a training
    /// episode under way is left alone.
    ///
    /// By default this is the mean return over [`Spec::best_return`], of episodes that run in
    /// lockstep. Their starts are the same at every call: uniform over the start region, or the
    /// plant's own if it is [scored from those](Spec::scored_from_native).
    fn validate(&self, policy: &mut dyn Policy, validation: Validation) -> Result<f64> {
        validation::score(|| self.build(), policy, validation)
    }

    /// The agent settings that suit this plant, as TOML, such as `"steps = 20_000"`. They are laid
    /// over the general ones for its kind of actions, and a user's own are laid over them.
    fn agent_defaults(&self) -> &str {
        ""
    }
}

impl<T: EnvironmentConfig + 'static> From<T> for Box<dyn EnvironmentConfig> {
    fn from(config: T) -> Self {
        Box::new(config)
    }
}

/// A plant that can start at any state within its limits.
///
/// A call that returns an error changes nothing.
pub trait Environment: Send {
    /// What never changes: axes, start region, actions and observations.
    fn spec(&self) -> &Spec;

    /// Begins an episode at `start`. Refuses what [`Spec::check_start`] refuses.
    fn reset(&mut self, start: &[f64]) -> Result<()>;

    /// Applies an action for one time step, drawing any noise from `rng`. Refuses what
    /// [`Spec::check_action`] refuses.
    fn step(&mut self, action: &[f32], rng: &mut Generator) -> Result<Step>;

    /// The true state, one value for each axis of [`Spec::space`].
    fn state(&self) -> &[f64];

    /// What the agent sees, one value for each of [`Spec::observation_bounds`].
    fn observation(&self) -> &[f32];

    /// The state as measured, which is what an initializer should observe. By default, the true one.
    fn visit(&self) -> &[f64] {
        self.state()
    }

    /// Takes the values of the target axes ([`Spec::target`]) from a whole `state`, such as an
    /// answer to [`Spec::target_request`]. The episode goes on, and the observation shows the new
    /// target at once.
    fn retarget(&mut self, _state: &[f64]) -> Result<()> {
        Err(no_target())
    }
}

/// The outcome of one time step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The reward for this step.
    pub reward: f64,
    /// The plant reached a goal or broke a limit, so no reward follows.
    pub terminated: bool,
    /// The episode was cut at its time limit; the plant could have gone on.
    pub truncated: bool,
}

impl Step {
    /// A step that ends the episode by itself is not also truncated, even when it is `out_of_time`.
    pub fn new(reward: f64, terminated: bool, out_of_time: bool) -> Self {
        Self {
            reward,
            terminated,
            truncated: out_of_time && !terminated,
        }
    }

    /// Whether the episode is over, for either reason.
    pub fn is_last(&self) -> bool {
        self.terminated || self.truncated
    }
}
