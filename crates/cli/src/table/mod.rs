//! Tables as people have them: delimited text, workbooks and NumPy arrays.
//!
//! Each format gives rows of cells. `layout` finds the header and the data among them, and
//! `columns` turns cells into the values of axes.

mod columns;
mod delimited;
mod layout;
mod npy;
mod number;
mod workbook;

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result};
use encoding_rs::Encoding;

use crate::output::{self, inert, tell};
use crate::source::Source;
pub(crate) use columns::find;
use number::{Decimal, Reading};

/// Flags for what a file does not say about itself.
#[derive(clap::Args, Debug, Default)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct ReadArgs {
    /// Sheet of a workbook [default: the first that holds the data]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Row of the column names, from 1, or 0 for none [default: detected]
    #[arg(long, value_name = "ROW")]
    header: Option<usize>,
    /// Decimal mark, which settles whether 1.234 is over a thousand [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// Code page of text that is not Unicode, such as windows-1251 or gbk [default: windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub(crate) encoding: Option<&'static Encoding>,
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    // Windows calls its East Asian code pages by numbers that the web's labels lack.
    let label = match name.to_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        _ => name,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("unknown encoding; try windows-1250, windows-1251, gbk, shift_jis or euc-kr")
}

/// One cell, as the file stores it.
#[derive(Clone, Debug, PartialEq)]
enum Cell {
    Number(f64),
    Text(Box<str>),
}

impl Cell {
    fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Number(value) => output::number(*value).into(),
            Self::Text(text) => Cow::Borrowed(text),
        }
    }

    fn reading(&self) -> Option<Reading> {
        match self {
            Self::Number(value) => value.is_finite().then_some(Reading::Plain(*value)),
            Self::Text(text) => number::read(text),
        }
    }

    fn is_number(&self) -> bool {
        self.reading().is_some()
    }

    fn is_blank(&self) -> bool {
        matches!(self, Self::Text(text) if text.trim().is_empty())
    }
}

/// A row that is not empty.
#[derive(Debug)]
struct Row {
    /// Where an editor or a spreadsheet shows it, from 1.
    number: usize,
    cells: Vec<Cell>,
}

impl Row {
    fn new(number: usize, cells: Vec<Cell>) -> Option<Self> {
        (!cells.iter().all(Cell::is_blank)).then_some(Self { number, cells })
    }

    fn text(&self, column: usize) -> Cow<'_, str> {
        self.cells.get(column).map_or("".into(), Cell::text)
    }

    fn reading(&self, column: usize) -> Option<Reading> {
        self.cells.get(column)?.reading()
    }

    fn is_blank(&self, column: usize) -> bool {
        self.cells.get(column).is_none_or(Cell::is_blank)
    }

    /// The number of cells up to the last that holds something.
    fn width(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| !cell.is_blank())
            .map_or(0, |last| last + 1)
    }
}

/// The data of a file, with its cells as they came.
#[derive(Debug, Default)]
pub(crate) struct Table {
    /// What messages call the file.
    name: String,
    /// One title per column, unless the file has no header.
    titles: Option<Vec<String>>,
    /// Whether the titles are only the column numbers that pandas writes for want of names.
    numbered: bool,
    rows: Vec<Row>,
    width: usize,
    /// The separator, if the file is text.
    delimiter: Option<u8>,
    /// The decimal mark, if the user gave one.
    decimal: Option<Decimal>,
    /// What was passed over, for the user to know.
    notes: Vec<String>,
}

impl Table {
    /// Reads a file of any format, told by its content. The axes' `names` help to find the header.
    pub(crate) fn read(path: &Path, names: &[&str], args: &ReadArgs) -> Result<Self> {
        let source = Source::read(path)?;
        let mut table = Self::parse(&source, names, args).context(source.name.clone())?;
        table.name = source.name;
        table.decimal = args.decimal;
        for note in &table.notes {
            tell("note", format_args!("{}: {note}", table.name));
        }
        Ok(table)
    }

    fn parse(source: &Source, names: &[&str], args: &ReadArgs) -> Result<Self> {
        if npy::recognises(&source.bytes) {
            npy::read(&source.bytes)
        } else if workbook::recognises(&source.bytes) {
            workbook::read(&source.bytes, names, args)
        } else {
            let (rows, delimiter) = delimited::read(&source.text(args.encoding)?)?;
            layout::arrange(rows, Some(delimiter), names, args.header)
        }
    }

    /// What messages call the file.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The number of data rows.
    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Where an editor or a spreadsheet shows a data row.
    pub(crate) fn row_number(&self, row: usize) -> usize {
        self.rows[row].number
    }

    /// The cells of a data row, unchanged.
    pub(crate) fn cells(&self, row: usize) -> Vec<String> {
        (0..self.width)
            .map(|column| self.rows[row].text(column).into_owned())
            .collect()
    }

    /// The file's header. If it has none, the columns that are axes take their names.
    pub(crate) fn header<'a>(&self, axes: impl Iterator<Item = (usize, &'a str)>) -> Vec<String> {
        self.titles.clone().unwrap_or_else(|| {
            let mut header: Vec<_> = (0..self.width)
                .map(|column| self.column_name(column))
                .collect();
            for (column, name) in axes {
                header[column] = inert(name);
            }
            header
        })
    }
}

/// A name without what may differ between two spellings of it but letter case.
fn tidy(name: &str) -> String {
    let words: Vec<_> = name.split_whitespace().collect();
    let name = words.join(" ").replace(['\u{feff}', '\u{200b}'], "");
    // The apostrophe is what `inert` puts before a formula.
    name.strip_prefix('\'')
        .filter(|rest| inert(rest) == name)
        .unwrap_or(&name)
        .to_owned()
}

/// The form in which names are compared. Going through upper case also equates µ and μ.
fn folded(name: &str) -> String {
    tidy(name).to_uppercase().to_lowercase()
}
