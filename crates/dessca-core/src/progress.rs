//! How long work reports its progress, and is cancelled.

use crate::Result;

/// The caller's callback, and the span of the whole work that one step of it covers.
#[derive(Clone, Copy)]
pub struct Progress<'a> {
    callback: &'a (dyn Fn(f64) -> Result<()> + Sync),
    from: f64,
    to: f64,
}

impl<'a> Progress<'a> {
    /// The whole work. An error from `callback` ends it.
    pub fn new(callback: &'a (dyn Fn(f64) -> Result<()> + Sync)) -> Self {
        Self {
            callback,
            from: 0.0,
            to: 1.0,
        }
    }

    /// Work that nobody watches.
    pub fn silent() -> Self {
        Self::new(&|_| Ok(()))
    }

    /// The step between two shares of this one.
    pub fn span(self, from: f64, to: f64) -> Self {
        Self {
            from: self.at(from),
            to: self.at(to),
            ..self
        }
    }

    /// Step number `index` of `count` equal ones.
    pub fn step(self, index: usize, count: usize) -> Self {
        self.span(
            index as f64 / count as f64,
            (index + 1) as f64 / count as f64,
        )
    }

    /// Tells that `done` of `total` equal parts are done.
    pub fn report(self, done: usize, total: usize) -> Result<()> {
        self.tell(done as f64 / total as f64)
    }

    /// Tells the share of this step that is done.
    pub fn tell(self, share: f64) -> Result<()> {
        (self.callback)(self.at(share))
    }

    fn at(self, share: f64) -> f64 {
        if share < 1.0 {
            self.from + share * (self.to - self.from)
        } else {
            self.to
        }
    }
}

impl std::fmt::Debug for Progress<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Progress").finish_non_exhaustive()
    }
}
