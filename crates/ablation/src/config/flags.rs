//! The flags that override a config.

use super::item::{Item, Value};
use crate::error::Result;

/// Flags that change what is trained.
#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct Flags {
    /// Train on these plants only
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub env: Vec<String>,
    /// Give `dessca` and `frontier` these estimators only
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub estimator: Vec<String>,
    /// Give `dessca` these optimizers only
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub optimizer: Vec<String>,
    /// Agents to train for each arm
    #[arg(long, value_name = "N")]
    pub seeds: Option<u32>,
    /// The seed of each arm's first agent, as for confirming a finding on new seeds
    #[arg(long, value_name = "N")]
    first_seed: Option<u32>,
    /// Training steps for each agent
    #[arg(long, value_name = "N")]
    steps: Option<u32>,
    /// What computes the networks: ndarray, flex or fused
    #[arg(long, value_name = "NAME")]
    pub backend: Option<String>,
}

impl Flags {
    /// Each list flag, with its key in a config.
    pub(crate) fn lists(&self) -> [(&'static str, &'static str, &[String]); 3] {
        [
            ("--env", "envs", &self.env),
            ("--estimator", "estimators", &self.estimator),
            ("--optimizer", "optimizers", &self.optimizer),
        ]
    }

    /// The flags as a user would type them.
    pub(crate) fn words(&self) -> Vec<String> {
        let lists = self
            .lists()
            .map(|(flag, _, names)| (flag, (!names.is_empty()).then(|| names.join(","))));
        let number = |value: Option<u32>| value.map(|value| value.to_string());
        let values = [
            ("--seeds", number(self.seeds)),
            ("--first-seed", number(self.first_seed)),
            ("--steps", number(self.steps)),
            ("--backend", self.backend.clone()),
        ];
        let given = lists.into_iter().chain(values);
        let given = given.filter_map(|(flag, value)| Some([flag.to_owned(), value?]));
        given.flatten().collect()
    }

    /// Replaces the lists at the top of a config. A plugin that was there keeps its settings.
    pub(super) fn replace_lists(&self, top: &mut Item) -> Result<()> {
        for (flag, key, names) in self.lists().into_iter().filter(|list| !list.2.is_empty()) {
            let written = top.get(key).map_or(Ok(Vec::new()), Item::plugins)?;
            let mut items = Vec::new();
            for name in names {
                let before = items.len();
                items.extend(
                    written
                        .iter()
                        .filter(|item| item.name() == Some(name))
                        .cloned(),
                );
                if items.len() == before {
                    items.push(Item::new(flag, name.as_str()));
                }
            }
            top.set(key, top.holding(Value::List(items)));
        }
        Ok(())
    }

    /// Applies the flags to a block, and says whether anything is left of it.
    pub(super) fn narrow(&self, block: &mut Item) -> Result<bool> {
        for (_, key, names) in self.lists().into_iter().filter(|list| !list.2.is_empty()) {
            let Some(list) = block.get(key) else { continue };
            let mut items = list.plugins()?;
            items.retain(|item| names.iter().any(|name| item.name() == Some(name)));
            if items.is_empty() {
                return Ok(false);
            }
            block.set(key, list.holding(Value::List(items)));
        }
        let values = [
            ("seeds", self.seeds.map(toml::Value::from)),
            ("first_seed", self.first_seed.map(toml::Value::from)),
            ("steps", self.steps.map(toml::Value::from)),
            ("backend", self.backend.clone().map(toml::Value::from)),
        ];
        for (key, value) in values {
            if let Some(value) = value {
                let flag = format!("--{}", key.replace('_', "-"));
                block.set(key, Item::new(&flag, value));
            }
        }
        Ok(true)
    }
}
