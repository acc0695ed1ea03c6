//! Trains on this machine, several runs at once.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::{child::Child, progress::Progress, training};
use crate::error::{Error, Result};
use crate::folder::{Folder, Row};
use crate::plan::Task;

const TICK: Duration = Duration::from_millis(200);
/// Batches of finished runs are handed on at most this often, as each rewrites the whole table.
const BATCH_INTERVAL: Duration = Duration::from_secs(2);

/// Trains and stores each task, and passes the finished rows to `keep` as they come. With
/// `children`, each job that trains on burn does so in a process of its own.
///
/// After an error no run begins, but those under way are finished and stored if they can be.
pub(crate) fn train(
    folder: &Folder,
    tasks: &[Task<'_>],
    jobs: usize,
    children: bool,
    mut keep: impl FnMut(Vec<Row>),
) -> Result<()> {
    let (next, steps, stop) = (
        &AtomicUsize::new(0),
        &AtomicU64::new(0),
        &AtomicBool::new(false),
    );
    let mut progress = Progress::new(tasks, jobs);
    let (sender, finished) = mpsc::channel();
    let mut first_error = None;
    let mut check = |result: Result<()>| {
        if let Err(error) = result {
            stop.store(true, Relaxed);
            first_error.get_or_insert(error);
        }
    };
    thread::scope(|scope| {
        for sender in std::iter::repeat_n(sender, jobs) {
            let work = move || {
                let mut child = None;
                let count = |more| _ = steps.fetch_add(more, Relaxed);
                while let Some(&task) = tasks
                    .get(next.fetch_add(1, Relaxed))
                    .filter(|_| !stop.load(Relaxed))
                {
                    let began = Instant::now();
                    let row = if children && task.arm.settings.trains_on_burn() {
                        run_in(&mut child, folder, task, &count)
                    } else {
                        training::run(folder, task, &count)
                    };
                    stop.fetch_or(row.is_err(), Relaxed);
                    // The receiver outlives the scope.
                    let _ = sender.send((task, row, began.elapsed().as_secs_f64()));
                }
            };
            let spawned = thread::Builder::new().spawn_scoped(scope, work);
            check(
                spawned
                    .map(drop)
                    .map_err(|error| Error::Failure(format!("cannot start {jobs} jobs: {error}"))),
            );
        }
        let (mut batch, mut handed_on) = (Vec::new(), Instant::now());
        loop {
            let received = finished.recv_timeout(TICK);
            progress.tick(steps.load(Relaxed));
            match received {
                Ok((task, row, seconds)) => check(row.map(|row| {
                    progress.finish(task, &row, seconds);
                    batch.push(row);
                })),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break keep(batch),
            }
            if !batch.is_empty() && handed_on.elapsed() >= BATCH_INTERVAL {
                keep(std::mem::take(&mut batch));
                handed_on = Instant::now();
            }
        }
    });
    first_error.map_or(Ok(()), Err)
}

fn run_in(
    child: &mut Option<Child>,
    folder: &Folder,
    task: Task<'_>,
    count: &dyn Fn(u64),
) -> Result<Row> {
    match child {
        Some(child) => child,
        None => child.insert(Child::start(folder)?),
    }
    .run(task, count)
}
