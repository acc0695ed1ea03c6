//! Text with a separator between cells.

use anyhow::Result;

use crate::failure::{bad_input, refuse};
use crate::source::{Lines, Source};
use crate::table::Dialect;
use crate::table::row::{Row, Visit};

/// A quote that stays open for this many bytes is taken never to close.
const LONGEST_CELL: usize = 16 << 20;

/// Visits each row that is not empty. Outside the table, a stray quote does no harm.
pub(super) fn scan(source: &Source, dialect: &Dialect, visit: Visit<'_>) -> Result<()> {
    let mut lines = Lines::of(source)?;
    let mut splitter = Splitter::new(dialect.separator.unwrap_or(','));
    let (top, last) = (dialect.top(), dialect.last_row.unwrap_or(usize::MAX));
    while (splitter.lines < last || splitter.open.is_some())
        && let Some(mut line) = lines.next()?
    {
        if splitter.lines + 1 < top && line.matches('"').count() % 2 == 1 {
            line = line.replace('"', "").into();
        }
        if let Some(row) = splitter.feed(&line)?
            && !visit(row)?
        {
            return Ok(());
        }
    }
    splitter.finish()
}

/// The separator that a first line of `sep=;` declares to Excel.
pub(crate) fn declared(line: &str) -> Option<char> {
    let line = line.trim_end_matches(['\r', '\n']).trim_matches('"');
    line.strip_prefix("sep=")?.parse().ok()
}

/// Makes rows of lines. The `csv` crate would forgive a quote that never closes, and swallow the
/// rows below it.
#[derive(Default)]
pub(crate) struct Splitter {
    /// A space stands for any run of white space.
    separator: char,
    lines: usize,
    row: Row,
    /// The text so far of a quoted cell that goes on in the next line.
    open: Option<String>,
    /// Whether a line has come that is no comment.
    has_begun: bool,
}

impl Splitter {
    pub(crate) fn new(separator: char) -> Self {
        Self {
            separator,
            ..Self::default()
        }
    }

    /// The row that `line` completes, unless it is empty.
    pub(crate) fn feed(&mut self, line: &str) -> Result<Option<&Row>> {
        self.lines += 1;
        let text = line.trim_end_matches(['\r', '\n']);
        if self.open.is_none() {
            self.row.start(self.lines);
        }
        if self.lines == 1 && declared(line).is_some() {
            return Ok(None);
        } else if self.separator == ' ' {
            self.split_at_spaces(text.trim());
        } else if self.open.is_some() || text.contains('"') {
            self.split_with_quotes(text, &line[text.len()..])?;
        } else {
            self.row.split(text, text.split([self.separator]));
        }
        self.row.unfinished = text.len() == line.len();
        let complete = self.open.is_none() && self.row.filled().next().is_some();
        Ok(complete.then_some(&self.row))
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.open.as_ref().map_or(Ok(()), |_| Err(self.unclosed()))
    }

    /// A comment stays one cell. Among the data it needs a space, since `#2` may be a run's name.
    fn split_at_spaces(&mut self, text: &str) {
        let rest = text.strip_prefix(['#', '%']);
        if rest.is_some_and(|rest| !self.has_begun || rest.starts_with(' ')) {
            self.row.split(text, std::iter::once(text));
        } else {
            self.has_begun |= !text.is_empty();
            let words = text.split_whitespace().map(|word| word.trim_matches('"'));
            self.row.split(text, words);
        }
    }

    fn split_with_quotes(&mut self, mut rest: &str, ending: &str) -> Result<()> {
        let separator = self.separator;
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
                self.row.quoted |= !cell.contains([separator, '"', '\r', '\n']);
            }
            let parts = rest.split_once(separator);
            let plain = parts.map_or(rest, |(plain, _)| plain);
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
            match parts {
                Some((_, after)) => rest = after,
                None => return Ok(()),
            }
        }
    }

    /// Whether `rest` begins with a space and a whole cell in quotes, as in `1, "a"`.
    fn is_padded_quote(&self, rest: &str) -> bool {
        let inner = rest.strip_prefix(" \"").and_then(|r| r.split_once('"'));
        inner.is_some_and(|(_, after)| after.is_empty() || after.starts_with(self.separator))
    }

    fn unclosed(&self) -> anyhow::Error {
        let (row, column) = (self.row.number, self.row.len() + 1);
        bad_input!(
            "row {row}, column {column}: a quote opens and does not close; \
             if that row is outside the table, give --header or --last-row"
        )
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
    use proptest::sample::select;

    use super::*;

    fn split(text: &[u8], separator: u8) -> Result<Vec<Vec<String>>> {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, text)?;
        let dialect = Dialect {
            separator: Some(separator.into()),
            ..Dialect::default()
        };
        let mut rows = Vec::new();
        scan(&Source::open(file.path(), None)?, &dialect, &mut |row| {
            rows.push((0..row.len()).map(|c| row.text(c).into()).collect());
            Ok(true)
        })?;
        Ok(rows)
    }

    /// The rows that the `csv` crate finds, but for those that hold nothing.
    fn peer(text: &[u8], separator: u8) -> Vec<Vec<String>> {
        let mut builder = csv::ReaderBuilder::new();
        let builder = builder
            .delimiter(separator)
            .has_headers(false)
            .flexible(true);
        let rows = builder.from_reader(text).into_deserialize::<Vec<String>>();
        let is_filled = |row: &Vec<String>| row.iter().any(|cell| !cell.trim().is_empty());
        rows.map(Result::unwrap).filter(is_filled).collect()
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn what_the_csv_crate_writes_is_split_as_it_splits_it(
            rows in prop::collection::vec(prop::collection::vec("[a1 é,;:|\t\"\r\n#%]{0,6}", 1..5), 0..8),
            separator in select(&b"\t;,|:"[..]),
            quotes in select(&[csv::QuoteStyle::Necessary, csv::QuoteStyle::Always, csv::QuoteStyle::NonNumeric][..]),
            ending in select(&[csv::Terminator::CRLF, csv::Terminator::Any(b'\n')][..]),
            has_last_ending in any::<bool>(),
        ) {
            let mut writer = csv::WriterBuilder::new()
                .delimiter(separator).quote_style(quotes).terminator(ending).flexible(true).from_writer(Vec::new());
            rows.iter().try_for_each(|row| writer.write_record(row))?;
            let mut text = writer.into_inner()?;
            while !has_last_ending && text.pop_if(|byte| b"\r\n".contains(byte)).is_some() {}
            prop_assert_eq!(split(&text, separator).unwrap(), peer(&text, separator));
        }

        /// The `csv` crate forgives every quote, so it may read what we refuse.
        #[test]
        fn any_text_is_split_as_the_csv_crate_splits_it_or_has_a_stray_quote(
            text in "[a1é,,;\"\r\n]{0,24}\n",
        ) {
            match split(text.as_bytes(), b',') {
                Ok(rows) => prop_assert_eq!(rows, peer(text.as_bytes(), b',')),
                Err(error) => prop_assert!(text.contains('"') && error.to_string().contains("a quote opens")),
            }
        }
    }
}
