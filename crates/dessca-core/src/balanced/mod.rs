//! Kernel herding (Chen, Welling and Smola 2010): smooth the wanted coverage and the visits with
//! one kernel, and start where the visits fall furthest short.

mod cells;
mod draw;
mod herder;
mod kernel;
mod pool;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::{Initializer, InitializerConfig, Request, Result, Setting, Slice, check};
use herder::Herder;
use pool::{Herd, Pool};

/// The most starts in one request. The time grows with their square.
const MAX_POINTS: usize = 100_000;
/// The largest design whose points are reconsidered, which makes picking six times as costly.
const MAX_EXCHANGED: usize = 4096;

/// Told the share of some work that is done; an error ends the work.
type Progress<'a> = &'a dyn Fn(f64) -> Result<()>;

/// `balanced`: starts that bring the visits as a whole closest to the wanted coverage.
///
/// Unlike the DESSCA rule, it does not favour the edges, and it follows the shape of a density.
///
/// ```
/// use dessca_core::{Axis, Balanced, InitializerConfig, Reference, Request, Setting, Space};
///
/// let setting = Setting::new(Space::new([Axis::new("x", 0.0, 1.0)])?, &Reference::default(), 7)?;
/// let mut starts = Balanced::default().points(20).build(&setting)?;
/// starts.observe_many(&[0.1, 0.2, 0.3])?;
/// assert!(starts.suggest()?[0] > 0.5);
/// # Ok::<(), dessca_core::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Balanced {
    points: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    window: Option<usize>,
}

impl Default for Balanced {
    fn default() -> Self {
        Self {
            points: 256,
            window: None,
        }
    }
}

impl Balanced {
    /// The expected number of points, which sets how fine a gap it sees: 256 by default, at most
    /// 100,000. The cost of a visit grows in proportion.
    #[must_use]
    pub fn points(self, points: usize) -> Self {
        Self { points, ..self }
    }

    /// Keeps only the newest `visits`. By default it keeps as many as the plant asks for, or all.
    #[must_use]
    pub fn window(self, visits: usize) -> Self {
        Self {
            window: Some(visits),
            ..self
        }
    }

    /// A design in one go: the points that `request` asks for, one after another in the user's
    /// units, around those `visited`. No cell of a stepped or categorical space is used twice.
    ///
    /// `progress` is told the share of the work done, and an error from it ends the work.
    #[doc(hidden)]
    pub fn design(
        setting: &Setting,
        request: &Request<'_>,
        visited: &[f64],
        progress: &dyn Fn(f64) -> Result<()>,
    ) -> Result<Vec<f64>> {
        /// About the share of the time that goes into smoothing the wanted coverage.
        const SMOOTHING: f64 = 0.6;

        let (space, count) = (setting.space(), request.count());
        check::count("the number of points", count, 0..=MAX_POINTS)?;
        let slice = Slice::new(setting.wanted(), request)?;
        let visited = space.to_mapped(visited)?;
        if count == 0 {
            return Ok(Vec::new());
        }
        let points = count + visited.len() / space.dims();
        let size = pool::size(points.min(MAX_POINTS / 4).max(count), 128).max(4096);
        let watch = || progress(0.0);
        let mut candidates = draw::sobol(space, &slice, size, setting.seed(), &watch)?;
        let barred = cells::free_enough(
            space,
            &slice,
            &mut candidates,
            &visited,
            count,
            setting.seed(),
            &watch,
        )?;
        let pool = Pool::new(space, candidates, size, points, &|done| {
            progress(SMOOTHING * done)
        })?;
        let mut crowding = pool.empty();
        pool.add(&visited, 1.0, &mut crowding, &|_| progress(SMOOTHING))?;
        let mut herd = Herd::new(&pool, crowding, &barred);
        let progress = |done| progress(SMOOTHING + (1.0 - SMOOTHING) * done);
        let picks = if count <= MAX_EXCHANGED {
            herd.pick_and_exchange(count, &progress)?
        } else {
            herd.pick(count, &progress)?
        };
        Ok(picks
            .into_iter()
            .flat_map(|pick| slice.to_units(pool.point(pick)))
            .collect())
    }
}

#[typetag::serde(name = "balanced")]
impl InitializerConfig for Balanced {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        let window = self
            .window
            .or(setting.default_memory())
            .unwrap_or(usize::MAX);
        check::count("points", self.points, 1..=MAX_POINTS)?;
        check::count("window", window, 1..=usize::MAX)?;
        Ok(Box::new(Herder::new(setting, self.points, window)))
    }
}
