//! Everything that decides a run but its seed, with every default filled in.

use std::collections::BTreeMap;

use dessca_agents::Backend;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Dotted keys and their values as text: `initializer.estimator.bandwidth` and `0.1`.
pub(crate) type Flat = BTreeMap<String, String>;

/// Plugins are kept as plain data, so that a program without them can still report on their runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ArmSettings {
    pub env: Value,
    pub initializer: Value,
    pub agent: Value,
    /// The initializer that steers random actions, or null.
    pub steering: Value,
    pub steps: u64,
    pub checkpoints: u64,
    pub backend: String,
}

impl ArmSettings {
    /// Names the settings, the same on every machine. Runs are stored under this name.
    pub(crate) fn id(&self) -> String {
        let lines: String = self
            .flat()
            .iter()
            .map(|(key, value)| format!("{key}={value}\n"))
            .collect();
        format!("arm-{:012x}", dessca::plugin::derive_seed(0, &lines) >> 16)
    }

    /// Leaves out what is not set, so that a new optional key keeps the ids of stored runs.
    pub(crate) fn flat(&self) -> Flat {
        let mut flat = Flat::new();
        flatten("env", &self.env, &mut flat);
        flatten("initializer", &self.initializer, &mut flat);
        flatten("agent", &self.agent, &mut flat);
        flatten("steering", &self.steering, &mut flat);
        flat.insert("steps".into(), self.steps.to_string());
        flat.insert("checkpoints".into(), self.checkpoints.to_string());
        flat.insert("backend".into(), self.backend.clone());
        flat
    }

    pub(crate) fn trains_on_burn(&self) -> bool {
        self.backend != Backend::Fused.name()
    }

    pub(crate) fn env_name(&self) -> &str {
        self.env["name"].as_str().unwrap_or_default()
    }

    pub(crate) fn initializer_name(&self) -> &str {
        self.initializer["name"].as_str().unwrap_or_default()
    }

    /// The name of the initializer's `estimator` or `optimizer`.
    pub(crate) fn part_name(&self, part: &str) -> Option<String> {
        self.initializer[part]["name"].as_str().map(str::to_owned)
    }
}

fn flatten(path: &str, value: &Value, flat: &mut Flat) {
    match value {
        Value::Null => {}
        Value::Object(table) => table
            .iter()
            .for_each(|(key, value)| flatten(&format!("{path}.{key}"), value, flat)),
        Value::Array(list) if list.iter().any(Value::is_object) => {
            list.iter()
                .enumerate()
                .for_each(|(index, value)| flatten(&format!("{path}[{index}]"), value, flat));
        }
        Value::String(text) => drop(flat.insert(path.to_owned(), text.clone())),
        other => drop(flat.insert(path.to_owned(), other.to_string())),
    }
}
