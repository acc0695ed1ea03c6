//! One row of cells, in a buffer that a reader fills again and again.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::Result;
use dessca::Axis;

use super::number::{self, Reading};
use crate::output;

/// What programs write where they have no number.
const MISSING: [&str; 12] = [
    "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "+inf", "-inf", "-", "?",
];
/// What a row of sums or means begins with.
const TOTALS: &str = "total|totals|grand total|sum|mean|average|summe|gesamt|ergebnis|mittelwert";

/// Is given each row in turn, and says whether to go on.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&Row) -> Result<bool>;

#[derive(Clone, Debug)]
enum Cell {
    Number(f64),
    /// A part of the row's text.
    Text(Range<usize>),
    /// A formula that has no result, as a message names it.
    Formula(Range<usize>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    /// Where an editor or a spreadsheet shows it, from 1.
    pub(super) number: usize,
    /// Whether a cell has quotes that it does not need.
    pub(super) quoted: bool,
    /// Whether the file ends in this row, with no line ending.
    pub(super) unfinished: bool,
    text: String,
    cells: Vec<Cell>,
}

impl Row {
    /// Empties the row for another use.
    pub(super) fn start(&mut self, number: usize) {
        (self.number, self.quoted, self.unfinished) = (number, false, false);
        self.text.clear();
        self.cells.clear();
    }

    pub(crate) fn push_number(&mut self, value: f64) {
        self.cells.push(Cell::Number(value));
    }

    pub(crate) fn push_text(&mut self, text: &str) {
        self.push(Cell::Text, text);
    }

    pub(super) fn push_formula(&mut self, name: &str) {
        self.push(Cell::Formula, name);
    }

    /// Adds the cell that `other` has in `column`.
    pub(super) fn push_cell(&mut self, other: &Self, column: usize) {
        match (other.stored_number(column), other.formula(column)) {
            (Some(value), _) => self.push_number(value),
            (_, Some(name)) => self.push_formula(name),
            _ => self.push_text(&other.text(column)),
        }
    }

    fn push(&mut self, kind: fn(Range<usize>) -> Cell, text: &str) {
        let start = self.text.len();
        self.text.push_str(text);
        self.cells.push(kind(start..self.text.len()));
    }

    /// Adds the values of a state, where a category is its label.
    pub(crate) fn push_state(&mut self, axes: &[Axis], state: &[f64]) {
        for (axis, &value) in axes.iter().zip(state) {
            match output::label(axis, value) {
                Some(label) => self.push_text(&output::inert(label)),
                None => self.push_number(value),
            }
        }
    }

    /// Makes the cells of an empty row from `parts`, which are slices of `line`.
    pub(super) fn split<'a>(&mut self, line: &'a str, parts: impl Iterator<Item = &'a str>) {
        self.text.push_str(line);
        self.cells.extend(parts.map(|part| {
            let start = part.as_ptr().addr() - line.as_ptr().addr();
            Cell::Text(start..start + part.len())
        }));
    }

    /// The line that the row was [split](Self::split) from.
    pub(super) fn line(&self) -> &str {
        &self.text
    }

    /// Adds blank cells, or drops cells, until there are `length`.
    pub(super) fn resize(&mut self, length: usize) {
        self.cells.resize(length, Cell::Text(0..0));
    }

    /// The number of cells, blank ones included.
    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// About how many bytes the row takes.
    pub(super) fn size(&self) -> usize {
        self.text.len() + size_of_val(self.cells.as_slice())
    }

