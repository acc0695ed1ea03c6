//! Text with a separator between cells.

use std::cmp::Reverse;

use anyhow::Result;

use super::layout::{SAMPLED_ROWS, is_comment, usual_length};
use super::{Cell, Row, number};
use crate::failure::refuse;

/// In order of preference. A space stands for any run of white space.
const DELIMITERS: [u8; 5] = *b"\t;,| ";

/// The rows of `text`, and the separator between their cells.
pub(super) fn read(text: &str) -> Result<(Vec<Row>, u8)> {
    let first_line = text.split(['\r', '\n']).next().unwrap_or_default();
    let declared = match first_line.trim_matches('"').as_bytes() {
        [b's', b'e', b'p', b'=', delimiter] => Some(*delimiter),
        _ => None,
    };
    let body = if declared.is_some() {
        &text[first_line.len()..]
    } else {
        text
    };
    let delimiter = declared.unwrap_or_else(|| detect(text));
    Ok((split(body, delimiter, usize::MAX)?, delimiter))
}

/// How well a separator fits a text. Of two fits, the better is the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// By the digits that it frees as numbers, and then by the rows of unusual length.
    Partial {
        digits: usize,
        uneven: Reverse<usize>,
    },
    /// It frees numbers, and every row has the length of the first.
    Perfect,
}

fn detect(text: &str) -> u8 {
    if is_one_named_column(text) {
        return b'\t';
    }
    let fits = DELIMITERS
        .into_iter()
        .filter_map(|delimiter| Some((delimiter, fit(text, delimiter)?)));
    let mut fits: Vec<_> = fits.collect();
    // Spaces part whatever tabs do, and the words of a note as well.
    if let [
        (b'\t', Fit::Perfect | Fit::Partial { digits: 1.., .. }),
        ..,
        (b' ', _),
    ] = fits[..]
    {
        fits.pop();
    }
    let best = fits.into_iter().min_by_key(|&(_, fit)| Reverse(fit));
    best.map_or(b'\t', |(delimiter, _)| delimiter)
}

/// Nothing if `delimiter` makes no table of the text.
fn fit(text: &str, delimiter: u8) -> Option<Fit> {
    // A broken quote is reported later, under the separator that the lines favour without it.
    let mut rows = split(text, delimiter, SAMPLED_ROWS)
        .or_else(|_| split(&text.replace('"', ""), delimiter, SAMPLED_ROWS))
        .ok()?;
    rows.retain(|row| !is_comment(row));
    let length = usual_length(&rows);
    let numbers: Vec<_> = rows
        .iter()
        .flat_map(|row| &row.cells)
        .filter(|cell| cell.is_number())
        .collect();
    let is_prose = delimiter == b' ' && numbers.len() * 4 < rows.len() * length;
    if length < 2 || is_prose {
        return None;
    }
    let digits = numbers
        .iter()
        .map(|cell| cell.text().matches(char::is_numeric).count())
        .sum();
    let uneven = rows.iter().filter(|row| row.cells.len() != length).count();
    // Decimal commas make even rows too, unless there is a header.
    let by_chance = delimiter == b',' && rows[0].cells.iter().any(Cell::is_number);
    Some(match (digits, uneven) {
        (1.., 0) if !by_chance && delimiter != b' ' => Fit::Perfect,
        _ => Fit::Partial {
            digits,
            uneven: Reverse(uneven),
        },
    })
}

/// Under a lone name, `1,5` is one number and not two.
fn is_one_named_column(text: &str) -> bool {
    let mut lines = text
        .split(['\r', '\n'])
        .filter(|line| !line.trim().is_empty());
    let named = lines.next().is_some_and(|name| {
        !name.contains(['\t', ';', ',', '|', '#']) && name.starts_with(char::is_alphabetic)
    });
    let mut values = lines.take(SAMPLED_ROWS).peekable();
    named
        && values.peek().is_some()
        && values.all(|line| !line.contains(' ') && number::read(line).is_some())
}

