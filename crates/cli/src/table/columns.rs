//! Finds the column of each axis and reads its values.

use std::collections::HashMap;

use anyhow::Result;

use super::layout::SAMPLED_ROWS;
use super::number::{self, Decimal, Reading};
use super::{Row, Table, folded, tidy};
use crate::failure::{bad_input, refuse};
use crate::output::{self, listed, quoted};

/// How alike (Jaro-Winkler) two names must be for one to be offered in place of the other.
const LIKENESS: f64 = 0.8;

impl Table {
    /// The column's title, or `x1`, `x2`, … where it has none.
    pub(crate) fn column_name(&self, column: usize) -> String {
        let title = self
            .titles
            .as_ref()
            .filter(|_| !self.numbered)
            .map(|titles| tidy(&titles[column]));
        let position = column + 1 - usize::from(column > 0 && self.is_index(0));
        title
            .filter(|title| !title.is_empty())
            .unwrap_or_else(|| format!("x{position}"))
    }

    /// Whether the column is the row labels that pandas and R write under no name.
    pub(crate) fn is_index(&self, column: usize) -> bool {
        self.titles.as_ref().is_some_and(|titles| {
            let title = titles[column].trim();
            column == 0 && title.is_empty() || title.starts_with("Unnamed: 0")
        })
    }

    /// The columns, other than an index, whose filled cells are at least half numbers.
    pub(crate) fn number_columns(&self) -> Vec<usize> {
        let holds_numbers = |&column: &usize| {
            let filled = || {
                self.rows
                    .iter()
                    .filter(|row| !row.is_blank(column))
                    .take(SAMPLED_ROWS)
            };
            let numbers = filled().filter(|row| row.reading(column).is_some()).count();
            numbers > 0 && 2 * numbers >= filled().count()
        };
        (0..self.width)
            .filter(|&column| !self.is_index(column))
            .filter(holds_numbers)
            .collect()
    }

    /// The column of each name: by title, or by position in a file with no names.
    pub(crate) fn columns_of(&self, names: &[&str]) -> Result<Vec<usize>> {
        let all: Vec<_> = (0..self.width)
            .filter(|&column| !self.is_index(column))
            .collect();
        let titles: Vec<_> = all.iter().map(|&column| self.column_name(column)).collect();
        let nameless = self.titles.is_none() || self.numbered;
        if nameless && !names.iter().all(|name| titles.contains(&folded(name))) {
            if all.len() != names.len() {
                refuse!(
                    "{} has no column names, so its {} columns must match the {} axes by position; \
                     to use only some, call them x1, x2, …",
                    self.name,
                    all.len(),
                    names.len()
                );
            }
            return Ok(all);
        }
        let mut columns = Vec::new();
        for name in names {
            let column = all[find(name, &titles, "column")
                .map_err(|why| bad_input!("{}: {why}", self.name))?];
            if let Some(other) = columns.iter().position(|&taken| taken == column) {
                let both = listed([names[other], name]);
                refuse!("{}: the axes {both} match the same column", self.name);
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// A column's numbers.
    pub(crate) fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        let mut mark = None;
        let value = |row: &Row| {
            let text = || quoted(&row.text(column));
            let fault = match row.reading(column) {
                Some(Reading::Plain(value)) => return Ok(value),
                Some(Reading::Only(mark, value))
                    if self.decimal.is_none_or(|given| given == mark) =>
                {
                    return Ok(value);
                }
                Some(Reading::Only(..)) => {
                    format!("{} does not have the mark that --decimal gives", text())
                }
                Some(Reading::Either { point, comma }) => {
                    match *mark
                        .get_or_insert_with(|| self.decimal_mark(column, point.abs() < comma.abs()))
                    {
                        Some(Decimal::Point) => return Ok(point),
                        Some(Decimal::Comma) => return Ok(comma),
                        None => format!(
                            "{} is {} with --decimal point and {} with --decimal comma; give one of them",
                            text(),
                            output::number(point),
                            output::number(comma)
                        ),
                    }
                }
                None if row.is_blank(column) => {
                    "the cell is empty, and a number is needed".to_owned()
                }
                None => format!("{} is not a finite number", text()),
            };
            Err(self.fault(row, column, &fault))
        };
        self.rows.iter().map(value).collect()
    }

    /// For each cell of a column, its position among `labels`.
    pub(crate) fn categories(&self, column: usize, labels: &[String]) -> Result<Vec<f64>> {
        let amount = |text: &str| match number::read(text)? {
            Reading::Plain(value) | Reading::Only(_, value) => Some(value),
            Reading::Either { .. } => None,
        };
        let mut known = HashMap::new();
        let mut values = Vec::new();
        for row in &self.rows {
            let text = row.text(column);
            if !known.contains_key(&text) {
                // pandas writes the label 2 as 2.0.
                let same_amount =
                    |label: &String| amount(label).is_some() && amount(label) == amount(&text);
                let position = find(&text, labels, "label")
                    .or_else(|why| labels.iter().position(same_amount).ok_or(why))
                    .map_err(|why| self.fault(row, column, &why))?;
                known.insert(text.clone(), position as f64);
            }
            values.push(known[&text]);
        }
        Ok(values)
    }

    /// The mark by which to read a number like 1.234: the user's, the one that the other numbers
    /// of the column or else of the file show, or the one that goes with the separator.
    fn decimal_mark(&self, column: usize, written_with_point: bool) -> Option<Decimal> {
        if self.decimal.is_some() {
            return self.decimal;
        }
        for columns in [vec![column], self.number_columns()] {
            let readings = self
                .rows
                .iter()
                .flat_map(|row| columns.iter().map(|&column| row.reading(column)));
            let mut marks = readings.filter_map(|reading| match reading {
                Some(Reading::Only(mark, _)) => Some(mark),
                _ => None,
            });
            if let Some(first) = marks.next() {
                return marks.all(|mark| mark == first).then_some(first);
            }
        }
        match (self.delimiter == Some(b';'), written_with_point) {
            (false, true) => Some(Decimal::Point),
            (true, false) => Some(Decimal::Comma),
            _ => None,
        }
    }

    fn fault(&self, row: &Row, column: usize, fault: &str) -> anyhow::Error {
        let title = quoted(&self.column_name(column));
        bad_input!("{}: row {}, column {title}: {fault}", self.name, row.number)
    }
}

/// The position of `name` among `known`. Letter case counts only where it tells two apart.
pub(crate) fn find(name: &str, known: &[impl AsRef<str>], kind: &str) -> Result<usize, String> {
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    for form in [tidy, folded] {
        let wanted = form(name);
        let mut matches = (0..known.len()).filter(|&index| form(known[index]) == wanted);
        match (matches.next(), matches.next()) {
            (Some(only), None) => return Ok(only),
            (Some(_), Some(_)) => {
                return Err(format!("more than one {kind} is called {}", quoted(name)));
            }
            _ => {}
        }
    }
    let short = |text: &str| folded(&output::shortened(text, 100));
    let likeness = |other: &str| strsim::jaro_winkler(&short(name), &short(other));
    let closest = known
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    Err(
        match closest.filter(|closest| likeness(closest) > LIKENESS) {
            Some(closest) => format!(
                "no {kind} is called {}; did you mean {}?",
                quoted(name),
                quoted(closest)
            ),
            None => format!(
                "no {kind} is called {}; there are {}",
                quoted(name),
                listed(&known)
            ),
        },
    )
}
