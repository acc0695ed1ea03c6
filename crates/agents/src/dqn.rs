//! Deep Q-learning (Mnih et al. 2015), with ε-greedy exploration, and optionally with the
//! double estimate of van Hasselt, Guez and Silver (2016).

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
    /// What the next action is chosen by, if the estimate is double.
    preferences: Vec<f32>,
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
            preferences: vec![0.0; settings.batch * choices],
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
        let explores = self.rng.random::<f64>() < self.settings.exploration.at(step);
        action[0] = if explores || step <= self.settings.random_steps {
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
        // y = r + γ Q'(s', a'), where a' is the best action by Q', or by Q if the estimate is double.
        self.network
            .predict(Role::Target, &batch.next, &mut self.values);
        let preferences = if self.settings.double {
            self.network
                .predict(Role::Online, &batch.next, &mut self.preferences);
            &self.preferences
        } else {
            &self.values
        };
        let next_actions = preferences.chunks(self.choices).map(best);
        let values = self.values.chunks(self.choices).zip(next_actions);
        batch.bellman(
            values.map(|(values, action)| values[action]),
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

#[cfg(test)]
mod tests {
    use dessca_core::generator;
    use dessca_envs::Cartpole;

    use super::*;
    use crate::{Mlp, settings::Adam};

    /// Its two copies disagree on which of two actions is the better. It notes what it is fitted to.
    struct Disagreeing(Vec<f32>);

    impl Network for Disagreeing {
        type Device = ();

        fn new(_: &Mlp, _: f64, _: Adam, (): &()) -> Self {
            unreachable!()
        }

        fn predict(&mut self, role: Role, _: &[f32], outputs: &mut [f32]) {
            outputs.copy_from_slice(match role {
                Role::Online => &[5.0, 4.0],
                Role::Target => &[2.0, 6.0],
            });
        }

        fn fit(&mut self, _: &[f32], _: &[usize], wanted: &[f32]) -> f32 {
            self.0 = wanted.into();
            0.0
        }

        fn climb(&mut self, _: &mut Self, _: &[f32]) -> f32 {
            unreachable!()
        }

        fn update_target(&mut self, _: f32) {}

        fn module(&self) -> Mlp {
            unreachable!()
        }
    }

    #[test]
    fn the_double_estimate_values_the_online_choice_by_the_target() {
        let batch = Batch {
            actions: vec![0.0],
            rewards: vec![1.0],
            discounts: vec![0.5],
            ..Batch::default()
        };
        for (double, expected) in [(false, 1.0 + 0.5 * 6.0), (true, 1.0 + 0.5 * 2.0)] {
            let settings = Settings {
                double,
                batch: 1,
                ..Settings::for_environment(&Cartpole::default()).unwrap()
            };
            let mut dqn = Dqn::new(Disagreeing(Vec::new()), 2, &settings, generator(0, "dqn"));
            dqn.learn(10_000, &batch).unwrap();
            assert_eq!(dqn.network.0, [expected]);
        }
    }
}
