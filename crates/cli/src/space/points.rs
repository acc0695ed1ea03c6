//! The rows of a file as points of a space.

use std::path::Path;

use anyhow::Result;
use dessca::{Axis, Space};

use super::flag::AxisFlag;
use crate::failure::refuse;
use crate::output::{listed, number, quoted};
use crate::reading::ReadArgs;
use crate::table::{MAX_ROWS, Sought, Table};

/// The ratio of a column's largest value to its smallest from which a log axis may be suggested.
const WIDE_RATIO: f64 = 1e3;

/// A table, and the state that each of its rows stands for.
pub(crate) struct Points {
    pub(crate) table: Table,
    pub(crate) space: Space,
    /// Row after row, in the user's units.
    pub(crate) states: Vec<f64>,
}

impl Points {
    /// Reads points of a known space. There may be none.
    pub(crate) fn of(space: &Space, path: &Path, args: &ReadArgs) -> Result<Self> {
        let wanted: Vec<_> = space.axes().iter().map(Sought::axis).collect();
        let (table, states) = args.table(path, &wanted, MAX_ROWS)?;
        Self::new(table, space.clone(), states)
    }

    /// Reads from 1 to `max_rows` points, and takes from the file what `flags` leave open. With no
    /// flags, every column of numbers that vary is an axis over its range.
    pub(super) fn spanning(
        flags: &[AxisFlag],
        path: &Path,
        max_rows: usize,
        args: &ReadArgs,
    ) -> Result<Self> {
        let wanted = flags.iter().map(|flag| match flag {
            AxisFlag::Whole(axis) => Sought::axis(axis),
            AxisFlag::Column { name, log } => Sought::numbers(name, *log),
        });
        let (table, states) = args.table(path, &Vec::from_iter(wanted), max_rows)?;
        let file = table.name();
        if table.len() == 0 {
            refuse!("{file} has no rows of data");
        }
        let dims = table.columns().len();
        if dims == 0 {
            refuse!("{file} has no column of numbers that vary; give the axes with --axis");
        }
        let values = |index: usize| states[index..].iter().step_by(dims).copied();
        let around = |index: usize, name: &str| {
            let low = values(index).fold(f64::INFINITY, f64::min);
            let high = values(index).fold(low, f64::max);
            if low == high {
                let name = quoted(name);
                refuse!("{file}: column {name} never varies, so give its range");
            }
            Ok(Axis::new(name, low, high))
        };
        let axis = |(index, &column): (usize, &usize)| match flags.get(index) {
            Some(AxisFlag::Whole(axis)) => Ok(axis.clone()),
            Some(AxisFlag::Column { name, log: true }) => Ok(around(index, name)?.log()),
            Some(AxisFlag::Column { name, .. }) => around(index, name),
            None => around(index, &table.column_name(column)),
        };
        let axes = table.columns().iter().enumerate().map(axis);
        let axes = axes.collect::<Result<Vec<_>>>()?;
        if flags.is_empty() {
            let mut note = format!("the axes are {}", listed(axes.iter().map(Axis::name)));
            let others = listed(table.other_names());
            if !others.is_empty() {
                note += &format!("; text or constant, and so no axis: {others}");
            }
            table.tell("note", note);
            let wide = (0..dims).filter(|&index| spans_decades(&axes[index], values(index)));
            let wide = listed(wide.map(|index| axes[index].name()));
            if !wide.is_empty() {
                let note = format!("over three decades lie in {wide}; consider --axis NAME=log");
                table.tell("note", note);
            }
        }
        Self::new(table, Space::new(axes)?, states)
    }

    fn new(table: Table, space: Space, states: Vec<f64>) -> Result<Self> {
        let points = Self {
            table,
            space,
            states,
        };
        for (row, state) in points.rows().enumerate() {
            if let Err(error) = points.space.check(state) {
                let (file, row) = (points.table.name(), points.table.row_number(row)?);
                refuse!("{file}: row {row}, {error}");
            }
        }
        points.warn_of_outsiders()?;
        Ok(points)
    }

    fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.states.chunks_exact(self.space.dims())
    }

    /// The states of the rows at `indices`.
    pub(crate) fn states_at(&self, indices: &[usize]) -> Vec<f64> {
        let rows = indices.iter().filter_map(|&row| self.rows().nth(row));
        rows.flatten().copied().collect()
    }

    /// The names to print above the file's own rows.
    pub(crate) fn header(&self) -> Vec<String> {
        self.table.header(self.space.axes())
    }

    fn warn_of_outsiders(&self) -> Result<()> {
        let outside = |&(axis, &value): &(&Axis, &f64)| axis.excludes(value);
        let mut outsiders = self.rows().enumerate().filter_map(|(row, state)| {
            Some((row, self.space.axes().iter().zip(state).find(outside)?))
        });
        if let Some((row, (axis, &value))) = outsiders.next() {
            self.table.tell(
                "warning",
                format_args!(
                    "{} of {} points lie outside the axes; check the units. \
                     In row {}, {} is {}, not within {} to {}",
                    outsiders.count() + 1,
                    self.table.len(),
                    self.table.row_number(row)?,
                    quoted(axis.name()),
                    number(value),
                    number(axis.low()),
                    number(axis.high())
                ),
            );
        }
        Ok(())
    }
}

/// Whether `values` are spread over decades. Even values that come close to zero are not: only a
/// tenth of them lie in the lowest tenth of their axis, and here most do.
fn spans_decades(axis: &Axis, values: impl ExactSizeIterator<Item = f64>) -> bool {
    let count = values.len();
    let low = values.filter(|&value| value < axis.high() / 10.0).count();
    axis.low() > 0.0 && axis.high() > WIDE_RATIO * axis.low() && 2 * low > count
}
