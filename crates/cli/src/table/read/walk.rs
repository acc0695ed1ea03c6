//! Tells the data from the units, comments, captions and totals that stand between it.

use std::collections::HashSet;
use std::mem;

use anyhow::Result;

use crate::output::listed;
use crate::table::Row;
use crate::table::format::Format;
use crate::table::layout::Layout;
use crate::table::names::folded;

/// More rows of text than this under the names are readings that failed.
const MAX_UNIT_ROWS: usize = 8;

/// Why a row below the header is not data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Aside {
    Units,
    Comment,
    /// A few words alone on a line, as above each run of a simulation, or `END`.
    Caption,
    /// The header, or a setting above it, once more: a second file or segment begins.
    Repeat,
    /// It has nothing in any of the table's columns.
    Stray,
    Total,
    /// The header of a table with other columns, which is a fault.
    OtherHeader,
}

impl Aside {
    /// The note on `count` such rows, of which `first` is the first.
    pub(super) fn note(self, first: &Row, count: usize) -> String {
        let cells = first.filled().map(|column| first.text(column));
        let text = listed(cells.take(if self == Self::Units { usize::MAX } else { 1 }));
        let number = first.number;
        let what = match self {
            Self::Units => format!("holds units ({text})"),
            Self::Comment => "is a comment".to_owned(),
            Self::Caption => format!("is a caption ({text})"),
            Self::Repeat => "repeats the top of the file".to_owned(),
            Self::Stray => "lies beside the table".to_owned(),
            Self::Total | Self::OtherHeader => format!("begins with {text}"),
        };
        let more = (count > 1).then(|| format!(", with {} more like it,", count - 1));
        let more = more.unwrap_or_default();
        format!("row {number} {what} and{more} is not read as data")
    }
}

impl Layout {
    /// Visits each row from the first of the data on, with the reason if it is not data.
    pub(crate) fn walk(
        &self,
        mut visit: impl FnMut(&Row, Option<Aside>) -> Result<bool>,
    ) -> Result<()> {
        let (mut filled, mut spare) = (Row::default(), Row::default());
        let mut visit = |row: &Row, aside: Option<Aside>| match &self.carried {
            Some(columns) if aside.is_none() && self.doubt(row, row.unfinished).is_none() => {
                fill(&mut spare, row, &filled, columns);
                mem::swap(&mut filled, &mut spare);
                visit(&filled, None)
            }
            _ => visit(row, aside),
        };
        let (mut count, mut units, mut was_quoted) = (0, Vec::new(), false);
        // Only the first row that looks like a total may be one, if it stays the last.
        let mut total = None;
        let mut may_be_total =
            self.dialect.last_row.is_none() && !matches!(self.format, Format::Array(_));
        self.format.scan(&self.dialect, &mut |row| {
            if Some(row.number) < self.dialect.first_row {
                return Ok(true);
            } else if count > 0 && units.iter().any(|old| same(old, row)) {
                return visit(row, Some(Aside::Repeat));
            } else if let Some(aside) = self.aside(row, count == 0 && units.len() < MAX_UNIT_ROWS) {
                units.extend((aside == Aside::Units).then(|| row.clone()));
                return visit(row, Some(aside));
            } else if let Some(row) = total.take()
                && !visit(&row, None)?
            {
                return Ok(false);
            }
            count += 1;
            let stands_out = !mem::replace(&mut was_quoted, row.quoted) && row.quoted;
            if may_be_total && let Some(column) = row.total_cell() {
                may_be_total = false;
                // Quotes are how we print a last row whose label is such a word.
                let is_label =
                    !self.numeric.contains(&column) && (stands_out || self.is_label(row, column));
                if count > 2 && !self.numeric.is_empty() && !is_label {
                    total = Some(row.clone());
                    return Ok(true);
                }
            }
            visit(row, None)
        })?;
        total.map_or(Ok(()), |row| visit(&row, Some(Aside::Total)).map(drop))
    }

    /// Why `row` is not data, if it is not. `first` says that it may still be one of units.
    pub(crate) fn aside(&self, row: &Row, first: bool) -> Option<Aside> {
        if let Format::Array(_) = self.format {
            return None;
        }
        let has_number = self.numeric.iter().any(|&column| row.is_number(column));
        let begins_as_data = self.worded || !row.is_word(0);
        if self.numeric.is_empty() || has_number && begins_as_data {
            let is_header = row.text(0) == self.header.text(0) && same(row, &self.header);
            let repeats = is_header && !self.numbered && (0..row.len()).any(|c| row.is_word(c));
            return (repeats && !self.has_label(row)).then_some(Aside::Repeat);
        }
        let above = self.above.get(&row.key()).map_or(&[][..], Vec::as_slice);
        let marked = row.after_mark().is_some_and(|rest| rest.starts_with(' '));
        let is_header = !self.titles.is_empty() && same(row, &self.header);
        if self.has_label(row) && !is_header {
            None
        } else if row.is_comment() {
            Some(Aside::Comment)
        } else if is_header || above.iter().any(|old| same(old, row)) {
            Some(Aside::Repeat)
        } else if first && !has_number && self.is_units(row) {
            Some(Aside::Units)
        } else if !has_number && !first && self.has_title(row) {
            Some(Aside::OtherHeader)
        } else if marked && (!has_number || self.numeric.contains(&0)) {
            Some(Aside::Comment)
        } else if row.filled().next() >= Some(self.width) {
            Some(Aside::Stray)
        } else if begins_as_data || row.total_cell().is_some() {
            None
        } else if above.iter().any(|old| old.number != self.header.number) {
            Some(Aside::Repeat)
        } else {
            self.is_caption(row).then_some(Aside::Caption)
        }
    }

