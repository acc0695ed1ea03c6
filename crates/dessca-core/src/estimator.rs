//! The traits of density estimators.

use std::fmt::Debug;

use crate::{Domain, Error, Result, Snapshot};

/// Visits read at a time from a caller's buffer.
pub(crate) const READ_ROWS: usize = 4096;

/// The settings of an estimator. In TOML, the key `name` chooses the implementation.
#[typetag::serde(tag = "name")]
pub trait EstimatorConfig: Debug + Send + Sync {
    /// Checks the settings and builds an estimator with no visits.
    fn build(&self, domain: &Domain, seed: u64) -> Result<Box<dyn Estimator>>;

    /// What this kind of estimator can do.
    fn capabilities(&self) -> Capabilities {
        Capabilities::default()
    }

    /// These settings with a memory of about `visits` visits, in this estimator's own form.
    /// `None` if the user chose a memory, or the estimator cannot forget.
    fn with_memory(&self, _visits: usize) -> Option<Box<dyn EstimatorConfig>> {
        None
    }

    /// The settings that give the same kernels where each axis is wider by its factor, if any do.
    #[doc(hidden)]
    fn narrowed(&self, _factors: &[f64]) -> Option<Box<dyn EstimatorConfig>> {
        None
    }

    /// An estimator of mapped visits that the caller owns, for the time of one request.
    /// The default builds a new one and adds them all.
    fn over<'a>(
        &self,
        domain: &Domain,
        seed: u64,
        visits: &'a dyn Visits,
    ) -> Result<Box<dyn Estimator + 'a>> {
        let mut estimator = self.build(domain, seed)?;
        read_all(visits, domain.dims(), |rows| estimator.add(rows))?;
        Ok(estimator)
    }
}

impl<T: EstimatorConfig + 'static> From<T> for Box<dyn EstimatorConfig> {
    fn from(config: T) -> Self {
        Box::new(config)
    }
}

/// Estimates the density of visits in the mapped box. The density integrates to 1, or is zero
/// while there are no visits.
pub trait Estimator: Send {
    /// Adds any number of visits, which may lie outside the box. If one is refused, none is added.
    fn add(&mut self, visits: &[f64]) -> Result<()>;

    /// Writes the density at each query to `out`.
    fn density(&mut self, queries: &[f64], out: &mut [f64]) -> Result<()>;

    /// Like [`density`](Self::density), but a sum may stop once it has passed its entry in
    /// `limits`, and then give any value above that limit.
    fn density_up_to(&mut self, queries: &[f64], _limits: &[f64], out: &mut [f64]) -> Result<()> {
        self.density(queries, out)
    }

    /// All that [`restore`](Self::restore) needs to go on from here.
    fn save(&self) -> Result<Snapshot> {
        Err(Error::unsupported("this estimator cannot be saved"))
    }

    /// Takes over the saved state of an estimator of the same settings.
    fn restore(&mut self, _snapshot: &Snapshot) -> Result<()> {
        Err(Error::unsupported("this estimator cannot be loaded"))
    }
}

/// Visits in a buffer that the caller owns, such as a replay buffer.
pub trait Visits: Sync {
    /// The number of visits.
    fn count(&self) -> usize;

    /// Fills `out` with whole visits from number `first` on. The oldest visit is number 0.
    fn read(&self, first: usize, out: &mut [f64]);
}

/// Passes all visits to `take`, oldest first, a few thousand at a time.
pub(crate) fn read_all(
    visits: &dyn Visits,
    dims: usize,
    mut take: impl FnMut(&[f64]) -> Result<()>,
) -> Result<()> {
    let count = visits.count();
    let mut buffer = vec![0.0; count.min(READ_ROWS) * dims];
    (0..count).step_by(READ_ROWS).try_for_each(|first| {
        let rows = &mut buffer[..(count - first).min(READ_ROWS) * dims];
        visits.read(first, rows);
        take(rows)
    })
}

/// How an estimator lets go of old visits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Forgetting {
    /// It keeps them all.
    #[default]
    Never,
    /// It keeps the newest N.
    Window,
    /// A visit's weight halves every N visits.
    HalfLife,
}

/// What an estimator can do. The shared test suite checks each claim.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Capabilities {
    kernels: bool,
    forgetting: Forgetting,
    order_independent: bool,
    cheap_in_bulk: bool,
}

impl Capabilities {
    /// Says whether it offers every kernel and bandwidth scale.
    #[must_use]
    pub fn kernels(self, kernels: bool) -> Self {
        Self { kernels, ..self }
    }

    /// Says how it forgets.
    #[must_use]
    pub fn forgetting(self, forgetting: Forgetting) -> Self {
        Self { forgetting, ..self }
    }

    /// Says whether the order of visits makes no difference.
    #[must_use]
    pub fn order_independent(self, order_independent: bool) -> Self {
        Self {
            order_independent,
            ..self
        }
    }

    /// Says whether many queries in one call cost less than each with a limit of its own, and
    /// whether finite visits may be added in any parts, none of which is refused.
    #[must_use]
    #[doc(hidden)]
    pub fn cheap_in_bulk(self, cheap_in_bulk: bool) -> Self {
        Self {
            cheap_in_bulk,
            ..self
        }
    }

    pub(crate) fn is_cheap_in_bulk(&self) -> bool {
        self.cheap_in_bulk
    }

    /// Whether it offers every kernel and bandwidth scale.
    pub fn has_kernels(&self) -> bool {
        self.kernels
    }

    /// How it forgets.
    pub fn forgets_by(&self) -> Forgetting {
        self.forgetting
    }

    /// Whether the order of visits makes no difference.
    pub fn is_order_independent(&self) -> bool {
        self.order_independent
    }
}
