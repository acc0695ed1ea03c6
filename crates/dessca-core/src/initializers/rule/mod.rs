//! The rule of Schenke and Wallscheid (2021), arXiv:2105.08990: start at `argmax c*(x) - ĉ(x)`,
//! where the density of the visits falls furthest below the wanted coverage.

mod bumps;
mod shortfall;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::visited::Visited;
use crate::{
    EstimatorConfig, Generator, Initializer, Optimizer, OptimizerConfig, Request, Result, Setting,
    Slice, Snapshot, Space, Wanted, check, generator,
};
use shortfall::Shortfall;

/// Each start of a batch is kept away from all earlier ones, so the cost grows with the square.
const MAX_STARTS: usize = 10_000;

/// The DESSCA rule, with any estimator and optimizer.
pub struct Rule {
    wanted: Wanted,
    visited: Visited,
    optimizer: Box<dyn Optimizer>,
    rng: Generator,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    rng: Generator,
    estimator: Snapshot,
}

impl Rule {
    /// Builds the estimator and the optimizer.
    pub fn new(
        setting: &Setting,
        estimator: Arc<dyn EstimatorConfig>,
        optimizer: &dyn OptimizerConfig,
    ) -> Result<Self> {
        Ok(Self {
            wanted: setting.wanted().clone(),
            visited: Visited::new(setting, estimator, setting.default_memory())?,
            optimizer: optimizer.build()?,
            rng: generator(setting.seed(), "optimizer"),
        })
    }
}

impl Initializer for Rule {
    fn space(&self) -> &Space {
        self.wanted.space()
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        check::count("the number of starts", request.count(), 0..=MAX_STARTS)?;
        let slice = Slice::new(&self.wanted, request)?;
        let mut rng = self.rng.clone();
        let starts = self.visited.consult(request, |estimator| {
            let mut shortfall = Shortfall::new(&self.wanted, &slice, estimator, request)?;
            for _ in 0..request.count() {
                shortfall.choose(self.optimizer.as_ref(), &mut rng)?;
            }
            Ok(slice.starts(shortfall.chosen()))
        })?;
        self.rng = rng;
        Ok(starts)
    }

    fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        self.visited.add(states)
    }

    fn set_reference(&mut self, wanted: &Wanted) -> Result<()> {
        self.wanted = wanted.clone();
        Ok(())
    }

    fn save(&self) -> Result<Snapshot> {
        Snapshot::of(&Saved {
            rng: self.rng.clone(),
            estimator: self.visited.estimator.save()?,
        })
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let saved: Saved = snapshot.read()?;
        self.visited.estimator.restore(&saved.estimator)?;
        self.rng = saved.rng;
        Ok(())
    }
}

impl std::fmt::Debug for Rule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rule")
            .field("estimator", &self.visited.config)
            .finish_non_exhaustive()
    }
}
