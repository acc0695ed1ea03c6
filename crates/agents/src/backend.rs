//! The choice of what computes a network's step.

use std::{fmt, str::FromStr};

use burn::tensor::Device;
use serde::{Deserialize, Serialize};

/// What computes the forward pass, the gradients and Adam's step. All three do the same
/// arithmetic from the same first weights, and differ in speed and rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Backend {
    /// burn's autodiff on burn-ndarray.
    #[default]
    Ndarray,
    /// burn's autodiff on burn-flex. It needs the default feature `flex`.
    Flex,
    /// Vector kernels for dense networks, with no allocation per step. By far the fastest.
    Fused,
}

impl Backend {
    /// Every backend.
    pub const ALL: &[Self] = &[Self::Ndarray, Self::Flex, Self::Fused];

    /// The name in TOML and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ndarray => "ndarray",
            Self::Flex => "flex",
            Self::Fused => "fused",
        }
    }

    /// Refuses a backend that this program was built without.
    pub fn check(self) -> dessca_core::Result<()> {
        if self == Self::Flex && !cfg!(feature = "flex") {
            let reason = "this program was built without the feature `flex`";
            return Err(dessca_core::Error::parameter("backend", reason));
        }
        Ok(())
    }
}

#[allow(deprecated, reason = "burn prefers flex, which is offered beside it")]
pub(crate) fn ndarray() -> Device {
    Device::ndarray()
}

/// Where weights are kept outside training: on flex, in any program that has it.
pub(crate) fn home() -> Device {
    #[cfg(feature = "flex")]
    return Device::flex();
    #[cfg(not(feature = "flex"))]
    ndarray()
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Backend {
    type Err = dessca_core::Error;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.iter().find(|backend| backend.name() == name);
        found.copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|backend| backend.name()).collect();
            let reason = format!("must be one of {}, not {name:?}", names.join(", "));
            dessca_core::Error::parameter("backend", reason)
        })
    }
}
