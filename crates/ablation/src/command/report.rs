//! `dessca report`.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::{print, table::Table};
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
        publish(
            &Report::of(&sweeps),
            None,
            &page.unwrap_or_else(|| PAGE.into()),
        )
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
        Table::new(folder, &lock, &plan).update(&mut contents);
    }
    folder.sweep(&plan, &contents)
}

/// Prints the table and any advice, and writes the page with its charts beside it.
pub(super) fn publish(report: &Report<'_>, advice: Option<&str>, page: &Path) -> Result<()> {
    let charts = page.with_file_name("charts");
    stored::create_folder(&charts)?;
    stored::write(page, report.html().as_bytes())?;
    let todays = report.charts();
    for (name, svg) in &todays {
        stored::write(&charts.join(name), svg.as_bytes())?;
    }
    remove_old_charts(&charts, &todays)?;
    print(&(report.table() + advice.unwrap_or_default()))?;
    note(&format!("report: {}", page.display()));
    Ok(())
}

/// Removes the charts of an earlier report that this one lacks. Any other file stays.
fn remove_old_charts(folder: &Path, todays: &[(String, String)]) -> Result<()> {
    let todays: HashSet<_> = todays.iter().map(|(name, _)| name.as_str()).collect();
    let entries = fs::read_dir(folder).map_err(|error| Error::file("read", folder, error))?;
    for entry in entries.flatten() {
        let (name, path) = (entry.file_name(), entry.path());
        let name = name.to_string_lossy();
        if !todays.contains(&*name) && Report::drew(&name, || fs::read_to_string(&path).ok()) {
            fs::remove_file(&path).map_err(|error| Error::file("remove", &path, error))?;
        }
    }
    Ok(())
}
