//! The settings of the `frontier` initializer, with its defaults.

use std::sync::Arc;

use dessca_core::{EstimatorConfig, Initializer, InitializerConfig, Restarts, Result, Setting};
use dessca_estimators::KdTree;
use serde::{Deserialize, Serialize};

use crate::shared;

/// `frontier`: restart from the rarest states that the plant has reached.
///
/// It keeps an archive of visited states, draws a few of them, and starts at the one that is
/// furthest below the wanted coverage. Every start is, to the bit, a state that it observed, so it
/// needs no region. Until it has one it takes the plant's own start in a sweep, and elsewhere it
/// gives an error.
///
/// - A visit between the steps of a stepped axis counts but is not archived. Nor is one outside the
///   box, unless the frontier is [`unbounded`](Self::unbounded). A periodic axis has no outside, so
///   an angle comes back as it was observed, however many turns it holds.
/// - When the archive is full, its cells double in width along one axis. Where two states then share
///   a cell, one is dropped.
/// - The starts of one request differ, unless it asks for more than the archive can give.
/// - It is an error if no archived state is feasible, or none has the value of a held axis.
/// - With [visits from your own buffer](crate::Request::visits), the archive is made from that
///   buffer for each request. Leave the states that ended an episode out of it.
///
/// ```
/// use dessca::{Axis, Frontier, Space, Starts};
///
/// let space = Space::new([Axis::new("x", 0.0, 10.0)])?;
/// let mut starts = Starts::builder(space, Frontier::default()).build()?;
///
/// starts.observe_many(&[0.1, 0.2, 0.1, 0.3, 2.5])?;
/// starts.observe_end(&[9.0])?; // a crash
/// assert_eq!(starts.suggest()?, [2.5]);
/// # Ok::<(), dessca::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Frontier {
    #[serde(with = "shared")]
    estimator: Arc<dyn EstimatorConfig>,
    candidates: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    cells: Option<usize>,
    capacity: usize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    unbounded: bool,
}

impl Default for Frontier {
    fn default() -> Self {
        Self {
            estimator: Arc::new(KdTree::default()),
            candidates: 8,
            cells: None,
            capacity: 10_000,
            unbounded: false,
        }
    }
}

impl Frontier {
    /// The estimator of the density of visits; [`KdTree`] by default. If it has no memory of its
    /// own, it gets the plant's, or else 100,000 visits.
    #[must_use]
    pub fn estimator(self, estimator: impl Into<Box<dyn EstimatorConfig>>) -> Self {
        Self {
            estimator: estimator.into().into(),
            ..self
        }
    }

    /// How many archived states are drawn for each start; 8 by default. With 1, the density plays
    /// no part.
    #[must_use]
    pub fn candidates(self, candidates: usize) -> Self {
        Self { candidates, ..self }
    }

    /// The archive keeps the first visit in each cell of a grid with so many cells to an axis. The
    /// default is `28 / √d` for `d` axes: 20 for two, and 14 for four.
    #[must_use]
    pub fn cells(self, cells: usize) -> Self {
        Self {
            cells: Some(cells),
            ..self
        }
    }

    /// The most states in the archive; 10,000 by default. To keep within it, the cells grow.
    #[must_use]
    pub fn capacity(self, capacity: usize) -> Self {
        Self { capacity, ..self }
    }

    /// With `true`, states outside the box are starts too, up to 10,000 times as far from its
    /// middle. The bounds then need only give each axis a scale. Logarithmic axes, and those with
    /// steps, listed values or labels, keep their bounds.
    #[must_use]
    pub fn unbounded(self, unbounded: bool) -> Self {
        Self { unbounded, ..self }
    }
}

#[typetag::serde(name = "frontier")]
impl InitializerConfig for Frontier {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        Ok(Box::new(Restarts::new(
            setting,
            self.estimator.clone(),
            self.candidates,
            self.cells,
            self.capacity,
            self.unbounded,
        )?))
    }
}
