//! The shape of a table: where its data begins, and which column is which.

mod walk;

use std::collections::{HashMap, HashSet};

use anyhow::Result;

use super::first_rows::{Quota, number_columns, usual_length};
use super::format::Format;
use super::head::{self, Header};
use super::names::{find_column, folded, tidy};
use super::row::{Row, stop_if};
use super::{Wanted, names_of};
use crate::failure::{bad_input, refuse};
use crate::output::{listed, quoted};
pub(super) use walk::{Aside, total_cell};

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
                numeric: number_columns(&rows),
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
        layout.numeric = number_columns(data.iter().copied());
        layout.worded = 2 * data.iter().filter(|row| row.is_word(0)).count() >= data.len()
            && !layout.numeric.contains(&0);
        layout.usual_length = match data[..] {
            [] => usual_length(&rest),
            _ => usual_length(data),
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
        let spaced = self.delimiter == Some(b' ');
        if self.delimiter.is_some() && given != Some(0) {
            head::part_names(rows, spaced, names);
        }
        let words = head::below_settings(rows).unwrap_or(0..0);
        let header = match given {
            Some(0) => return Ok(0),
            Some(number) => match rows.iter().position(|row| row.number == number) {
                None => refuse!("--header {number}: that row is empty"),
                position => position.map(Header::at),
            },
            None => head::find(rows, words.start, spaced, names),
        };
        let Some(Header { position, rival }) = header else {
            if words.start > 0 {
                return Ok(self.pass_settings(rows, words.end));
            }
            let is_title = |row: &&Row| {
                row.width() == 1 && row.text(0).trim().contains(' ') && !row.is_comment()
            };
            let has_columns = number_columns(&*rows).len() > 1;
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
        if let Some(rival) = rival.map(|rival| rows[rival].number) {
            self.notes.push(format!(
                "the names are taken from row {number}; if they are in row {rival}, give --header {rival}"
            ));
        }
        if self.numbered {
            self.notes.push(format!(
                "row {number} is read as column numbers; if it is data, give --header 0"
            ));
        }
        if position < words.start {
            return Ok(self.pass_settings(rows, words.end));
        }
        Ok(position + 1)
    }

    /// Notes that the data begins at `position`, and gives that.
    fn pass_settings(&mut self, rows: &[Row], position: usize) -> usize {
        if let Some(first) = rows.get(position).map(|row| row.number) {
            self.notes.push(format!(
                "the data begins in row {first}; the settings above it are not read as data"
            ));
        }
        position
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

fn key(row: &Row) -> String {
    row.text(0).trim().to_owned()
}
