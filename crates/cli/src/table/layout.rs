//! Tells the data from the titles, units, comments, captions and totals around and between it.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;

use anyhow::Result;

use super::format::Format;
use super::head::{self, Quota};
use super::names::{find_column, folded, tidy};
use super::row::{Row, Visit};
use super::{Wanted, names_of};
use crate::failure::{bad_input, refuse};
use crate::output::{listed, quoted};

/// More rows of text than this under the names are readings that failed.
const MAX_UNIT_ROWS: usize = 8;
const TOTALS: &str = "total|totals|grand total|sum|mean|average|summe|gesamt|ergebnis|mittelwert";

/// Why a row below the header is not data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Aside {
    Units,
    Comment,
    /// A few words alone on a line, as above each run of a simulation.
    Caption,
    /// The header, or a setting above it, once more: a second file or segment begins.
    Repeat,
    /// It has nothing in any of the table's columns.
    Stray,
    Total,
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

/// What the first rows of a file show of its shape.
#[derive(Debug, Default)]
pub(super) struct Layout {
    /// One title per column, unless the file has no header.
    pub(super) titles: Option<Vec<String>>,
    /// Whether the titles are only the column numbers that pandas writes for want of names.
    numbered: bool,
    pub(super) width: usize,
    /// The columns that hold mostly numbers.
    pub(super) numeric: Vec<usize>,
    /// The first rows of data.
    pub(super) sample: Vec<Row>,
    /// What was passed over above the data, for the user to know.
    pub(super) notes: Vec<String>,
    /// The separator, if the file is text.
    pub(super) delimiter: Option<u8>,
    /// The number of the last row that is header, title or setting.
    top: usize,
    /// The rows down to there, by their first cell.
    above: HashMap<String, Vec<Row>>,
    header: Row,
    usual_length: usize,
    /// Whether rows of data begin with a word, such as a run's name.
    worded: bool,
    /// The labels of the axes, folded, each with its column. A row that has one is data.
    labels: HashSet<(usize, String)>,
    /// Whether every row is data.
    pure: bool,
}

