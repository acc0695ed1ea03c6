//! Tables as people have them: delimited text, workbooks and NumPy arrays.
//!
//! Each `format` gives rows of cells, as often as it is asked. From the first rows, `head` finds the
//! header and `layout` learns to tell data from what stands between it. `values` then reads the
//! whole file and keeps only the numbers of the axes. Rows that are to be printed are read again.

mod delimited;
mod first_rows;
mod format;
mod head;
mod layout;
mod names;
mod npy;
mod number;
mod print;
mod report;
mod reread;
mod row;
mod separator;
mod survey;
mod values;
mod workbook;

use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result};
use dessca::Axis;
use encoding_rs::Encoding;

use crate::output::{inert, tell};
use crate::source::Source;
use format::Format;
use layout::Layout;
pub(crate) use names::find;
use number::Decimal;
pub(crate) use print::print_rows;
pub(crate) use row::Row;
use survey::Survey;
use values::Reader;

/// The most rows of data that any command reads.
pub(crate) const MAX_ROWS: usize = 10_000_000;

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
    /// Pass over rows that have a gap, a non-number or a cut end in an axis's column, and count them
    #[arg(long)]
    skip_bad_rows: bool,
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

/// An axis to look for in a file.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    name: &'a str,
    labels: Option<&'a [String]>,
}

impl<'a> Wanted<'a> {
    /// A column of numbers.
    pub(crate) fn named(name: &'a str) -> Self {
        Self { name, labels: None }
    }

    pub(crate) fn axis(axis: &'a Axis) -> Self {
        Self {
            name: axis.name(),
            labels: axis.labels(),
        }
    }

    fn labels(&self) -> Option<&'a [String]> {
        self.labels
    }
}

fn names_of<'a>(wanted: &[Wanted<'a>]) -> Vec<&'a str> {
    wanted.iter().map(|axis| axis.name).collect()
}

/// A file that was read, and what it takes to find its rows again.
pub(crate) struct Table {
    source: Rc<Source>,
    format: Format,
    layout: Layout,
    /// The column of each axis.
    columns: Vec<usize>,
    /// For each row of data, whether it gave values.
    kept: Vec<bool>,
    len: usize,
    survey: Survey,
    /// The decimal mark, if the user gave one.
    decimal: Option<Decimal>,
}

impl Table {
    /// Reads a file of any format, told by its content, and gives the values of the `wanted` axes
    /// row after row. If there are none, the axes are the columns of numbers that vary.
    pub(crate) fn read(
        path: &Path,
        wanted: &[Wanted<'_>],
        max_rows: usize,
        args: &ReadArgs,
    ) -> Result<(Self, Vec<f64>)> {
        let source = Rc::new(Source::open(path, args.encoding)?);
        let name = source.name.clone();
        Self::of(source, wanted, max_rows, args).context(name)
    }

    fn of(
        source: Rc<Source>,
        wanted: &[Wanted<'_>],
        max_rows: usize,
        args: &ReadArgs,
    ) -> Result<(Self, Vec<f64>)> {
        let (format, layout) = if workbook::recognises(&source) {
            workbook::choose_sheet(&source, wanted, args)?
        } else {
            let format = if npy::recognises(&source) {
                Format::Array(npy::Array::open(source.bytes())?)
            } else {
                Format::Text(
                    Rc::clone(&source),
                    separator::detect(&source, wanted, args.decimal)?,
                )
            };
            let layout = Layout::of(&format, wanted, args.header)?;
            (format, layout)
        };
        let note = |note: &str| tell("note", format_args!("{}: {note}", source.name));
        layout.notes.iter().for_each(|text| note(text));
        // What we print has points between commas, and may be read beside a file that needs the flag.
        let mut decimal = args.decimal;
        if decimal == Some(Decimal::Comma)
            && layout.delimiter == Some(b',')
            && Survey::of(&layout.sample).shows() == [true, false]
        {
            note("the numbers have decimal points, so --decimal comma does not apply");
            decimal = None;
        }
        let mut columns = None;
        if !wanted.is_empty() {
            let (found, with_units) = layout.columns_of(&names_of(wanted))?;
            if !with_units.is_empty() {
                note(&format!("{}; no unit is converted", with_units.join(", ")));
            }
            columns = Some(found);
        }
        let reader = Reader {
            format: &format,
            layout: &layout,
            wanted,
            columns,
            max_rows,
            decimal,
            skip_bad_rows: args.skip_bad_rows,
        };
        let (plan, mut pass) = reader.read()?;
        let mut table = Self {
            source,
            format,
            layout,
            columns: plan.columns,
            len: pass.kept.len() - pass.bad.count,
            kept: std::mem::take(&mut pass.kept),
            survey: std::mem::take(&mut pass.survey),
            decimal,
        };
        table.layout.sample = Vec::new();
        table.layout.width = table.layout.width.max(table.survey.columns.len());
        table.report(&pass);
        if wanted.is_empty() {
            table.warn_of_lost_columns();
        }
        Ok((table, pass.values))
    }

    /// Prints a note or a warning about the file.
    pub(crate) fn tell(&self, kind: &str, message: impl std::fmt::Display) {
        tell(kind, format_args!("{}: {message}", self.name()));
    }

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
        let others = (0..self.layout.width).filter(|&column| self.is_other(column));
        others.map(|column| self.column_name(column))
    }

    fn is_other(&self, column: usize) -> bool {
        !self.columns.contains(&column) && !self.layout.is_index(column)
    }

    /// The file's header. If it has none, the columns that are axes take their names.
    pub(crate) fn header(&self, axes: &[Axis]) -> Vec<String> {
        let width = self.layout.width;
        if let Some(mut titles) = self.layout.titles.clone() {
            titles.resize(width, String::new());
            return titles;
        }
        let mut header: Vec<_> = (0..width).map(|column| self.column_name(column)).collect();
        for (&column, axis) in self.columns.iter().zip(axes) {
            header[column] = inert(axis.name());
        }
        header
    }
}
