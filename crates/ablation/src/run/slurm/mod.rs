//! Trains on a Slurm cluster, one run to an array task, over a shared folder.

mod batch;
mod commands;
mod watch;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;

use super::note;
use crate::config::Slurm;
use crate::error::{Error, Result};
use crate::folder::{Folder, stored};
use crate::plan::Task;
pub(crate) use batch::serve;
use commands::{Jobs, call};
use watch::Watch;

/// Lists the clusters that took jobs, one a line, so that a later call finds those jobs too.
const CLUSTERS: &str = "clusters.txt";

/// The jobs of one folder, which Slurm knows by a name made from the folder's path.
#[derive(Debug)]
pub(crate) struct Queue {
    folder: PathBuf,
    job_name: String,
    /// The local cluster has the empty name.
    clusters: BTreeSet<String>,
}

impl Queue {
    pub(crate) fn of(folder: &Folder) -> Result<Self> {
        let folder = folder
            .path()
            .canonicalize()
            .map_err(|error| Error::file("find", folder.path(), error))?;
        let job_name = format!(
            "dessca-{:08x}",
            crc32fast::hash(folder.as_os_str().as_encoded_bytes())
        );
        let mut queue = Self {
            folder,
            job_name,
            clusters: BTreeSet::new(),
        };
        if let Some(listed) = stored::read(&queue.files().join(CLUSTERS))? {
            let listed = String::from_utf8_lossy(&listed);
            queue.clusters.extend(listed.lines().map(str::to_owned));
        }
        Ok(queue)
    }

    /// Where the scripts and the tasks' logs are.
    pub(crate) fn files(&self) -> PathBuf {
        self.folder.join("slurm")
    }

    /// Returns when no job of this folder is queued or running, calling `on_change` whenever their
    /// number has changed.
    pub(crate) fn wait(&self, on_change: impl FnMut() -> Result<()>) -> Result<()> {
        self.drain(Watch::new(on_change))
    }

    /// Submits the tasks, and waits for them as [`wait`](Self::wait) does. At most `jobs` tasks of
    /// an array run at once.
    ///
    /// A cluster may limit the jobs that a user has in its queue, and does not tell ordinary users
    /// that limit. So a refused array is halved, and the rest follow in waves as the queue drains.
    pub(crate) fn run(
        &mut self,
        mut tasks: &[Task<'_>],
        config: &Slurm,
        jobs: Option<usize>,
        on_change: impl FnMut() -> Result<()>,
    ) -> Result<()> {
        stored::create_folder(&self.files())?;
        batch::copy_program(&self.files())?;
        let longest = commands::array_limit();
        let (mut watch, mut length) = (Watch::new(on_change), longest);
        // Whether the queue held none of our jobs when this wave began, and has taken none since.
        let mut is_empty = true;
        while !tasks.is_empty() {
            let (array, rest) = tasks.split_at(length.min(tasks.len()));
            let submitted = self.submit(array, config, jobs);
            // Each such refusal has kept the user waiting, since `sbatch` tries for two minutes.
            if submitted.as_ref().is_err_and(commands::is_full) {
                let count = array.len();
                note(&format!("the cluster has no room for now (runs: {count})"));
            }
            match submitted {
                Ok(()) => (tasks, is_empty) = (rest, false),
                Err(error) if !commands::is_about_the_number(&error) => return Err(error),
                Err(_) if array.len() > 1 => length = array.len() / 2,
                Err(error) if is_empty && commands::is_full(&error) => {
                    watch.pause();
                    length = longest;
                }
                Err(error) if is_empty => return Err(error),
                Err(_) => {
                    let queued = watch.look(self)?.count;
                    watch.until(self, queued / 2, tasks.len())?;
                    (length, is_empty) = (longest, queued <= 1);
                }
            }
        }
        self.drain(watch)
    }

    fn drain(&self, mut watch: Watch<impl FnMut() -> Result<()>>) -> Result<()> {
        watch.until(self, 0, 0)?;
        batch::discard_program(&self.files());
        Ok(())
    }

    fn submit(&mut self, tasks: &[Task<'_>], config: &Slurm, jobs: Option<usize>) -> Result<()> {
        // Slurm reads the whole path of a log as a pattern, in which no backslash can be written.
        let logs = self.files().to_string_lossy().replace('%', "%%");
        if logs.contains('\\') {
            let folder = self.folder.display();
            return Err(Error::Failure(format!(
                "Slurm cannot write to {folder}, which has a backslash; rename the folder"
            )));
        }
        let script = batch::write(&self.folder, &self.files(), tasks)?;
        let throttle = jobs.map_or(String::new(), |jobs| format!("%{jobs}"));
        let wishes = [
            ("partition", &config.partition),
            ("time", &config.time),
            ("mem", &config.memory),
        ];
        let wishes = wishes.map(|(flag, value)| Some(format!("--{flag}={}", value.as_ref()?)));
        let mut sbatch = Command::new("sbatch");
        sbatch
            .args(["--ntasks=1", "--cpus-per-task=1"])
            .arg(format!("--output={logs}/%A_%a.log"))
            .args(wishes.into_iter().flatten())
            .args(&config.options)
            .args(["--parsable", &format!("--job-name={}", self.job_name)])
            .arg(format!("--array=0-{}{throttle}", tasks.len() - 1))
            .arg(&script);
        let answer = call(&mut sbatch).inspect_err(|error| {
            if commands::is_about_the_number(error) {
                batch::discard(&script);
            }
        })?;

        let (job, cluster) = answer.trim().split_once(';').unwrap_or((answer.trim(), ""));
        note(&format!(
            "submitted job array {job} (runs: {})",
            tasks.len()
        ));
        if self.clusters.insert(cluster.to_owned()) {
            let lines: String = self
                .clusters
                .iter()
                .map(|name| format!("{name}\n"))
                .collect();
            stored::write(&self.files().join(CLUSTERS), lines.as_bytes())?;
        }
        Ok(())
    }

    fn jobs(&self) -> Result<Jobs> {
        let mut jobs = Jobs::default();
        let local = self.clusters.is_empty().then_some("");
        for cluster in self.clusters.iter().map(String::as_str).chain(local) {
            jobs.add(&self.job_name, cluster)?;
        }
        Ok(jobs)
    }

    /// The command that ends these jobs.
    fn scancel(&self) -> String {
        let others = self.clusters.iter().filter(|name| !name.is_empty());
        let others = Vec::from_iter(others.map(String::as_str)).join(",");
        let flag = if others.is_empty() {
            ""
        } else {
            " --clusters "
        };
        format!("scancel --name {}{flag}{others}", self.job_name)
    }
}