impl Layout {
    /// `header` is the user's word on the header's row, where 0 means none.
    pub(super) fn of(
        format: &Format,
        wanted: &[Wanted<'_>],
        header: Option<usize>,
    ) -> Result<Self> {
        let (mut rows, mut quota) = (Vec::new(), Quota::default());
        let mut is_empty = true;
        format.scan(&mut |row| {
            is_empty = false;
            // Far above a given header, there is nothing to learn.
            let is_near = row.number + Quota::ROWS >= header.unwrap_or(0);
            rows.extend(is_near.then(|| row.clone()));
            let counts = row.number > header.unwrap_or(0);
            Ok(stop_if(counts && quota.spend(row.is_word(0), row.size())))
        })?;
        if let Format::Array(array) = format {
            return Ok(Self {
                titles: array.titles(),
                width: array.width(),
                numeric: head::number_columns(&rows),
                sample: rows,
                pure: true,
                ..Self::default()
            });
        }
        if is_empty {
            refuse!("the file is empty");
        }
        let mut layout = Self {
            delimiter: format.delimiter(),
            ..Self::default()
        };
        let start = layout.find_header(&mut rows, &names_of(wanted), header)?;
        let mut rest = rows.split_off(start);
        layout.top = rows.last().map_or(0, |row| row.number);
        for row in rows {
            layout.above.entry(key(&row)).or_default().push(row);
        }
        let is_new = |row: &&Row| !(row.is_word(0) && layout.above.contains_key(&key(row)));
        let mut data: Vec<_> = rest.iter().filter(|row| row.has_number()).collect();
        if data.first().is_some_and(|row| !row.is_word(0)) {
            data.retain(is_new);
        }
        layout.numeric = head::number_columns(data.iter().copied());
        layout.worded = 2 * data.iter().filter(|row| row.is_word(0)).count() >= data.len()
            && !layout.numeric.contains(&0);
        layout.usual_length = match data[..] {
            [] => head::usual_length(&rest),
            _ => head::usual_length(data),
        };
        let named = layout.titles.as_ref().map_or(0, Vec::len);
        layout.width = named.max(layout.usual_length);
        let (columns, _) = layout.columns_of(&names_of(wanted)).unwrap_or_default();
        for (axis, column) in wanted.iter().zip(columns) {
            let labels = axis.labels().unwrap_or_default().iter();
            layout
                .labels
                .extend(labels.map(|label| (column, folded(label))));
        }
        let is_data = |row: &Row| layout.aside(row, false).is_ok_and(|aside| aside.is_none());
        rest.retain(is_data);
        layout.width = rest.iter().map(Row::width).fold(named, usize::max);
        layout.sample = rest;
        Ok(layout)
    }

    /// Takes the titles from the header, and gives the position of the first row that may be data.
    fn find_header(
        &mut self,
        rows: &mut [Row],
        names: &[&str],
        given: Option<usize>,
    ) -> Result<usize> {
        if self.delimiter.is_some() && given != Some(0) {
            head::part_names(rows, self.delimiter == Some(b' '), names);
        }
        let words = head::below_settings(rows).unwrap_or(0..0);
        let position = match given {
            Some(0) => return Ok(0),
            Some(number) => match rows.iter().position(|row| row.number == number) {
                None => refuse!("--header {number}: that row is empty"),
                position => position,
            },
            None => head::find(rows, words.start, names),
        };
        let Some(position) = position else {
            let is_title = |row: &&Row| {
                row.width() == 1 && row.text(0).trim().contains(' ') && !row.is_comment()
            };
            let has_columns = head::number_columns(&*rows).len() > 1;
            for title in rows.iter().take_while(|row| has_columns && is_title(row)) {
                let number = title.number;
                self.notes
                    .push(format!("row {number} is a title and is not read as data"));
            }
            return Ok(self.notes.len());
        };
        self.header = rows[position].clone();
        self.titles = Some(head::titles(&self.header, names));
        self.numbered = head::is_column_numbers(&self.header);
        let number = self.header.number;
        if position > 0 {
            self.notes.push(format!(
                "the header is row {number}; what stands above it is not read as data"
            ));
        }
        if self.numbered {
            self.notes.push(format!(
                "row {number} is read as column numbers; if it is data, give --header 0"
            ));
        }
        if position < words.start {
            let first = rows[words.end].number;
            self.notes.push(format!(
                "the data begins in row {first}; the settings above it are not read as data"
            ));
            return Ok(words.end);
        }
        Ok(position + 1)
    }

    /// Gives each row of data to `visit`, and each other row below the header to `pass`.
    pub(super) fn walk(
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
    fn aside(&self, row: &Row, first: bool) -> Result<Option<Aside>> {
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
        self.usual_length > 1 && !self.worded && row.is_word(0) && is_line_of_words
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
    pub(super) fn doubt(&self, row: &Row, columns: &[usize]) -> Option<&'static str> {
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

    /// The column's title, or `x1`, `x2`, … where it has none.
    pub(super) fn column_name(&self, column: usize) -> String {
        let titles = self.titles.as_ref().filter(|_| !self.numbered);
        let title = titles.and_then(|titles| titles.get(column));
        let position = column + 1 - usize::from(column > 0 && self.is_index(0));
        title
            .map(|title| tidy(title))
            .filter(|title| !title.is_empty())
            .unwrap_or_else(|| format!("x{position}"))
    }

    /// Whether the column is the row labels that pandas and R write under no name.
    pub(super) fn is_index(&self, column: usize) -> bool {
        let title = self.titles.as_ref().and_then(|titles| titles.get(column));
        title.is_some_and(|title| {
            column == 0 && title.trim().is_empty() || title.trim().starts_with("Unnamed: 0")
        })
    }

    /// The column of each name: by title, or by position in a file with no names. The second
    /// result lists the titles that have a unit beside the name.
    pub(super) fn columns_of(&self, names: &[&str]) -> Result<(Vec<usize>, Vec<String>)> {
        let all: Vec<_> = (0..self.width).filter(|&c| !self.is_index(c)).collect();
        let titles: Vec<_> = all.iter().map(|&column| self.column_name(column)).collect();
        let nameless = self.titles.is_none() || self.numbered;
        if nameless && !names.iter().all(|name| titles.contains(&folded(name))) {
            if all.len() != names.len() {
                refuse!(
                    "there are no column names, so the {} columns must match the {} axes by \
                     position; to use only some, call them x1, x2, …",
                    all.len(),
                    names.len()
                );
            }
            return Ok((all, Vec::new()));
        }
        let (mut columns, mut with_units) = (Vec::new(), Vec::new());
        for name in names {
            let (index, has_unit) =
                find_column(name, &titles).map_err(|why| bad_input!("{why}"))?;
            if let Some(other) = columns.iter().position(|&taken| taken == all[index]) {
                refuse!(
                    "the axes {} match the same column",
                    listed([names[other], name])
                );
            }
            if has_unit {
                with_units.push(format!("{} is {}", quoted(name), quoted(&titles[index])));
            }
            columns.push(all[index]);
        }
        Ok((columns, with_units))
    }
}

/// The column of the word with which a row begins, if that is `Total` or the like.
pub(super) fn total_cell(row: &Row) -> Option<usize> {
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

pub(super) fn stop_if(done: bool) -> ControlFlow<()> {
    match done {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    }
}

fn key(row: &Row) -> String {
    row.text(0).trim().to_owned()
}

fn same(a: &Row, b: &Row) -> bool {
    let is_same = |column| {
        a.text(column)
            .trim()
            .eq_ignore_ascii_case(b.text(column).trim())
    };
    (0..a.len().max(b.len())).all(is_same)
}