/// The first `limit` rows that are not empty.
fn split(text: &str, delimiter: u8, limit: usize) -> Result<Vec<Row>> {
    if delimiter == b' ' {
        return Ok(split_at_spaces(text, limit));
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let mut rows = Vec::new();
    let mut record = csv::StringRecord::new();
    let (mut line, mut counted, mut end) = (1, 0, 0);
    while rows.len() < limit && reader.read_record(&mut record)? {
        let raw = text[end..reader.position().byte() as usize].trim_start_matches(['\r', '\n']);
        end = reader.position().byte() as usize;
        let start = end - raw.len();
        line += line_breaks(&text[counted..start]);
        counted = start;
        // The reader forgives a quote that is never closed, and would swallow the rows below it.
        let swallows = |field: &str| {
            field.contains(['\r', '\n'])
                && !raw.contains(&format!("\"{}\"", field.replace('"', "\"\"")))
        };
        if let Some(column) = record.iter().position(swallows) {
            refuse!(
                "row {line}, column {}: a quote opens and does not close",
                column + 1
            );
        }
        rows.extend(Row::new(
            line,
            record.iter().map(|field| cell(unpadded(field))).collect(),
        ));
    }
    Ok(rows)
}

/// A comment stays one cell, unless it is NumPy's header: a word for each cell of the row below.
fn split_at_spaces(text: &str, limit: usize) -> Vec<Row> {
    let lines = text
        .lines()
        .flat_map(|line| line.split('\r'))
        .map(str::trim);
    let mut lines = lines
        .zip(1..)
        .filter(|(line, _)| !line.is_empty())
        .take(limit)
        .peekable();
    let words = |line: &str| -> Vec<_> {
        line.split_whitespace()
            .map(|word| cell(word.trim_matches('"')))
            .collect()
    };
    let mut rows = Vec::new();
    let mut in_data = false;
    while let Some((line, number)) = lines.next() {
        let comment = line
            .strip_prefix('#')
            .filter(|rest| !in_data || rest.starts_with(' '));
        let heads = |names: &str, below: &str| {
            !in_data && !below.starts_with('#') && words(below).len() == words(names).len()
        };
        let cells = match comment {
            Some(names) if lines.peek().is_some_and(|(below, _)| heads(names, below)) => {
                words(names)
            }
            Some(_) => vec![cell(line)],
            None => words(line),
        };
        in_data |= comment.is_none();
        rows.extend(Row::new(number, cells));
    }
    rows
}

fn cell(text: &str) -> Cell {
    Cell::Text(text.into())
}

/// The reader leaves the quotes on a cell that follows a space: `1, "a"`.
fn unpadded(field: &str) -> &str {
    let inner = field
        .strip_prefix(" \"")
        .and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|inner| !inner.contains('"')).unwrap_or(field)
}

fn line_breaks(text: &str) -> usize {
    text.matches(['\r', '\n']).count() - text.matches("\r\n").count()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::table::layout::arrange;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_notes_leave_the_table_whole(
            rows in prop::collection::vec((-1e4..1e4f64, "[a-c1-9 é,;|\t\"\r\n#]{0,8}"), 1..12),
            delimiter in prop::sample::select(&DELIMITERS[..4]),
        ) {
            let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
            writer.write_record(["x", "note"])?;
            for (x, note) in &rows {
                writer.write_record([&x.to_string(), note])?;
            }
            let (found, detected) = read(&String::from_utf8(writer.into_inner()?)?).unwrap();
            let table = arrange(found, Some(detected), &["x"], None).unwrap();
            prop_assert_eq!(table.len(), rows.len());
            for (index, (x, note)) in rows.iter().enumerate() {
                prop_assert_eq!(table.cells(index), [&x.to_string(), unpadded(note)]);
            }
        }

        #[test]
        fn any_text_gives_a_table_or_an_error(text in "[xé01.,; \t\"\r\n#\u{feff}-]{0,40}") {
            let table = read(&text).and_then(|(rows, mark)| arrange(rows, Some(mark), &[], None));
            if let Ok(table) = table {
                prop_assert!(table.len() <= line_breaks(&text) + 1);
                prop_assert!(table.rows.iter().all(|row| row.width() <= table.width));
            }
        }
    }
}
