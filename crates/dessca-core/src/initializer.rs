//! The traits of initializers.

use std::fmt::Debug;

use crate::{Error, Request, Result, Schedule, Setting, Snapshot, Space, Wanted};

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
///
/// One that wraps other initializers must pass on every method that has a default too, except for
/// [`suggest`](Self::suggest), [`observe`](Self::observe) and [`schedule`](Self::schedule).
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

    /// Records a visit that ended its episode by itself, such as a goal or a crash. It counts like
    /// any other, but is no place to start again. A cut at a time limit is an ordinary visit.
    fn observe_end(&mut self, state: &[f64]) -> Result<()> {
        self.observe(state)
    }

    /// Whether this very state, to the bit, is kept as a possible start. Ask right after observing
    /// it: a simulator's snapshot is worth keeping only if the answer is yes.
    fn keeps(&self, _state: &[f64]) -> bool {
        false
    }

    /// Every state that it [`keeps`](Self::keeps), one after another. The snapshot of any other
    /// state can be dropped.
    fn kept(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The most states that it ever [`keeps`](Self::keeps) at one time.
    fn capacity(&self) -> usize {
        0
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

    /// The schedule of episodes that it was set up with, as `auto` is.
    fn schedule(&self) -> Option<Schedule> {
        None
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
