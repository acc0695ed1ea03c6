//! Keeps a design from using a point, or a cell of a stepped space, twice.

use std::collections::{HashMap, HashSet};

use rand::RngExt;

use crate::draw::Watch;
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

    /// The cell of a mapped point.
    fn cell(&self, point: &[f64]) -> Vec<i64> {
        self.coordinates(point.iter().copied()).collect()
    }

    /// The cell of a state in the user's units.
    fn cell_of_state(&self, state: &[f64]) -> impl Iterator<Item = i64> {
        self.coordinates(
            state
                .iter()
                .zip(self.space.axes())
                .map(|(&value, axis)| axis.to_mapped(value)),
        )
    }

    fn coordinates(&self, point: impl Iterator<Item = f64>) -> impl Iterator<Item = i64> {
        let values = point.zip(self.space.axes()).map(|(value, axis)| {
            let snaps = !axis.is_continuous() && value.abs() <= 1.0;
            if snaps {
                axis.to_mapped(axis.to_units(value))
            } else {
                value
            }
        });
        values.map(|value| (value * RESOLUTION).round() as i64)
    }

    /// Takes the cell of a mapped point, and says whether it was free.
    fn take(&mut self, point: &[f64]) -> bool {
        self.cells.insert(self.cell(point))
    }
}

/// The candidates that repeat an earlier one, leaving out of account those already `used`.
pub(crate) fn repeats(space: &Space, candidates: &[f64], used: &[usize]) -> Vec<usize> {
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

/// The candidates, with no cell more than `times` times. An equality may leave a label one point
/// only, and a share that it cannot take up would draw other points towards it.
pub(crate) fn at_most(space: &Space, candidates: &[f64], times: usize) -> Vec<f64> {
    let (cells, mut counts) = (Taken::new(space), HashMap::new());
    let is_kept = |point: &&[f64]| {
        *counts
            .entry(cells.cell(point))
            .and_modify(|count| *count += 1)
            .or_insert(1)
            <= times
    };
    candidates
        .chunks(space.dims())
        .filter(is_kept)
        .flatten()
        .copied()
        .collect()
}

/// Lists the candidates that repeat a visit or an earlier candidate. If fewer than `count` are
/// left, it adds cells that the draw has missed. `visited` is in the user's units.
pub(crate) fn free_enough(
    space: &Space,
    slice: &Slice,
    candidates: &mut Vec<f64>,
    visited: &[f64],
    count: usize,
    seed: u64,
    watch: Watch<'_>,
) -> Result<Vec<usize>> {
    let mut open = Taken::new(space);
    let rows = candidates.chunks(space.dims());
    let is_first: Vec<bool> = rows.clone().map(|point| open.take(point)).collect();
    // The visits may be far more than the candidates, so their cells are not stored.
    let mut cell = Vec::new();
    for visit in visited.chunks(space.dims()) {
        cell.clear();
        cell.extend(open.cell_of_state(visit));
        open.cells.remove(&cell);
    }
    let barred: Vec<usize> = (rows.zip(is_first).enumerate())
        .filter(|(_, (point, is_first))| !is_first || !open.cells.contains(&open.cell(point)))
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
    let mut taken = Taken::new(space);
    taken.cells.extend(
        candidates
            .chunks(space.dims())
            .map(|point| open.cell(point)),
    );
    taken.cells.extend(
        visited
            .chunks(space.dims())
            .map(|visit| open.cell_of_state(visit).collect()),
    );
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
