//! Follows a sweep's jobs in the queue, and tells the user how they fare.

use std::thread;
use std::time::{Duration, Instant};

use indicatif::HumanDuration;

use super::{Jobs, Queue};
use crate::error::Result;
use crate::run::note;

/// The queue is asked after a twentieth of the time waited so far, within these bounds.
const POLL: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];
/// A busy controller drops a query now and then.
const QUERY_TRIES: usize = 5;
/// The reasons for a pending job that pass by themselves.
const ORDINARY: [&str; 4] = ["Priority", "Resources", "JobArrayTaskLimit", "BeginTime"];

pub(super) struct Watch<F> {
    on_change: F,
    began: Instant,
    /// The runs that were left at the first look.
    first: Option<usize>,
    last: Jobs,
}

impl<F: FnMut() -> Result<()>> Watch<F> {
    pub(super) fn new(on_change: F) -> Self {
        Self {
            on_change,
            began: Instant::now(),
            first: None,
            last: Jobs::default(),
        }
    }

    /// Waits until the queue holds at most `most` jobs. `unsubmitted` runs are still to follow.
    pub(super) fn until(&mut self, queue: &Queue, most: usize, unsubmitted: usize) -> Result<()> {
        loop {
            let jobs = self.look(queue)?;
            if jobs.count <= most {
                return Ok(());
            }
            if jobs.count != self.last.count || jobs.reasons != self.last.reasons {
                self.tell(queue, &jobs, unsubmitted);
                (self.on_change)()?;
                self.last = jobs;
            }
            self.pause();
        }
    }

    pub(super) fn look(&self, queue: &Queue) -> Result<Jobs> {
        for _ in 1..QUERY_TRIES {
            match queue.jobs() {
                Ok(jobs) => return Ok(jobs),
                Err(_) => self.pause(),
            }
        }
        queue.jobs()
    }

    pub(super) fn pause(&self) {
        thread::sleep((self.began.elapsed() / 20).clamp(POLL[0], POLL[1]));
    }

    fn tell(&mut self, queue: &Queue, jobs: &Jobs, unsubmitted: usize) {
        let left = jobs.count + unsubmitted;
        let first = *self.first.get_or_insert_with(|| {
            let scancel = queue.scancel();
            note(&format!(
                "waiting for Slurm. Ctrl-C leaves the jobs running; `{scancel}` ends them"
            ));
            left
        });
        let mut line = format!("runs in the queue: {}", jobs.count);
        if unsubmitted > 0 {
            line += &format!(", to submit when it has room: {unsubmitted}");
        }
        if first > left {
            let time = self
                .began
                .elapsed()
                .mul_f64(left as f64 / (first - left) as f64);
            line += &format!(", about {} left", HumanDuration(time));
        }
        if !jobs.reasons.is_empty() {
            let reasons = Vec::from_iter(jobs.reasons.iter().map(String::as_str));
            line += &format!("; pending: {} ({})", jobs.pending, reasons.join(", "));
            if jobs.pending == jobs.count && reasons.iter().any(|why| !ORDINARY.contains(why)) {
                line += ". If the config's [slurm] table asks for more than the cluster allows, they will never begin";
            }
        }
        note(&line);
    }
}
