//! What an array's tasks are told, and what each of them does.
//!
//! An array's script calls a copy of this program as it was called, with [`BATCH_VARIABLE`] naming a
//! file of resolved settings. So a task needs neither the config, which may have changed since, nor
//! to know under which subcommand a program offers sweeps.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::folder::stored::{self, Found};
use crate::plan::{PlannedArm, Task};
use crate::run::{note, this_program, training};
use crate::shell::quote;

const BATCH_VARIABLE: &str = "DESSCA_SLURM_BATCH";
const PROGRAM: &str = "program";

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
    training::run(&Folder::new(&batch.folder)?, task, &|_| {})?;
    Ok(true)
}

/// Writes a batch and the script that serves it. Both are named after their content, so that
/// those of a queued array never change.
pub(super) fn write(folder: &Path, files: &Path, tasks: &[Task<'_>]) -> Result<PathBuf> {
    let mut batch = Batch {
        folder: folder.to_owned(),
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
    let path = files.join(format!(
        "{:016x}.json",
        dessca::plugin::derive_seed(0, &content)
    ));
    stored::write_json(&path, 2, &batch)?;

    let lost = |error| Error::Failure(format!("cannot tell how this program was called: {error}"));
    let (program, directory) = (files.join(PROGRAM), env::current_dir().map_err(lost)?);
    let arguments: String = env::args_os()
        .skip(1)
        .map(|argument| format!(" {}", quote(&argument.to_string_lossy())))
        .collect();
    let [directory, batch, program] =
        [&directory, &path, &program].map(|path| quote(&path.to_string_lossy()));
    let script = format!(
        "#!/bin/sh\ncd {directory} || exit\nexport {BATCH_VARIABLE}={batch}\nexec {program}{arguments}\n"
    );
    let path = path.with_extension("sh");
    stored::write(&path, script.as_bytes())?;
    Ok(path)
}

/// Copies this program for the scripts to call, so that a rebuild does not reach queued runs.
pub(super) fn copy_program(files: &Path) -> Result<()> {
    // The copy of an interrupted call is read-only if its original was.
    discard_program(files);
    let copy = files.join(PROGRAM);
    this_program()
        .and_then(|program| fs::copy(program, &copy))
        .map(drop)
        .map_err(|error| Error::file("copy this program to", &copy, error))
}

/// Removes that copy, once no job is left to call it.
pub(super) fn discard_program(files: &Path) {
    // A file that stays does no harm.
    let _ = fs::remove_file(files.join(PROGRAM));
}

/// Removes what [`write()`] made for an array that was refused.
pub(super) fn discard(script: &Path) {
    for path in [script, &script.with_extension("json")] {
        // A file that stays does no harm.
        let _ = fs::remove_file(path);
    }
}