    fn has_label(&self, row: &Row) -> bool {
        !self.labels.is_empty() && row.filled().any(|column| self.is_label(row, column))
    }

    fn is_label(&self, row: &Row, column: usize) -> bool {
        self.labels.contains(&(column, folded(&row.text(column))))
    }

    /// Whether a row of several words has the name of a column of numbers.
    fn has_title(&self, row: &Row) -> bool {
        let titles = self.numeric.iter().filter_map(|&c| self.titles.get(c));
        let titles: HashSet<_> = titles.map(|title| folded(title)).collect();
        let mut cells = row.filled().map(|column| folded(&row.text(column)));
        row.filled().count() > 1 && cells.any(|cell| titles.contains(&cell))
    }

    /// Whether a row has text where the numbers will be, other than what stands for a missing one.
    fn is_units(&self, row: &Row) -> bool {
        let is_unit = |column: usize| {
            let text = row.text(column);
            let is_ratio = text.contains('/') && text.contains(char::is_alphabetic);
            row.is_word(column) || is_ratio && !row.is_missing(column)
        };
        let filled = || self.numeric.iter().copied().filter(|&c| !row.is_blank(c));
        let dashes = filled().count() > 0 && filled().all(|c| row.text(c).trim() == "-");
        let is_dated =
            !(self.numeric.contains(&0) || row.is_blank(0) || row.is_missing(0) || is_unit(0));
        let may_be = !self.titles.is_empty() && !self.is_caption(row) && !is_dated;
        may_be && (dashes || filled().any(is_unit))
    }

    fn is_caption(&self, row: &Row) -> bool {
        let is_line_of_words = match self.dialect.separator {
            Some(' ') => row.len() > 1 && row.len() != self.usual_length && row.is_word(1),
            _ => row.width() == 1 && row.key().contains(' '),
        };
        // Any other lone word may be a reading that failed.
        let is_end = row.width() == 1 && row.key() == "END";
        self.usual_length > 1 && !self.worded && row.is_word(0) && (is_line_of_words || is_end)
    }

    /// The number of cells that a row should have.
    pub(super) fn length(&self) -> usize {
        match self.header.len() {
            0 => self.usual_length,
            length => length,
        }
    }

    /// A separator inside a cell shifts the rest of its row, which must not pass for other numbers.
    pub(super) fn is_too_long(&self, row: &Row) -> bool {
        let (length, is_text) = (self.length(), self.dialect.separator.is_some());
        let ends_in_number = || row.is_number(length - 1) && !self.numeric.contains(&(length - 1));
        let is_shifted = || row.len() > self.usual_length && ends_in_number();
        is_text && row.len() > length && (row.width() > length || is_shifted())
    }

    /// Why the numbers of a short row may be wrong. `is_cut` says that the file ends in one of them.
    pub(super) fn doubt(&self, row: &Row, is_cut: bool) -> Option<&'static str> {
        if row.len() >= self.usual_length {
            None
        } else if is_cut {
            Some("the file ends within this row, so its last number may be cut")
        } else if self.dialect.separator == Some(' ') && self.numeric.last() >= Some(&row.len()) {
            Some("a cell is missing, and between spaces nothing tells which")
        } else {
            None
        }
    }
}

/// Makes `filled` a copy of `row` whose empty cells in `columns` have what `above` has there. No
/// columns stand for all that have a number above.
fn fill(filled: &mut Row, row: &Row, above: &Row, columns: &[usize]) {
    let carries = |c| columns.contains(&c) || columns.is_empty() && above.is_number(c);
    filled.start(row.number);
    filled.unfinished = row.unfinished;
    for column in 0..row.len().max(above.width()) {
        let is_gap = row.is_blank(column) && carries(column);
        filled.push_cell(if is_gap { above } else { row }, column);
    }
}

fn same(a: &Row, b: &Row) -> bool {
    let is_same = |c| a.text(c).trim().eq_ignore_ascii_case(b.text(c).trim());
    (0..a.len().max(b.len())).all(is_same)
}
