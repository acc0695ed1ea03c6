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

/// The separator that frees the most digits as numbers, and then gives the most even rows.
fn detect(text: &str) -> u8 {
    let score = |delimiter: u8| {
        // A broken quote is reported later, under the separator that the lines favour without it.
        let mut rows = split(text, delimiter, SAMPLED_ROWS)
            .or_else(|_| split(&text.replace('"', ""), delimiter, SAMPLED_ROWS))
            .ok()?;
        rows.retain(|row| !is_comment(row));
        let length = usual_length(&rows);
        let numbers = || {
            rows.iter()
                .flat_map(|row| &row.cells)
                .filter(|cell| cell.is_number())
        };
        let is_prose = delimiter == b' ' && numbers().count() * 4 < rows.len() * length;
        let digits = numbers().map(|cell| cell.text().matches(char::is_numeric).count());
        let even = rows.iter().filter(|row| row.cells.len() == length).count();
        (length > 1 && !is_prose).then(|| (digits.sum::<usize>(), even))
    };
    if is_one_named_column(text) {
        return b'\t';
    }
    let scored = DELIMITERS
        .into_iter()
        .filter_map(|delimiter| Some((delimiter, score(delimiter)?)));
    scored
        .min_by_key(|&(_, score)| Reverse(score))
        .map_or(b'\t', |(delimiter, _)| delimiter)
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
    let cell = |text: &str| Cell::Text(text.into());
    if delimiter == b' ' {
        let lines = text.lines().flat_map(|line| line.split('\r')).zip(1..);
        let rows = lines.filter_map(|(line, number)| {
            // NumPy's header is `# x y`, where the mark is no column.
            let line = line.replacen("# ", "#", 1);
            Row::new(
                number,
                line.split_whitespace()
                    .map(|word| cell(word.trim_matches('"')))
                    .collect(),
            )
        });
        return Ok(rows.take(limit).collect());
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
            rows in prop::collection::vec((-1e4..1e4f64, "[a-cé,;|\t\"\r\n#]{0,8}"), 1..12),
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
                prop_assert_eq!(table.cells(index), [x.to_string(), note.clone()]);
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
