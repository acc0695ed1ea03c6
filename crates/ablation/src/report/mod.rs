//! What a sweep found: as a page, as a table for the terminal, and as chart files.
//!
//! `findings` does the statistics once; `words`, `columns` and `charts` say them; `page` and
//! `terminal` lay them out. The same runs always give the same bytes.

mod charts;
mod columns;
mod findings;
mod format;
mod page;
mod terminal;
#[cfg(test)]
mod tests;
mod words;

use crate::record::Sweep;
use findings::Study;

/// One HTML page that needs no other file, no network and no script.
pub(crate) fn html(sweeps: &[Sweep]) -> String {
    page::render(&studies(sweeps))
}

/// The main figures and the verdict, as plain text.
pub(crate) fn table(sweeps: &[Sweep]) -> String {
    terminal::render(&studies(sweeps))
}

/// The page's charts as SVG files: each one's name, which is safe and unique, and its content.
pub(crate) fn charts(sweeps: &[Sweep]) -> Vec<(String, String)> {
    charts::files(&studies(sweeps))
}

fn studies(sweeps: &[Sweep]) -> Vec<Study<'_>> {
    sweeps.iter().map(Study::of).collect()
}
