//! Keeps a design from using a point, or a cell of a stepped space, twice.

use std::collections::HashSet;

use rand::RngExt;

use super::draw::Watch;
use crate::{Error, Result, Slice, Space, generator};

/// The largest grid that is searched cell by cell.
const MAX_CELLS: u64 = 1 << 22;
/// Cells put to the region at once.
const BATCH: u64 = 8192;
/// Mapped values that are closer than one over this are the same. The finest step is wider.
const RESOLUTION: f64 = (1u64 << 41) as f64;

/// The cells that are taken.
struct Taken<'a> {
    space: &'a Space,
    cells: HashSet<Vec<i64>>,
}

impl<'a> Taken<'a> {
    fn new(space: &'a Space) -> Self {
        Self {
            space,
            cells: HashSet::new(),
        }
    }

    fn cell(&self, point: &[f64]) -> Vec<i64> {
        let values = point.iter().zip(self.space.axes()).map(|(&value, axis)| {
            let snaps = axis.step_size().is_some() && value.abs() <= 1.0;
            if snaps {
                axis.to_mapped(axis.to_units(value))
            } else {
                value
            }
        });
        values
            .map(|value| (value * RESOLUTION).round() as i64)
            .collect()
    }

    /// Takes the cell of a mapped point, and says whether it was free.
    fn take(&mut self, point: &[f64]) -> bool {
        self.cells.insert(self.cell(point))
    }
}

/// The candidates that repeat an earlier one, leaving out of account those already `used`.
pub(super) fn repeats(space: &Space, candidates: &[f64], used: &[usize]) -> Vec<usize> {
    let (mut taken, used) = (Taken::new(space), used.iter().collect::<HashSet<_>>());
    let candidates = candidates
        .chunks(space.dims())
        .enumerate()
        .filter(|(index, _)| !used.contains(index));
    candidates
        .filter(|(_, point)| !taken.take(point))
        .map(|(index, _)| index)
        .collect()
}

/// Lists the candidates that repeat a visit or an earlier candidate. If fewer than `count` are
/// left, it adds cells that the draw has missed.
pub(super) fn free_enough(
    space: &Space,
    slice: &Slice,
    candidates: &mut Vec<f64>,
    visited: &[f64],
    count: usize,
    seed: u64,
    watch: Watch<'_>,
) -> Result<Vec<usize>> {
    let mut taken = Taken::new(space);
    for point in visited.chunks(space.dims()) {
        taken.take(point);
    }
    let points = candidates.chunks(space.dims()).enumerate();
    let barred: Vec<usize> = points
        .filter(|(_, point)| !taken.take(point))
        .map(|(index, _)| index)
        .collect();
    let free = candidates.len() / space.dims() - barred.len();
    if free >= count {
        return Ok(barred);
    }
    let Some(cells) = cell_count(space, slice).filter(|&cells| cells <= MAX_CELLS) else {
        return Err(Error::Exhausted(format!(
            "asked for {count} points, but found only {free} that are feasible, different and not yet visited"
        )));
    };
    let mut rng = generator(seed, "cells");
    let mut missed = Vec::new();
    for first in (0..cells).step_by(BATCH as usize) {
        watch()?;
        let points: Vec<f64> = (first..cells.min(first + BATCH))
            .flat_map(|at| cell_at(space, slice, at))
            .collect();
        for ((at, point), weight) in (first..)
            .zip(points.chunks(space.dims()))
            .zip(slice.weights(&points)?)
        {
            if weight > 0.0 && !taken.cells.contains(&taken.cell(point)) {
                missed.push((rng.random::<f64>().ln() - weight.ln(), at));
            }
        }
    }
    if free + missed.len() < count {
        return Err(Error::Exhausted(format!(
            "asked for {count} points, but the number of feasible cells not yet visited is {}",
            free + missed.len()
        )));
    }
    missed.sort_by(|a, b| a.0.total_cmp(&b.0));
    candidates.extend(
        missed
            .iter()
            .take(count)
            .flat_map(|&(_, at)| cell_at(space, slice, at)),
    );
    Ok(barred)
}

/// The number of cells in the slice, if all its free axes are stepped or categorical.
fn cell_count(space: &Space, slice: &Slice) -> Option<u64> {
    slice.free_axes().iter().try_fold(1u64, |cells, &axis| {
        cells.checked_mul(space.axes()[axis].levels()?)
    })
}

/// The mapped point of cell number `index`.
fn cell_at(space: &Space, slice: &Slice, mut index: u64) -> Vec<f64> {
    let mut point = vec![0.0; space.dims()];
    for &free in slice.free_axes() {
        let axis = &space.axes()[free];
        let levels = axis.levels().unwrap_or(1);
        point[free] = axis.to_mapped(axis.level(index % levels));
        index /= levels;
    }
    slice.settle(&mut point);
    point
}
