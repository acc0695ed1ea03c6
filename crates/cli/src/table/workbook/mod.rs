//! Excel and OpenDocument workbooks, and which of their sheets to read.

mod sheet;

use std::cell::RefCell;
use std::io::Read;
use std::rc::Rc;

use anyhow::{Context, Result};
use calamine::{Reader, SheetType, SheetVisible};

use super::format::Format;
use super::layout::Layout;
use super::names::folded;
use super::{ReadArgs, Wanted, names_of};
use crate::failure::{bad_input, refuse};
use crate::output::{listed, quoted, tell};
use crate::source::Source;
pub(super) use sheet::Sheet;

/// Whether the file begins as a zip archive (xlsx, ods) or a compound file (xls) does.
pub(super) fn recognises(source: &Source) -> bool {
    source.starts_with(b"PK\x03\x04") || source.starts_with(b"\xd0\xcf\x11\xe0")
}

/// The sheet that the user names, or else the first visible one with rows for the axes.
pub(super) fn choose_sheet(
    source: &Source,
    wanted: &[Wanted<'_>],
    args: &ReadArgs,
) -> Result<(Format, Layout)> {
    let workbook = calamine::open_workbook_auto_from_rs(source.bytes()).map_err(|_| {
        bad_input!("this is a damaged or encrypted workbook, or another kind of archive (npz, zip)")
    })?;
    let names = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| match &args.sheet {
            Some(name) => folded(name) == folded(&sheet.name),
            None => sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible,
        });
    let names: Vec<_> = names.map(|sheet| sheet.name.clone()).collect();
    if names.is_empty() {
        let all = listed(workbook.sheet_names());
        refuse!("no such sheet; give --sheet one of {all}");
    }
    let (workbook, unsettled) = (Rc::new(RefCell::new(workbook)), awaits_calculation(source));
    let open = |name: &String| {
        let format = Format::Sheet(Sheet::open(Rc::clone(&workbook), name, unsettled)?);
        let layout = Layout::of(&format, wanted, args.header)?;
        anyhow::Ok((format, layout))
    };
    let fits = |layout: &Layout| match wanted {
        [] => layout
            .numeric
            .iter()
            .any(|&column| !layout.is_index(column)),
        _ => !layout.sample.is_empty() && layout.columns_of(&names_of(wanted)).is_ok(),
    };
    // A sheet that fits comes before one that does not, and that before one that cannot be read.
    let mut best: Option<(u8, usize, _)> = None;
    let mut others = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let sheet = open(name).with_context(|| format!("sheet {}", quoted(name)));
        let rank = sheet
            .as_ref()
            .map_or(0, |(_, layout)| 1 + u8::from(fits(layout)));
        match best {
            Some((2, ..)) if rank == 2 => others.push(name),
            Some((highest, ..)) if rank <= highest => {}
            _ => best = Some((rank, index, sheet)),
        }
    }
    let (_, index, sheet) = best.context("the workbook has no sheet")?;
    let ((format, mut layout), name) = (sheet?, quoted(&names[index]));
    if !others.is_empty() {
        let others = listed(others);
        layout.notes.push(format!(
            "only sheet {name} is read, not {others}; choose with --sheet"
        ));
    } else if index > 0 {
        layout.notes.push(format!("the data is on sheet {name}"));
    }
    if let Format::Sheet(sheet) = &format
        && let Some(cell) = &sheet.doubtful_zero
    {
        tell(
            "warning",
            format_args!(
                "{}: the formula in {cell} is read as 0, but the workbook was never calculated",
                source.name
            ),
        );
    }
    Ok((format, layout))
}

/// Whether the program that wrote an xlsx file left it to a spreadsheet to calculate the formulas.
/// Such a program stores 0 as each result, unless it was given the right one.
fn awaits_calculation(source: &Source) -> bool {
    let settings = || {
        let mut archive = zip::ZipArchive::new(source.bytes()).ok()?;
        let mut text = String::new();
        let part = archive.by_name("xl/workbook.xml").ok()?;
        part.take(1 << 24).read_to_string(&mut text).ok()?;
        let (_, rest) = text.split_once("calcPr ")?;
        Some(rest.split('>').next()?.replace('\'', "\""))
    };
    let signs = [
        "fullCalcOnLoad=\"1\"",
        "fullCalcOnLoad=\"true\"",
        "calcOnSave=\"0\"",
    ];
    settings().is_some_and(|settings| signs.iter().any(|sign| settings.contains(sign)))
}
