//! The rule of Schenke and Wallscheid (2021), arXiv:2105.08990: start at `argmax c*(x) - ĉ(x)`,
//! where the density of the visits falls furthest below the wanted coverage.

mod shortfall;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::estimator::read_all;
use crate::{
    Estimator, EstimatorConfig, Generator, Initializer, Optimizer, OptimizerConfig, Request,
    Result, Setting, Slice, Snapshot, Space, Visits, Wanted, check, derive_seed, generator,
};
use shortfall::Shortfall;

/// Each start of a batch is kept away from all earlier ones, so the cost grows with the square.
const MAX_STARTS: usize = 10_000;

/// The DESSCA rule, with any estimator and optimizer.
pub struct Rule {
    wanted: Wanted,
    config: Arc<dyn EstimatorConfig>,
    estimator_seed: u64,
    estimator: Box<dyn Estimator>,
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
        let with_memory = setting
            .default_memory()
            .and_then(|visits| estimator.with_memory(visits));
        let config = with_memory.map_or(estimator, Arc::from);
        let estimator_seed = derive_seed(setting.seed(), "estimator");
        Ok(Self {
            wanted: setting.wanted().clone(),
            estimator: config.build(setting.space().domain(), estimator_seed)?,
            optimizer: optimizer.build()?,
            rng: generator(setting.seed(), "optimizer"),
            config,
            estimator_seed,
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
        let space = self.wanted.space();
        let borrowed = request
            .borrowed_visits()
            .map(|visits| Mapped::new(space, visits))
            .transpose()?;
        let mut over_borrowed = match &borrowed {
            Some(visits) => Some(
                self.config
                    .over(space.domain(), self.estimator_seed, visits)?,
            ),
            None => None,
        };
        let estimator: &mut dyn Estimator = match &mut over_borrowed {
            Some(estimator) => estimator.as_mut(),
            None => self.estimator.as_mut(),
        };
        let mut shortfall = Shortfall::new(&self.wanted, &slice, estimator, request)?;
        let mut rng = self.rng.clone();
        for _ in 0..request.count() {
            shortfall.choose(self.optimizer.as_ref(), &mut rng)?;
        }
        self.rng = rng;
        Ok(slice.starts(shortfall.chosen()))
    }

    fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        self.estimator.add(&self.wanted.space().to_mapped(states)?)
    }

    fn set_reference(&mut self, wanted: &Wanted) -> Result<()> {
        self.wanted = wanted.clone();
        Ok(())
    }

    fn save(&self) -> Result<Snapshot> {
        Snapshot::of(&Saved {
            rng: self.rng.clone(),
            estimator: self.estimator.save()?,
        })
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let saved: Saved = snapshot.read()?;
        self.estimator.restore(&saved.estimator)?;
        self.rng = saved.rng;
        Ok(())
    }
}

impl std::fmt::Debug for Rule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rule")
            .field("estimator", &self.config)
            .finish_non_exhaustive()
    }
}

/// A caller's visits, mapped as they are read.
struct Mapped<'a> {
    space: &'a Space,
    visits: &'a dyn Visits,
}

impl<'a> Mapped<'a> {
    fn new(space: &'a Space, visits: &'a dyn Visits) -> Result<Self> {
        read_all(visits, space.dims(), |states| space.check(states).map(drop))?;
        Ok(Self { space, visits })
    }
}

impl Visits for Mapped<'_> {
    fn count(&self) -> usize {
        self.visits.count()
    }

    fn read(&self, first: usize, out: &mut [f64]) {
        self.visits.read(first, out);
        for (value, axis) in out.iter_mut().zip(self.space.axes().iter().cycle()) {
            *value = axis.to_mapped(*value);
        }
    }
}
