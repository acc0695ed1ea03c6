//! A file with its dialect, and what its first rows then show of its columns.

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::Result;

use super::first_rows::{number_columns, usual_length};
use super::format::Format;
use super::names::{self, find_column, folded, tidy};
use super::row::Row;
use super::{Dialect, Sought};
use crate::output::listed;

pub(super) struct Layout {
    pub(super) format: Format,
    pub(super) dialect: Dialect,
    /// Empty if there is none.
    pub(super) header: Row,
    /// One title per column, or none if the file has no header.
    pub(super) titles: Vec<String>,
    /// The new name of each column whose title another column has before it.
    pub(super) renamed: BTreeMap<usize, String>,
    /// Whether the titles are only the column numbers that pandas writes for want of names.
    pub(super) numbered: bool,
    /// The rows above the data, by their [key](Row::key).
    pub(super) above: HashMap<String, Vec<Row>>,
    /// The first rows of data.
    pub(super) sample: Vec<Row>,
    pub(super) width: usize,
    pub(super) usual_length: usize,
    /// The columns that hold mostly numbers.
    pub(super) numeric: Vec<usize>,
    /// Whether rows of data begin with a word, such as a run's name.
    pub(super) worded: bool,
    /// The labels of the axes, folded, each with its column. A row that has one is data.
    pub(super) labels: HashSet<(usize, String)>,
    /// The columns in which an empty cell takes the value above, or none for all that hold numbers.
    pub(super) carried: Option<Vec<usize>>,
}

impl Layout {
    /// `rows` are the first rows of the file, with the header and what else is above the data.
    pub(super) fn new(
        format: Format,
        dialect: Dialect,
        mut rows: Vec<Row>,
        sought: &[Sought<'_>],
    ) -> Self {
        let start = rows.partition_point(|row| Some(row.number) < dialect.first_row);
        let mut rest = rows.split_off(start);
        let header = rows.iter().find(|row| Some(row.number) == dialect.header);
        let header = header.cloned().unwrap_or_default();
        let (titles, width) = match &format {
            Format::Array(array) => (array.titles.clone(), array.fields.len()),
            _ => (names::titles(&header, sought), header.width()),
        };
        let mut above: HashMap<_, Vec<_>> = HashMap::new();
        for row in rows {
            above.entry(row.key()).or_default().push(row);
        }
        let mut data: Vec<_> = rest.iter().filter(|row| row.has_number()).collect();
        if data.first().is_some_and(|row| !row.is_word(0)) {
            data.retain(|row| !(row.is_word(0) && above.contains_key(&row.key())));
        }
        let numeric = number_columns(data.iter().copied());
        let words = data.iter().filter(|row| row.is_word(0)).count();
        let usual_length = match data[..] {
            [] => usual_length(&rest),
            _ => usual_length(data.iter().copied()),
        };
        let mut layout = Self {
            format,
            dialect,
            numbered: header.is_column_numbers(),
            header,
            renamed: names::suffixed(&titles),
            titles,
            above,
            sample: Vec::new(),
            width: width.max(usual_length),
            usual_length,
            worded: 2 * words >= data.len() && !numeric.contains(&0),
            numeric,
            labels: HashSet::new(),
            carried: None,
        };
        let columns = layout.columns_of(sought).unwrap_or_default();
        for (axis, column) in sought.iter().zip(columns) {
            let labels = axis.labels.unwrap_or_default().iter();
            layout.labels.extend(labels.map(|l| (column, folded(l))));
        }
        rest.retain(|row| layout.aside(row, false).is_none());
        layout.width = rest.iter().map(Row::width).fold(width, usize::max);
        layout.sample = rest;
        layout
    }

    /// The column's title, or `x1`, `x2`, … where it has none.
    pub(super) fn column_name(&self, column: usize) -> String {
        let title = self.renamed.get(&column).or(self.titles.get(column));
        let title = title.map(|title| tidy(title));
        let position = column + 1 - usize::from(column > 0 && self.is_index(0));
        let title = title.filter(|title| !title.is_empty() && !self.numbered);
        title.unwrap_or_else(|| format!("x{position}"))
    }

    /// Whether the column is the row labels that pandas and R write under no name.
    pub(super) fn is_index(&self, column: usize) -> bool {
        let title = self.titles.get(column).map(|title| title.trim());
        title.is_some_and(|t| column == 0 && t.is_empty() || t.starts_with("Unnamed: 0"))
    }

    /// The column of each axis: by title, or by position in a file with no names.
    pub(super) fn columns_of(&self, sought: &[Sought<'_>]) -> Result<Vec<usize>, String> {
        let all: Vec<_> = (0..self.width).filter(|&c| !self.is_index(c)).collect();
        let titles: Vec<_> = all.iter().map(|&column| self.column_name(column)).collect();
        let nameless = self.titles.is_empty() || self.numbered;
        if nameless && !sought.iter().all(|a| titles.contains(&folded(a.name))) {
            let (columns, axes) = (all.len(), sought.len());
            return (columns == axes).then_some(all).ok_or(format!(
                "there are no column names, so the {columns} columns must match the {axes} axes \
                 by position; to use only some, call them x1, x2, …"
            ));
        }
        let mut columns = Vec::new();
        for axis in sought {
            let column = all[find_column(axis.name, &titles)?];
            if let Some(other) = columns.iter().position(|&taken| taken == column) {
                let both = listed([sought[other].name, axis.name]);
                return Err(format!("the axes {both} match the same column"));
            }
            columns.push(column);
        }
        Ok(columns)
    }
}
