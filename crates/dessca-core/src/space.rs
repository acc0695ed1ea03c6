//! The space of states.

use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::axis::Lines;
use crate::{Axis, Domain, Error, Result, check};

pub(crate) const MAX_AXES: usize = 64;
/// Mapped values that are closer than one over this are the same. The finest step is wider.
const RESOLUTION: f64 = (1u64 << 41) as f64;

/// From 1 to 64 named axes in the user's units. It alone maps to and from the box [-1, 1]ᵈ.
///
/// ```
/// use dessca_core::{Axis, Space};
///
/// let space = Space::new([Axis::new("speed", 0.0, 3000.0), Axis::new("load", 0.0, 1.0)])?;
/// assert_eq!(space.to_mapped(&[1500.0, 1.0])?, [0.0, 1.0]);
/// # Ok::<(), dessca_core::Error>(())
/// ```
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<Axis>", into = "Vec<Axis>")]
pub struct Space {
    axes: Arc<[Axis]>,
    domain: Domain,
    pub(crate) lines: Arc<Lines>,
}

impl Space {
    /// Checks the axes and makes a space of them.
    pub fn new(axes: impl IntoIterator<Item = Axis>) -> Result<Self> {
        let axes: Arc<[Axis]> = axes.into_iter().collect();
        check::count("the number of axes", axes.len(), 1..=MAX_AXES)?;
        for (index, axis) in axes.iter().enumerate() {
            axis.check()?;
            if axes[..index]
                .iter()
                .any(|earlier| earlier.name() == axis.name())
            {
                return Err(Error::axis(axis.name(), "two axes have this name"));
            }
        }
        let domain = Domain::new(axes.iter().map(Axis::is_periodic).collect());
        let lines = Arc::new(Lines::new(&axes));
        Ok(Self {
            axes,
            domain,
            lines,
        })
    }

    /// The number of axes.
    pub fn dims(&self) -> usize {
        self.axes.len()
    }

    /// The axes, in the order of the values of a state.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The mapped box.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The position of the axis called `name`.
    pub fn index_of(&self, name: &str) -> Result<usize> {
        self.axes
            .iter()
            .position(|axis| axis.name() == name)
            .ok_or_else(|| {
                let names: Vec<_> = self.axes.iter().map(Axis::name).collect();
                Error::axis(
                    name,
                    format!("there is no such axis; the axes are {}", names.join(", ")),
                )
            })
    }

    /// Checks that `states` holds whole states that can be mapped, and returns their number.
    /// They may lie outside the bounds.
    pub fn check(&self, states: &[f64]) -> Result<usize> {
        if states.len().is_multiple_of(self.dims()) && self.lines.are_near(states) {
            return Ok(states.len() / self.dims());
        }
        let count = self
            .domain
            .check_named(states, |axis| self.axes[axis].name().into())?;
        for (axis, &value) in self.axes.iter().cycle().zip(states) {
            if !(axis.low()..=axis.high()).contains(&value) && !axis.to_mapped(value).is_finite() {
                let reason = if axis.is_log() {
                    "has no logarithm"
                } else {
                    "is too far outside the bounds"
                };
                return Err(Error::axis(axis.name(), format!("{value:e} {reason}")));
            }
        }
        Ok(count)
    }

    /// Like [`check`](Self::check), for exactly one state.
    pub fn check_one(&self, state: &[f64]) -> Result<()> {
        self.check_length(state)?;
        self.check(state).map(drop)
    }

    /// Checks states and maps them.
    pub fn to_mapped(&self, states: &[f64]) -> Result<Vec<f64>> {
        self.check(states)?;
        Ok(self.lines.map_all(states))
    }

    /// The allowed states that are nearest to mapped points.
    pub fn to_units(&self, points: &[f64]) -> Vec<f64> {
        points
            .iter()
            .zip(self.axes.iter().cycle())
            .map(|(&value, axis)| axis.to_units(value))
            .collect()
    }

    /// States as a reference expects them, with every periodic value within its bounds.
    pub(crate) fn within_one_turn(&self, mut states: Vec<f64>) -> Vec<f64> {
        let axes = self.axes.iter().enumerate();
        for (index, axis) in axes.filter(|(_, axis)| axis.is_periodic()) {
            for value in states.iter_mut().skip(index).step_by(self.dims()) {
                if !(axis.low()..=axis.high()).contains(value) {
                    *value = axis.to_units(axis.to_mapped(*value));
                }
            }
        }
        states
    }

    /// A hash that two states share if they are one setting. A value counts as its nearest level.
    #[doc(hidden)]
    pub fn cell(&self, state: &[f64]) -> u64 {
        let mut hasher = DefaultHasher::new();
        for (axis, &value) in self.axes.iter().zip(state) {
            hasher.write_i64((axis.to_mapped(axis.nearest(value)) * RESOLUTION).round() as i64);
        }
        hasher.finish()
    }

    pub(crate) fn check_length(&self, state: &[f64]) -> Result<()> {
        if state.len() == self.dims() {
            Ok(())
        } else {
            Err(Error::Length {
                expected: self.dims(),
                found: state.len(),
            })
        }
    }

    /// Refuses a state that cannot be a start.
    pub(crate) fn check_start(&self, state: &[f64]) -> Result<()> {
        self.check_length(state)?;
        self.axes
            .iter()
            .zip(state)
            .try_for_each(|(axis, &value)| axis.check_start(value))
    }
}

impl std::fmt::Debug for Space {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Space")
            .field("axes", &self.axes)
            .field("domain", &self.domain)
            .finish()
    }
}

impl TryFrom<Vec<Axis>> for Space {
    type Error = Error;

    fn try_from(axes: Vec<Axis>) -> Result<Self> {
        Self::new(axes)
    }
}

impl From<Space> for Vec<Axis> {
    fn from(space: Space) -> Self {
        space.axes.to_vec()
    }
}
