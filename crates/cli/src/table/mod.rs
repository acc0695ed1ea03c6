//! Tables as people have them: delimited text, workbooks and NumPy arrays.
//!
//! A `format` gives rows of cells, as often as it is asked. Reading has three steps:
//!
//! 1. `guess` fills in what the caller left open of the [`Dialect`], from the first rows.
//! 2. `read` goes through the file with that dialect, and keeps only the numbers of the axes.
//! 3. The caller gets those, a [`Table`] that can `write` its rows again, and the [`Notes`].
//!
//! Nothing here prints or knows the flags; that is [`crate::reading`]. A layout that is guessed wrongly
//! is answered by a part of the dialect, since one more guess would misread some other file.

mod first_rows;
mod format;
mod further;
mod guess;
mod layout;
mod names;
mod number;
mod read;
mod row;
mod survey;
mod write;

use std::rc::Rc;

use anyhow::Result;
use dessca::Axis;

use crate::source::Source;
use layout::Layout;
pub(crate) use names::find;
pub(crate) use number::Decimal;
pub(crate) use row::Row;
use survey::Survey;
pub(crate) use write::write_rows;

/// The most rows of data that any command reads.
pub(crate) const MAX_ROWS: usize = 10_000_000;

/// How a file is written, but for its encoding, which is the [`Source`]'s. `None` is left to a
/// guess. Rows count from 1, as an editor or a spreadsheet shows them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dialect {
    pub(crate) sheet: Option<String>,
    /// A space stands for any run of white space. After the guess, only text has a separator.
    pub(crate) separator: Option<char>,
    /// This may stay open, and then each column's numbers tell.
    pub(crate) decimal: Option<Decimal>,
    /// The row of the names, or 0 for none.
    pub(crate) header: Option<usize>,
    pub(crate) first_row: Option<usize>,
    /// This may stay open, and then it is the file's last, unless that is a total.
    pub(crate) last_row: Option<usize>,
}

impl Dialect {
    /// The row with which the table begins, as far as that is known.
    fn top(&self) -> usize {
        let first_row = self.first_row.filter(|_| self.header == Some(0));
        first_row.or(self.header).unwrap_or(0)
    }
}

/// What to read, and what to do about gaps.
pub(crate) struct Options<'a> {
    /// If there are none, the axes are the columns of numbers that vary.
    pub(crate) sought: &'a [Sought<'a>],
    pub(crate) max_rows: usize,
    pub(crate) fill_forward: bool,
    pub(crate) skip_bad_rows: bool,
}

/// A column to look for in a file.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sought<'a> {
    name: &'a str,
    labels: Option<&'a [String]>,
    log: bool,
}

impl<'a> Sought<'a> {
    /// A column of numbers, which must be positive if they are for a `log` axis.
    pub(crate) fn numbers(name: &'a str, log: bool) -> Self {
        let labels = None;
        Self { name, labels, log }
    }

    pub(crate) fn axis(axis: &'a Axis) -> Self {
        Self {
            name: axis.name(),
            labels: axis.labels(),
            // If the bounds have no logarithm, it is they that are at fault.
            log: axis.is_log() && axis.low() > 0.0,
        }
    }
}

/// What the user should know of a file, each with its kind: a note or a warning.
#[derive(Default)]
pub(crate) struct Notes(pub(crate) Vec<(&'static str, String)>);

impl Notes {
    fn note(&mut self, text: impl Into<String>) {
        self.0.push(("note", text.into()));
    }

    fn warn(&mut self, text: impl Into<String>) {
        self.0.push(("warning", text.into()));
    }
}

/// Reads a file of any format, told by its content, and gives the values of the axes row after
/// row. `notes` also gets what was found before an error.
pub(crate) fn read(
    source: &Rc<Source>,
    given: Dialect,
    options: &Options<'_>,
    notes: &mut Notes,
) -> Result<(Table, Vec<f64>)> {
    let layout = guess::layout(source, given, options.sought, notes);
    let read = layout.and_then(|layout| read::table(source, layout, options, notes));
    source.warning().into_iter().for_each(|w| notes.warn(w));
    read
}

/// A file that was read, and what it takes to find its rows again.
pub(crate) struct Table {
    source: Rc<Source>,
    layout: Layout,
    /// The column of each axis.
    columns: Vec<usize>,
    /// For each row of data, whether it gave values.
    kept: Vec<bool>,
    len: usize,
    survey: Survey,
}

impl Table {
    /// What messages call the file.
    pub(crate) fn name(&self) -> &str {
        &self.source.name
    }

    /// The number of rows that gave values.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The column of each axis.
    pub(crate) fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// The column's title, or `x1`, `x2`, … where it has none.
    pub(crate) fn column_name(&self, column: usize) -> String {
        self.layout.column_name(column)
    }

    /// The names of the columns that are neither an axis nor an index.
    pub(crate) fn other_names(&self) -> impl Iterator<Item = String> {
        let is_other = |&c: &usize| !self.columns.contains(&c) && !self.layout.is_index(c);
        let others = (0..self.layout.width).filter(is_other);
        others.map(|column| self.column_name(column))
    }

    /// The file's header. An axis whose column has no title of its own gives it its name.
    pub(crate) fn header(&self, axes: &[Axis]) -> Vec<String> {
        let (layout, mut header) = (&self.layout, self.layout.titles.clone());
        if header.is_empty() {
            header.extend((0..layout.width).map(|column| self.column_name(column)));
        }
        header.resize(layout.width, String::new());
        for (&column, axis) in self.columns.iter().zip(axes) {
            if layout.titles.is_empty() || layout.renamed.contains_key(&column) {
                header[column] = axis.name().to_owned();
            }
        }
        header
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The dialect that was used, and the table as it is written again.
    fn rewritten(text: &[u8], given: Dialect, sought: &[Sought<'_>]) -> Result<(Dialect, Vec<u8>)> {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, text)?;
        let options = Options {
            sought,
            max_rows: MAX_ROWS,
            fill_forward: false,
            skip_bad_rows: false,
        };
        let (source, notes) = (Source::open(file.path(), None)?, &mut Notes::default());
        let (table, _) = read(&source.into(), given, &options, notes)?;
        let mut out = Vec::new();
        table.write(&mut out, &table.header(&[]), None, &[], notes)?;
        Ok((table.layout.dialect, out))
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_notes_leave_the_table_whole(
            rows in prop::collection::vec((-1e4..1e4f64, "[a-c1-9 é,;|\t\"\r\n#%]{0,8}"), 1..12),
            separator in prop::sample::select(&b"\t;,|"[..]),
        ) {
            let written = |separator| {
                let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
                writer.write_record(["x", "note"]).unwrap();
                for (x, note) in &rows {
                    writer.write_record([&x.to_string(), note]).unwrap();
                }
                writer.into_inner().unwrap()
            };
            let sought = [Sought::numbers("x", false)];
            let (_, out) = rewritten(&written(separator), Dialect::default(), &sought).unwrap();
            prop_assert_eq!(String::from_utf8(out)?, String::from_utf8(written(b','))?);
        }

        #[test]
        fn any_text_is_refused_or_reads_alike_with_its_dialect_given(
            text in "[xé01.,; \t\"\r\n#%(/\u{feff}-]{0,40}",
        ) {
            if let Ok((dialect, out)) = rewritten(text.as_bytes(), Dialect::default(), &[]) {
                prop_assert_eq!(rewritten(text.as_bytes(), dialect, &[]).unwrap().1, out);
            }
        }
    }
}
