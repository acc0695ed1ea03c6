//! The task of the initializer that steers random actions: the space of state × action.

use dessca_core::{Axis, Reference, Result, Setting, Space, derive_seed};
use dessca_envs::{Actions, Spec};

use super::Settings;

impl Settings {
    /// What to build an initializer from, for [`Training::steering`](crate::Training::steering).
    ///
    /// Its space is the plant's axes followed by `action` (discrete) or `action_0`, `action_1`, …
    /// (continuous). All of it is wanted equally, and by default the initializer remembers as many
    /// steps as the replay buffer. `seed` may be the run's own.
    pub fn steering_setting(&self, spec: &Spec, seed: u64) -> Result<Setting> {
        let setting = Setting::new(
            joint_space(spec)?,
            &Reference::default(),
            derive_seed(seed, "steering"),
        )?;
        Ok(setting.memory(self.replay))
    }
}

pub(crate) fn joint_space(spec: &Spec) -> Result<Space> {
    let actions = match spec.actions() {
        Actions::Discrete(choices) => vec![Axis::categorical(
            "action",
            (0..choices).map(|index| index.to_string()),
        )],
        continuous => (0..continuous.width())
            .map(|index| Axis::new(format!("action_{index}"), -1.0, 1.0))
            .collect(),
    };
    Space::new(spec.space().axes().iter().cloned().chain(actions))
}
