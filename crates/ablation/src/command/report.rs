//! `dessca report`.

use std::path::{Path, PathBuf};

use super::print;
use crate::config::{Config, Flags};
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::folder::stored::{self, Found};
use crate::plan::Plan;
use crate::record::Sweep;
use crate::report::Report;
use crate::run::note;

pub(super) const PAGE: &str = "report.html";

/// Build the report of a sweep again, also while it is running.
#[derive(Clone, Debug, clap::Args)]
pub struct ReportArgs {
    /// Sweep folders. Several are shown on one page
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The page to write [default: report.html in the first folder]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl ReportArgs {
    /// Writes the page and its charts, and prints the table to standard output.
    pub fn run(&self) -> Result<()> {
        let sweeps = self
            .folders
            .iter()
            .map(|path| load(&Folder::new(path)?))
            .collect::<Result<Vec<_>>>()?;
        let page = self
            .out
            .clone()
            .or_else(|| self.folders.first().map(|folder| folder.join(PAGE)));
        publish(&sweeps, &page.unwrap_or_else(|| PAGE.into()))
    }
}

fn load(folder: &Folder) -> Result<Sweep> {
    let config = folder.path().join("config.toml");
    let plan = match folder.plan()? {
        Found::Whole(plan) => plan,
        _ if config.is_file() => Plan::new(
            &Config::load(&config, &Flags::default())?,
            &Flags::default(),
        )?,
        Found::Damaged(reason) => {
            return Err(Error::Input(format!(
                "{reason}; the sweep's command makes it again"
            )));
        }
        Found::Missing => {
            let folder = folder.path().display();
            return Err(Error::Input(format!(
                "{folder} is not a sweep's folder: it has neither sweep.json nor config.toml"
            )));
        }
    };
    // A running sweep holds the lock, and keeps the table up to date itself.
    let lock = folder.lock().ok();
    let mut contents = folder.contents()?;
    if let Some(lock) = lock {
        folder.write_table(&lock, &plan, &mut contents)?;
    }
    folder.sweep(&plan, &contents)
}

/// Prints the table, and writes the page with its charts beside it.
pub(super) fn publish(sweeps: &[Sweep], page: &Path) -> Result<()> {
    let charts = page.with_file_name("charts");
    stored::create_folder(&charts)?;
    let report = Report::of(sweeps);
    stored::write(page, report.html().as_bytes())?;
    for (name, svg) in report.charts() {
        stored::write(&charts.join(name), svg.as_bytes())?;
    }
    print(&report.table())?;
    note(&format!("report: {}", page.display()));
    Ok(())
}
