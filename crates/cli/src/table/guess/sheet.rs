//! Chooses the sheet of a workbook.

use std::cmp::Reverse;

use anyhow::{Context, Result};

use crate::failure::refuse;
use crate::output::{listed, quoted};
use crate::table::format::{Format, Workbook};
use crate::table::layout::Layout;
use crate::table::names::folded;
use crate::table::{Dialect, Notes, Sought};

/// The sheet that the user names, or else the first visible one with rows for the axes.
pub(super) fn choose(
    workbook: &Workbook,
    dialect: &Dialect,
    sought: &[Sought<'_>],
    notes: &mut Notes,
) -> Result<Layout> {
    let sheets = workbook.sheets();
    let names = sheets.iter().filter_map(|(name, is_visible)| {
        let given = dialect.sheet.as_deref().map(folded);
        given
            .map_or(*is_visible, |given| given == folded(name))
            .then_some(name)
    });
    let fits = |layout: &Layout| match sought {
        [] => layout.numeric.iter().any(|&c| !layout.is_index(c)),
        _ => !layout.sample.is_empty() && layout.columns_of(sought).is_ok(),
    };
    let mut fitting = Vec::new();
    let tried = names.enumerate().map(|(index, name)| {
        let mut notes = Notes::default();
        let layout = workbook.sheet(name, &mut notes).and_then(|sheet| {
            super::with_header(Format::Sheet(sheet), dialect.clone(), sought, &mut notes)
        });
        let fit = layout.as_ref().ok().map(fits);
        fitting.extend((fit == Some(true)).then_some(name));
        (fit, index, quoted(name), layout, notes)
    });
    // A sheet that fits comes before one that does not, and that before one that cannot be read.
    let Some((_, index, name, layout, own)) = tried.min_by_key(|(fit, ..)| Reverse(*fit)) else {
        let all = listed(sheets.iter().map(|(name, _)| name));
        refuse!("no such sheet; give --sheet one of {all}");
    };
    notes.0.extend(own.0);
    if fitting.len() > 1 {
        let others = listed(&fitting[1..]);
        notes.note(format!(
            "only sheet {name} is read, not {others}; choose with --sheet"
        ));
    } else if index > 0 {
        notes.note(format!("the data is on sheet {name}"));
    }
    layout.context(format!("sheet {name}"))
}
