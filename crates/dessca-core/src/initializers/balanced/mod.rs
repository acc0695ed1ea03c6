//! The initializer that picks by [kernel herding](crate::herding).

mod herder;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::herding::MAX_POINTS;
use crate::{Initializer, InitializerConfig, Result, Setting, check};
use herder::Herder;

/// `balanced`: starts that bring the visits as a whole closest to the wanted coverage.
///
/// Unlike the DESSCA rule, it does not favour the edges, and it follows the shape of a density.
///
/// It keeps running sums over a pool of 16 candidates for each expected point, and draws a new pool
/// when an eighth has been used. A request that holds an axis, brings a region or lends visits gets
/// a small pool of its own, and costs a pass over the visits in the window.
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
