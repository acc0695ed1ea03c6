//! Trains on a Slurm cluster, one run to an array task, over a shared folder.
//!
//! An array's script calls this program again as it was called, with [`BATCH_VARIABLE`] naming a
//! file of resolved settings. So a task needs neither the config, which may have changed since, nor
//! to know under which subcommand a program offers sweeps.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};
use std::{env, thread};

use serde::{Deserialize, Serialize};

use super::{note, training};
use crate::config::Slurm;
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::folder::stored::{self, Found};
use crate::plan::{PlannedArm, Task};

const BATCH_VARIABLE: &str = "DESSCA_SLURM_BATCH";
/// Slurm's own default of `MaxArraySize`.
const USUAL_ARRAY_LIMIT: usize = 1001;
/// The queue is asked after a twentieth of the time waited so far, within these bounds.
const POLL: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];
/// A busy controller drops a query now and then.
const QUERY_TRIES: usize = 5;

/// The runs of one array.
#[derive(Serialize, Deserialize)]
struct Batch {
    folder: PathBuf,
    /// Each with the title of its comparison.
    arms: Vec<(String, PlannedArm)>,
    /// By array index: a position in `arms`, and a seed.
    tasks: Vec<(usize, u64)>,
}

/// Trains one run if this process is an array task, and says whether it is.
pub(crate) fn serve() -> Result<bool> {
    let Some(path) = env::var_os(BATCH_VARIABLE).map(PathBuf::from) else {
        return Ok(false);
    };
    let batch: Batch = match stored::read_json(&path)? {
        Found::Whole(batch) => batch,
        Found::Missing => {
            return Err(Error::file(
                "read",
                &path,
                "it is not there; do all nodes share the folder?",
            ));
        }
        Found::Damaged(reason) => return Err(Error::Failure(reason)),
    };
    let task = || {
        let &(arm, seed) = batch.tasks.get(
            env::var("SLURM_ARRAY_TASK_ID")
                .ok()?
                .parse::<usize>()
                .ok()?,
        )?;
        batch.arms.get(arm).map(|(comparison, arm)| Task {
            comparison,
            arm,
            seed,
        })
    };
    let task = task().ok_or_else(|| {
        Error::Input(format!(
            "SLURM_ARRAY_TASK_ID names no task of {}",
            path.display()
        ))
    })?;
    note(&format!("training {task}"));
    training::run(&Folder::new(&batch.folder)?, task, &AtomicU64::new(0))?;
    Ok(true)
}

