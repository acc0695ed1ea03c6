//! Excel and OpenDocument workbooks. An xlsx sheet is read cell by cell, and never held whole.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::io::Read;
use std::rc::Rc;

use anyhow::Result;
use calamine::{Data, ExcelDateTime, Reader, SheetType, SheetVisible, Sheets, XlsxFormulaMetadata};

use crate::failure::{bad_input, refuse};
use crate::output::shortened;
use crate::source::{Bytes, Source};
use crate::table::Notes;
use crate::table::row::{Row, Visit};

/// Excel's own limit.
const MAX_COLUMNS: u32 = 16_384;

/// A cell that holds something.
#[derive(Clone)]
struct Filled {
    row: u32,
    column: u32,
    data: Data,
    /// The formula, or an empty text if it is a copy of another cell's.
    formula: Option<String>,
}

impl Filled {
    fn is_zero_formula(&self) -> bool {
        let is_zero_time = matches!(&self.data, Data::DateTime(time) if time.as_f64() == 0.0);
        self.formula.is_some() && (self.data == Data::Float(0.0) || is_zero_time)
    }

    /// As in `B2 (=A2*2)`.
    fn name(&self) -> String {
        let mut name = (self.row + 1).to_string();
        let mut column = self.column + 1;
        while column > 0 {
            name.insert(0, char::from(b'A' + ((column - 1) % 26) as u8));
            column = (column - 1) / 26;
        }
        match self.formula.as_deref() {
            None | Some("") => name,
            Some(formula) => format!("{name} (={})", shortened(formula, 60)),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Workbook {
    sheets: Rc<RefCell<Sheets<Bytes>>>,
    /// Whether the program that wrote the file left it to a spreadsheet to calculate the formulas.
    /// Such a program stores 0 as each result, unless it was given the right one.
    awaits_calculation: bool,
}

impl Workbook {
    /// Nothing unless the file begins as a zip archive (xlsx, ods) or a compound file (xls) does.
    pub(crate) fn open(source: &Source) -> Result<Option<Self>> {
        if !matches!(
            source.head().get(..4),
            Some(b"PK\x03\x04" | b"\xd0\xcf\x11\xe0")
        ) {
            return Ok(None);
        }
        let Ok(sheets) = calamine::open_workbook_auto_from_rs(source.bytes()) else {
            refuse!(
                "this is a damaged or encrypted workbook, or another kind of archive (npz, zip)"
            );
        };
        let settings = calculation_settings(source).unwrap_or_default();
        let signs = ["fullCalcOnLoad=1", "fullCalcOnLoad=true", "calcOnSave=0"];
        Ok(Some(Self {
            sheets: Rc::new(RefCell::new(sheets)),
            awaits_calculation: signs.iter().any(|sign| settings.contains(sign)),
        }))
    }

    /// The name of each sheet, and whether it is a visible one of cells.
    pub(crate) fn sheets(&self) -> Vec<(String, bool)> {
        let sheets = self.sheets.borrow().sheets_metadata().to_vec().into_iter();
        let shown = (SheetType::WorkSheet, SheetVisible::Visible);
        Vec::from_iter(sheets.map(|sheet| (sheet.name, (sheet.typ, sheet.visible) == shown)))
    }

    pub(crate) fn sheet(&self, name: &str, notes: &mut Notes) -> Result<Sheet> {
        let merged = match &mut *self.sheets.borrow_mut() {
            Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(name).unwrap_or_default(),
            Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).unwrap_or_default(),
            _ => Vec::new(),
        };
        let (mut left, mut zeros, mut calculated) = (u32::MAX, BTreeMap::new(), HashSet::new());
        self.cells(name, &mut |cell| {
            left = left.min(cell.column);
            if cell.is_zero_formula() && self.awaits_calculation {
                zeros.entry(cell.column).or_insert_with(|| cell.name());
            } else if cell.formula.is_some() && cell.data != Data::Empty {
                calculated.insert(cell.column);
            }
            Ok(left > 0 || self.awaits_calculation)
        })?;
        // Where other formulas of the column were given their results, a 0 may be one too.
        if let Some((_, cell)) = zeros.iter().find(|(c, _)| calculated.contains(c)) {
            notes.warn(format!(
                "the formula in {cell} is read as 0, but the workbook was never calculated"
            ));
        }
        Ok(Sheet {
            workbook: self.clone(),
            name: name.to_owned(),
            left,
            merged: merged.iter().map(|all| (all.start, all.end.0)).collect(),
            uncalculated: &HashSet::from_iter(zeros.into_keys()) - &calculated,
        })
    }

    /// Gives each cell of a sheet to `visit`, which says whether to go on.
    fn cells(&self, name: &str, visit: &mut dyn FnMut(Filled) -> Result<bool>) -> Result<()> {
        let mut last_row = 0;
        let mut offer = |(row, column), data, formula: Option<String>| {
            if data == Data::Empty && formula.is_none() {
                return Ok(true);
            } else if row < last_row || row == u32::MAX || column >= MAX_COLUMNS {
                refuse!(
                    "the cells are out of order; open the workbook in a spreadsheet and save it"
                );
            }
            last_row = row;
            visit(Filled {
                row,
                column,
                data,
                formula,
            })
        };
        let mut sheets = self.sheets.borrow_mut();
        let Sheets::Xlsx(book) = &mut *sheets else {
            let range = sheets.worksheet_range(name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, data) in range.used_cells() {
                if !offer((top + row as u32, left + column as u32), data.clone(), None)? {
                    break;
                }
            }
            return Ok(());
        };
        let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
        // Only the first call marks every cell of an array formula. But it also writes out each
        // copy of a shared formula, which is slow.
        let mut next = || match self.awaits_calculation {
            true => Ok(reader
                .next_cell_with_formula()?
                .map(|c| (c.pos, c.value, c.formula))),
            false => reader
                .next_cell_with_formula_metadata()
                .map(|cell| cell.map(|c| (c.pos, c.value, c.formula.map(formula_text)))),
        };
        while let Some((place, data, formula)) = next().map_err(damaged)?
            && offer(place, data.into(), formula)?
        {}
        Ok(())
    }
}

fn damaged(error: impl std::fmt::Display) -> anyhow::Error {
    bad_input!("{error}")
}

fn formula_text(formula: XlsxFormulaMetadata) -> String {
    match formula {
        XlsxFormulaMetadata::Normal { formula } | XlsxFormulaMetadata::Shared { formula, .. } => {
            formula
        }
        _ => String::new(),
    }
}

/// The attributes of an xlsx file's `calcPr`, without their quotes.
fn calculation_settings(source: &Source) -> Option<String> {
    let (mut archive, mut text) = (zip::ZipArchive::new(source.bytes()).ok()?, String::new());
    let part = archive.by_name("xl/workbook.xml").ok()?;
    part.take(1 << 24).read_to_string(&mut text).ok()?;
    let (_, rest) = text.split_once("calcPr ")?;
    Some(rest.split('>').next()?.replace(['\'', '"'], ""))
}

pub(crate) struct Sheet {
    workbook: Workbook,
    name: String,
    /// The first column that holds anything.
    left: u32,
    /// For the first cell of each merged range, the last row of the range.
    merged: BTreeMap<(u32, u32), u32>,
    /// The columns in which the 0 of a formula only stands in for its result.
    uncalculated: HashSet<u32>,
}

impl Sheet {
    /// A merged cell counts in each of its rows.
    pub(super) fn scan(&self, visit: Visit<'_>) -> Result<()> {
        let (mut cells, mut row): (Vec<Filled>, _) = (Vec::new(), Row::default());
        let mut spanning: Vec<(Filled, u32)> = Vec::new();
        let mut finish = |cells: &mut Vec<Filled>| {
            let number = cells[0].row;
            spanning.retain(|&(_, last)| last >= number);
            cells.extend(spanning.iter().map(|(cell, _)| cell.clone()));
            cells.sort_by_key(|cell| cell.column);
            cells.dedup_by_key(|cell| cell.column);
            row.start(number as usize + 1);
            for cell in cells.drain(..) {
                row.resize((cell.column - self.left) as usize);
                self.push(&mut row, &cell);
                let last = self.merged.get(&(cell.row, cell.column));
                spanning.extend(
                    last.filter(|_| cell.row == number)
                        .map(|&last| (cell, last)),
                );
            }
            anyhow::Ok(row.width() == 0 || visit(&row)?)
        };
        self.workbook.cells(&self.name, &mut |cell| {
            let goes_on = cells.first().is_none_or(|c| c.row == cell.row) || finish(&mut cells)?;
            cells.extend(goes_on.then_some(cell));
            Ok(goes_on)
        })?;
        if !cells.is_empty() {
            finish(&mut cells)?;
        }
        Ok(())
    }

    fn push(&self, row: &mut Row, cell: &Filled) {
        match &cell.data {
            Data::Empty => row.push_formula(&cell.name()),
            _ if cell.is_zero_formula() && self.uncalculated.contains(&cell.column) => {
                row.push_formula(&cell.name());
            }
            Data::Float(value) => row.push_number(*value),
            Data::Bool(value) => row.push_text(&value.to_string().to_uppercase()),
            Data::DateTime(time) => row.push_text(&time_text(time)),
            Data::String(text) => row.push_text(text),
            other => row.push_text(&other.to_string()),
        }
    }
}

/// A date as in ISO 8601. No date is negative, so a negative time is a duration in any format.
fn time_text(time: &ExcelDateTime) -> String {
    if time.is_duration() || time.as_f64() < 0.0 {
        let seconds = (time.as_f64() * 86_400_000.0).round() / 1000.0;
        let sign = if seconds < 0.0 { "-" } else { "" };
        let minutes = (seconds.abs() / 60.0) as u64;
        let (hours, minutes, seconds) = (minutes / 60, minutes % 60, seconds.abs() % 60.0);
        return format!("{sign}{hours}:{minutes:02}:{seconds:06.3}");
    }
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
