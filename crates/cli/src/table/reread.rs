//! Reads a table's rows a second time, to print them or to name their place.

use std::ops::ControlFlow;

use anyhow::{Context, Result};

use super::number::Decimal;
use super::row::{Row, Visit, stop_if};
use super::{Table, print};
use crate::output::quoted;

impl Table {
    /// Where an editor or a spreadsheet shows the row at `index`.
    pub(crate) fn row_number(&self, index: usize) -> Result<usize> {
        Ok(self.rows(&[index])?[0].number)
    }

    /// Prints the rows at `indices` in that order, with all their cells.
    pub(crate) fn print(&self, header: &[String], indices: &[usize]) -> Result<()> {
        if indices.len() == self.len && indices.is_sorted() {
            return self.print_as(header, &|visit| self.scan(visit));
        }
        let rows = self.rows(indices)?;
        self.print_as(header, &|visit| print::each(&rows, visit))
    }

    /// Prints every row, with one of `values` in a last column.
    pub(crate) fn print_with(&self, header: &[String], values: &[f64]) -> Result<()> {
        self.print_as(header, &|visit| {
            let (mut longer, mut values) = (Row::default(), values.iter());
            self.scan(&mut |row| {
                longer.clone_from(row);
                longer.resize(self.layout.width);
                longer.push_number(values.next().copied().unwrap_or(f64::NAN));
                visit(&longer)
            })
        })
    }

    fn print_as(&self, header: &[String], rows: &dyn Fn(Visit<'_>) -> Result<()>) -> Result<()> {
        let mut marks = self.survey.marks(self.layout.delimiter);
        for (index, (mark, column)) in marks.iter_mut().zip(&self.survey.columns).enumerate() {
            let name = || quoted(&self.column_name(index));
            if column.has_formula {
                let name = name();
                self.tell(
                    "warning",
                    format_args!("formulas in column {name} were never calculated, and are printed as empty cells"),
                );
            }
            let has_mark = self.decimal.or(*mark);
            *mark = match &column.first_doubt {
                _ if !column.holds_numbers() && !self.columns.contains(&index) => None,
                Some((cell, _)) if has_mark.is_none() => {
                    let (text, name) = (quoted(&cell.text), name());
                    self.tell(
                        "warning",
                        format_args!(
                            "{text} in column {name} may have a decimal mark or one of thousands, \
                             and is printed as it is; --decimal settles it"
                        ),
                    );
                    None
                }
                _ => has_mark.or(Some(Decimal::Point)),
            };
        }
        print::print(header, &marks, rows)
    }

    /// The rows at `indices`, which are all different.
    fn rows(&self, indices: &[usize]) -> Result<Vec<Row>> {
        let mut places: Vec<_> = indices.iter().copied().zip(0..).collect();
        places.sort_unstable_by(|a: &(usize, usize), b| b.cmp(a));
        let (mut rows, mut index) = (vec![Row::default(); indices.len()], 0);
        self.scan(&mut |row| {
            if let Some((_, place)) = places.pop_if(|(next, _)| *next == index) {
                rows[place].clone_from(row);
            }
            index += 1;
            Ok(stop_if(places.is_empty()))
        })?;
        Ok(rows)
    }

    /// Reads the file again, and gives each row that gave values to `visit`.
    fn scan(&self, visit: Visit<'_>) -> Result<()> {
        self.source
            .check_unchanged()
            .context(self.name().to_owned())?;
        let mut kept = self.kept.iter();
        self.layout
            .walk(&self.format, &mut |_, _| {}, &mut |row| match kept.next() {
                Some(true) => visit(row),
                _ => Ok(ControlFlow::Continue(())),
            })
    }
}
