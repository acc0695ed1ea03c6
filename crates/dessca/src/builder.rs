//! Puts a space, an initializer and a reference together.

use dessca_core::{
    Closures, Density, EstimatorConfig, InitializerConfig, OptimizerConfig, Reference, Region,
    Result, Space,
};

use crate::reach::{DEFAULT_TOLERANCE, Reach};
use crate::starts::Recipe;
use crate::{Dessca, Starts};

/// Builds [`Starts`]. Get one from [`Dessca::builder`] or [`Starts::builder`].
#[derive(Debug)]
#[must_use]
pub struct Builder<C> {
    space: Space,
    initializer: C,
    reference: Reference,
    closures: Closures,
    seed: u64,
    tolerance: f64,
}

impl<C: Into<Box<dyn InitializerConfig>>> Builder<C> {
    pub(crate) fn new(space: Space, initializer: C) -> Self {
        Self {
            space,
            initializer,
            reference: Reference::default(),
            closures: Closures::default(),
            seed: 0,
            tolerance: DEFAULT_TOLERANCE,
        }
    }

    /// Allows starts only where `contains` is true. The closure is stored under the name `"region"`.
    pub fn region(self, contains: impl Fn(&[f64]) -> bool + Send + Sync + 'static) -> Self {
        Self {
            reference: self.reference.region(Region::closure("region", contains)),
            ..self
        }
    }

    /// Wants visits in proportion to `density`, which may have any scale. The closure is stored
    /// under the name `"density"`.
    pub fn density(self, density: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            reference: self.reference.density(Density::closure("density", density)),
            ..self
        }
    }

    /// Sets the region and the density at once, in place of any that were set before.
    pub fn reference(self, reference: Reference) -> Self {
        Self { reference, ..self }
    }

    /// Supplies the closures that a config read from a file names.
    pub fn closures(self, closures: Closures) -> Self {
        Self { closures, ..self }
    }

    /// The seed that fixes all suggestions; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How far a plant may land from its start before [`Starts::reached`] counts a miss, as a share
    /// of each axis; 0.05 by default.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Checks all settings and builds the initializer.
    pub fn build(self) -> Result<Starts> {
        let Self {
            space,
            initializer,
            reference,
            closures,
            seed,
            tolerance,
        } = self;
        let recipe = Recipe {
            space,
            initializer: initializer.into(),
            reference,
            seed,
        };
        Starts::new(recipe, Reach::new(tolerance)?, &closures)
    }
}

impl Builder<Dessca> {
    /// See [`Dessca::estimator`].
    pub fn estimator(self, estimator: impl Into<Box<dyn EstimatorConfig>>) -> Self {
        Self {
            initializer: self.initializer.estimator(estimator),
            ..self
        }
    }

    /// See [`Dessca::optimizer`].
    pub fn optimizer(self, optimizer: impl Into<Box<dyn OptimizerConfig>>) -> Self {
        Self {
            initializer: self.initializer.optimizer(optimizer),
            ..self
        }
    }
}
