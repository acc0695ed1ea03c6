//! What the steps of a plan have to fit, and the setters that the jobs share.

use dessca_core::{Progress, Reference, Request, Result, Slice, Space, Wanted};

#[derive(Clone, Debug)]
pub(super) struct Task<'a> {
    pub(super) space: &'a Space,
    /// The number of points, and the held axes.
    pub(super) request: Request<'a>,
    pub(super) reference: Reference,
    pub(super) visited: &'a [f64],
    pub(super) seed: u64,
    pub(super) progress: Progress<'a>,
}

impl<'a> Task<'a> {
    pub(super) fn new(space: &'a Space, count: usize) -> Self {
        Self {
            space,
            request: Request::new(count),
            reference: Reference::default(),
            visited: &[],
            seed: 0,
            progress: Progress::silent(),
        }
    }

    /// The same task as the step between two shares of the work.
    pub(super) fn span(&self, from: f64, to: f64) -> Self {
        let mut step = self.clone();
        step.progress = self.progress.span(from, to);
        step
    }

    /// Checks the task, and gives the part of the space that its points may have.
    pub(super) fn slice(&self) -> Result<Slice> {
        self.space.check(self.visited)?;
        let wanted = Wanted::new(self.space, &self.reference)?;
        Slice::new(&wanted, &self.request.with_count(0))
    }
}

/// Writes the named setters of a job. In brackets is the path from the job to its [`Task`].
macro_rules! setters {
    ($path:tt: $($name:ident),+) => { $(setters!($name $path);)+ };
    (reference [$($task:tt)+]) => {
        /// The feasible region and the wanted density; by default the whole box, evenly.
        pub fn reference(mut self, reference: dessca_core::Reference) -> Self {
            self.$($task)+.reference = reference;
            self
        }
    };
    (visited [$($task:tt)+]) => {
        /// The points already measured. No new point repeats one, and plans fill their gaps.
        pub fn visited(mut self, visited: &'a [f64]) -> Self {
            self.$($task)+.visited = visited;
            self
        }
    };
    (hold [$($task:tt)+]) => {
        /// Holds an axis at a value, which every point then has.
        pub fn hold(mut self, axis: impl Into<String>, value: f64) -> Self {
            self.$($task)+.request = self.$($task)+.request.hold(axis, value);
            self
        }
    };
    (seed [$($task:tt)+]) => {
        /// The seed, which fixes the result; 0 by default.
        pub fn seed(mut self, seed: u64) -> Self {
            self.$($task)+.seed = seed;
            self
        }
    };
    (on_progress [$($task:tt)+]) => {
        /// Tells `callback`, very often, the share of the work that is done. An error from it
        /// ends the work and is returned.
        pub fn on_progress(mut self, callback: &'a (dyn Fn(f64) -> Result<()> + Sync)) -> Self {
            self.$($task)+.progress = dessca_core::Progress::new(callback);
            self
        }
    };
}
pub(super) use setters;
