//! Tells the data from the units, comments, captions and totals that stand between it.

use std::collections::HashSet;
use std::ops::ControlFlow;

use anyhow::Result;

use super::{Layout, key};
use crate::failure::refuse;
use crate::output::listed;
use crate::table::format::Format;
use crate::table::names::folded;
use crate::table::row::{Row, Visit};

/// More rows of text than this under the names are readings that failed.
const MAX_UNIT_ROWS: usize = 8;
const TOTALS: &str = "total|totals|grand total|sum|mean|average|summe|gesamt|ergebnis|mittelwert";

/// Why a row below the header is not data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::table) enum Aside {
    Units,
    Comment,
    /// A few words alone on a line, as above each run of a simulation, or `END`.
    Caption,
    /// The header, or a setting above it, once more: a second file or segment begins.
    Repeat,
    /// It has nothing in any of the table's columns.
    Stray,
    Total,
}

impl Aside {
    /// The note on `count` such rows, of which `first` is the first.
    pub(in crate::table) fn note(self, first: &Row, count: usize) -> String {
        let cells = first.filled().map(|column| first.text(column));
        let text = listed(cells.take(if self == Self::Units { usize::MAX } else { 1 }));
        let number = first.number;
        let what = match self {
            Self::Units => format!("holds units ({text})"),
            Self::Comment => "is a comment".to_owned(),
            Self::Caption => format!("is a caption ({text})"),
            Self::Repeat => "repeats the top of the file".to_owned(),
            Self::Stray => "lies beside the table".to_owned(),
            Self::Total => format!("begins with {text}"),
        };
        match count - 1 {
            0 => format!("row {number} {what} and is not read as data"),
            more => {
                format!("row {number} {what} and, with {more} more like it, is not read as data")
            }
        }
    }
}

impl Layout {
    /// Gives each row of data to `visit`, and each other row below the header to `pass`.
    pub(in crate::table) fn walk(
        &self,
        format: &Format,
        pass: &mut dyn FnMut(Aside, &Row),
        visit: Visit<'_>,
    ) -> Result<()> {
        if self.pure {
            return format.scan(visit);
        }
        let mut count = 0;
        let mut units: Vec<Row> = Vec::new();
        // A row that is the total if it stays the last, and the first to look like one.
        let (mut total, mut seen_total) = (None, false);
        let mut was_quoted = false;
        format.scan(&mut |row| {
            if row.number <= self.top {
                return Ok(ControlFlow::Continue(()));
            }
            let repeats_units = count > 0 && units.iter().any(|old| same(old, row));
            let aside = match repeats_units {
                true => Some(Aside::Repeat),
                false => self.aside(row, count == 0 && units.len() < MAX_UNIT_ROWS)?,
            };
            if let Some(aside) = aside {
                units.extend((aside == Aside::Units).then(|| row.clone()));
                pass(aside, row);
                return Ok(ControlFlow::Continue(()));
            }
            if let Some(row) = total.take()
                && self
                    .check_length(&row)
                    .and_then(|()| visit(&row))?
                    .is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
            count += 1;
            let stands_out = row.quoted && !was_quoted;
            was_quoted = row.quoted;
            if !seen_total && let Some(column) = total_cell(row) {
                seen_total = true;
                // Quotes are how we print a last row whose label is such a word.
                let is_label =
                    !self.numeric.contains(&column) && (stands_out || self.is_label(row, column));
                if count > 2 && !self.numeric.is_empty() && !is_label {
                    total = Some(row.clone());
                    return Ok(ControlFlow::Continue(()));
                }
            }
            self.check_length(row)?;
            visit(row)
        })?;
        if let Some(row) = total {
            pass(Aside::Total, &row);
        }
        Ok(())
    }

