//! Tells the header and the data from the titles, units, comments and totals around them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;

use super::{Cell, Row, Table, folded};
use crate::failure::refuse;
use crate::output::quoted;

/// How many rows from the top decide the separator and the header.
pub(super) const SAMPLED_ROWS: usize = 500;

const UNITS: &str = "- 1 % ° °C °F K m g s h min A V W Wh Ah VA J N Nm Pa bar Hz H F T Wb Vs S Ω Ohm \
                     ohm rad deg rpm U l L dB pu p.u. mol";
const UNIT_PREFIXES: [char; 9] = ['p', 'n', 'u', 'µ', 'μ', 'm', 'c', 'k', 'M'];
const TOTALS: &str = "total|totals|grand total|sum|mean|average|summe|gesamt|ergebnis|mittelwert";
const MISSING: [&str; 10] = [
    "nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "-", "?",
];

/// Makes a table of `rows`. `header` is the user's word on the header's row, where 0 means none.
pub(super) fn arrange(
    mut rows: Vec<Row>,
    delimiter: Option<u8>,
    names: &[&str],
    header: Option<usize>,
) -> Result<Table> {
    if rows.is_empty() {
        refuse!("the file is empty");
    }
    let sample = &rows[..rows.len().min(SAMPLED_ROWS)];
    let numeric = number_columns(sample);
    let mut table = Table {
        delimiter,
        ..Table::default()
    };
    let position = match header {
        Some(0) => None,
        Some(number) => match rows.iter().position(|row| row.number == number) {
            None => refuse!("--header {number}: that row is empty"),
            position => position,
        },
        None => by_names(sample, names)
            .or_else(|| counts_columns(sample).then_some(0))
            .or_else(|| by_shape(sample, &numeric, names.is_empty())),
    };
    let mut header_length = 0;
    if let Some(position) = position {
        let header = rows.remove(position);
        header_length = header.cells.len();
        if position > 0 {
            table.notes.push(format!(
                "the header is row {}; what stands above it is not read as data",
                header.number
            ));
        }
        rows.drain(..position);
        table.numbered = is_column_numbers(&header);
        if table.numbered {
            table.notes.push(format!(
                "row {} is read as column numbers; if it is data, give --header 0",
                header.number
            ));
        }
        table.titles = Some(titles(&header));
        if rows.first().is_some_and(|row| is_units(row, &numeric)) {
            table.notes.push(format!(
                "row {} holds units and is not read as data",
                rows.remove(0).number
            ));
        }
    }
    if position.is_none() && header.is_none() && numeric.len() > 1 {
        let is_title =
            |row: &&Row| row.width() == 1 && row.text(0).trim().contains(' ') && !is_comment(row);
        let titles = rows.iter().take_while(is_title).count();
        for title in rows.drain(..titles) {
            table.notes.push(format!(
                "row {} is a title and is not read as data",
                title.number
            ));
        }
    }
    set_remarks_aside(&mut rows, &numeric, &mut table.notes);
    if delimiter.is_some() {
        check_lengths(&rows, header_length, &numeric)?;
    }
    let named = table.titles.as_ref().map_or(0, Vec::len);
    table.width = rows.iter().map(Row::width).fold(named, usize::max);
    if let Some(titles) = &mut table.titles {
        titles.resize(table.width, String::new());
    }
    table.rows = rows;
    Ok(table)
}

/// The most common number of cells in a row; of two, the larger.
pub(super) fn usual_length(rows: &[Row]) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.cells.len()).or_insert(0) += 1;
    }
    counts
        .into_iter()
        .max_by_key(|&(_, count)| count)
        .map_or(0, |(length, _)| length)
}

/// A line of `#` and words, or the fence around a block of Markdown.
pub(super) fn is_comment(row: &Row) -> bool {
    let first = row.text(0);
    let spreadsheet_error = first.ends_with(['!', '?']) && !first.contains(' ') || first == "#N/A";
    let marked = first.starts_with("```") || first.starts_with('#') && !spreadsheet_error;
    marked && row.width() == 1
}

/// The columns that hold a number in at least half of the rows that hold any.
fn number_columns(rows: &[Row]) -> Vec<usize> {
    let data: Vec<_> = rows
        .iter()
        .filter(|row| row.cells.iter().any(Cell::is_number))
        .collect();
    let width = data.iter().map(|row| row.width()).max().unwrap_or(0);
    let numbers = |column| {
        data.iter()
            .filter(|row| row.reading(column).is_some())
            .count()
    };
    (0..width)
        .filter(|&column| 2 * numbers(column) >= data.len())
        .collect()
}

fn titles(header: &Row) -> Vec<String> {
    let mut titles: Vec<_> = (0..header.width())
        .map(|column| header.text(column).into_owned())
        .collect();
    // NumPy writes its header as a comment.
    if let Some(name) = titles[0]
        .strip_prefix('#')
        .filter(|name| !name.trim().is_empty())
    {
        titles[0] = name.trim_start().to_owned();
    }
    titles
}

/// The row that names the most axes. One with numbers too is more likely a setting: `speed,3000`.
fn by_names(rows: &[Row], names: &[&str]) -> Option<usize> {
    let names: Vec<_> = names.iter().map(|name| folded(name)).collect();
    let scores = rows.iter().enumerate().filter_map(|(position, row)| {
        let titles: Vec<_> = titles(row).iter().map(|title| folded(title)).collect();
        let found = names.iter().filter(|name| titles.contains(name)).count();
        let numbers = row.cells.iter().filter(|cell| cell.is_number()).count();
        (found > 0).then_some((Reverse(found), numbers, Reverse(row.width()), position))
    });
    scores.min().map(|(.., position)| position)
}

