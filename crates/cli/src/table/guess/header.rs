//! Finds the header among the first rows of a file.
//!
//! Given the axes, it is the row that names the most of them. Otherwise it is the fullest row of
//! words above the numbers.

use std::cmp::Reverse;
use std::ops::Range;

use anyhow::Result;

use super::parting::part_names;
use super::shape::{self, could_name, words};
use crate::failure::bad_input;
use crate::table::first_rows::number_columns;
use crate::table::names::{folded, has_unit, titles};
use crate::table::{Dialect, Notes, Row, Sought};

/// The positions among `rows` of the header, and of the first row that may be data.
pub(super) fn find(
    rows: &mut [Row],
    dialect: &Dialect,
    sought: &[Sought<'_>],
    notes: &mut Notes,
) -> Result<(Option<usize>, usize)> {
    if dialect.header == Some(0) {
        return Ok((None, 0));
    }
    let spaced = dialect.separator == Some(' ');
    let given = dialect.header.map(|number| {
        let position = rows.iter().position(|row| row.number == number);
        position.ok_or_else(|| bad_input!("--header {number}: that row is empty"))
    });
    let given = given.transpose()?;
    if dialect.separator.is_some() {
        part_names(
            &mut rows[given.unwrap_or(0)..],
            spaced,
            given.is_some(),
            sought,
        );
    }
    let mut words = below_settings(rows).unwrap_or(0..0);
    let end = rows.partition_point(|row| dialect.first_row.is_none_or(|n| row.number < n));
    if dialect.first_row.is_some() {
        // What has numbers and stands above the last words is settings.
        let is_words = |row: &Row| !row.has_number() && row.width() > 1;
        let last = rows[..end].iter().rposition(is_words).unwrap_or(0);
        let settings = rows[..last].iter().rposition(Row::has_number);
        words = settings.map_or(0, |position| position + 1)..end;
    }
    let certain = given.or_else(|| by_names(rows, words.start, sought));
    let header = match certain.or_else(|| counts_columns(rows).then_some(0)) {
        Some(position) => Some((position, None)),
        None => shape::find(rows, words.start, spaced, sought.is_empty()),
    };
    let header = header.filter(|&(position, _)| position < end);
    if let Some((position, rival)) = header {
        let row = rows[position].number;
        if position > 0 {
            notes.note(format!(
                "the header is row {row}; rows above it are no data"
            ));
        }
        if let Some(rival) = rival.map(|rival| rows[rival].number) {
            notes.note(format!(
                "the names are taken from row {row}; if they are in row {rival}, give --header {rival}"
            ));
        }
        if rows[position].is_column_numbers() {
            notes.note(format!(
                "row {row} is read as column numbers; if it is data, give --header 0"
            ));
        }
    }
    let header = header.map(|(position, _)| position);
    let is_title = |row: &&Row| row.width() == 1 && row.key().contains(' ') && !row.is_comment();
    let start = match header {
        Some(position) if position >= words.start => return Ok((header, position + 1)),
        _ if words.start > 0 => words.end,
        _ if number_columns(&*rows).len() > 1 => rows.iter().take_while(is_title).count(),
        _ => 0,
    };
    if let Some(row) = rows[..end].get(start).filter(|_| start > 0) {
        let row = row.number;
        notes.note(format!(
            "the data begins in row {row}, unless --first-row says otherwise"
        ));
    }
    Ok((header, start))
}

/// The rows from the words directly above the numbers to the first numbers, if all that comes
/// before is an instrument's settings: rows that begin with a word, where the data's do not, or
/// with a key such as `Rate:`. The range is empty if the numbers follow such keys directly.
fn below_settings(rows: &[Row]) -> Option<Range<usize>> {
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
    let start = rows.iter().position(|r| !r.is_word(0) && r.has_number())?;
    let top = rows[..start].iter().rposition(Row::has_number)? + 1;
    let numeric = number_columns(&rows[start..]);
    let heads = |row: &Row| 2 * words(row, &numeric) > numeric.len();
    // A few runs with names, of which one failed, look much the same. But runs are not marked as
    // comments or keys, and their numbers are whole.
    let has_mark = |row: &Row| row.after_mark().is_some() || row.is_key(0);
    let is_fraction = |row: &Row| row.is_number(0) && row.text(0).contains(['.', ',']);
    let is_measured = rows[start..].iter().any(is_fraction)
        && rows[top..start].iter().any(|row| could_name(row, &numeric));
    let is_table = top <= 3 && heads(&rows[0]) && !rows[..top].iter().all(has_mark) && !is_measured;
    let numbered = rows[start..].iter().filter(|row| !row.is_word(0)).count();
    let worded = rows[start..].iter().filter(|row| row.is_word(0));
    let known = |row: &&Row| rows[..start].iter().any(|old| old.text(0) == row.text(0));
    let few_words = worded.filter(|row| !known(row)).nth(numbered).is_none();
    (rows[top..start].iter().any(heads) && !is_table && few_words).then_some(top..start)
}

/// How many of the axes the row names, and how many of those without a unit.
pub(super) fn named(row: &Row, sought: &[Sought<'_>]) -> (usize, usize) {
    if sought.is_empty() {
        return (0, 0);
    }
    let titles: Vec<_> = titles(row, sought).iter().map(|t| folded(t)).collect();
    let names = || sought.iter().map(|axis| folded(axis.name));
    let is_found = |name: &String| titles.iter().any(|t| t == name || has_unit(t, name));
    let exact = names().filter(|name| titles.contains(name)).count();
    (names().filter(is_found).count(), exact)
}

/// The row that names the most axes. One with numbers too is more likely a setting: `speed,3000`.
fn by_names(rows: &[Row], settings: usize, sought: &[Sought<'_>]) -> Option<usize> {
    let scores = rows.iter().enumerate().filter_map(|(position, row)| {
        let (found, exact) = named(row, sought);
        let plain = || (row.numbers().count(), position < settings);
        (found > 0).then(|| {
            (
                Reverse(found),
                plain(),
                Reverse((row.width(), exact)),
                position,
            )
        })
    });
    scores.min().map(|(.., position)| position)
}

/// Whether pandas wrote `0,1,2` for want of names. It writes its floats with a mark, even `1.0`.
fn counts_columns(rows: &[Row]) -> bool {
    let fractional = |row: &Row| (0..row.len()).all(|c| row.text(c).contains(['.', ',', 'e']));
    let is_numbered = rows.len() > 1 && rows[0].is_column_numbers();
    is_numbered && (rows[0].is_blank(0) || rows[1..].iter().all(fractional))
}
