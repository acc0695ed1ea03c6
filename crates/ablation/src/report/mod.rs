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

/// The statistics of some sweeps, worked out once for all three forms.
pub(crate) struct Report<'a>(Vec<Study<'a>>);

impl<'a> Report<'a> {
    pub(crate) fn of(sweeps: &'a [Sweep]) -> Self {
        Self(sweeps.iter().map(Study::of).collect())
    }

    /// One HTML page that needs no other file, no network and no script.
    pub(crate) fn html(&self) -> String {
        page::render(&self.0)
    }

    /// The main figures and the verdict, as plain text.
    pub(crate) fn table(&self) -> String {
        terminal::render(&self.0)
    }

    /// The runs that each arm needs for a verdict, if some arm has too few.
    pub(crate) fn runs_lacking(&self) -> Option<usize> {
        self.0.iter().filter_map(Study::runs_lacking).max()
    }

    /// The page's charts as SVG files: each one's name, which is safe and unique, and its content.
    pub(crate) fn charts(&self) -> Vec<(String, String)> {
        charts::files(&self.0)
    }

    /// Whether a file has the name and the content of a chart of some report.
    pub(crate) fn drew(name: &str, content: impl FnOnce() -> Option<String>) -> bool {
        charts::is_chart(name, content)
    }
}