fn is_column_numbers(row: &Row) -> bool {
    let first = usize::from(row.is_blank(0));
    row.width() > 1
        && (first..row.width()).all(|column| row.text(column) == (column - first).to_string())
}

/// Whether pandas wrote `0,1,2` for want of names. It writes its floats with a mark, even `1.0`.
fn counts_columns(rows: &[Row]) -> bool {
    let fractional = |row: &Row| {
        row.cells
            .iter()
            .all(|cell| cell.text().contains(['.', ',', 'e']))
    };
    is_column_numbers(&rows[0])
        && rows.len() > 1
        && (rows[0].is_blank(0) || rows[1..].iter().all(fractional))
}

/// The fullest row of words above the first row of numbers; of equals, the lowest.
fn by_shape(rows: &[Row], numeric: &[usize], needs_names: bool) -> Option<usize> {
    if numeric.is_empty() {
        return needs_names.then_some(0);
    }
    let count =
        |test: &dyn Fn(usize) -> bool| numeric.iter().filter(|&&column| test(column)).count();
    let length = usual_length(rows);
    let mut best: Option<(usize, usize)> = None;
    for (position, row) in rows.iter().enumerate() {
        let numbers = count(&|column| row.reading(column).is_some());
        // Below a full header, a row with any number is data, however broken.
        let headed = best.is_some_and(|(_, filled)| filled >= length);
        if numbers == numeric.len() || headed && numbers > 0 {
            break;
        }
        let words = count(&|column| {
            let missing = MISSING.contains(&folded(&row.text(column)).as_str());
            !row.is_blank(column) && row.reading(column).is_none() && !missing
        });
        let filled = row.cells.iter().filter(|cell| !cell.is_blank()).count();
        let better = best.is_none_or(|(_, most)| filled >= most && !is_units(row, numeric));
        let remark = is_comment(row) && rows.iter().any(|row| row.width() > 1);
        // pandas leaves its index without a name.
        let nameable = numeric.len() - usize::from(numeric[0] == 0 && row.is_blank(0));
        if 2 * words > nameable && better && !remark {
            best = Some((position, filled));
        }
    }
    best.map(|(position, _)| position)
}

/// Whether a row holds only units: `[rpm]`, `(A)`, `mH`, `rad/s`, or a dash for none.
fn is_units(row: &Row, numeric: &[usize]) -> bool {
    let is_symbol = |symbol: &str| {
        let symbol = symbol.trim_end_matches(['²', '³']);
        let bare = symbol.strip_prefix(UNIT_PREFIXES).unwrap_or(symbol);
        UNITS.split(' ').any(|unit| unit == symbol || unit == bare)
    };
    let is_unit = |text: &str| {
        let bracketed = text.starts_with(['[', '(']) && text.ends_with([']', ')']);
        bracketed && !text[1..].starts_with(char::is_numeric)
            || text.split(['/', '·', '*']).all(is_symbol)
    };
    let mut filled = numeric
        .iter()
        .filter(|&&column| !row.is_blank(column))
        .peekable();
    filled.peek().is_some()
        && !row.cells.iter().any(Cell::is_number)
        && filled.all(|&column| is_unit(row.text(column).trim()))
}

/// Removes comments and a last row of totals.
fn set_remarks_aside(rows: &mut Vec<Row>, numeric: &[usize], notes: &mut Vec<String>) {
    if numeric.is_empty() {
        return;
    }
    let comments: Vec<_> = rows.extract_if(.., |row| is_comment(row)).collect();
    match comments.as_slice() {
        [] => {}
        [only] => notes.push(format!(
            "row {} is a comment and is not read as data",
            only.number
        )),
        [first, more @ ..] => notes.push(format!(
            "row {} and {} more are comments and are not read as data",
            first.number,
            more.len()
        )),
    }
    let total = |row: &Row| {
        let first = row.cells.iter().find(|cell| !cell.is_blank())?.text();
        let word = folded(first.trim().trim_end_matches(':'));
        TOTALS
            .split('|')
            .any(|total| total == word)
            .then(|| quoted(&first))
    };
    if let [others @ .., last] = rows.as_slice()
        && let Some(word) = total(last)
        && others.len() > 1
        && others.iter().all(|row| total(row).is_none())
    {
        notes.push(format!(
            "row {} begins with {word} and is not read as data",
            last.number
        ));
        rows.pop();
    }
}

/// A separator inside a cell shifts the rest of its row, which must not pass for other numbers.
fn check_lengths(rows: &[Row], header_length: usize, numeric: &[usize]) -> Result<()> {
    let usual = usual_length(rows);
    let expected = if header_length > 0 {
        header_length
    } else {
        usual
    };
    for row in rows {
        let shifted = row.cells.len() > expected.max(usual)
            && row.reading(expected - 1).is_some()
            && !numeric.contains(&(expected - 1));
        if row.width() > expected || shifted {
            refuse!(
                "row {} has {} cells, but the table has {expected} columns; put quotes around a cell \
                 that holds the separator, or give the header's row with --header",
                row.number,
                row.cells.len()
            );
        }
    }
    Ok(())
}
