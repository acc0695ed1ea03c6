//! The maps of all axes side by side, so that the compiler makes vector code of them.

use pulp::{Arch, Simd, WithSimd};

use super::{Axis, AxisKind, Spacing};

/// In widths of its axis, how far outside the bounds a value is still known to have a finite image.
const MARGIN: f64 = 1e6;

/// The states that one loop runs over. Their values fill whole vectors, at any number of axes.
pub(crate) const TILE: usize = 16;

/// Each list has an entry for every value of a [`TILE`].
#[derive(PartialEq)]
pub(crate) struct Lines {
    dims: usize,
    starts: Vec<f64>,
    widths: Vec<f64>,
    /// The axes whose map is no straight line, with their indices.
    bent: Vec<(usize, Axis)>,
    lowest: Vec<f64>,
    highest: Vec<f64>,
}

impl Lines {
    pub(crate) fn new(axes: &[Axis]) -> Self {
        let each =
            |value: fn(&Axis) -> f64| axes.iter().map(value).collect::<Vec<_>>().repeat(TILE);
        let is_bent = |(_, axis): &(usize, Axis)| {
            axis.kind.spacing() != Spacing::Linear || matches!(axis.kind, AxisKind::Ordered(_))
        };
        Self {
            dims: axes.len(),
            starts: each(|axis| axis.ends.0),
            widths: each(|axis| axis.ends.1 - axis.ends.0),
            bent: axes.iter().cloned().enumerate().filter(is_bent).collect(),
            lowest: each(|axis| beyond(axis, axis.low, -MARGIN)),
            highest: each(|axis| beyond(axis, axis.high, MARGIN)),
        }
    }

    /// Whether all of these whole states are near enough to the box to need no closer check. One
    /// with NaN is not.
    pub(crate) fn are_near(&self, states: &[f64]) -> bool {
        Arch::new().dispatch(Near(self, states))
    }

    /// [`map`](Self::map) for any number of whole states.
    pub(crate) fn map_all(&self, states: &[f64]) -> Vec<f64> {
        Arch::new().dispatch(MapAll(self, states))
    }

    /// [`Axis::to_mapped`] for each value of up to a [`TILE`] of whole states, to the bit.
    #[inline(always)]
    pub(crate) fn map(&self, states: &[f64], points: &mut [f64]) {
        let lines = self.starts.iter().zip(&self.widths);
        for ((mapped, value), (start, width)) in points.iter_mut().zip(states).zip(lines) {
            *mapped = (value - start) / width * 2.0 - 1.0;
        }
        for (index, axis) in &self.bent {
            for place in (*index..states.len()).step_by(self.dims) {
                points[place] = axis.to_mapped(states[place]);
            }
        }
    }
}

struct Near<'a>(&'a Lines, &'a [f64]);

impl WithSimd for Near<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        let (Self(lines, states), mut near) = (self, true);
        for tile in states.chunks(lines.starts.len()) {
            for ((value, low), high) in tile.iter().zip(&lines.lowest).zip(&lines.highest) {
                near &= (low <= value) & (value <= high);
            }
        }
        near
    }
}

struct MapAll<'a>(&'a Lines, &'a [f64]);

impl WithSimd for MapAll<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Vec<f64> {
        let Self(lines, states) = self;
        let (mut points, tile) = (vec![0.0; states.len()], lines.starts.len());
        for (states, points) in states.chunks(tile).zip(points.chunks_mut(tile)) {
            lines.map(states, points);
        }
        points
    }
}

/// The value so many widths from `bound` if that can be mapped, as all between them then can.
fn beyond(axis: &Axis, bound: f64, widths: f64) -> f64 {
    let far = bound + widths * (axis.high - axis.low);
    if axis.to_mapped(far).is_finite() {
        far
    } else {
        bound
    }
}