    /// The columns of the cells that hold something.
    pub(super) fn filled(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..self.len()).filter(|&column| !self.is_blank(column))
    }

    /// The number of cells up to the last that holds something.
    pub(super) fn width(&self) -> usize {
        self.filled().next_back().map_or(0, |last| last + 1)
    }

    /// The cell's text, or nothing if it is not stored as text.
    fn raw(&self, column: usize) -> &str {
        match self.cells.get(column) {
            Some(Cell::Text(part)) => &self.text[part.clone()],
            _ => "",
        }
    }

    pub(super) fn text(&self, column: usize) -> Cow<'_, str> {
        let number = self.stored_number(column).map(output::number);
        number.map_or_else(|| self.raw(column).into(), Cow::from)
    }

    /// The cell's number, if the file stores it as one and not as text.
    pub(super) fn stored_number(&self, column: usize) -> Option<f64> {
        match self.cells.get(column)? {
            Cell::Number(value) => Some(*value),
            _ => None,
        }
    }

    pub(super) fn formula(&self, column: usize) -> Option<&str> {
        match self.cells.get(column)? {
            Cell::Formula(part) => Some(&self.text[part.clone()]),
            _ => None,
        }
    }

    pub(super) fn reading(&self, column: usize) -> Option<Reading> {
        match self.cells.get(column)? {
            Cell::Number(value) => value.is_finite().then_some(Reading::Plain(*value)),
            Cell::Text(part) => number::read(&self.text[part.clone()]),
            Cell::Formula(_) => None,
        }
    }

    /// Whether the cell holds a number, or a formula that should give one.
    pub(super) fn is_number(&self, column: usize) -> bool {
        self.reading(column).is_some() || self.formula(column).is_some()
    }

    /// The columns of the cells that hold a number.
    pub(super) fn numbers(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&column| self.is_number(column))
    }

    pub(super) fn has_number(&self) -> bool {
        self.numbers().next().is_some()
    }

    pub(super) fn is_blank(&self, column: usize) -> bool {
        match self.cells.get(column) {
            Some(Cell::Text(part)) => self.text[part.clone()].trim().is_empty(),
            cell => cell.is_none(),
        }
    }

    /// Whether the cell says that there is no number: `NaN`, `n/a`, `#DIV/0!`.
    pub(super) fn is_missing(&self, column: usize) -> bool {
        let text = self.text(column);
        let text = text.trim();
        let is_error = text.starts_with('#') && text.ends_with(['!', '?']) && !text.contains(' ');
        is_error || MISSING.iter().any(|word| word.eq_ignore_ascii_case(text))
    }

    /// Whether the cell holds text that does not begin as a number or a date does.
    pub(super) fn is_word(&self, column: usize) -> bool {
        is_word(self.raw(column)) && !self.is_number(column) && !self.is_missing(column)
    }

    /// The first cell, by which a setting is known when it comes again.
    pub(super) fn key(&self) -> String {
        self.text(0).trim().to_owned()
    }

    /// Whether the row is `0,1,2`, which pandas writes for want of names.
    pub(super) fn is_column_numbers(&self) -> bool {
        let first = usize::from(self.is_blank(0));
        self.width() > 1 && (first..self.width()).all(|c| self.text(c) == (c - first).to_string())
    }

    /// The column of the word with which the row begins, if that is `Total` or the like.
    pub(super) fn total_cell(&self) -> Option<usize> {
        let column = self.filled().next()?;
        let word = self.raw(column).trim().trim_end_matches(':').trim_end();
        let is_total = || TOTALS.split('|').any(|t| t.eq_ignore_ascii_case(word));
        (word.starts_with(char::is_alphabetic) && is_total()).then_some(column)
    }

    /// Whether the cell announces a setting, as `Rate:` does.
    pub(super) fn is_key(&self, column: usize) -> bool {
        self.text(column).trim_end().ends_with([':', '='])
    }

    /// What follows the `#` or `%`, single or repeated, with which the row begins.
    pub(super) fn after_mark(&self) -> Option<&str> {
        let mark = self.raw(0).chars().next().filter(|c| "#%".contains(*c))?;
        (!self.is_missing(0)).then(|| self.raw(0).trim_start_matches(mark))
    }

    /// A mark and words in a single cell, or the fence around a block of Markdown.
    pub(super) fn is_comment(&self) -> bool {
        self.width() == 1 && (self.after_mark().is_some() || self.text(0).starts_with("```"))
    }
}

/// Whether `text` has more than signs and spaces, and no digit comes first.
pub(super) fn is_word(text: &str) -> bool {
    let text = text.trim();
    let unsigned = text.trim_start_matches(['+', '-', '−', '.', ',', '"']);
    !text.is_empty() && !unsigned.starts_with(char::is_numeric)
}
