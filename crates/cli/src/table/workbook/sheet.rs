//! The rows of one sheet. An xlsx sheet is read cell by cell, and never held whole.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::ops::ControlFlow;
use std::rc::Rc;

use anyhow::Result;
use calamine::{Data, Dimensions, ExcelDateTime, Reader, Sheets, XlsxFormulaMetadata};

use crate::failure::{bad_input, refuse};
use crate::output::shortened;
use crate::source::Bytes;
use crate::table::row::{Row, Visit, stop_if};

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
        self.formula.is_some()
            && match &self.data {
                Data::Float(value) => *value == 0.0,
                Data::DateTime(time) => time.as_f64() == 0.0,
                _ => false,
            }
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

pub(in crate::table) struct Sheet {
    workbook: Rc<RefCell<Sheets<Bytes>>>,
    name: String,
    /// The first column that holds anything.
    left: u32,
    /// For the first cell of each merged range, the last row of the range.
    merged: BTreeMap<(u32, u32), u32>,
    /// The columns in which the 0 of a formula only stands in for its result.
    uncalculated: HashSet<u32>,
    /// A formula whose 0 may be either, since others in its column were given their results.
    pub(super) doubtful_zero: Option<String>,
}

impl Sheet {
    pub(super) fn open(
        workbook: Rc<RefCell<Sheets<Bytes>>>,
        name: &str,
        unsettled: bool,
    ) -> Result<Self> {
        let merged = match &mut *workbook.borrow_mut() {
            Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(name).ok(),
            Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).ok(),
            _ => None,
        };
        let ends = |range: Dimensions| (range.start, range.end.0);
        let mut sheet = Self {
            workbook,
            name: name.to_owned(),
            left: 0,
            merged: merged.into_iter().flatten().map(ends).collect(),
            uncalculated: HashSet::new(),
            doubtful_zero: None,
        };
        let (mut left, mut zeros, mut calculated) = (u32::MAX, BTreeMap::new(), HashSet::new());
        sheet.cells(&mut |cell| {
            left = left.min(cell.column);
            if cell.is_zero_formula() {
                zeros.entry(cell.column).or_insert_with(|| cell.name());
            } else if cell.formula.is_some() && cell.data != Data::Empty {
                calculated.insert(cell.column);
            }
            Ok(stop_if(left == 0 && !unsettled))
        })?;
        sheet.left = left;
        for (column, name) in zeros.into_iter().filter(|_| unsettled) {
            if calculated.contains(&column) {
                sheet.doubtful_zero.get_or_insert(name);
            } else {
                sheet.uncalculated.insert(column);
            }
        }
        Ok(sheet)
    }

    /// A merged cell counts in each of its rows.
    pub(in crate::table) fn scan(&self, visit: Visit<'_>) -> Result<()> {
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
                if cell.row == number
                    && let Some(&last) = self.merged.get(&(number, cell.column))
                {
                    spanning.push((cell, last));
                }
            }
            match row.width() {
                0 => Ok(ControlFlow::Continue(())),
                _ => visit(&row),
            }
        };
        self.cells(&mut |cell| {
            if cells.first().is_some_and(|first| first.row != cell.row)
                && finish(&mut cells)?.is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
            cells.push(cell);
            Ok(ControlFlow::Continue(()))
        })?;
        if !cells.is_empty() {
            let _ = finish(&mut cells)?;
        }
        Ok(())
    }

    fn cells(&self, visit: &mut dyn FnMut(Filled) -> Result<ControlFlow<()>>) -> Result<()> {
        let damaged = |error: &dyn std::fmt::Display| bad_input!("{error}");
        let mut last_row = 0;
        let mut offer = |(row, column), data, formula: Option<String>| {
            if data == Data::Empty && formula.is_none() {
                return Ok(false);
            }
            if row < last_row || row == u32::MAX || column >= MAX_COLUMNS {
                refuse!(
                    "the cells are out of order; open the workbook in a spreadsheet and save it"
                );
            }
            last_row = row;
            Ok(visit(Filled {
                row,
                column,
                data,
                formula,
            })?
            .is_break())
        };
        match &mut *self.workbook.borrow_mut() {
            Sheets::Xlsx(book) => {
                let reader = book.worksheet_cells_reader(&self.name);
                let mut reader = reader.map_err(|error| damaged(&error))?;
                while let Some(cell) = reader
                    .next_cell_with_formula_metadata()
                    .map_err(|error| damaged(&error))?
                {
                    let formula = cell.formula.map(|formula| match formula {
                        XlsxFormulaMetadata::Normal { formula }
                        | XlsxFormulaMetadata::Shared { formula, .. } => formula,
                        _ => String::new(),
                    });
                    if offer(cell.pos, cell.value.into(), formula)? {
                        break;
                    }
                }
            }
            book => {
                let range = book.worksheet_range(&self.name);
                let range = range.map_err(|error| damaged(&error))?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, data) in range.used_cells() {
                    if offer((top + row as u32, left + column as u32), data.clone(), None)? {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn push(&self, row: &mut Row, cell: &Filled) {
        match &cell.data {
            Data::Empty => row.push_formula(cell.name()),
            _ if cell.is_zero_formula() && self.uncalculated.contains(&cell.column) => {
                row.push_formula(cell.name());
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
