//! A sweep's folder.
//!
//! Each run is written by whoever trained it, to files of its own, so runs need no lock. The shared
//! files, `sweep.json` and `runs.csv`, are written only under the folder's lock.

mod load;
mod row;
pub(crate) mod stored;

use std::collections::{HashMap, HashSet};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::plan::{ArmSettings, Plan, Task};
use crate::record::{Measure, Run};
pub(crate) use row::{Row, Rows, rows_of};
use stored::Found;

const PLAN: &str = "sweep.json";
const TABLE: &str = "runs.csv";
const RUNS: &str = "runs";
const RESULT_ENDING: &str = ".run.json";
const TRACE_ENDING: &str = ".trace.json";

#[derive(Debug)]
pub(crate) struct Folder {
    path: PathBuf,
}

/// The runs that a folder holds.
#[derive(Debug, Default)]
pub(crate) struct Contents {
    pub rows: Rows,
    pub warnings: Vec<String>,
    /// The names of result files that cannot be read. Their runs are to be trained again.
    damaged: HashSet<String>,
    table_is_damaged: bool,
}

/// The file whose presence says that a run is done.
#[derive(Serialize, Deserialize)]
struct RunFile {
    run: Row,
    settings: ArmSettings,
}

/// The right to write the shared files. The system takes it back from a process that is killed.
#[derive(Debug)]
pub(crate) struct Lock(File);

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while a child that another thread has forked holds a copy.
        let _ = self.0.unlock();
    }
}

impl Contents {
    pub(crate) fn has(&self, task: &Task<'_>) -> bool {
        self.rows.contains_key(&(task.arm.id.clone(), task.seed))
            && !self
                .damaged
                .contains(&file_name(&task.arm.id, task.seed, RESULT_ENDING))
    }
}

