//! The rows of a file as points of a space.

use std::path::Path;

use anyhow::Result;
use dessca::design::axis_around;
use dessca::{Axis, Space};

use super::flag::AxisFlag;
use crate::failure::refuse;
use crate::output::{listed, number, quoted, tell};
use crate::table::{ReadArgs, Table};

/// The ratio of a column's largest value to its smallest from which a log axis is suggested.
const WIDE_RATIO: f64 = 1e3;

/// A table, and the state that each of its rows stands for.
pub(crate) struct Points {
    pub(crate) table: Table,
    pub(crate) space: Space,
    /// Row after row, in the user's units.
    pub(crate) states: Vec<f64>,
    /// The column of each axis.
    columns: Vec<usize>,
}

impl Points {
    /// Reads points of a known space. There may be none.
    pub(crate) fn of(space: &Space, path: &Path, args: &ReadArgs) -> Result<Self> {
        let names: Vec<_> = space.axes().iter().map(Axis::name).collect();
        let table = Table::read(path, &names, args)?;
        let columns = table.columns_of(&names)?;
        let values = space
            .axes()
            .iter()
            .zip(&columns)
            .map(|(axis, &column)| values(&table, column, axis));
        let values = values.collect::<Result<Vec<_>>>()?;
        Self::new(table, space.clone(), columns, &values)
    }

    /// Reads at least one point, and takes from the file what `flags` leave open.
    pub(super) fn spanning(flags: &[AxisFlag], path: &Path, args: &ReadArgs) -> Result<Self> {
        let names: Vec<_> = flags.iter().map(AxisFlag::name).collect();
        let table = Table::read(path, &names, args)?;
        if table.len() == 0 {
            refuse!("{} has no rows of data", table.name());
        }
        if flags.is_empty() {
            return Self::inferred(table);
        }
        let columns = table.columns_of(&names)?;
        let (mut axes, mut all) = (Vec::new(), Vec::new());
        for (flag, &column) in flags.iter().zip(&columns) {
            let (axis, values) = match flag {
                AxisFlag::Whole(axis) => (axis.clone(), values(&table, column, axis)?),
                AxisFlag::Column { name, log } => {
                    let values = table.numbers(column)?;
                    let Some(axis) = axis_around(name, values.iter().copied()) else {
                        refuse!(
                            "{}: column {} never varies, so give its range",
                            table.name(),
                            quoted(name)
                        );
                    };
                    (if *log { axis.log() } else { axis }, values)
                }
            };
            axes.push(axis);
            all.push(values);
        }
        Self::new(table, Space::new(axes)?, columns, &all)
    }

    /// Takes every number column that varies as an axis over its range.
    fn inferred(table: Table) -> Result<Self> {
        let (mut axes, mut columns, mut all) = (Vec::new(), Vec::new(), Vec::new());
        for column in table.number_columns() {
            let values = table.numbers(column)?;
            if let Some(axis) = axis_around(table.column_name(column), values.iter().copied()) {
                axes.push(axis);
                columns.push(column);
                all.push(values);
            }
        }
        let name = table.name();
        if axes.is_empty() {
            refuse!("{name} has no column of numbers that vary; give the axes with --axis");
        }
        let others = (0..table.cells(0).len())
            .filter(|column| !columns.contains(column) && !table.is_index(*column));
        let mut note = format!(
            "{name}: the axes are {}",
            listed(axes.iter().map(Axis::name))
        );
        let others = listed(others.map(|column| table.column_name(column)));
        if !others.is_empty() {
            note += &format!("; text or constant, and so no axis: {others}");
        }
        tell("note", note);
        let wide = axes
            .iter()
            .filter(|axis| axis.low() > 0.0 && axis.high() > WIDE_RATIO * axis.low());
        let wide = listed(wide.map(Axis::name));
        if !wide.is_empty() {
            tell(
                "note",
                format_args!("{name}: over three decades lie in {wide}; consider --axis NAME=log"),
            );
        }
        Self::new(table, Space::new(axes)?, columns, &all)
    }

    fn new(table: Table, space: Space, columns: Vec<usize>, values: &[Vec<f64>]) -> Result<Self> {
        let states = (0..table.len())
            .flat_map(|row| values.iter().map(move |column| column[row]))
            .collect();
        let points = Self {
            table,
            space,
            states,
            columns,
        };
        for (row, state) in points.rows().enumerate() {
            if let Err(error) = points.space.check(state) {
                refuse!(
                    "{}: row {}, {error}",
                    points.table.name(),
                    points.table.row_number(row)
                );
            }
        }
        points.warn_of_outsiders();
        Ok(points)
    }

    pub(crate) fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.states.chunks_exact(self.space.dims())
    }

    /// The names to print above the file's own rows.
    pub(crate) fn header(&self) -> Vec<String> {
        self.table.header(
            self.columns
                .iter()
                .copied()
                .zip(self.space.axes().iter().map(Axis::name)),
        )
    }

    fn warn_of_outsiders(&self) {
        let outside = |&(axis, &value): &(&Axis, &f64)| axis.excludes(value);
        let mut outsiders = self.rows().enumerate().filter_map(|(row, state)| {
            Some((row, self.space.axes().iter().zip(state).find(outside)?))
        });
        if let Some((row, (axis, &value))) = outsiders.next() {
            tell(
                "warning",
                format_args!(
                    "{}: {} of {} points lie outside the axes; check the units. \
                     In row {}, {} is {}, not within {} to {}",
                    self.table.name(),
                    outsiders.count() + 1,
                    self.table.len(),
                    self.table.row_number(row),
                    quoted(axis.name()),
                    number(value),
                    number(axis.low()),
                    number(axis.high())
                ),
            );
        }
    }
}

fn values(table: &Table, column: usize, axis: &Axis) -> Result<Vec<f64>> {
    match axis.labels() {
        Some(labels) => table.categories(column, labels),
        None => table.numbers(column),
    }
}
