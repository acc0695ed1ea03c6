//! What the training loop asks of an agent.

use dessca_core::generator;
use dessca_envs::{Actions, Spec};
use pulp::Arch;

use crate::{
    Backend, Result, Settings, Weights,
    backend::{home, ndarray},
    ddpg::Ddpg,
    dqn::Dqn,
    network::{Autodiff, Fused, Network},
    replay::Batch,
};

/// Gives an action that is rarely tried in the present state, if this step is to be steered.
pub(crate) type RareAction<'a> = dyn FnMut() -> Result<Option<Vec<f64>>> + 'a;

/// Steps are counted from 1.
pub(crate) trait Agent {
    /// Prepares for an episode whose first step is `step`.
    fn begin_episode(&mut self, _step: usize) {}

    /// Chooses an action, with exploration.
    fn act(
        &mut self,
        step: usize,
        observation: &[f32],
        rare: &mut RareAction<'_>,
        action: &mut [f32],
    ) -> Result<()>;

    /// Makes one update.
    fn learn(&mut self, step: usize, batch: &Batch) -> Result<()>;

    /// A copy of the present weights.
    fn weights(&self) -> Weights;
}

/// The agent for a backend and settings that have passed their checks.
pub(crate) fn build(
    settings: &Settings,
    spec: &Spec,
    backend: Backend,
    seed: u64,
) -> Box<dyn Agent> {
    match backend {
        Backend::Ndarray => build_on::<Autodiff>(&ndarray(), settings, spec, seed),
        Backend::Flex => build_on::<Autodiff>(&home(), settings, spec, seed),
        Backend::Fused => build_on::<Fused>(&Arch::new(), settings, spec, seed),
    }
}

fn build_on<N: Network + 'static>(
    device: &N::Device,
    settings: &Settings,
    spec: &Spec,
    seed: u64,
) -> Box<dyn Agent> {
    let actions = match spec.actions() {
        Actions::Discrete(choices) => choices,
        continuous => continuous.width(),
    };
    let first = Weights::glorot(
        settings,
        spec.observation_bounds().len(),
        actions,
        &mut generator(seed, "weights"),
    );
    let critic = N::new(
        first.critic(),
        settings.critic.learning_rate,
        settings.adam,
        device,
    );
    let rng = generator(seed, "exploration");
    match (first.actor(), &settings.actor, settings.noise) {
        (Some(module), Some(actor), Some(noise)) => {
            let network = N::new(module, actor.learning_rate, settings.adam, device);
            Box::new(Ddpg::new(network, critic, actions, noise, settings, rng))
        }
        _ => Box::new(Dqn::new(critic, actions, settings, rng)),
    }
}
