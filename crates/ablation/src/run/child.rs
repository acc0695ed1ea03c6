//! Trains in a child process, because all threads of one process share the lock that burn's
//! autodiff takes for every operation. On two cores, 16 jobs as threads took about 1.5 times as long
//! as 16 processes. Jobs on `fused` take no lock, and stay threads.
//!
//! The child is this program, called again as it was called, with [`VARIABLE`] set. It reads one
//! order a line, and answers with lines that begin with [`MARK`].

use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{self, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc;
use std::{env, thread};

use serde::{Deserialize, Serialize};

use super::{note, this_program, training};
use crate::error::{Error, Result};
use crate::folder::{Folder, Row};
use crate::plan::{PlannedArm, Task};

/// Holds the sweep's folder.
const VARIABLE: &str = "DESSCA_CHILD_OF";
/// Sets answers apart from whatever a plugin prints.
const MARK: &str = "\u{1e}dessca ";

/// A task: the title of its comparison, its arm and its seed.
type Order = (String, PlannedArm, u64);

#[derive(Serialize, Deserialize)]
enum Answer {
    /// So many more steps are done.
    Steps(u64),
    Stored(Box<Row>),
    NotStored(String),
}

/// Follows orders if this process is such a child, and says whether it is.
pub(crate) fn serve() -> Result<bool> {
    let Some(folder) = env::var_os(VARIABLE).map(PathBuf::from) else {
        return Ok(false);
    };
    let folder = Folder::new(folder)?;
    let (sender, orders) = mpsc::channel();
    thread::spawn(move || {
        let lines = io::stdin().lines().map_while(io::Result::ok);
        lines.for_each(|line| drop(sender.send(line)));
        // The sweep is over or was killed, and no run may outlive it.
        process::exit(0);
    });
    for order in orders {
        let (comparison, arm, seed): Order = serde_json::from_str(&order).map_err(broken)?;
        let task = Task {
            comparison: &comparison,
            arm: &arm,
            seed,
        };
        answer(
            &match training::run(&folder, task, &|steps| answer(&Answer::Steps(steps))) {
                Ok(row) => Answer::Stored(Box::new(row)),
                Err(error) => Answer::NotStored(error.to_string()),
            },
        );
    }
    Ok(true)
}

fn answer(answer: &Answer) {
    let json = serde_json::to_string(answer).unwrap_or_default();
    // If the sweep has gone, this process is about to end too.
    let _ = writeln!(io::stdout(), "{MARK}{json}");
}

fn broken(cause: impl std::fmt::Display) -> Error {
    Error::Failure(format!(
        "a training process failed: {cause}; with --jobs 1, none is started"
    ))
}

/// A child that trains one task after another.
pub(super) struct Child {
    process: process::Child,
    orders: ChildStdin,
    answers: BufReader<ChildStdout>,
}

impl Child {
    pub(super) fn start(folder: &Folder) -> Result<Self> {
        let mut process = Command::new(this_program().map_err(broken)?)
            .args(env::args_os().skip(1))
            .env(VARIABLE, folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(broken)?;
        let pipes = process.stdin.take().zip(process.stdout.take());
        let (orders, answers) = pipes.ok_or_else(|| broken("it has no pipes"))?;
        Ok(Self {
            process,
            orders,
            answers: BufReader::new(answers),
        })
    }

    /// [`training::run`], in the child.
    pub(super) fn run(&mut self, task: Task<'_>, count: &dyn Fn(u64)) -> Result<Row> {
        let order =
            serde_json::to_string(&(task.comparison, task.arm, task.seed)).map_err(broken)?;
        writeln!(self.orders, "{order}").map_err(broken)?;
        for line in (&mut self.answers).split(b'\n') {
            let line = line.map_err(broken)?;
            let line = String::from_utf8_lossy(&line);
            let (printed, json) = line.split_once(MARK).unwrap_or((&line, ""));
            if !printed.is_empty() {
                note(printed);
            }
            if json.is_empty() {
                continue;
            }
            match serde_json::from_str(json).map_err(broken)? {
                Answer::Steps(steps) => count(steps),
                Answer::Stored(row) => return Ok(*row),
                Answer::NotStored(reason) => return Err(Error::Failure(reason)),
            }
        }
        let status = self.process.wait().map_err(broken)?;
        Err(broken(format!("it ended during {task} ({status})")))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // It has no run under way, and may have ended already.
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
