//! What the rows of a table show of each column: whether it holds numbers, and by which mark.

use super::first_rows::Quota;
use super::number::{Decimal, Reading};
use super::row::Row;

/// A cell that a message may have to name.
#[derive(Clone, Debug)]
pub(super) struct Example {
    pub(super) row: usize,
    pub(super) text: String,
}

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
                let values = [Decimal::Point, Decimal::Comma].map(|mark| reading.under(mark));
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

    /// For each column that has a number like 1.234, the mark by which to read it: the one that the
    /// other numbers of the column or else of the file show, or the one that goes with the separator.
    pub(super) fn marks(&self, separator: Option<char>) -> Vec<Option<Decimal>> {
        let file = self.shows();
        let mark = |column: &Column| {
            let (_, reading) = column.first_doubt.as_ref()?;
            let has_point =
                reading.under(Decimal::Point).abs() < reading.under(Decimal::Comma).abs();
            let semicolons = separator == Some(';');
            let customary = [has_point && !semicolons, !has_point && semicolons];
            let clues = [column.shows, file, customary];
            match clues.into_iter().find(|shown| shown.contains(&true))? {
                [true, true] => None,
                [true, false] => Some(Decimal::Point),
                [false, _] => Some(Decimal::Comma),
            }
        };
        self.columns.iter().map(mark).collect()
    }
}

fn example(row: &Row, column: usize) -> Example {
    let (row, text) = (row.number, row.text(column).into_owned());
    Example { row, text }
}
