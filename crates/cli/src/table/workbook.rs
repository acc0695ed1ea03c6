//! Excel and OpenDocument workbooks.

use std::io::Cursor;

use anyhow::{Context, Result};
use calamine::{Data, Range, Reader, SheetType, SheetVisible};

use super::{Cell, ReadArgs, Row, Table, folded, layout};
use crate::failure::{bad_input, refuse};
use crate::output::{listed, quoted};

/// Whether the bytes begin as a zip archive (xlsx, ods) or a compound file (xls) does.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

/// The sheet that the user names, or else the first visible one with rows for the axes.
pub(super) fn read(bytes: &[u8], names: &[&str], args: &ReadArgs) -> Result<Table> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        bad_input!("this is a damaged or encrypted workbook, or another kind of archive (npz, zip)")
    })?;
    let wanted = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| match &args.sheet {
            Some(name) => folded(name) == folded(&sheet.name),
            None => sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible,
        });
    let wanted: Vec<_> = wanted.map(|sheet| sheet.name.clone()).collect();
    let mut sheets = Vec::new();
    for name in wanted {
        let table = workbook
            .worksheet_range(&name)
            .map_err(|error| bad_input!("{error}"))
            .and_then(|range| layout::arrange(rows(&range), None, names, args.header))
            .with_context(|| format!("sheet {}", quoted(&name)));
        sheets.push((name, table));
    }
    if sheets.is_empty() {
        refuse!(
            "no such sheet; give --sheet one of {}",
            listed(workbook.sheet_names())
        );
    }
    let fits = |table: &Table| match names {
        [] => !table.number_columns().is_empty(),
        _ => table.len() > 0 && table.columns_of(names).is_ok(),
    };
    let fitting = (0..sheets.len()).filter(|&index| sheets[index].1.as_ref().is_ok_and(fits));
    let fitting: Vec<_> = fitting.collect();
    let fallback = sheets
        .iter()
        .position(|(_, table)| table.is_ok())
        .unwrap_or(0);
    let chosen = fitting.first().copied().unwrap_or(fallback);
    let others = listed(fitting.iter().skip(1).map(|&index| &sheets[index].0));
    let (name, table) = sheets.swap_remove(chosen);
    let mut table = table?;
    if !others.is_empty() {
        table.notes.push(format!(
            "only sheet {} is read, not {others}; choose with --sheet",
            quoted(&name)
        ));
    } else if chosen > 0 {
        table
            .notes
            .push(format!("the data is on sheet {}", quoted(&name)));
    }
    Ok(table)
}

fn rows(range: &Range<Data>) -> Vec<Row> {
    let top = range.start().map_or(0, |(row, _)| row as usize);
    let filled = range.rows().zip(top + 1..).filter_map(|(row, number)| {
        let last = row.iter().rposition(|data| *data != Data::Empty)?;
        Row::new(number, row[..=last].iter().map(cell).collect())
    });
    filled.collect()
}

fn cell(data: &Data) -> Cell {
    let text = match data {
        Data::Float(value) => return Cell::Number(*value),
        Data::Bool(value) => value.to_string().to_uppercase(),
        Data::DateTime(time) if time.is_duration() => {
            let seconds = (time.as_f64() * 86_400_000.0).round() / 1000.0;
            let sign = if seconds < 0.0 { "-" } else { "" };
            let minutes = (seconds.abs() / 60.0) as u64;
            format!(
                "{sign}{}:{:02}:{:06.3}",
                minutes / 60,
                minutes % 60,
                seconds.abs() % 60.0
            )
        }
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
            let clock = clock.trim_end_matches(".000");
            match time.as_f64() {
                days if days < 1.0 => clock.to_owned(),
                days if days.fract() == 0.0 => date,
                _ => format!("{date} {clock}"),
            }
        }
        other => other.to_string(),
    };
    Cell::Text(text.into())
}
