//! What the user is told of a table that was read.

use super::Table;
use super::layout::Aside;
use super::names::folded;
use super::values::Pass;
use crate::output::{listed, quoted};

/// What a column of free text is called.
const FREE_TEXT: [&str; 3] = ["comment", "note", "remark"];

impl Table {
    /// Tells what was passed over, and what may be wrong.
    pub(super) fn report(&self, pass: &Pass) {
        for (aside, (first, count)) in &pass.asides {
            self.tell("note", aside.note(first, *count));
        }
        let titles = self.layout.titles.as_deref().unwrap_or_default();
        if self.may_be_shifted(titles, pass) {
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

    /// Whether every row is shorter than the header, and the last name does not explain it. A column
    /// for comments may stay empty, as may one that has a single number in the row of units.
    fn may_be_shifted(&self, titles: &[String], pass: &Pass) -> bool {
        if self.layout.delimiter.is_none() || !(1..titles.len()).contains(&pass.longest) {
            return false;
        }
        let last = titles.len() - 1;
        let is_for_text = FREE_TEXT.contains(&folded(&titles[last]).trim_end_matches('s'));
        let ends_in_number = self.layout.numeric.contains(&(last - 1));
        let units = pass.asides.get(&Aside::Units);
        !(is_for_text && ends_in_number || units.is_some_and(|(row, _)| row.is_number(last)))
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