impl Folder {
    pub(crate) fn new(path: impl Into<PathBuf>) -> Result<Self> {
        let path = path.into();
        if path.exists() && !path.is_dir() {
            return Err(Error::Input(format!(
                "{} is a file, not a sweep's folder",
                path.display()
            )));
        }
        Ok(Self { path })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Creates the folder if need be.
    pub(crate) fn lock(&self) -> Result<Lock> {
        stored::create_folder(&self.path)?;
        let path = self.path.join(".lock");
        // Windows cannot lock a file that is open only for appending.
        let file = File::options()
            .create(true)
            .read(true)
            .append(true)
            .open(&path)
            .map_err(|error| Error::file("open", &path, error))?;
        match file.try_lock() {
            Ok(()) => Ok(Lock(file)),
            Err(TryLockError::WouldBlock) => Err(Error::Failure(format!(
                "another sweep is running in {}; wait for it, or choose another folder with --out",
                self.path.display()
            ))),
            Err(TryLockError::Error(error)) => Err(Error::file("lock", &path, error)),
        }
    }

    pub(crate) fn plan(&self) -> Result<Found<Plan>> {
        stored::read_json(&self.path.join(PLAN))
    }

    pub(crate) fn write_plan(&self, _: &Lock, plan: &Plan) -> Result<()> {
        let mut measures = plan.comparisons.iter().map(|comparison| comparison.measure);
        let fits_format_1 = measures.all(|measure| measure == Measure::Score)
            && plan.arms().all(|(_, arm)| arm.first_seed == 0);
        let format = if fits_format_1 { 1 } else { 2 };
        stored::write_json(&self.path.join(PLAN), format, plan)
    }

    /// The rows of `runs.csv`, and over them the runs' own files.
    pub(crate) fn contents(&self) -> Result<Contents> {
        let table = self.path.join(TABLE);
        let (rows, damaged_lines) = row::read_csv(&table)?;
        let mut contents = Contents {
            rows: rows.into_iter().map(|row| (row.key(), row)).collect(),
            ..Contents::default()
        };
        if let Some(first) = damaged_lines.first() {
            contents.table_is_damaged = true;
            contents.warnings.push(format!(
                "{}:{first}: a damaged row is left out ({} in all)",
                table.display(),
                damaged_lines.len()
            ));
        }
        for name in self.result_files()? {
            let path = self.path.join(RUNS).join(&name);
            let warning = match stored::read_json(&path)? {
                Found::Whole(RunFile { run, .. }) if run.is_sound() => {
                    contents.rows.insert(run.key(), run);
                    continue;
                }
                Found::Missing => continue,
                Found::Whole(_) => format!("{} has neither a score nor a failure", path.display()),
                Found::Damaged(reason) => reason,
            };
            contents.warnings.push(format!(
                "{warning}; the sweep's command trains that run again"
            ));
            contents.damaged.insert(name);
        }
        Ok(contents)
    }

    /// The names of the result files, sorted.
    pub(crate) fn result_files(&self) -> Result<Vec<String>> {
        let runs = self.path.join(RUNS);
        if !runs.is_dir() {
            return Ok(Vec::new());
        }
        let entries = fs::read_dir(&runs).map_err(|error| Error::file("read", &runs, error))?;
        let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let mut names: Vec<_> = names.filter(|name| name.ends_with(RESULT_ENDING)).collect();
        names.sort();
        Ok(names)
    }

    /// Writes `runs.csv` in the order of the plan and with its names. Runs of other arms go last.
    pub(crate) fn write_table(&self, _: &Lock, plan: &Plan, contents: &mut Contents) -> Result<()> {
        let table = self.path.join(TABLE);
        if contents.table_is_damaged {
            // The rows that could not be read may be the only record of their runs.
            let bytes = stored::read(&table)?.unwrap_or_default();
            stored::write(
                &self
                    .path
                    .join(format!("runs-damaged-{:08x}.csv", crc32fast::hash(&bytes))),
                &bytes,
            )?;
            contents.table_is_damaged = false;
        }
        let mut places: HashMap<_, Vec<_>> = HashMap::new();
        for (position, (comparison, arm)) in plan.arms().enumerate() {
            let place = (position, comparison, arm);
            places.entry(&arm.id).or_default().push(place);
        }
        // A run goes under the first comparison that plans it, or else the first that has its arm.
        let place = |row: &Row| {
            let places = places.get(&row.id)?;
            let mut planning = places.iter();
            let planning = planning.find(|place| place.2.planned_seeds().contains(&row.seed));
            planning.or(places.first())
        };
        let mut rows: Vec<_> = contents.rows.values().collect();
        rows.sort_by_cached_key(|row| place(row).map_or(usize::MAX, |place| place.0));
        let named = rows.into_iter().cloned().map(|mut row| {
            if let Some(&(_, comparison, arm)) = place(&row) {
                (row.comparison, row.arm) = (comparison.to_owned(), arm.label.clone());
            }
            row
        });
        row::write_csv(&table, named.collect())
    }

    /// Stores a run with its weights, or the reason that it failed. The result file goes last.
    pub(crate) fn write_run(
        &self,
        task: Task<'_>,
        outcome: &std::result::Result<(Run, Vec<u8>), String>,
    ) -> Result<Row> {
        stored::create_folder(&self.path.join(RUNS))?;
        let path = |ending| self.run_path(&task.arm.id, task.seed, ending);
        if let Ok((run, weights)) = outcome {
            stored::write(&path(".weights"), weights)?;
            stored::write_json(&path(TRACE_ENDING), 1, &run.trace)?;
        }
        let run = Row::new(
            task,
            outcome.as_ref().map(|(run, _)| run).map_err(String::as_str),
        );
        let file = RunFile {
            run,
            settings: task.arm.settings.clone(),
        };
        stored::write_json(&path(RESULT_ENDING), file.run.format, &file)?;
        Ok(file.run)
    }

    fn run_path(&self, id: &str, seed: u64, ending: &str) -> PathBuf {
        self.path.join(RUNS).join(file_name(id, seed, ending))
    }
}

fn file_name(id: &str, seed: u64, ending: &str) -> String {
    format!("{id}-{seed}{ending}")
}
