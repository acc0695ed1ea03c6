//! An agent's settings: each plant's defaults, and overrides in TOML.

mod parts;
mod steering;

use dessca_core::{Error, Result, check};
use dessca_envs::{Actions, EnvironmentConfig, Spec};
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

pub(crate) use parts::{Actor, Adam, Critic, Noise, Schedule, Target};
pub(crate) use steering::joint_space;

const MAX_BATCH: usize = 8_192;
const MAX_REPLAY: usize = 100_000_000;

/// All that decides how an agent learns. A plant with continuous actions gets DDPG, and one with
/// discrete actions DQN.
///
/// Begin with [`for_environment`](Self::for_environment), and change any key with
/// [`with_toml`](Self::with_toml).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub(crate) steps: usize,
    pub(crate) discount: f64,
    pub(crate) batch: usize,
    pub(crate) replay: usize,
    /// The activation's slope below zero; 0 is ReLU.
    pub(crate) leak: f64,
    /// Whether the value of the next state counts when the time limit cuts an episode.
    pub(crate) bootstrap: bool,
    /// Steps of an episode between new targets; 0 is never.
    pub(crate) retarget_every: usize,
    /// The share of random actions that a steering initializer, if there is one, is asked about.
    pub(crate) steered_share: f64,
    /// Whether DQN lets its network choose the next action, and its target network value it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) double: bool,
    /// The first steps, in which DQN acts at random whatever its ε.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) random_steps: usize,
    pub(crate) critic: Critic,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) actor: Option<Actor>,
    pub(crate) target: Target,
    /// DQN's ε, or the σ of DDPG's noise.
    pub(crate) exploration: Schedule,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) noise: Option<Noise>,
    #[serde(default)]
    pub(crate) adam: Adam,
}

impl Settings {
    /// The general settings for the plant's kind of actions, with its
    /// [own](EnvironmentConfig::agent_defaults) laid over them.
    pub fn for_environment(plant: &dyn EnvironmentConfig) -> Result<Self> {
        let general = match plant.build()?.spec().actions() {
            Actions::Discrete(_) => include_str!("../../defaults/discrete.toml"),
            _ => include_str!("../../defaults/continuous.toml"),
        };
        let general: Self = toml::from_str(general).map_err(Error::other)?;
        general
            .with_toml(plant.agent_defaults())
            .map_err(|error| Error::other(format!("the plant's agent defaults: {error}")))
    }

    /// These settings with the keys in `text` replaced. Tables merge, so `critic.learning_rate`
    /// leaves `critic.hidden` alone. An unknown key or a bad value is an [`Error::Parameter`]
    /// that gives the dotted key.
    pub fn with_toml(&self, text: &str) -> Result<Self> {
        self.with_table(&text.parse().map_err(Error::other)?)
    }

    /// [`with_toml`](Self::with_toml), for keys that are already parsed.
    #[doc(hidden)]
    pub fn with_table(&self, changes: &Table) -> Result<Self> {
        let mut table = self.every_key()?;
        let mut changed = self.clone();
        let mut pending: Vec<_> = changes
            .iter()
            .map(|(key, new)| (vec![&**key], new))
            .collect();
        while let Some((path, new)) = pending.pop() {
            match (entry(&mut table, &path)?, new) {
                (Value::Table(_), Value::Table(inner)) => {
                    pending.extend(
                        inner
                            .iter()
                            .map(|(key, new)| ([&path[..], &[key]].concat(), new)),
                    );
                }
                (old, new) => {
                    // Reading the table after every change tells which key is at fault.
                    *old = new.clone();
                    changed = table.clone().try_into().map_err(|error: toml::de::Error| {
                        Error::parameter(
                            path.join("."),
                            error.message().replace("usize", "a whole number from 0"),
                        )
                    })?;
                }
            }
        }
        changed.check_values()?;
        Ok(changed)
    }

    /// All keys that this agent takes. Stored settings leave out an optional key that is at its
    /// default, so that a new one changes neither them nor the ids made from them.
    fn every_key(&self) -> Result<Table> {
        let mut table = Table::try_from(self).map_err(Error::other)?;
        if self.actor.is_none() {
            table.entry("double").or_insert(false.into());
            table.entry("random_steps").or_insert(0.into());
        }
        Ok(table)
    }

    /// Sets the number of training steps. Schedules are in absolute steps, and are not rescaled.
    #[must_use]
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// The number of training steps.
    pub fn total_steps(&self) -> usize {
        self.steps
    }

    /// Refuses a value out of range, or settings that do not fit the plant. A run checks this
    /// before its first step.
    pub fn check(&self, spec: &Spec) -> Result<()> {
        self.check_values()?;
        let continuous = !matches!(spec.actions(), Actions::Discrete(_));
        for (key, given) in [
            ("actor", self.actor.is_some()),
            ("noise", self.noise.is_some()),
        ] {
            let reason = match (continuous, given) {
                (true, false) => {
                    "is missing: this plant's actions are continuous, so DDPG trains on it"
                }
                (false, true) => {
                    "is not used: this plant's actions are discrete, so DQN trains on it"
                }
                _ => continue,
            };
            return Err(Error::parameter(key, reason));
        }
        if continuous && (self.double || self.random_steps > 0) {
            let key = if self.double {
                "double"
            } else {
                "random_steps"
            };
            let reason = "is not used: this plant's actions are continuous, so DDPG trains on it";
            return Err(Error::parameter(key, reason));
        }
        if self.retarget_every > 0 && spec.target_axes().is_empty() {
            return Err(Error::parameter(
                "retarget_every",
                "must be 0: this plant has no target to change",
            ));
        }
        Ok(())
    }

    fn check_values(&self) -> Result<()> {
        check::count("steps", self.steps, 1..=usize::MAX)?;
        check::within("discount", self.discount, 0.0..=1.0)?;
        check::count("batch", self.batch, 1..=MAX_BATCH)?;
        check::count("replay", self.replay, 1..=MAX_REPLAY)?;
        check::within("leak", self.leak, 0.0..=1.0)?;
        check::within("steered_share", self.steered_share, 0.0..=1.0)?;
        self.critic.check()?;
        self.actor.iter().try_for_each(Actor::check)?;
        self.target.check()?;
        self.exploration.check(self.actor.is_none())?;
        self.noise.iter().try_for_each(Noise::check)?;
        self.adam.check()
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The value at a dotted key, or an error that lists the keys beside it.
fn entry<'a>(mut table: &'a mut Table, path: &[&str]) -> Result<&'a mut Value> {
    let unknown = |table: &Table| {
        let keys: Vec<_> = table.keys().map(String::as_str).collect();
        Error::parameter(
            path.join("."),
            format!("unknown key; this agent has {}", keys.join(", ")),
        )
    };
    let (last, parents) = path.split_last().expect("a key has a name");
    for parent in parents {
        table = table[*parent]
            .as_table_mut()
            .expect("only tables are entered");
    }
    if table.contains_key(*last) {
        Ok(&mut table[*last])
    } else {
        Err(unknown(table))
    }
}