    /// Why `row` is not data, if it is not. `first` says that it may still be one of units.
    pub(super) fn aside(&self, row: &Row, first: bool) -> Result<Option<Aside>> {
        let has_number = self.numeric.iter().any(|&column| row.is_number(column));
        let begins_as_data = self.worded || !row.is_word(0);
        if self.numeric.is_empty() || has_number && begins_as_data {
            let is_header = row.text(0) == self.header.text(0) && same(row, &self.header);
            let repeats = is_header && !self.numbered && (0..row.len()).any(|c| row.is_word(c));
            return Ok((repeats && !self.has_label(row)).then_some(Aside::Repeat));
        }
        let above = self.above.get(&key(row)).map_or(&[][..], Vec::as_slice);
        let marked = row.after_mark().is_some_and(|rest| rest.starts_with(' '));
        let is_header = self.titles.is_some() && same(row, &self.header);
        Ok(if self.has_label(row) && !is_header {
            None
        } else if row.is_comment() {
            Some(Aside::Comment)
        } else if is_header || above.iter().any(|old| same(old, row)) {
            Some(Aside::Repeat)
        } else if first && !has_number && self.is_units(row) {
            Some(Aside::Units)
        } else if !has_number && !first && self.has_title(row) {
            refuse!(
                "row {} is another header, with other columns; give each table a file of its own",
                row.number
            );
        } else if marked && (!has_number || self.numeric.contains(&0)) {
            Some(Aside::Comment)
        } else if row
            .filled()
            .next()
            .is_some_and(|column| column >= self.width)
        {
            Some(Aside::Stray)
        } else if begins_as_data || total_cell(row).is_some() {
            None
        } else if above.iter().any(|old| old.number != self.header.number) {
            Some(Aside::Repeat)
        } else {
            self.is_caption(row).then_some(Aside::Caption)
        })
    }

    fn has_label(&self, row: &Row) -> bool {
        !self.labels.is_empty() && row.filled().any(|column| self.is_label(row, column))
    }

    fn is_label(&self, row: &Row, column: usize) -> bool {
        self.labels.contains(&(column, folded(&row.text(column))))
    }

    /// Whether a row of several words has the name of a column of numbers.
    fn has_title(&self, row: &Row) -> bool {
        let titles = self.titles.as_deref().unwrap_or_default();
        let titles = self.numeric.iter().filter_map(|&column| titles.get(column));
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
        self.titles.is_some()
            && !self.is_caption(row)
            && !is_dated
            && (dashes || filled().any(is_unit))
    }

    fn is_caption(&self, row: &Row) -> bool {
        let is_line_of_words = match self.delimiter {
            Some(b' ') => row.len() > 1 && row.len() != self.usual_length && row.is_word(1),
            _ => row.width() == 1 && row.text(0).trim().contains(' '),
        };
        // Any other lone word may be a reading that failed.
        let is_end = row.width() == 1 && row.text(0).trim() == "END";
        self.usual_length > 1 && !self.worded && row.is_word(0) && (is_line_of_words || is_end)
    }

    /// A separator inside a cell shifts the rest of its row, which must not pass for other numbers.
    fn check_length(&self, row: &Row) -> Result<()> {
        let expected = match self.header.len() {
            0 => self.usual_length,
            length => length,
        };
        if self.delimiter.is_none() || row.len() <= expected {
            return Ok(());
        }
        let shifted = row.len() > self.usual_length
            && row.is_number(expected - 1)
            && !self.numeric.contains(&(expected - 1));
        if row.width() > expected || shifted {
            refuse!(
                "row {} has {} cells, but the table has {expected} columns; put quotes around a cell \
                 that holds the separator, or give the header's row with --header",
                row.number,
                row.len()
            );
        }
        Ok(())
    }

    /// Why the cells of a short row, though they are numbers, may not be those of `columns`.
    pub(in crate::table) fn doubt(&self, row: &Row, columns: &[usize]) -> Option<&'static str> {
        if row.len() >= self.usual_length {
            None
        } else if row.unfinished && columns.contains(&(row.len() - 1)) {
            Some("the file ends within this row, so its last number may be cut")
        } else if self.delimiter == Some(b' ') && self.numeric.last() >= Some(&row.len()) {
            Some("a cell is missing, and between spaces nothing tells which")
        } else {
            None
        }
    }
}

/// The column of the word with which a row begins, if that is `Total` or the like.
pub(in crate::table) fn total_cell(row: &Row) -> Option<usize> {
    let column = row
        .filled()
        .next()
        .filter(|&c| row.stored_number(c).is_none())?;
    let text = row.text(column);
    let word = text.trim().trim_end_matches(':').trim_end();
    let is_total = word.starts_with(char::is_alphabetic)
        && TOTALS
            .split('|')
            .any(|total| total.eq_ignore_ascii_case(word));
    is_total.then_some(column)
}

fn same(a: &Row, b: &Row) -> bool {
    let is_same = |column| {
        a.text(column)
            .trim()
            .eq_ignore_ascii_case(b.text(column).trim())
    };
    (0..a.len().max(b.len())).all(is_same)
}
