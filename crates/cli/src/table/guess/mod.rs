//! The first step: fills in what the caller left open of the dialect.

mod header;
mod parting;
mod separator;
mod shape;
mod sheet;
mod units;

use std::rc::Rc;

use anyhow::Result;

use super::first_rows::Quota;
use super::format::{Array, Format, Workbook};
use super::layout::Layout;
use super::survey::Survey;
use super::{Decimal, Dialect, Notes, Row, Sought};
use crate::failure::refuse;
use crate::source::Source;

pub(super) fn layout(
    source: &Rc<Source>,
    mut dialect: Dialect,
    sought: &[Sought<'_>],
    notes: &mut Notes,
) -> Result<Layout> {
    let below_header = dialect.header.map(|row| row.saturating_add(1));
    let rows = [below_header, dialect.first_row, dialect.last_row];
    if !rows.iter().flatten().is_sorted() {
        refuse!("--first-row must lie below --header, and --last-row below that or on it");
    }
    // One flag may be meant for another file, so none leaves rows out in silence.
    if let Some(row) = dialect.first_row {
        notes.note(format!("rows above row {row} are not read as data"));
    }
    if let Some(row) = dialect.last_row {
        notes.note(format!("rows below row {row} are not read"));
    }
    let separator = dialect.separator.take();
    if let Some(workbook) = Workbook::open(source)? {
        return sheet::choose(&workbook, &dialect, sought, notes);
    } else if let Some(array) = Array::open(source)? {
        let format = Format::Array(array);
        let rows = first_rows(&format, &dialect, dialect.first_row)?;
        dialect.header = Some(0);
        return Ok(Layout::new(format, dialect, rows, sought));
    }
    dialect.separator = match separator {
        None => Some(separator::detect(source, &dialect, sought, notes)?),
        given => given,
    };
    let mut layout = with_header(Format::Text(Rc::clone(source)), dialect, sought, notes)?;
    // What we print has points between commas, and may be read beside a file that needs the flag.
    if layout.dialect.decimal == Some(Decimal::Comma)
        && layout.dialect.separator == Some(',')
        && Survey::of(&layout.sample).shows() == [true, false]
    {
        notes.note("the numbers have decimal points, so --decimal comma does not apply");
        layout.dialect.decimal = None;
    }
    Ok(layout)
}

/// Settles the header and the first row of data.
fn with_header(
    format: Format,
    mut dialect: Dialect,
    sought: &[Sought<'_>],
    notes: &mut Notes,
) -> Result<Layout> {
    let mut rows = first_rows(&format, &dialect, dialect.header)?;
    if rows.is_empty() && dialect.header.unwrap_or(0) == 0 {
        refuse!("the file is empty");
    }
    let (header, start) = header::find(&mut rows, &dialect, sought, notes)?;
    dialect.header = Some(header.map_or(0, |position| rows[position].number));
    if let Some(first) = dialect.first_row {
        rows.retain(|row| row.number < first);
        let data = first_rows(&format, &dialect, Some(first))?.into_iter();
        rows.extend(data.filter(|row| row.number >= first));
    } else {
        dialect.first_row = Some(rows.get(start).map_or(usize::MAX, |row| row.number));
    }
    Ok(Layout::new(format, dialect, rows, sought))
}

/// Enough rows below the row `from` to tell the table's shape, and those not far above it.
fn first_rows(format: &Format, dialect: &Dialect, from: Option<usize>) -> Result<Vec<Row>> {
    let (mut rows, mut quota, from) = (Vec::new(), Quota::default(), from.unwrap_or(0));
    format.scan(dialect, &mut |row| {
        rows.extend((row.number + Quota::ROWS >= from).then(|| row.clone()));
        Ok(row.number <= from || !quota.spend(row.is_word(0), row.size()))
    })?;
    Ok(rows)
}
