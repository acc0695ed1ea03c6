//! Deep Q-learning (Mnih et al. 2015), with ε-greedy exploration.

use dessca_core::Generator;
use rand::RngExt;

use crate::{
    Result, Settings, Weights,
    agent::{Agent, RareAction},
    error::finite,
    network::{Network, Role},
    replay::Batch,
};

pub(crate) struct Dqn<N> {
    network: N,
    choices: usize,
    settings: Settings,
    rng: Generator,
    values: Vec<f32>,
    chosen: Vec<usize>,
    wanted: Vec<f32>,
}

impl<N> Dqn<N> {
    pub(crate) fn new(network: N, choices: usize, settings: &Settings, rng: Generator) -> Self {
        Self {
            network,
            choices,
            settings: settings.clone(),
            rng,
            values: vec![0.0; settings.batch * choices],
            chosen: Vec::new(),
            wanted: vec![0.0; settings.batch],
        }
    }
}

impl<N: Network> Agent for Dqn<N> {
    fn act(
        &mut self,
        step: usize,
        observation: &[f32],
        rare: &mut RareAction<'_>,
        action: &mut [f32],
    ) -> Result<()> {
        action[0] = if self.rng.random::<f64>() < self.settings.exploration.at(step) {
            // Drawn even if it is not used, so that steering leaves the later draws as they were.
            let random = self.rng.random_range(0..self.choices);
            rare()?.map_or(random as f32, |rare| rare[0] as f32)
        } else {
            let values = &mut self.values[..self.choices];
            self.network.predict(Role::Online, observation, values);
            finite(step, "a Q value", values)?;
            best(values) as f32
        };
        Ok(())
    }

    fn learn(&mut self, step: usize, batch: &Batch) -> Result<()> {
        if step <= self.settings.critic.warm_up {
            return Ok(());
        }
        // y = r + γ max Q'(s', ·)
        self.network
            .predict(Role::Target, &batch.next, &mut self.values);
        batch.bellman(
            self.values
                .chunks(self.choices)
                .map(|values| values[best(values)]),
            &mut self.wanted,
        );

        self.chosen.clear();
        self.chosen
            .extend(batch.actions.iter().map(|&action| action as usize));
        let loss = self
            .network
            .fit(&batch.observations, &self.chosen, &self.wanted);
        finite(step, "the Q network's loss", &[loss])?;

        if let Some(tau) = self.settings.target.due(step) {
            self.network.update_target(tau);
        }
        Ok(())
    }

    fn weights(&self) -> Weights {
        Weights::new(None, self.network.module())
    }
}

/// The index of the highest value; the first of several.
pub(crate) fn best(values: &[f32]) -> usize {
    (1..values.len()).fold(0, |best, index| {
        if values[index] > values[best] {
            index
        } else {
            best
        }
    })
}
