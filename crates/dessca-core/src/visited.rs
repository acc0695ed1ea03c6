//! The density of an initializer's visits.

use std::sync::Arc;

use crate::estimator::read_all;
use crate::{Estimator, EstimatorConfig, Request, Result, Setting, Space, Visits, derive_seed};

/// An estimator that takes visits in the user's units, and gives way to those of a request.
pub(crate) struct Visited {
    space: Space,
    seed: u64,
    pub(crate) config: Arc<dyn EstimatorConfig>,
    pub(crate) estimator: Box<dyn Estimator>,
}

impl Visited {
    /// The estimator remembers about `memory` visits, unless its config has a memory of its own.
    pub(crate) fn new(
        setting: &Setting,
        config: Arc<dyn EstimatorConfig>,
        memory: Option<usize>,
    ) -> Result<Self> {
        Self::in_space(setting.space(), setting, config, memory)
    }

    /// The same, with the visits mapped by another space than the setting's.
    pub(crate) fn in_space(
        space: &Space,
        setting: &Setting,
        config: Arc<dyn EstimatorConfig>,
        memory: Option<usize>,
    ) -> Result<Self> {
        let with_memory = memory.and_then(|visits| config.with_memory(visits));
        let config = with_memory.map_or(config, Arc::from);
        let seed = derive_seed(setting.seed(), "estimator");
        Ok(Self {
            space: space.clone(),
            estimator: config.build(space.domain(), seed)?,
            config,
            seed,
        })
    }

    pub(crate) fn add(&mut self, states: &[f64]) -> Result<()> {
        self.estimator.add(&self.space.to_mapped(states)?)
    }

    /// Calls `ask` with the estimator of the request's own visits, or else of those added.
    pub(crate) fn consult<T>(
        &mut self,
        request: &Request<'_>,
        ask: impl FnOnce(&mut dyn Estimator) -> Result<T>,
    ) -> Result<T> {
        let Some(visits) = request.borrowed_visits() else {
            return ask(self.estimator.as_mut());
        };
        let space = &self.space;
        read_all(visits, space.dims(), |states| space.check(states).map(drop))?;
        let mapped = Mapped { space, visits };
        let mut estimator = self.config.over(space.domain(), self.seed, &mapped)?;
        ask(estimator.as_mut())
    }
}

/// A caller's visits, mapped as they are read.
struct Mapped<'a> {
    space: &'a Space,
    visits: &'a dyn Visits,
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
