//! Slurm's own commands, and what their answers mean.

use std::collections::BTreeSet;
use std::env;
use std::process::Command;

use crate::error::{Error, Result};

/// Slurm's own default of `MaxArraySize`.
const USUAL_ARRAY_LIMIT: usize = 1001;
/// What `sbatch` says when a shorter array might pass. The first is part of each limit's name, as in
/// `QOSMaxSubmitJobPerUserLimit`. The last comes from a cluster other than the local one.
const TOO_MANY: [&str; 3] = [
    "SubmitJob",
    "submit limit",
    "Invalid job array specification",
];

/// What it says when the whole cluster holds `MaxJobCount` jobs, anyone's. That passes by itself.
const FULL: [&str; 2] = ["job queue full", "temporarily unable to accept job"];

/// The jobs of a sweep that are waiting or running.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Jobs {
    pub(super) count: usize,
    pub(super) pending: usize,
    /// Why those that are pending have not begun, in Slurm's words.
    pub(super) reasons: BTreeSet<String>,
}

impl Jobs {
    /// Adds the jobs of one name on a cluster. The local one has the empty name.
    pub(super) fn add(&mut self, job_name: &str, cluster: &str) -> Result<()> {
        let mut squeue = Command::new("squeue");
        // A user's defaults, such as SQUEUE_PARTITION, would hide jobs.
        for (name, _) in env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"SQUEUE_") {
                squeue.env_remove(name);
            }
        }
        squeue
            .args(["--noheader", "--array", "--all", "--format=%T|%r"])
            .arg(format!("--name={job_name}"))
            .args((!cluster.is_empty()).then(|| format!("--clusters={cluster}")));
        // Any other line names the cluster.
        for (state, reason) in call(&mut squeue)?
            .lines()
            .filter_map(|line| line.split_once('|'))
        {
            self.count += 1;
            if state == "PENDING" {
                self.pending += 1;
                self.reasons
                    .extend((reason != "None").then(|| reason.to_owned()));
            }
        }
        Ok(())
    }
}

/// Whether `sbatch` refused for the number of jobs.
pub(super) fn is_about_the_number(refusal: &Error) -> bool {
    says(refusal, &TOO_MANY) || is_full(refusal)
}

pub(super) fn is_full(refusal: &Error) -> bool {
    says(refusal, &FULL)
}

fn says(refusal: &Error, phrases: &[&str]) -> bool {
    let message = refusal.to_string();
    phrases.iter().any(|words| message.contains(words))
}

/// The most tasks in one array.
pub(super) fn array_limit() -> usize {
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
pub(super) fn call(command: &mut Command) -> Result<String> {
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
