//! Deep deterministic policy gradient (Lillicrap et al. 2016), with Ornstein–Uhlenbeck noise.

use dessca_core::Generator;
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::{
    Result, Settings, Weights,
    agent::{Agent, RareAction},
    error::finite,
    network::{Network, Role},
    replay::Batch,
    settings::Noise,
};

pub(crate) struct Ddpg<N> {
    actor: N,
    critic: N,
    settings: Settings,
    process: Noise,
    /// What is added to each of the actor's outputs.
    noise: Vec<f64>,
    rng: Generator,
    next_actions: Vec<f32>,
    /// The critic's inputs: each observation followed by its action.
    pairs: Vec<f32>,
    values: Vec<f32>,
    wanted: Vec<f32>,
    /// The critic has one output, so every row chooses output 0.
    chosen: Vec<usize>,
}

impl<N> Ddpg<N> {
    pub(crate) fn new(
        actor: N,
        critic: N,
        actions: usize,
        process: Noise,
        settings: &Settings,
        rng: Generator,
    ) -> Self {
        Self {
            actor,
            critic,
            settings: settings.clone(),
            process,
            noise: vec![0.0; actions],
            rng,
            next_actions: vec![0.0; settings.batch * actions],
            pairs: Vec::new(),
            values: vec![0.0; settings.batch],
            wanted: vec![0.0; settings.batch],
            chosen: vec![0; settings.batch],
        }
    }

    /// Turns the noise to point from `action` to `rare`. It keeps its length, so a steered agent
    /// explores as far as any other.
    fn turn_noise(&mut self, action: &[f32], rare: &[f64]) {
        let way = || {
            rare.iter()
                .zip(action)
                .map(|(rare, &action)| rare - f64::from(action))
        };
        let distance = way().fold(0.0, f64::hypot);
        let length = self.noise.iter().copied().fold(0.0, f64::hypot);
        if distance > 0.0 {
            self.noise
                .iter_mut()
                .zip(way())
                .for_each(|(noise, way)| *noise = way / distance * length);
        }
    }
}

impl<N: Network> Agent for Ddpg<N> {
    fn begin_episode(&mut self, step: usize) {
        let sigma = self.settings.exploration.at(step);
        self.noise
            .fill_with(|| sigma * self.rng.sample::<f64, _>(StandardNormal));
    }

    fn act(
        &mut self,
        step: usize,
        observation: &[f32],
        rare: &mut RareAction<'_>,
        action: &mut [f32],
    ) -> Result<()> {
        self.actor.predict(Role::Online, observation, action);
        let (Noise { theta, dt }, sigma) = (self.process, self.settings.exploration.at(step));
        for noise in &mut self.noise {
            *noise += -theta * *noise * dt
                + sigma * dt.sqrt() * self.rng.sample::<f64, _>(StandardNormal);
        }
        if self.noise.iter().any(|&noise| noise != 0.0)
            && let Some(rare) = rare()?
        {
            self.turn_noise(action, &rare);
        }
        action
            .iter_mut()
            .zip(&self.noise)
            .for_each(|(action, &noise)| *action += noise as f32);
        finite(step, "the action", action)
    }

    fn learn(&mut self, step: usize, batch: &Batch) -> Result<()> {
        let Settings {
            critic,
            actor,
            target,
            batch: rows,
            ..
        } = &self.settings;
        if step > critic.warm_up {
            // y = r + γ Q'(s', μ'(s'))
            self.actor
                .predict(Role::Target, &batch.next, &mut self.next_actions);
            join(*rows, &batch.next, &self.next_actions, &mut self.pairs);
            self.critic
                .predict(Role::Target, &self.pairs, &mut self.values);
            batch.bellman(self.values.iter().copied(), &mut self.wanted);

            join(*rows, &batch.observations, &batch.actions, &mut self.pairs);
            let loss = self.critic.fit(&self.pairs, &self.chosen, &self.wanted);
            finite(step, "the critic's loss", &[loss])?;
        }
        if actor.as_ref().is_some_and(|actor| step > actor.warm_up) {
            let loss = self.actor.climb(&mut self.critic, &batch.observations);
            finite(step, "the actor's loss", &[loss])?;
        }
        if let Some(tau) = target.due(step) {
            self.actor.update_target(tau);
            self.critic.update_target(tau);
        }
        Ok(())
    }

    fn weights(&self) -> Weights {
        Weights::new(Some(self.actor.module()), self.critic.module())
    }
}

/// Puts two matrices of `rows` rows side by side.
fn join(rows: usize, left: &[f32], right: &[f32], joined: &mut Vec<f32>) {
    joined.clear();
    for (left, right) in left
        .chunks(left.len() / rows)
        .zip(right.chunks(right.len() / rows))
    {
        joined.extend_from_slice(left);
        joined.extend_from_slice(right);
    }
}
