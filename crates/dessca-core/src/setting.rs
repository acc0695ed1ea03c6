//! What an initializer is built for.

use std::sync::Arc;

use crate::{
    Closures, Generator, InitializerConfig, Reference, Result, Space, Wanted, derive_seed,
};

/// A plant's own way to draw a random start.
pub type Sampler = Arc<dyn Fn(&mut Generator) -> Vec<f64> + Send + Sync>;

/// The task that an initializer is built for: the space, the wanted coverage and the seed, and
/// what a plant adds to them.
#[derive(Clone)]
pub struct Setting {
    wanted: Wanted,
    seed: u64,
    memory: Option<usize>,
    native: Option<Sampler>,
    pub(crate) own_start: Option<Arc<dyn InitializerConfig>>,
    pub(crate) closures: Closures,
}

impl Setting {
    /// Checks the reference against the space.
    pub fn new(space: Space, reference: &Reference, seed: u64) -> Result<Self> {
        let wanted = Wanted::new(&space, reference)?;
        Ok(Self {
            wanted,
            seed,
            memory: None,
            native: None,
            own_start: None,
            closures: Closures::default(),
        })
    }

    /// The number of visits to remember where the user chose no memory.
    #[must_use]
    pub fn memory(self, visits: usize) -> Self {
        Self {
            memory: Some(visits),
            ..self
        }
    }

    /// The plant's own random start.
    #[must_use]
    #[doc(hidden)]
    pub fn native(
        self,
        sampler: impl Fn(&mut Generator) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        Self {
            native: Some(Arc::new(sampler)),
            ..self
        }
    }

    /// The initializer that stands for the plant's own start, for one that has no start to give yet.
    #[must_use]
    #[doc(hidden)]
    pub fn own_start(self, config: impl InitializerConfig + 'static) -> Self {
        Self {
            own_start: Some(Arc::new(config)),
            ..self
        }
    }

    /// The closures that a config read from a file refers to by name.
    #[must_use]
    pub fn closures(self, closures: Closures) -> Self {
        Self { closures, ..self }
    }

    /// The setting for one part of a composition: the same, with a random stream of its own.
    #[must_use]
    pub fn part(&self, index: usize) -> Self {
        Self {
            seed: derive_seed(self.seed, &format!("part {index}")),
            ..self.clone()
        }
    }

    /// The space.
    pub fn space(&self) -> &Space {
        self.wanted.space()
    }

    /// The wanted coverage.
    pub fn wanted(&self) -> &Wanted {
        &self.wanted
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// See [`memory`](Self::memory).
    pub fn default_memory(&self) -> Option<usize> {
        self.memory
    }

    /// See [`native`](Self::native).
    #[doc(hidden)]
    pub fn native_sampler(&self) -> Option<&Sampler> {
        self.native.as_ref()
    }
}

impl std::fmt::Debug for Setting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Setting")
            .field("space", self.space())
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
