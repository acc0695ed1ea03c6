//! The settings of the `dessca` initializer, with its defaults.

use std::sync::Arc;

use dessca_core::{
    EstimatorConfig, Initializer, InitializerConfig, OptimizerConfig, Result, Rule, Setting, Space,
};
use dessca_estimators::KdTree;
use dessca_optimizers::Pso;
use serde::{Deserialize, Serialize};

use crate::{Builder, shared};

/// `dessca`: start where the density of the visits is furthest below the wanted coverage.
///
/// The defaults are [`KdTree`] and [`Pso`]. One request gives at most 10,000 starts.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Dessca {
    #[serde(with = "shared")]
    estimator: Arc<dyn EstimatorConfig>,
    #[serde(with = "shared")]
    optimizer: Arc<dyn OptimizerConfig>,
}

impl Default for Dessca {
    fn default() -> Self {
        Self {
            estimator: Arc::new(KdTree::default()),
            optimizer: Arc::new(Pso::default()),
        }
    }
}

impl Dessca {
    /// Begins to build [`Starts`](crate::Starts) that follow this rule.
    pub fn builder(space: Space) -> Builder<Self> {
        Builder::new(space, Self::default())
    }

    /// The estimator of the density of visits.
    #[must_use]
    pub fn estimator(self, estimator: impl Into<Box<dyn EstimatorConfig>>) -> Self {
        Self {
            estimator: estimator.into().into(),
            ..self
        }
    }

    /// The optimizer that searches for the start.
    #[must_use]
    pub fn optimizer(self, optimizer: impl Into<Box<dyn OptimizerConfig>>) -> Self {
        Self {
            optimizer: optimizer.into().into(),
            ..self
        }
    }
}

#[typetag::serde(name = "dessca")]
impl InitializerConfig for Dessca {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        Ok(Box::new(Rule::new(
            setting,
            self.estimator.clone(),
            self.optimizer.as_ref(),
        )?))
    }
}
