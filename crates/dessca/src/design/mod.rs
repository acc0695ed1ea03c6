//! Plans experiments: [`Sample`] places points, [`Thin`] keeps the most telling rows of a table,
//! [`Coverage`] judges a design, and [`DensityAt`] says how crowded places are. [`Pick`] places
//! points on the rows of a table. [`Round`] and [`Order`] make a design easier to run.
//!
//! Tables are flat slices in the user's units, one whole row after another. On a categorical axis
//! a value is the index of its label.
//!
//! ```
//! use dessca::design::{Coverage, Sample};
//! use dessca::{Axis, Space};
//!
//! let space = Space::new([Axis::new("speed", 0.0, 3000.0), Axis::new("duty", 0.1, 0.9)])?;
//! let points = Sample::new(&space, 30).seed(7).run()?;
//!
//! let report = Coverage::new(&space, &points).run()?;
//! assert!(report.design.largest_hole < report.random.largest_hole);
//! # Ok::<(), dessca::Error>(())
//! ```

mod coverage;
mod density;
mod lanes;
mod optimize;
mod order;
mod pick;
mod places;
mod round;
mod sample;
#[cfg(test)]
mod tests;
mod thin;

use std::borrow::Cow;

use dessca_core::{Axis, Result, Space};

pub use coverage::{Coverage, CoverageReport, Evenness, Hole};
pub use density::DensityAt;
pub use order::Order;
pub use pick::Pick;
pub use round::Round;
pub use sample::Sample;
pub use thin::Thin;

/// The linear axis from the least to the greatest of `values`, unless they are all the same.
#[doc(hidden)]
pub fn axis_around(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Option<Axis> {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    let (low, high) = values
        .into_iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), widen);
    (low < high).then(|| Axis::new(name, low, high))
}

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

/// The caller's callback, and the span of the whole work that one step of it covers.
#[derive(Clone, Copy)]
struct Progress<'a> {
    callback: &'a (dyn Fn(f64) -> Result<()> + Sync),
    from: f64,
    to: f64,
}

impl<'a> Progress<'a> {
    fn new(callback: &'a (dyn Fn(f64) -> Result<()> + Sync)) -> Self {
        Self {
            callback,
            from: 0.0,
            to: 1.0,
        }
    }

    fn silent() -> Self {
        Self::new(&|_| Ok(()))
    }

    /// The step between two shares of this one.
    fn span(self, from: f64, to: f64) -> Self {
        Self {
            from: self.at(from),
            to: self.at(to),
            ..self
        }
    }

    /// Step number `index` of `count` equal ones.
    fn step(self, index: usize, count: usize) -> Self {
        self.span(
            index as f64 / count as f64,
            (index + 1) as f64 / count as f64,
        )
    }

    fn report(self, done: usize, total: usize) -> Result<()> {
        self.tell(done as f64 / total as f64)
    }

    fn tell(self, share: f64) -> Result<()> {
        (self.callback)(self.at(share))
    }

    fn at(self, share: f64) -> f64 {
        if share < 1.0 {
            self.from + share * (self.to - self.from)
        } else {
            self.to
        }
    }
}

impl std::fmt::Debug for Progress<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Progress").finish_non_exhaustive()
    }
}

/// The setters that all four jobs have.
macro_rules! seed_and_progress {
    ($lifetime:lifetime) => {
        /// The seed, which fixes the result; 0 by default.
        pub fn seed(self, seed: u64) -> Self {
            Self { seed, ..self }
        }

        /// Tells `callback`, very often, the share of the work that is done. An error from it
        /// ends the work and is returned.
        pub fn on_progress(self, callback: &$lifetime(dyn Fn(f64) -> Result<()> + Sync)) -> Self {
            Self {
                progress: Progress::new(callback),
                ..self
            }
        }
    };
}
use seed_and_progress;
