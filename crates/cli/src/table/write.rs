//! Reads a table's rows a second time, and writes them as CSV that reads back with the same values.
//!
//! Cells are written as they came. But `1.250` owes its meaning to the separator and to the rows
//! around it, and both may be gone. If any such cell would be read otherwise, or not at all, the
//! numbers are written anew, with a decimal point and in a form that has one meaning: this one as
//! `1250` or `1.25`, and 1.125 as `1.1250`.
//!
//! Two rules of the reader complete this. `--encoding` does not apply to UTF-8, nor `--decimal comma`
//! to points between commas. And names and labels match without the apostrophe that guards a formula.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use anyhow::{Context, Result};

use super::number::{self, Decimal, Reading};
use super::row::{Row, Visit};
use super::survey::Survey;
use super::{Dialect, Notes, Table};
use crate::output::{self, inert, quoted};

impl Table {
    /// Where an editor or a spreadsheet shows the row at `index`.
    pub(crate) fn row_number(&self, index: usize) -> Result<usize> {
        Ok(self.rows(&[index])?[0].number)
    }

    /// Writes the rows at `indices` in that order, or else every row, with all their cells. `added`
    /// has nothing, or a number for each row.
    pub(crate) fn write(
        &self,
        out: impl Write,
        header: &[String],
        indices: Option<&[usize]>,
        added: &[f64],
        notes: &mut Notes,
    ) -> Result<()> {
        let indices = indices.filter(|some| some.len() < self.len || !some.is_sorted());
        let rows = indices.map(|indices| self.rows(indices)).transpose()?;
        write(out, header, &self.marks(notes), &|visit| {
            let (mut longer, mut added) = (Row::default(), added.iter());
            let visit = &mut |row: &Row| {
                let Some(&value) = added.next() else {
                    return visit(row);
                };
                longer.clone_from(row);
                longer.resize(self.layout.width);
                longer.push_number(value);
                visit(&longer)
            };
            match &rows {
                Some(rows) => each(rows, visit),
                None => self.scan(visit),
            }
        })
    }

    /// For each column of numbers, the mark that its text is to be read by.
    fn marks(&self, notes: &mut Notes) -> Vec<Option<Decimal>> {
        let mut marks = self.survey.marks(&self.layout.dialect);
        for (index, (mark, column)) in marks.iter_mut().zip(&self.survey.columns).enumerate() {
            let name = quoted(&self.column_name(index));
            if column.has_formula {
                notes.warn(format!(
                    "formulas in column {name} were never calculated, and are printed as empty cells"
                ));
            }
            match (*mark, &column.first_doubt) {
                _ if !column.holds_numbers() && !self.columns.contains(&index) => *mark = None,
                (None, Some(((_, text), _))) => notes.warn(format!(
                    "{text} in column {name} may have a decimal mark or one of thousands, \
                     and is printed as it is; --decimal settles it"
                )),
                _ => *mark = mark.or(Some(Decimal::Point)),
            }
        }
        marks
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
            Ok(!places.is_empty())
        })?;
        Ok(rows)
    }

    /// Reads the file again, and visits each row that gave values.
    pub(super) fn scan(&self, visit: Visit<'_>) -> Result<()> {
        self.source.check_unchanged()?;
        let mut kept = self.kept.iter();
        let mut is_kept = || kept.next() == Some(&true);
        self.layout
            .walk(|row, aside| Ok(aside.is_some() || !is_kept() || visit(row)?))
    }
}

/// Writes rows that were made here and not read from a file.
pub(crate) fn write_rows(out: impl Write, header: &[String], rows: &[Row]) -> Result<()> {
    write(out, header, &[], &|visit| each(rows, visit))
}

fn each(rows: &[Row], visit: Visit<'_>) -> Result<()> {
    rows.iter().try_for_each(|row| visit(row).map(drop))
}

/// Writes `header` and the rows that `rows` gives, twice over.
fn write(
    out: impl Write,
    header: &[String],
    marks: &[Option<Decimal>],
    rows: &dyn Fn(Visit<'_>) -> Result<()>,
) -> Result<()> {
    const FAILED: &str = "cannot write the table";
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
                meant[column][mark as usize] = true;
            }
        }
        survey.trust(&printed);
        Ok(true)
    })?;
    let mut read_back = survey.marks(&Dialect::default()).into_iter().zip(meant);
    let rewrite = read_back.any(|(read, [point, comma])| {
        point && read != Some(Decimal::Point) || comma && read != Some(Decimal::Comma)
    });

    let (mut out, mut count) = (BufWriter::new(out), 0);
    let names = header.iter().map(|name| as_text(name.into()));
    write_row(&mut out, names, None).context(FAILED)?;
    rows(&mut |row| {
        count += 1;
        let cells = (0..header.len()).map(|column| match (row.text(column), mark(row, column)) {
            // Among numbers, `-inf` and a dash are no text.
            (text, Some(_)) if text.starts_with(['+', '-']) && row.is_missing(column) => text,
            (text, Some(mark)) if rewrite => as_text(certain(text, mark)),
            (text, _) => as_text(text),
        });
        // Without quotes, a last row that is labelled "mean" would be passed over as a total.
        let quote = (count == survey.rows).then(|| row.total_cell()).flatten();
        write_row(&mut out, cells, quote).context(FAILED)?;
        Ok(true)
    })?;
    out.flush().context(FAILED)
}

/// `text`, behind an apostrophe if a spreadsheet would run it. A number or a time may have a sign.
fn as_text(text: Cow<'_, str>) -> Cow<'_, str> {
    let is_value = match text.trim_start().as_bytes() {
        [b'=' | b'@', ..] => false,
        [b'+' | b'-', rest @ ..] => {
            let is_digits = rest.iter().all(|byte| matches!(byte, b'0'..=b':' | b'.'));
            let colons = rest.iter().filter(|&&byte| byte == b':').count();
            is_digits && !rest.is_empty() && colons != 1 || number::read(&text).is_some()
        }
        _ => true,
    };
    if is_value { text } else { inert(&text).into() }
}

/// `text`, if it is a number, with a decimal point that cannot be taken to part thousands.
fn certain(text: Cow<'_, str>, mark: Decimal) -> Cow<'_, str> {
    let plain = match number::read(&text) {
        None | Some(Reading::Plain(_) | Reading::Only(Decimal::Point, _)) => return text,
        Some(reading) => output::number(reading.under(mark)),
    };
    let is_doubtful = matches!(number::read(&plain), Some(Reading::Either { .. }));
    (plain + if is_doubtful { "0" } else { "" }).into()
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
