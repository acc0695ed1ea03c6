//! Prints a table as CSV that reads back with the same values.
//!
//! Cells are printed as they came. But `1.250` owes its meaning to the separator and to the rows
//! around it, and both may be gone. If any such cell would be read otherwise, or not at all, the
//! numbers are written anew, with a decimal point and in a form that has one meaning.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;

use anyhow::{Context, Result};

use super::layout::total_cell;
use super::number::{self, Decimal, Reading};
use super::row::{Row, Visit};
use super::survey::Survey;
use crate::output;

/// Prints `header` and the rows that `rows` gives, twice over. `marks` has, for each column of
/// numbers, the mark that its text is to be read by.
pub(super) fn print(
    header: &[String],
    marks: &[Option<Decimal>],
    rows: &dyn Fn(Visit<'_>) -> Result<()>,
) -> Result<()> {
    let mark = |row: &Row, column: usize| match row.stored_number(column) {
        Some(_) => Some(Decimal::Point),
        None => *marks.get(column)?,
    };
    let (mut survey, mut printed) = (Survey::default(), Row::default());
    // For each column, whether a doubtful number is meant with a point, and whether with a comma.
    let mut meant = vec![[false; 2]; header.len()];
    rows(&mut |row| {
        printed.start(0);
        (0..header.len()).for_each(|column| printed.push_text(&row.text(column)));
        for (column, reading) in survey.count(&printed).iter().enumerate() {
            if let (Some(Reading::Either { .. }), Some(mark)) = (reading, mark(row, column)) {
                meant[column][usize::from(mark == Decimal::Comma)] = true;
            }
        }
        survey.trust(&printed);
        Ok(ControlFlow::Continue(()))
    })?;
    let misread = |(read, &[point, comma]): (Option<Decimal>, &[bool; 2])| {
        point && read != Some(Decimal::Point) || comma && read != Some(Decimal::Comma)
    };
    let rewrite = survey
        .marks(Some(b','))
        .into_iter()
        .zip(&meant)
        .any(misread);

    const FAILED: &str = "cannot write to standard output";
    let mut out = BufWriter::new(io::stdout().lock());
    write_row(&mut out, header.iter().map(Cow::from), None).context(FAILED)?;
    let mut count = 0;
    rows(&mut |row| {
        count += 1;
        let cell = |column| match mark(row, column) {
            Some(mark) if rewrite => certain(row.text(column), mark),
            _ => row.text(column),
        };
        // Without quotes, a last row that is labelled "mean" would be passed over as a total.
        let quote = total_cell(row).filter(|_| count == survey.rows);
        write_row(&mut out, (0..header.len()).map(cell), quote).context(FAILED)?;
        Ok(ControlFlow::Continue(()))
    })?;
    out.flush().context(FAILED)
}

/// `text`, if it is a number, with a decimal point that cannot be taken to part thousands.
fn certain(text: Cow<'_, str>, mark: Decimal) -> Cow<'_, str> {
    match number::read(&text) {
        Some(reading @ (Reading::Either { .. } | Reading::Only(Decimal::Comma, _))) => {
            let plain = output::number(reading.under(mark));
            match number::read(&plain) {
                Some(Reading::Either { .. }) => plain + "0",
                _ => plain,
            }
            .into()
        }
        _ => text,
    }
}

/// Writes a line of CSV. The cell in the column `quote` gets quotes even if it needs none.
fn write_row<'a>(
    out: &mut impl Write,
    cells: impl Iterator<Item = Cow<'a, str>>,
    quote: Option<usize>,
) -> io::Result<()> {
    for (column, cell) in cells.enumerate() {
        let separator = if column == 0 { "" } else { "," };
        if quote == Some(column) || cell.contains([',', '"', '\r', '\n']) {
            write!(out, "{separator}\"{}\"", cell.replace('"', "\"\""))?;
        } else {
            write!(out, "{separator}{cell}")?;
        }
    }
    writeln!(out)
}

/// Prints rows that were made here and not read from a file.
pub(crate) fn print_rows(header: &[String], rows: &[Row]) -> Result<()> {
    print(header, &[], &|visit| each(rows, visit))
}

pub(super) fn each(rows: &[Row], visit: Visit<'_>) -> Result<()> {
    rows.iter().try_for_each(|row| visit(row).map(drop))
}
