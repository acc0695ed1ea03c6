//! What the rows of a table show of each column: whether it holds numbers, and by which mark.

use super::Dialect;
use super::first_rows::Quota;
use super::number::{Decimal, Reading};
use super::row::Row;
use crate::output::quoted;

/// A cell that a message may have to name: its row, and its text in quotes.
type Example = (usize, String);

#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    pub(super) filled: usize,
    pub(super) numbers: usize,
    /// Cells that stand for a missing number, such as `NaN`.
    pub(super) missing: usize,
    /// The numbers among the first [`Quota::ROWS`] filled cells.
    early_numbers: usize,
    /// The first cell that is filled and no number.
    pub(super) first_text: Option<Example>,
    /// The first cell that is a different number under each mark.
    pub(super) first_doubt: Option<(Example, Reading)>,
    /// Under a point and under a comma: the first number, and whether another differs.
    first: Option<[f64; 2]>,
    varies: [bool; 2],
    /// Whether a number can only be read with a point, and whether one only with a comma.
    shows: [bool; 2],
    /// Whether a cell is a formula with no result.
    pub(super) has_formula: bool,
}

impl Column {
    /// Whether at least half of the first filled cells are numbers.
    pub(super) fn holds_numbers(&self) -> bool {
        self.early_numbers > 0 && 2 * self.early_numbers >= self.filled.min(Quota::ROWS)
    }

    /// Whether the numbers are not all the same. Of a formula that has no result, nobody knows.
    pub(super) fn varies(&self, mark: Option<Decimal>) -> bool {
        self.has_formula || self.varies[usize::from(mark == Some(Decimal::Comma))]
    }
}

#[derive(Debug, Default)]
pub(super) struct Survey {
    pub(super) columns: Vec<Column>,
    pub(super) rows: usize,
    /// Those of the row that was counted last.
    readings: Vec<Option<Reading>>,
}

impl Survey {
    pub(super) fn of<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Self {
        let mut survey = Self::default();
        for row in rows {
            survey.count(row);
            survey.trust(row);
        }
        survey
    }

    /// Counts the cells of a row, and gives what each means as a number.
    pub(super) fn count(&mut self, row: &Row) -> &[Option<Reading>] {
        let width = row.width();
        self.rows += 1;
        self.readings.clear();
        if self.columns.len() < width {
            self.columns.resize_with(width, Column::default);
        }
        for (index, column) in self.columns[..width].iter_mut().enumerate() {
            let reading = row.reading(index);
            self.readings.push(reading);
            if let Some(reading) = reading {
                let values = reading.values();
                let first = *column.first.get_or_insert(values);
                column.varies = [0, 1].map(|m| column.varies[m] || values[m] != first[m]);
            } else if row.formula(index).is_some() {
                column.has_formula = true;
            } else {
                if !row.is_blank(index) {
                    column.filled += 1;
                    column.missing += usize::from(row.is_missing(index));
                    column.first_text.get_or_insert_with(|| example(row, index));
                }
                continue;
            }
            column.filled += 1;
            column.numbers += 1;
            column.early_numbers += usize::from(column.filled <= Quota::ROWS);
        }
        &self.readings
    }

    /// Learns the marks from the row that was counted last. A cut row would mislead: `1.25` may be
    /// what is left of `1.250,5`.
    pub(super) fn trust(&mut self, row: &Row) {
        for (index, (column, reading)) in self.columns.iter_mut().zip(&self.readings).enumerate() {
            match *reading {
                Some(Reading::Only(mark, _)) => column.shows[mark as usize] = true,
                Some(reading @ Reading::Either { .. }) if column.first_doubt.is_none() => {
                    column.first_doubt = Some((example(row, index), reading));
                }
                _ => {}
            }
        }
    }

    /// Whether some numbers can only be read with a point, and whether some only with a comma.
    pub(super) fn shows(&self) -> [bool; 2] {
        let numeric = || self.columns.iter().filter(|column| column.holds_numbers());
        [0, 1].map(|mark| numeric().any(|column| column.shows[mark]))
    }

    /// For each column, the mark by which to read a number like 1.234: the dialect's, the one that the
    /// other numbers of the column or else of the file show, or the one that goes with the separator.
    pub(super) fn marks(&self, dialect: &Dialect) -> Vec<Option<Decimal>> {
        let (file, semicolons) = (self.shows(), dialect.separator == Some(';'));
        let mark = |column: &Column| {
            let [point, comma] = column.first_doubt.as_ref()?.1.values();
            let has_point = point.abs() < comma.abs();
            let customary = [has_point && !semicolons, !has_point && semicolons];
            let clues = [column.shows, file, customary];
            let [point, comma] = clues.into_iter().find(|shown| shown.contains(&true))?;
            (point != comma).then_some(if point {
                Decimal::Point
            } else {
                Decimal::Comma
            })
        };
        let mark = |column| dialect.decimal.or_else(|| mark(column));
        self.columns.iter().map(mark).collect()
    }
}

fn example(row: &Row, column: usize) -> Example {
    (row.number, quoted(&row.text(column)))
}
