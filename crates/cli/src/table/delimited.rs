//! Text with a separator between cells.

use std::ops::ControlFlow;

use anyhow::Result;

use super::row::{Row, Visit};
use crate::failure::{bad_input, refuse};
use crate::source::{Lines, Source};

/// A quote that stays open for this many bytes is taken never to close.
const LONGEST_CELL: usize = 16 << 20;

/// Gives each row that is not empty to `visit`.
pub(super) fn scan(source: &Source, delimiter: u8, visit: Visit<'_>) -> Result<()> {
    let mut lines = Lines::of(source)?;
    let mut splitter = Splitter::new(delimiter);
    while let Some(line) = lines.next()? {
        if let Some(row) = splitter.feed(&line)?
            && visit(row)? == ControlFlow::Break(())
        {
            return Ok(());
        }
    }
    splitter.finish()
}

/// The separator that a first line of `sep=;` declares to Excel.
pub(super) fn declared(line: &str) -> Option<u8> {
    match line
        .trim_end_matches(['\r', '\n'])
        .trim_matches('"')
        .as_bytes()
    {
        [b's', b'e', b'p', b'=', delimiter] => Some(*delimiter),
        _ => None,
    }
}

/// Makes rows of lines. The `csv` crate would forgive a quote that never closes, and swallow the
/// rows below it.
pub(super) struct Splitter {
    /// A space stands for any run of white space.
    delimiter: char,
    lines: usize,
    row: Row,
    /// The text so far of a quoted cell that goes on in the next line.
    open: Option<String>,
    only_comments: bool,
}

impl Splitter {
    pub(super) fn new(delimiter: u8) -> Self {
        Self {
            delimiter: delimiter.into(),
            lines: 0,
            row: Row::default(),
            open: None,
            only_comments: true,
        }
    }

    /// The row that `line` completes, unless it is empty.
    pub(super) fn feed(&mut self, line: &str) -> Result<Option<&Row>> {
        self.lines += 1;
        let text = line.trim_end_matches(['\r', '\n']);
        if self.open.is_none() {
            self.row.start(self.lines);
        }
        if self.lines == 1 && declared(line).is_some() {
            return Ok(None);
        } else if self.delimiter == ' ' {
            self.split_at_spaces(text.trim());
        } else if self.open.is_some() || text.contains('"') {
            self.split_with_quotes(text, &line[text.len()..])?;
        } else {
            self.row.split(text, text.split([self.delimiter]));
        }
        self.row.unfinished = text.len() == line.len();
        let complete = self.open.is_none() && self.row.filled().next().is_some();
        Ok(complete.then_some(&self.row))
    }

    pub(super) fn finish(self) -> Result<()> {
        match self.open {
            Some(_) => Err(self.unclosed()),
            None => Ok(()),
        }
    }

    /// A comment stays one cell. Among the data it needs a space, since `#2` may be a run's name.
    fn split_at_spaces(&mut self, text: &str) {
        let rest = text.strip_prefix(['#', '%']);
        if rest.is_some_and(|rest| self.only_comments || rest.starts_with(' ')) {
            self.row.split(text, std::iter::once(text));
        } else {
            self.only_comments &= text.is_empty();
            let words = text.split_whitespace().map(|word| word.trim_matches('"'));
            self.row.split(text, words);
        }
    }

    fn split_with_quotes(&mut self, mut rest: &str, ending: &str) -> Result<()> {
        let delimiter = self.delimiter;
        loop {
            let continued = self.open.is_some();
            if !continued && self.is_padded_quote(rest) {
                rest = &rest[1..];
            }
            let quoted = continued || rest.starts_with('"');
            let mut cell = self.open.take().unwrap_or_default();
            if quoted {
                match unquote(&rest[usize::from(!continued)..], &mut cell) {
                    Some(after) => rest = after,
                    // The file was cut here. With its quote, the stump cannot pass for a number.
                    None if ending.is_empty() && !continued => {
                        self.row.push_text(rest);
                        return Ok(());
                    }
                    None if cell.len() > LONGEST_CELL => return Err(self.unclosed()),
                    None => {
                        self.open = Some(cell + ending);
                        return Ok(());
                    }
                }
                self.row.quoted |= !cell.contains([delimiter, '"', '\r', '\n']);
            }
            let (plain, after) = match rest.split_once(delimiter) {
                Some((plain, after)) => (plain, Some(after)),
                None => (rest, None),
            };
            // A stray quote was closed by the opening quote of a later row.
            if continued && !plain.is_empty() {
                return Err(self.unclosed());
            }
            if quoted {
                self.row.push_text(&(cell + plain));
            } else {
                self.row.push_text(plain);
            }
            if self.row.size() > 4 * LONGEST_CELL {
                refuse!("row {} is too long to be one row", self.row.number);
            }
            match after {
                Some(after) => rest = after,
                None => return Ok(()),
            }
        }
    }

    /// Whether `rest` begins with a space and a whole cell in quotes, as in `1, "a"`.
    fn is_padded_quote(&self, rest: &str) -> bool {
        let inner = rest.strip_prefix(" \"").and_then(|r| r.split_once('"'));
        inner.is_some_and(|(_, after)| after.is_empty() || after.starts_with(self.delimiter))
    }

    fn unclosed(&self) -> anyhow::Error {
        let (row, column) = (self.row.number, self.row.len() + 1);
        bad_input!("row {row}, column {column}: a quote opens and does not close")
    }
}

/// Adds to `cell` what stands before the closing quote, and gives what follows it.
fn unquote<'a>(mut text: &'a str, cell: &mut String) -> Option<&'a str> {
    while let Some((part, after)) = text.split_once('"') {
        cell.push_str(part);
        match after.strip_prefix('"') {
            Some(rest) => text = rest,
            None => return Some(after),
        }
        cell.push('"');
    }
    cell.push_str(text);
    None
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::table::format::Format;
    use crate::table::layout::Layout;
    use crate::table::{Wanted, separator};

    /// The rows of data in a text.
    fn read(text: &[u8], wanted: &[Wanted<'_>]) -> Result<Vec<Row>> {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, text)?;
        let source = Source::open(file.path(), None)?;
        let delimiter = separator::detect(&source, wanted, None)?;
        let (format, mut rows) = (Format::Text(source.into(), delimiter), Vec::new());
        Layout::of(&format, wanted, None)?.walk(&format, &mut |_, _| {}, &mut |row| {
            rows.push(row.clone());
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(rows)
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_notes_leave_the_table_whole(
            rows in prop::collection::vec((-1e4..1e4f64, "[a-c1-9 é,;|\t\"\r\n#%]{0,8}"), 1..12),
            delimiter in prop::sample::select(&b"\t;,|"[..]),
        ) {
            let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
            writer.write_record(["x", "note"])?;
            for (x, note) in &rows {
                writer.write_record([&x.to_string(), note])?;
            }
            let found = read(&writer.into_inner()?, &[Wanted::named("x")]).unwrap();
            let cells = |row: &Row| (row.text(0).parse().unwrap(), row.text(1).into_owned());
            prop_assert_eq!(Vec::from_iter(found.iter().map(cells)), rows);
        }

        #[test]
        fn any_text_gives_a_table_or_an_error(text in "[xé01.,; \t\"\r\n#%(/\u{feff}-]{0,40}") {
            if let Ok(rows) = read(text.as_bytes(), &[]) {
                prop_assert!(rows.is_sorted_by(|a, b| a.number < b.number));
                prop_assert!(rows.len() <= text.matches(['\r', '\n']).count() + 1);
            }
        }
    }
}