/// The jobs of one folder, which Slurm knows by a name made from the folder's path.
#[derive(Debug)]
pub(crate) struct Queue {
    folder: PathBuf,
    job_name: String,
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
        Ok(Self { folder, job_name })
    }

    /// Where the scripts and the tasks' logs are.
    pub(crate) fn files(&self) -> PathBuf {
        self.folder.join("slurm")
    }

    /// Submits the tasks in as many arrays as the cluster's limit calls for. At most `jobs` tasks
    /// of an array run at once.
    pub(crate) fn submit(
        &self,
        tasks: &[Task<'_>],
        config: &Slurm,
        jobs: Option<usize>,
    ) -> Result<()> {
        // Slurm reads the whole path of a log as a pattern, in which no backslash can be written.
        let logs = self.files().to_string_lossy().replace('%', "%%");
        if logs.contains('\\') {
            let folder = self.folder.display();
            return Err(Error::Failure(format!(
                "Slurm cannot write to {folder}, which has a backslash; rename the folder"
            )));
        }
        stored::create_folder(&self.files())?;
        for tasks in tasks.chunks(array_limit()) {
            let script = self.write_array(tasks)?;
            let throttle = jobs.map_or(String::new(), |jobs| format!("%{jobs}"));
            let wishes = [
                ("partition", &config.partition),
                ("time", &config.time),
                ("mem", &config.memory),
            ];
            let job =
                call(
                    Command::new("sbatch")
                        .args(["--ntasks=1", "--cpus-per-task=1"])
                        .arg(format!("--output={logs}/%A_%a.log"))
                        .args(wishes.iter().filter_map(|(flag, value)| {
                            Some(format!("--{flag}={}", value.as_ref()?))
                        }))
                        .args(&config.options)
                        .args(["--parsable", &format!("--job-name={}", self.job_name)])
                        .arg(format!("--array=0-{}{throttle}", tasks.len() - 1))
                        .arg(script),
                )?;
            note(&format!(
                "submitted job array {} (runs: {})",
                job.trim(),
                tasks.len()
            ));
        }
        Ok(())
    }

    /// Writes a batch and the script that serves it. Both are named after their content, so that
    /// those of a queued array never change.
    fn write_array(&self, tasks: &[Task<'_>]) -> Result<PathBuf> {
        let mut batch = Batch {
            folder: self.folder.clone(),
            arms: Vec::new(),
            tasks: Vec::new(),
        };
        let (mut positions, mut content) = (HashMap::new(), String::new());
        for task in tasks {
            let position = *positions.entry(&task.arm.id).or_insert_with(|| {
                batch
                    .arms
                    .push((task.comparison.to_owned(), task.arm.clone()));
                batch.arms.len() - 1
            });
            batch.tasks.push((position, task.seed));
            content += &format!("{} {} ", task.arm.id, task.seed);
        }
        let path = self.files().join(format!(
            "{:016x}.json",
            dessca::plugin::derive_seed(0, &content)
        ));
        stored::write_json(&path, stored::FORMAT, &batch)?;

        let lost =
            |error| Error::Failure(format!("cannot tell how this program was called: {error}"));
        let (program, directory) = (
            env::current_exe().map_err(lost)?,
            env::current_dir().map_err(lost)?,
        );
        let arguments: String = env::args_os()
            .skip(1)
            .map(|argument| format!(" {}", quote(argument.as_ref())))
            .collect();
        let (directory, batch, program) = (quote(&directory), quote(&path), quote(&program));
        let script = format!(
            "#!/bin/sh\ncd {directory} || exit\nexport {BATCH_VARIABLE}={batch}\nexec {program}{arguments}\n"
        );
        let path = path.with_extension("sh");
        stored::write(&path, script.as_bytes())?;
        Ok(path)
    }

    /// Returns when no job of this folder is queued or running, calling `on_change` whenever their
    /// number has changed.
    pub(crate) fn wait(&self, mut on_change: impl FnMut() -> Result<()>) -> Result<()> {
        let began = Instant::now();
        let pause = || thread::sleep((began.elapsed() / 20).clamp(POLL[0], POLL[1]));
        let (mut first, mut last, mut failures) = (None, 0, 0);
        loop {
            let left = match self.length() {
                Ok(0) => return Ok(()),
                Ok(left) => left,
                Err(error) if failures + 1 == QUERY_TRIES => return Err(error),
                Err(_) => {
                    failures += 1;
                    pause();
                    continue;
                }
            };
            failures = 0;
            let done = first.get_or_insert_with(|| {
                note(&format!("waiting for Slurm. Ctrl-C leaves the jobs running; `scancel --name {}` ends them", self.job_name));
                left
            }).saturating_sub(left);
            if left != last {
                let time = (done > 0).then(|| began.elapsed().mul_f64(left as f64 / done as f64));
                let time = time.map_or(String::new(), |time| {
                    format!(", about {} left", indicatif::HumanDuration(time))
                });
                note(&format!("runs in the queue: {left}{time}"));
                on_change()?;
                last = left;
            }
            pause();
        }
    }

    fn length(&self) -> Result<usize> {
        let name = format!("--name={}", self.job_name);
        Ok(call(Command::new("squeue").args([
            "--noheader",
            "--array",
            "--all",
            "--format=%i",
            &name,
        ]))?
        .lines()
        .count())
    }
}

/// The most tasks in one array.
fn array_limit() -> usize {
    array_limit_in(&call(Command::new("scontrol").args(["show", "config"])).unwrap_or_default())
}

fn array_limit_in(config: &str) -> usize {
    let limit = |key: &str| {
        let value = config.split_once(key)?.1.trim_start_matches([' ', '=']);
        value
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<usize>()
            .ok()
    };
    let by_index = limit("MaxArraySize").unwrap_or(USUAL_ARRAY_LIMIT);
    by_index
        .min(limit("max_array_tasks").unwrap_or(usize::MAX))
        .max(1)
}

/// The standard output of one of Slurm's commands, or its message as the error.
fn call(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| {
        Error::Failure(format!(
            "cannot run {program}: {error}; is this a Slurm login node?"
        ))
    })?;
    if !output.status.success() {
        return Err(Error::Failure(format!(
            "{program} refused: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// One word of a POSIX shell.
fn quote(word: &Path) -> String {
    format!("'{}'", word.to_string_lossy().replace('\'', r"'\''"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_of_the_two_array_limits_holds() {
        assert_eq!(array_limit_in(""), 1001);
        assert_eq!(
            array_limit_in("MaxArraySize            = 4000\nMaxJobCount = 9"),
            4000
        );
        assert_eq!(
            array_limit_in("MaxArraySize = 4000\nSchedulerParameters = max_array_tasks=50,defer"),
            50
        );
    }
}
