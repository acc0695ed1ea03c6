//! What the user is told of a table that was read.

use super::Table;
use super::values::Pass;
use crate::output::{listed, quoted};

impl Table {
    /// Tells what was passed over, and what may be wrong.
    pub(super) fn report(&self, pass: &Pass) {
        for (aside, (first, count)) in &pass.asides {
            self.tell("note", aside.note(first, *count));
        }
        let titles = self.layout.titles.as_deref().unwrap_or_default();
        if self.layout.delimiter.is_some() && (1..titles.len()).contains(&pass.longest) {
            self.tell(
                "warning",
                format_args!(
                    "every row is shorter than the header, which leaves {} empty; \
                     check that no column has its neighbour's name",
                    listed(&titles[pass.longest..])
                ),
            );
        }
        if pass.bad.count > 0 {
            let (count, all, places) = (pass.bad.count, self.kept.len(), pass.bad.places());
            self.tell(
                "warning",
                format_args!("skipped {count} of {all} rows: {places}"),
            );
        }
        if pass.doubtful.count > 0 {
            let places = pass.doubtful.places();
            self.tell(
                "warning",
                format_args!("{places}; --skip-bad-rows passes over such rows"),
            );
        }
    }

    /// Warns of each column that is no axis, but is numbers for the most part or has only gaps.
    pub(super) fn warn_of_lost_columns(&self) {
        for (index, column) in self.survey.columns.iter().enumerate() {
            let is_numeric = 2 * column.numbers >= column.filled
                || column.numbers + column.missing == column.filled;
            if is_numeric && column.varies(self.decimal) && self.is_other(index) {
                let first = column.first_text.as_ref().map_or_else(String::new, |cell| {
                    format!(", such as {} in row {}", quoted(&cell.text), cell.row)
                });
                self.tell(
                    "warning",
                    format_args!(
                        "column {} is no axis, as {} of its {} cells are not numbers{first}; \
                         to use it, give the axes with --axis, and --skip-bad-rows",
                        quoted(&self.column_name(index)),
                        self.survey.rows - column.numbers,
                        self.survey.rows
                    ),
                );
            }
        }
    }
}
