//! How far from the box a frontier may go.

use crate::{Axis, Result, Space};

/// An unbounded frontier reaches so many times as far as its box. Ties between candidates fall by
/// rounding, so a seed's starts depend on this number.
const REACH: f64 = 10_000.0;

/// The box that a frontier keeps states in. Estimators and grids are made for points inside a box, so
/// an unbounded frontier gives them a far wider one, with kernels and cells of the same size.
#[derive(Clone)]
pub(super) struct Extent {
    pub(super) space: Space,
    /// How many times as wide as the user's each axis is.
    pub(super) factors: Vec<f64>,
}

impl Extent {
    pub(super) fn new(space: &Space, unbounded: bool) -> Result<Self> {
        let axes = space.axes().iter().map(|axis| {
            if !(unbounded && axis.is_continuous()) || axis.is_periodic() || axis.is_log() {
                return (axis.clone(), 1.0);
            }
            let centre = (axis.high() + axis.low()) / 2.0;
            let reach = REACH * (axis.high() - axis.low()) / 2.0;
            (
                Axis::new(axis.name(), centre - reach, centre + reach),
                REACH,
            )
        });
        let (axes, factors): (Vec<_>, _) = axes.unzip();
        let space = Space::new(axes)?;
        Ok(Self { space, factors })
    }
}
