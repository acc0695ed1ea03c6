//! The grid of an archive: which cell a state is in.

use std::iter::repeat;

use pulp::{Arch, Simd, WithSimd};

use super::extent::Extent;
use crate::axis::TILE;
use crate::space::MAX_AXES;
use crate::{Space, derive_seed};

/// The number of an axis's first cell. Its bits alternate, so however often cells are joined, the
/// box stays clear of the coarsest borders and ends up in one cell.
const FIRST_CELL: f64 = 0x5555_5555 as f64;
/// Added to a whole number, this moves it into the low bits.
const TO_LOW_BITS: f64 = (1_u64 << 52) as f64;

/// Numbers in the widest vector.
const LANES: usize = 8;

/// Cells that double in width along one axis at a time.
///
/// A cell is known by a key: the sum of its numbers along the axes, each times a random odd factor.
/// So a doubling changes only one term. Two cells share a key about once in 10¹⁹ pairs, and then
/// count as one.
#[derive(Clone)]
pub(super) struct Grid {
    space: Space,
    arch: Arch,
    /// For each axis: its cells before any doubling, and how many of today's one of those is.
    /// Axes of factor 0 fill the last vector.
    cells: Vec<f64>,
    scales: Vec<f64>,
    factors: Vec<u64>,
}

impl Grid {
    /// A grid with so many `cells` along the user's bounds of each axis.
    pub(super) fn new(extent: &Extent, cells: usize) -> Self {
        let axes = extent.space.axes();
        let dims = axes.len().next_multiple_of(LANES);
        // Labels are not near each other, so each begins with a cell of its own.
        let cells = axes
            .iter()
            .zip(&extent.factors)
            .map(|(axis, &wider)| axis.labels().map_or(cells * wider as usize, <[_]>::len) as f64);
        let factors = (0..axes.len() as u64).map(|axis| derive_seed(axis, "cell") | 1);
        Self {
            space: extent.space.clone(),
            arch: Arch::new(),
            cells: cells.chain(repeat(1.0)).take(dims).collect(),
            scales: vec![1.0; dims],
            factors: factors.chain(repeat(0)).take(dims).collect(),
        }
    }

    pub(super) fn space(&self) -> &Space {
        &self.space
    }

    /// Makes the cells as wide as so many doublings in all do.
    pub(super) fn set_doublings(&mut self, doublings: usize) {
        let dims = self.space.dims();
        for (axis, scale) in self.scales[..dims].iter_mut().enumerate() {
            let doubled = doublings / dims + usize::from(axis < doublings % dims);
            *scale = 1.0 / (1_u64 << doubled.min(32)) as f64;
        }
    }

    /// Doubles the cells along `axis`, and brings the `keys` of `states` up to date.
    pub(super) fn double(&mut self, axis: usize, states: &[f64], keys: &mut [u64]) {
        self.arch.dispatch(Double {
            grid: self,
            axis,
            states,
            keys,
        });
        self.scales[axis] /= 2.0;
    }

    /// The key of the cell of a whole state.
    pub(super) fn key(&self, state: &[f64]) -> u64 {
        let (points, mut key) = (&mut [0.0; MAX_AXES], [0]);
        self.arch.dispatch(Keys {
            grid: self,
            states: state,
            points,
            keys: &mut key,
        });
        key[0]
    }

    /// Like [`key`](Self::key), for up to a [`TILE`] of states. `points` is room to work in.
    pub(super) fn keys(&self, states: &[f64], points: &mut Vec<f64>) -> [u64; TILE] {
        let mut keys = [0; TILE];
        points.resize(states.len() + LANES, 0.0);
        let used = &mut keys[..states.len() / self.space.dims()];
        self.arch.dispatch(Keys {
            grid: self,
            states,
            points,
            keys: used,
        });
        keys
    }
}

struct Keys<'a> {
    grid: &'a Grid,
    states: &'a [f64],
    points: &'a mut [f64],
    keys: &'a mut [u64],
}

impl WithSimd for Keys<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { grid, points, .. } = self;
        grid.space.lines.map(self.states, points);
        for (row, key) in self.keys.iter_mut().enumerate() {
            let (point, mut sum) = (&points[row * grid.space.dims()..], 0_u64);
            let axes = grid.cells.iter().zip(&grid.scales).zip(&grid.factors);
            for (&mapped, ((&cells, &scale), &factor)) in point.iter().zip(axes) {
                sum = sum.wrapping_add(number(mapped, cells, scale).wrapping_mul(factor));
            }
            *key = sum;
        }
    }
}

struct Double<'a> {
    grid: &'a Grid,
    axis: usize,
    states: &'a [f64],
    keys: &'a mut [u64],
}

impl WithSimd for Double<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { grid, axis, .. } = self;
        let (cells, scale, along) = (
            grid.cells[axis],
            grid.scales[axis],
            &grid.space.axes()[axis],
        );
        for (key, state) in self
            .keys
            .iter_mut()
            .zip(self.states.chunks(grid.space.dims()))
        {
            let mapped = along.to_mapped(state[axis]);
            let old = number(mapped, cells, scale);
            let change = number(mapped, cells, scale / 2.0).wrapping_sub(old);
            *key = key.wrapping_add(change.wrapping_mul(grid.factors[axis]));
        }
    }
}

/// A cell's number along one axis, plus a constant. Each step is exact, and has a vector form.
#[inline(always)]
fn number(mapped: f64, cells: f64, scale: f64) -> u64 {
    let first = ((mapped + 1.0) / 2.0 * cells).floor();
    let first = if first > 0.0 { first } else { 0.0 };
    let first = if first < cells { first } else { cells - 1.0 };
    (((FIRST_CELL + first) * scale).floor() + TO_LOW_BITS).to_bits()
}
