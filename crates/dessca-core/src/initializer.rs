//! The traits of initializers.

use std::fmt::Debug;

use crate::{Error, Request, Result, Setting, Snapshot, Space, Wanted};

/// The settings of an initializer. In TOML, the key `name` chooses the implementation.
#[typetag::serde(tag = "name")]
pub trait InitializerConfig: Debug + Send + Sync {
    /// Checks the settings and builds the initializer.
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>>;
}

impl<T: InitializerConfig + 'static> From<T> for Box<dyn InitializerConfig> {
    fn from(config: T) -> Self {
        Box::new(config)
    }
}

/// Suggests where to start, and is told where the plant went. All states are in the user's units.
pub trait Initializer: Send {
    /// The space of its starts.
    fn space(&self) -> &Space;

    /// As many starts as the request asks for, each finite, inside the box and feasible.
    /// None of them counts as a visit.
    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>>;

    /// Records any number of visits. If one is refused, none is recorded. The default only checks
    /// them.
    fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        self.space().check(states).map(drop)
    }

    /// Aims at another coverage from now on, and keeps the visits.
    fn set_reference(&mut self, _wanted: &Wanted) -> Result<()> {
        Err(Error::unsupported(
            "this initializer cannot change its reference",
        ))
    }

    /// All that [`restore`](Self::restore) needs to go on from here.
    fn save(&self) -> Result<Snapshot> {
        Err(Error::unsupported("this initializer cannot be saved"))
    }

    /// Takes over the saved state of an initializer of the same settings.
    fn restore(&mut self, _snapshot: &Snapshot) -> Result<()> {
        Err(Error::unsupported("this initializer cannot be loaded"))
    }

    /// One start.
    fn suggest(&mut self) -> Result<Vec<f64>> {
        let starts = self.suggest_with(&Request::new(1))?;
        starts
            .into_iter()
            .next()
            .ok_or_else(|| Error::Exhausted("the initializer gave no start".into()))
    }

    /// Records one visit.
    fn observe(&mut self, state: &[f64]) -> Result<()> {
        self.space().check_length(state)?;
        self.observe_many(state)
    }
}
