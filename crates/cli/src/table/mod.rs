//! Tables as people have them: delimited text, workbooks and NumPy arrays.
//!
//! Each `format` gives rows of cells, as often as it is asked. From the first rows, `head` finds the
//! header and `layout` learns to tell data from what stands between it. `values` then reads the
//! whole file and keeps only the numbers of the axes. Rows that are to be printed are read again.

mod delimited;
mod format;
mod head;
mod layout;
mod names;
mod npy;
mod number;
mod print;
mod row;
mod separator;
mod survey;
mod values;
mod workbook;

use std::ops::ControlFlow;
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result};
use dessca::Axis;
use encoding_rs::Encoding;

use crate::output::{inert, listed, quoted, tell};
use crate::source::Source;
use format::Format;
use layout::{Layout, stop_if};
pub(crate) use names::find;
use number::Decimal;
pub(crate) use print::print_rows;
pub(crate) use row::Row;
use row::Visit;
use survey::Survey;
use values::{Pass, Reader};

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
                Format::Text(Rc::clone(&source), separator::detect(&source)?)
            };
            let layout = Layout::of(&format, wanted, args.header)?;
            (format, layout)
        };
        let note = |note: &str| tell("note", format_args!("{}: {note}", source.name));
        layout.notes.iter().for_each(|text| note(text));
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
            args,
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
            decimal: args.decimal,
        };
        table.layout.sample = Vec::new();
        table.layout.width = table.layout.width.max(table.survey.columns.len());
        table.report(&pass);
        if wanted.is_empty() {
            table.warn_of_lost_columns();
        }
        Ok((table, pass.values))
    }

    /// Tells what was passed over, and what may be wrong.
    fn report(&self, pass: &Pass) {
        for (aside, (first, count)) in &pass.asides {
            self.tell("note", aside.note(first, *count));
        }
        let titles = self.layout.titles.as_deref().unwrap_or_default();
        if self.layout.delimiter.is_some() && (1..titles.len()).contains(&pass.longest) {
            self.tell(
                "warning",
                format_args!(
                    "every row is shorter than the header, which leaves {} empty; \
                     check that no column has its neighbour's name",
                    listed(&titles[pass.longest..])
                ),
            );
        }
        if pass.bad.count > 0 {
            let (count, all, places) = (pass.bad.count, self.kept.len(), pass.bad.places());
            self.tell(
                "warning",
                format_args!("skipped {count} of {all} rows: {places}"),
            );
        }
        if pass.doubtful.count > 0 {
            let places = pass.doubtful.places();
            self.tell(
                "warning",
                format_args!("{places}; --skip-bad-rows passes over such rows"),
            );
        }
    }

    /// Warns of each column that is no axis, but is numbers for the most part or has only gaps.
    fn warn_of_lost_columns(&self) {
        for (index, column) in self.survey.columns.iter().enumerate() {
            let is_numeric = 2 * column.numbers >= column.filled
                || column.numbers + column.missing == column.filled;
            if is_numeric && column.varies(self.decimal) && self.is_other(index) {
                let first = column.first_text.as_ref().map_or_else(String::new, |cell| {
                    format!(", such as {} in row {}", quoted(&cell.text), cell.row)
                });
                self.tell(
                    "warning",
                    format_args!(
                        "column {} is no axis, as {} of its {} cells are not numbers{first}; \
                         to use it, give the axes with --axis, and --skip-bad-rows",
                        quoted(&self.column_name(index)),
                        self.survey.rows - column.numbers,
                        self.survey.rows
                    ),
                );
            }
        }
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

    /// Where an editor or a spreadsheet shows the row at `index`.
    pub(crate) fn row_number(&self, index: usize) -> Result<usize> {
        Ok(self.rows(&[index])?[0].number)
    }

    /// Prints the rows at `indices` in that order, with all their cells.
    pub(crate) fn print(&self, header: &[String], indices: &[usize]) -> Result<()> {
        if indices.len() == self.len && indices.is_sorted() {
            return self.print_as(header, &|visit| self.scan(visit));
        }
        let rows = self.rows(indices)?;
        self.print_as(header, &|visit| print::each(&rows, visit))
    }

    /// Prints every row, with one of `values` in a last column.
    pub(crate) fn print_with(&self, header: &[String], values: &[f64]) -> Result<()> {
        self.print_as(header, &|visit| {
            let (mut longer, mut values) = (Row::default(), values.iter());
            self.scan(&mut |row| {
                longer.clone_from(row);
                longer.resize(self.layout.width);
                longer.push_number(values.next().copied().unwrap_or(f64::NAN));
                visit(&longer)
            })
        })
    }

    fn print_as(&self, header: &[String], rows: &dyn Fn(Visit<'_>) -> Result<()>) -> Result<()> {
        let mut marks = self.survey.marks(self.layout.delimiter);
        for (index, (mark, column)) in marks.iter_mut().zip(&self.survey.columns).enumerate() {
            let name = || quoted(&self.column_name(index));
            if column.has_formula {
                let name = name();
                self.tell(
                    "warning",
                    format_args!("formulas in column {name} were never calculated, and are printed as empty cells"),
                );
            }
            let has_mark = self.decimal.or(*mark);
            *mark = match &column.first_doubt {
                _ if !column.holds_numbers() && !self.columns.contains(&index) => None,
                Some((cell, _)) if has_mark.is_none() => {
                    let (text, name) = (quoted(&cell.text), name());
                    self.tell(
                        "warning",
                        format_args!(
                            "{text} in column {name} may have a decimal mark or one of thousands, \
                             and is printed as it is; --decimal settles it"
                        ),
                    );
                    None
                }
                _ => has_mark.or(Some(Decimal::Point)),
            };
        }
        print::print(header, &marks, rows)
    }

    /// The rows at `indices`, which are all different.
    fn rows(&self, indices: &[usize]) -> Result<Vec<Row>> {
        let mut places: Vec<_> = indices.iter().copied().zip(0..).collect();
        places.sort_unstable_by(|a: &(usize, usize), b| b.cmp(a));
        let (mut rows, mut index) = (vec![Row::default(); indices.len()], 0);
        self.scan(&mut |row| {
            if let Some((_, place)) = places.pop_if(|(next, _)| *next == index) {
                rows[place].clone_from(row);
            }
            index += 1;
            Ok(stop_if(places.is_empty()))
        })?;
        Ok(rows)
    }

    /// Reads the file again, and gives each row that gave values to `visit`.
    fn scan(&self, visit: Visit<'_>) -> Result<()> {
        self.source
            .check_unchanged()
            .context(self.name().to_owned())?;
        let mut kept = self.kept.iter();
        self.layout
            .walk(&self.format, &mut |_, _| {}, &mut |row| match kept.next() {
                Some(true) => visit(row),
                _ => Ok(ControlFlow::Continue(())),
            })
    }
}
