//! Plans experiments: [`Plan`] makes a design, [`Thin`] keeps the most telling rows of a table,
//! [`Coverage`] judges a design, and [`DensityAt`] says how crowded places are. The steps of a plan
//! can also be taken one by one: [`Sample`] or [`Pick`], then [`Round`] and [`Order`].
//!
//! Tables are flat slices in the user's units, one whole row after another. On a categorical axis
//! a value is the index of its label.
//!
//! ```
//! use dessca::design::{Coverage, Plan};
//! use dessca::{Axis, Space};
//!
//! let space = Space::new([Axis::new("speed", 0.0, 3000.0), Axis::new("duty", 0.1, 0.9)])?;
//! let points = Plan::new(&space, 30).seed(7).run()?.points;
//!
//! let report = Coverage::new(&space, &points).run()?;
//! assert!(report.design.largest_hole < report.random.largest_hole);
//! # Ok::<(), dessca::Error>(())
//! ```

mod candidates;
mod cells;
mod coverage;
mod density;
mod lanes;
mod optimize;
mod order;
mod pick;
mod places;
mod plan;
mod round;
mod sample;
mod summary;
mod task;
#[cfg(test)]
mod tests;
mod thin;

use std::borrow::Cow;

use dessca_core::{Axis, Progress, Result, Slice, Space};

pub use coverage::{Coverage, CoverageReport, Evenness, Hole};
pub use density::DensityAt;
#[doc(hidden)]
pub use dessca_core::names_in;
pub use order::Order;
pub use pick::Pick;
pub use plan::{Listing, Plan, Planned};
pub use round::Round;
pub use sample::Sample;
pub use thin::Thin;

use task::{Task, setters};

/// Rows that are put to the region at once.
const BATCH: usize = 8192;

/// The number of rows beyond the bounds of the space, which is often a mistake of units.
#[doc(hidden)]
pub fn count_outside(space: &Space, rows: &[f64]) -> Result<usize> {
    space.check(rows)?;
    Ok(rows
        .chunks(space.dims())
        .filter(|row| is_outside(space, row))
        .count())
}

fn is_outside(space: &Space, row: &[f64]) -> bool {
    let mut values = space.axes().iter().zip(row);
    values.any(|(axis, &value)| axis.excludes(value))
}

/// The rows with each measured value at the level that it counts as.
fn on_levels<'a>(space: &Space, rows: &'a [f64]) -> Cow<'a, [f64]> {
    if space.axes().iter().all(Axis::is_continuous) {
        return rows.into();
    }
    let values = rows.iter().zip(space.axes().iter().cycle());
    values.map(|(&value, axis)| axis.nearest(value)).collect()
}

fn row<'a>(space: &Space, rows: &'a [f64], index: usize) -> &'a [f64] {
    &rows[index * space.dims()..][..space.dims()]
}

/// The rows at `indices`.
fn gather(space: &Space, rows: &[f64], indices: &[usize]) -> Vec<f64> {
    let values = indices.iter().flat_map(|&index| row(space, rows, index));
    values.copied().collect()
}

/// The indices of the rows that lie within the axes, where the reference is not zero.
fn feasible(slice: &Slice, rows: &[f64], progress: Progress<'_>) -> Result<Vec<usize>> {
    let (space, mut feasible) = (slice.space(), Vec::new());
    let inside = |&index: &usize| !is_outside(space, row(space, rows, index));
    for batch in Vec::from_iter((0..rows.len() / space.dims()).filter(inside)).chunks(BATCH) {
        progress.tell(0.0)?;
        let weights = slice.weights_of(&on_levels(space, &gather(space, rows, batch)))?;
        let kept = batch.iter().zip(weights).filter(|pair| pair.1 > 0.0);
        feasible.extend(kept.map(|(&index, _)| index));
    }
    Ok(feasible)
}
