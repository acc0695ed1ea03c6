//! The command's side of [`crate::table`]: its flags, and the printing of its rows and notes.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use encoding_rs::Encoding;

use crate::output::tell;
use crate::source::Source;
use crate::table::{self, Decimal, Dialect, Notes, Options, Row, Sought, Table};

/// Flags for what a file does not say about itself.
#[derive(clap::Args, Debug, Default)]
#[command(next_help_heading = "Reading files (FILE=VALUE is for that file alone)")]
pub(crate) struct ReadArgs {
    /// Sheet of a workbook [default: the first that holds the data]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Code page of text that is not Unicode, such as windows-1251 or gbk [default: windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub(crate) encoding: Option<&'static Encoding>,
    /// What parts the cells: comma, semicolon, tab, space, or any one sign [default: detected]
    #[arg(long, value_name = "[FILE=]SIGN", allow_hyphen_values = true, value_parser = scoped(separator))]
    separator: Vec<Scoped<char>>,
    /// Decimal mark, which settles whether 1.234 is over a thousand [default: detected]
    #[arg(long, value_name = "MARK", value_parser = decimal())]
    decimal: Option<Decimal>,
    /// Row of the column names, from 1, or 0 for none [default: detected]
    #[arg(long, value_name = "[FILE=]ROW", allow_hyphen_values = true, value_parser = scoped(usize::from_str))]
    header: Vec<Scoped<usize>>,
    /// First row of data [default: detected]
    #[arg(long, value_name = "[FILE=]ROW", allow_hyphen_values = true, value_parser = scoped(usize::from_str))]
    first_row: Vec<Scoped<usize>>,
    /// Last row of data [default: the file's last, unless that is a total]
    #[arg(long, value_name = "[FILE=]ROW", allow_hyphen_values = true, value_parser = scoped(usize::from_str))]
    last_row: Vec<Scoped<usize>>,
    /// Give an empty cell the last value above it, as in a log with each signal in rows of its own
    #[arg(long)]
    fill_forward: bool,
    /// Pass over rows that have a gap, a non-number or a cut end in an axis's column, and count them
    #[arg(long)]
    skip_bad_rows: bool,
}

/// A flag's value, and its file unless it is for all.
type Scoped<T> = (Option<PathBuf>, T);

fn scoped<T, E: Display>(
    parse: fn(&str) -> Result<T, E>,
) -> impl Fn(&str) -> Result<Scoped<T>, String> + Clone {
    move |text| {
        let parts = text.rsplit_once('=').filter(|(file, _)| !file.is_empty());
        let (file, value) = parts.map_or((None, text), |(file, value)| (Some(file), value));
        if let Some(file) = file.filter(|&file| file != "-" && !Path::new(file).exists()) {
            return Err(format!("there is no file {file}"));
        }
        let value = parse(value).map_err(|why| why.to_string())?;
        Ok((file.map(PathBuf::from), value))
    }
}

/// The last value that names the file, or else the last that is for all.
fn value_for<T: Copy>(path: &Path, values: &[Scoped<T>]) -> Option<T> {
    let whole = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.into());
    let applies = |(file, _): &&Scoped<T>| file.as_ref().is_none_or(|f| whole(f) == whole(path));
    let values = values.iter().filter(applies);
    Some(values.max_by_key(|(file, _)| file.is_some())?.1)
}

fn separator(name: &str) -> Result<char, &'static str> {
    match (name, name.parse::<char>()) {
        ("comma", _) => Ok(','),
        ("semicolon", _) => Ok(';'),
        ("tab" | "\\t", _) => Ok('\t'),
        ("space", _) => Ok(' '),
        (_, Ok(sign)) if !sign.is_alphanumeric() && !"\"\r\n".contains(sign) => Ok(sign),
        _ => Err("give comma, semicolon, tab, space, or one sign that is no quote"),
    }
}

fn decimal() -> impl TypedValueParser<Value = Decimal> {
    let marks = [Decimal::Point, Decimal::Comma];
    PossibleValuesParser::new(["point", "comma"]).map(move |m| marks[usize::from(m == "comma")])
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

impl ReadArgs {
    /// Reads a file as [`table::read`] does, and prints the notes, even before an error.
    pub(crate) fn table(
        &self,
        path: &Path,
        sought: &[Sought<'_>],
        max_rows: usize,
    ) -> Result<(Table, Vec<f64>)> {
        let dialect = Dialect {
            sheet: self.sheet.clone(),
            separator: value_for(path, &self.separator),
            decimal: self.decimal,
            header: value_for(path, &self.header),
            first_row: value_for(path, &self.first_row),
            last_row: value_for(path, &self.last_row),
        };
        let options = Options {
            sought,
            max_rows,
            fill_forward: self.fill_forward,
            skip_bad_rows: self.skip_bad_rows,
        };
        let source = Source::open(path, self.encoding)?.into();
        let read = |notes: &mut Notes| table::read(&source, dialect, &options, notes);
        telling(&source.name, read).context(source.name.clone())
    }
}

/// Runs `work`, and prints its notes under the name of their file.
fn telling<T>(file: &str, work: impl FnOnce(&mut Notes) -> T) -> T {
    let mut notes = Notes::default();
    let result = work(&mut notes);
    for (kind, note) in notes.0 {
        tell(kind, format_args!("{file}: {note}"));
    }
    result
}

impl Table {
    /// Prints a note or a warning about the file.
    pub(crate) fn tell(&self, kind: &str, message: impl Display) {
        tell(kind, format_args!("{}: {message}", self.name()));
    }

    /// Prints the rows at `indices` in that order, with all their cells.
    pub(crate) fn print(&self, header: &[String], indices: &[usize]) -> Result<()> {
        let (file, out) = (self.name(), io::stdout().lock());
        telling(file, |n| self.write(out, header, Some(indices), &[], n))
    }

    /// Prints every row, with one of `values` in a last column.
    pub(crate) fn print_with(&self, header: &[String], values: &[f64]) -> Result<()> {
        let (file, out) = (self.name(), io::stdout().lock());
        telling(file, |notes| self.write(out, header, None, values, notes))
    }
}

/// Prints rows that were made here and not read from a file.
pub(crate) fn print_rows(header: &[String], rows: &[Row]) -> Result<()> {
    table::write_rows(io::stdout().lock(), header, rows)
}
