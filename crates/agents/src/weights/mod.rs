//! A trained agent.

mod file;

use dessca_core::{Error, Generator};
use dessca_envs::Policy;
use pulp::Arch;

use crate::{
    Mlp, Settings,
    dqn::best,
    network::{Output, Predictor},
};

/// An agent's networks, as burn modules on the flex device, whichever backend trained them. Without
/// the feature `flex` they are on the ndarray device.
#[derive(Clone, Debug)]
pub struct Weights {
    actor: Option<Mlp>,
    critic: Mlp,
}

impl Weights {
    pub(crate) fn new(actor: Option<Mlp>, critic: Mlp) -> Self {
        Self { actor, critic }
    }

    /// The weights before training. `actions` counts DDPG's numbers or DQN's choices.
    pub(crate) fn glorot(
        settings: &Settings,
        observed: usize,
        actions: usize,
        rng: &mut Generator,
    ) -> Self {
        let mut network = |shape, output| Mlp::glorot(shape, settings.leak, output, rng);
        let hidden = &settings.critic.hidden[..];
        match &settings.actor {
            Some(actor) => Self::new(
                Some(network(
                    (observed, &actor.hidden[..], actions),
                    actor.output,
                )),
                network((observed + actions, hidden, 1), Output::Linear),
            ),
            None => Self::new(None, network((observed, hidden, actions), Output::Linear)),
        }
    }

    /// DDPG's actor, from an observation to an action. DQN has none.
    pub fn actor(&self) -> Option<&Mlp> {
        self.actor.as_ref()
    }

    /// DDPG's critic, from an observation and an action to their value; or DQN's network, from an
    /// observation to the value of each choice.
    pub fn critic(&self) -> &Mlp {
        &self.critic
    }

    /// The agent's best action for each observation, with no exploration. Scores are taken with it.
    /// It always uses the forward pass of `fused`, so a score does not depend on the backend.
    pub fn policy(&self) -> impl Policy + Send + use<> {
        Greedy {
            network: Predictor::new(self.actor().unwrap_or(&self.critic), Arch::new()),
            chooses: self.actor.is_none(),
            values: Vec::new(),
        }
    }
}

struct Greedy {
    network: Predictor,
    /// Whether the outputs are the values of choices, and not the action itself.
    chooses: bool,
    values: Vec<f32>,
}

impl Policy for Greedy {
    fn act(&mut self, observations: &[f32], actions: &mut [f32]) -> dessca_core::Result<()> {
        let (inputs, outputs) = (self.network.inputs(), self.network.outputs());
        let (rows, width) = (
            observations.len() / inputs,
            if self.chooses { 1 } else { outputs },
        );
        if observations.len() != rows * inputs || actions.len() != rows * width {
            let reason = format!(
                "this agent turns {inputs} observed values into {width} for the action, which does not fit {} and {}",
                observations.len(),
                actions.len()
            );
            return Err(Error::parameter("observations", reason));
        }
        self.values.resize(rows * outputs, 0.0);
        self.network.predict(observations, &mut self.values);
        if let Some(index) = self.values.iter().position(|value| !value.is_finite()) {
            let observation = &observations[index / outputs * inputs..][..inputs];
            let value = self.values[index];
            return Err(Error::other(format!(
                "the network gives {value} for the observation {observation:?}"
            )));
        }
        if self.chooses {
            for (action, values) in actions.iter_mut().zip(self.values.chunks(outputs)) {
                *action = best(values) as f32;
            }
        } else {
            actions.copy_from_slice(&self.values);
        }
        Ok(())
    }
}
