//! Finds the header among the first rows of a file.
//!
//! Given the axes, it is the row that names the most of them. Otherwise it is the fullest row of
//! words above the numbers.

mod parting;
mod shape;
mod units;

use std::cmp::Reverse;
use std::ops::Range;

use super::first_rows::number_columns;
use super::names::{folded, has_unit};
use super::row::Row;
pub(super) use parting::part_names;
use shape::{could_name, words};

/// Where the header stands among the first rows.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) position: usize,
    /// Another row that may just as well be the header.
    pub(super) rival: Option<usize>,
}

impl Header {
    pub(super) fn at(position: usize) -> Self {
        Self {
            position,
            rival: None,
        }
    }
}

/// The rows from the words directly above the numbers to the first numbers, if all that comes
/// before is an instrument's settings: rows that begin with a word, where the data's do not, or
/// with a key such as `Rate:`. The range is empty if the numbers follow such keys directly.
pub(super) fn below_settings(rows: &[Row]) -> Option<Range<usize>> {
    let is_setting = |row: &&Row| row.is_key(0) && !row.is_key(1);
    let keys = rows.iter().take_while(is_setting).count();
    let Some(next) = rows.get(keys).filter(|_| keys > 1) else {
        return below_words(rows);
    };
    if next.has_number() && !next.is_word(0) {
        return Some(keys..keys);
    }
    below_words(rows).or((!next.has_number()).then_some(keys..keys + 1))
}

/// As [`below_settings`], where the settings are told by their first word alone.
fn below_words(rows: &[Row]) -> Option<Range<usize>> {
    let start = rows
        .iter()
        .position(|row| !row.is_word(0) && row.has_number())?;
    let top = rows[..start].iter().rposition(Row::has_number)? + 1;
    let numeric = number_columns(&rows[start..]);
    let heads = |row: &Row| 2 * words(row, &numeric) > numeric.len();
    // A few runs with names, of which one failed, look much the same. But runs are not marked as
    // comments or keys, and their numbers are whole.
    let is_marked = rows[..top]
        .iter()
        .all(|row| row.after_mark().is_some() || row.is_key(0));
    let is_fraction = |row: &Row| row.is_number(0) && row.text(0).contains(['.', ',']);
    let is_measured = rows[start..].iter().any(is_fraction)
        && rows[top..start].iter().any(|row| could_name(row, &numeric));
    let is_table = top <= 3 && heads(&rows[0]) && !is_marked && !is_measured;
    let numbered = rows[start..].iter().filter(|row| !row.is_word(0)).count();
    let worded = rows[start..].iter().filter(|row| row.is_word(0));
    let known = |row: &&Row| rows[..start].iter().any(|old| old.text(0) == row.text(0));
    let few_words = worded.filter(|row| !known(row)).nth(numbered).is_none();
    (rows[top..start].iter().any(heads) && !is_table && few_words).then_some(top..start)
}

/// The header in `rows`, of which the first `settings` are not of the table.
pub(super) fn find(rows: &[Row], settings: usize, spaced: bool, names: &[&str]) -> Option<Header> {
    by_names(rows, settings, names)
        .or_else(|| counts_columns(rows).then_some(0))
        .map(Header::at)
        .or_else(|| shape::find(rows, settings, spaced, names.is_empty()))
}

/// The names in a header, without the mark of a comment: NumPy and MATLAB write theirs as one.
pub(super) fn titles(header: &Row, names: &[&str]) -> Vec<String> {
    let mut titles: Vec<_> = (0..header.width())
        .map(|column| header.text(column).into_owned())
        .collect();
    let is_wanted = |title: &str| names.iter().any(|name| folded(name) == folded(title));
    // The sign in %RH belongs to the name.
    if let Some(name) = header.after_mark()
        && !name.trim().is_empty()
        && !is_wanted(&titles[0])
        && (titles[0].starts_with('#') || name.starts_with(' ') || is_wanted(name))
    {
        titles[0] = name.trim_start().to_owned();
    }
    titles
}

/// How many of `names` the row has, and how many of those without a unit.
fn named(row: &Row, names: &[&str]) -> (usize, usize) {
    if names.is_empty() {
        return (0, 0);
    }
    let titles: Vec<_> = titles(row, names).iter().map(|t| folded(t)).collect();
    let (mut found, mut exact) = (0, 0);
    for name in names.iter().map(|name| folded(name)) {
        let is_exact = titles.contains(&name);
        exact += usize::from(is_exact);
        found += usize::from(is_exact || titles.iter().any(|title| has_unit(title, &name)));
    }
    (found, exact)
}

/// The row that names the most axes. One with numbers too is more likely a setting: `speed,3000`.
fn by_names(rows: &[Row], settings: usize, names: &[&str]) -> Option<usize> {
    let scores = rows.iter().enumerate().filter_map(|(position, row)| {
        let (found, exact) = named(row, names);
        let numbers = (0..row.len()).filter(|&column| row.is_number(column));
        let is_setting = position < settings;
        (found > 0).then(|| {
            let plain = (numbers.count(), is_setting, Reverse((row.width(), exact)));
            (Reverse(found), plain, position)
        })
    });
    scores.min().map(|(.., position)| position)
}

pub(super) fn is_column_numbers(row: &Row) -> bool {
    let first = usize::from(row.is_blank(0));
    row.width() > 1
        && (first..row.width()).all(|column| row.text(column) == (column - first).to_string())
}

/// Whether pandas wrote `0,1,2` for want of names. It writes its floats with a mark, even `1.0`.
fn counts_columns(rows: &[Row]) -> bool {
    let fractional =
        |row: &Row| (0..row.len()).all(|column| row.text(column).contains(['.', ',', 'e']));
    is_column_numbers(&rows[0])
        && rows.len() > 1
        && (rows[0].is_blank(0) || rows[1..].iter().all(fractional))
}
