//! What a caller asks an initializer for.

use crate::{Region, Result, Schedule, Visits};

/// Called now and then during long work; an error ends the work.
pub(crate) type Watch<'a> = &'a (dyn Fn() -> Result<()> + Sync);

/// A request for starts.
///
/// ```
/// use dessca_core::{Region, Request};
///
/// let request = Request::new(4).hold("speed", 1500.0).within(Region::expression("load < 0.8"));
/// assert_eq!(request.count(), 4);
/// ```
#[derive(Clone)]
pub struct Request<'a> {
    count: usize,
    held: Vec<(String, f64)>,
    pub(crate) within: Vec<Region>,
    pub(crate) instead: Option<Region>,
    /// That of the scheduler which asks, if one does.
    pub(crate) schedule: Option<Schedule>,
    visits: Option<&'a dyn Visits>,
    watch: Option<Watch<'a>>,
}

impl<'a> Request<'a> {
    /// A request for `count` starts, at most 1,000,000.
    pub fn new(count: usize) -> Self {
        Self {
            count,
            held: Vec::new(),
            within: Vec::new(),
            instead: None,
            schedule: None,
            visits: None,
            watch: None,
        }
    }

    /// Holds an axis at a value, which must be within its bounds.
    #[must_use]
    pub fn hold(mut self, axis: impl Into<String>, value: f64) -> Self {
        self.held.push((axis.into(), value));
        self
    }

    /// Asks for starts that also lie in `region`.
    #[must_use]
    pub fn within(mut self, region: Region) -> Self {
        self.within.push(region);
        self
    }

    /// Uses `region` in place of the reference's region.
    #[must_use]
    pub fn instead(self, region: Region) -> Self {
        Self {
            instead: Some(region),
            ..self
        }
    }

    /// Reads the visits, in the user's units, from the caller's buffer in place of those observed.
    #[must_use]
    pub fn visits(self, visits: &'a dyn Visits) -> Self {
        Self {
            visits: Some(visits),
            ..self
        }
    }

    /// Calls `watch` between the steps of a long search, so that it can be cancelled: an error from
    /// `watch` becomes the answer to the request.
    #[must_use]
    pub fn watch(self, watch: &'a (dyn Fn() -> Result<()> + Sync)) -> Self {
        Self {
            watch: Some(watch),
            ..self
        }
    }

    /// For an initializer to call between steps; see [`watch`](Self::watch).
    pub fn check_watch(&self) -> Result<()> {
        self.watch.map_or(Ok(()), |watch| watch())
    }

    /// The same request for another number of starts.
    #[must_use]
    pub fn with_count(&self, count: usize) -> Self {
        Self {
            count,
            ..self.clone()
        }
    }

    /// The number of starts.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The held axes and their values.
    pub fn held(&self) -> &[(String, f64)] {
        &self.held
    }

    /// The caller's buffer of visits, if the request has one.
    pub fn borrowed_visits(&self) -> Option<&'a dyn Visits> {
        self.visits
    }
}

impl std::fmt::Debug for Request<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Request")
            .field("count", &self.count)
            .field("held", &self.held)
            .finish_non_exhaustive()
    }
}
