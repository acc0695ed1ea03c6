//! The wanted coverage c*: a feasible region and a density.

mod closure;
mod density;
mod region;
mod wanted;

use serde::{Deserialize, Serialize};

pub use closure::Closures;
pub(crate) use closure::{Bound, Function};
pub use density::Density;
pub use region::Region;
pub use wanted::Wanted;

use crate::Result;

/// The wanted coverage: by default the whole box, evenly.
///
/// ```
/// use dessca_core::{Density, Reference, Region};
///
/// let reference = Reference::default()
///     .region(Region::expression("x^2 + y^2 < 1"))
///     .density(Density::gaussian([0.0, 0.0], [0.3, 0.3]));
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Reference {
    #[serde(skip_serializing_if = "Option::is_none")]
    region: Option<Region>,
    density: Density,
}

impl Reference {
    /// Allows starts only in `region`.
    #[must_use]
    pub fn region(self, region: Region) -> Self {
        Self {
            region: Some(region),
            ..self
        }
    }

    /// Wants visits in proportion to `density`.
    #[must_use]
    pub fn density(self, density: Density) -> Self {
        Self { density, ..self }
    }

    /// Gives a reference that was read from a file the closures that it names.
    #[doc(hidden)]
    pub fn resolve(self, closures: &Closures) -> Result<Self> {
        Ok(Self {
            region: self
                .region
                .map(|region| region.resolve(closures))
                .transpose()?,
            density: self.density.resolve(closures)?,
        })
    }
}
