//! Keeps a design from using a point, or a cell of a stepped space, twice.

use std::collections::{HashMap, HashSet};

use dessca_core::{Error, Result, Slice, Space, generator};
use rand::RngExt;

use super::{BATCH, Task};

/// The largest grid that is searched cell by cell. Beyond it, an error gives the number of free
/// cells that were found, and not the exact one.
const MAX_CELLS: u64 = 1 << 22;

/// The cell of each state.
pub(super) fn of(space: &Space, states: &[f64]) -> impl Iterator<Item = u64> {
    states.chunks(space.dims()).map(|state| space.cell(state))
}

/// The candidates, with no cell more than `times` times. An equality may leave a label one point
/// only, and a share that it cannot take up would draw other points towards it.
pub(super) fn at_most(space: &Space, candidates: &[f64], times: usize) -> Vec<f64> {
    let mut counts = HashMap::new();
    let kept = candidates.chunks(space.dims()).filter(|point| {
        let count = counts
            .entry(space.cell(&space.to_units(point)))
            .or_insert(0);
        *count += 1;
        *count <= times
    });
    kept.flatten().copied().collect()
}

/// Lists the candidates that repeat a visit or an earlier candidate. If too few are left for the
/// task, it adds cells that the draw has missed.
pub(super) fn free_enough(
    task: &Task<'_>,
    slice: &Slice,
    candidates: &mut Vec<f64>,
) -> Result<Vec<usize>> {
    let (space, count) = (task.space, task.request.count());
    let drawn: Vec<u64> = of(space, &slice.to_units(candidates)).collect();
    // The visits may be far more than the candidates, so their cells are not stored.
    let mut open: HashSet<u64> = drawn.iter().copied().collect();
    for cell in of(space, task.visited) {
        open.remove(&cell);
    }
    let free = open.len();
    let barred = Vec::from_iter((0..drawn.len()).filter(|&at| !open.remove(&drawn[at])));
    if free >= count {
        return Ok(barred);
    }
    let Some(cells) = cell_count(slice).filter(|&cells| cells <= MAX_CELLS) else {
        return Err(Error::Exhausted(format!(
            "asked for {count} points, but found only {free} that are feasible, different and not yet visited"
        )));
    };
    let taken: HashSet<u64> = of(space, task.visited).chain(drawn).collect();
    let (mut rng, mut missed) = (generator(task.seed, "cells"), Vec::new());
    for first in (0..cells).step_by(BATCH) {
        task.progress.tell(0.0)?;
        let points = Vec::from_iter(
            (first..cells)
                .take(BATCH)
                .flat_map(|at| point_at(slice, at)),
        );
        let (states, weights) = (slice.to_units(&points), slice.weights(&points)?);
        for ((at, cell), weight) in (first..).zip(of(space, &states)).zip(weights) {
            if weight > 0.0 && !taken.contains(&cell) {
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
    missed.truncate(count);
    candidates.extend(missed.iter().flat_map(|&(_, at)| point_at(slice, at)));
    Ok(barred)
}

/// The number of cells in the slice, if all its free axes have levels.
pub(super) fn cell_count(slice: &Slice) -> Option<u64> {
    slice.free_axes().iter().try_fold(1u64, |cells, &axis| {
        Some(cells.saturating_mul(slice.space().axes()[axis].levels()?))
    })
}

/// The mapped point of cell number `index`.
fn point_at(slice: &Slice, mut index: u64) -> Vec<f64> {
    let mut point = vec![0.0; slice.space().dims()];
    for &free in slice.free_axes() {
        let axis = &slice.space().axes()[free];
        let levels = axis.levels().unwrap_or(1);
        point[free] = axis.to_mapped(axis.level(index % levels));
        index /= levels;
    }
    slice.settle(&mut point);
    point
}
