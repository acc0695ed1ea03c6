//! What the exploration tasks share. Each begins in a narrow start of its own, far from its
//! reward, and is scored from there.

/// Declares the config of an exploration task, whose settings are the length of an episode and at
/// most one more. That one is left out when it has its default, so that arms keep their ids.
/// The type must have `fn plant(&self, Purpose) -> Result<Box<dyn Environment>>`.
macro_rules! task {
    (
        $(#[$doc:meta])* $type:ident, name = $name:literal, steps = $steps:literal
        $(, $(#[$key_doc:meta])* $key:ident: $kind:ty)?
    ) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $type {
            episode_steps: usize,
            $(
                #[serde(skip_serializing_if = "crate::exploration::is_default")]
                $key: $kind,
            )?
        }

        impl Default for $type {
            fn default() -> Self {
                Self { episode_steps: 200, $($key: <$kind>::default())? }
            }
        }

        impl $type {
            /// Cuts a training episode after this many steps, 200 by default. Validation keeps to
            /// 200.
            pub fn episode_steps(mut self, steps: usize) -> Self {
                self.episode_steps = steps;
                self
            }

            $(
                $(#[$key_doc])*
                pub fn $key(mut self, $key: $kind) -> Self {
                    self.$key = $key;
                    self
                }
            )?
        }

        #[typetag::serde(name = $name)]
        impl $crate::EnvironmentConfig for $type {
            fn build(&self) -> dessca_core::Result<Box<dyn $crate::Environment>> {
                self.plant($crate::validation::Purpose::Training)
            }

            fn validate(
                &self,
                policy: &mut dyn $crate::Policy,
                validation: $crate::Validation,
            ) -> dessca_core::Result<f64> {
                let build = || Self::default().plant($crate::validation::Purpose::Scoring);
                $crate::validation::score(build, policy, validation)
            }

            fn agent_defaults(&self) -> &str {
                concat!("steps = ", $steps, "\n", include_str!("../agents/exploration.toml"))
            }
        }
    };
}
pub(crate) use task;

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
