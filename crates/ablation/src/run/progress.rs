//! Progress and time left, on standard error: a bar on a terminal, and a line for each run.

use std::{collections::HashMap, io::Write, time::Duration};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::{folder::Row, plan::Task};

/// Writes a line to standard error. A closed pipe must not end a sweep, as `eprintln!` would.
pub(crate) fn note(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// Training done so far, and the time that it took.
#[derive(Clone, Copy, Debug, Default)]
struct Pace {
    steps: u64,
    seconds: f64,
}

/// Arms differ in cost by orders of magnitude, so each is timed by itself.
#[derive(Debug, Default)]
struct Forecast<'a> {
    /// By arm id: the steps of its unfinished runs, and the pace of its finished ones.
    arms: HashMap<&'a str, (u64, Pace)>,
}

impl<'a> Forecast<'a> {
    fn new(tasks: &[Task<'a>]) -> Self {
        let mut forecast = Self::default();
        for task in tasks {
            forecast.arms.entry(&task.arm.id).or_default().0 += task.arm.settings.steps;
        }
        forecast
    }

    /// A run that failed has no `seconds`: its time says nothing of the others'.
    fn finish(&mut self, id: &'a str, steps: u64, seconds: Option<f64>) {
        let (left, pace) = self.arms.entry(id).or_default();
        *left -= steps;
        if let Some(seconds) = seconds {
            pace.steps += steps;
            pace.seconds += seconds;
        }
    }

    /// The seconds of work in the unfinished runs. An arm not yet timed is taken to go at `usual`
    /// seconds a step.
    fn work_left(&self, usual: f64) -> f64 {
        let rate = |pace: &Pace| {
            if pace.steps == 0 {
                usual
            } else {
                pace.seconds / pace.steps as f64
            }
        };
        self.arms
            .values()
            .map(|(left, pace)| *left as f64 * rate(pace))
            .sum()
    }
}

#[derive(Debug)]
pub(super) struct Progress<'a> {
    bar: ProgressBar,
    forecast: Forecast<'a>,
    runs: usize,
    finished: usize,
    jobs: usize,
    /// The time that the finished runs took, summed over jobs.
    spent: f64,
}

impl<'a> Progress<'a> {
    pub(super) fn new(tasks: &[Task<'a>], jobs: usize) -> Self {
        let steps = tasks.iter().map(|task| task.arm.settings.steps).sum();
        let style = ProgressStyle::with_template("{wide_bar} {percent}% {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            bar: ProgressBar::new(steps).with_style(style),
            forecast: Forecast::new(tasks),
            runs: tasks.len(),
            finished: 0,
            jobs,
            spent: 0.0,
        }
    }

    /// Shows that `steps` have been trained in all.
    pub(super) fn tick(&self, steps: u64) {
        self.bar.set_position(steps);
        self.bar.set_message(format!(
            "{}/{} runs{}",
            self.finished,
            self.runs,
            self.time_left()
        ));
    }

    pub(super) fn finish(&mut self, task: Task<'a>, row: &Row, seconds: f64) {
        let outcome = row.outcome();
        self.finished += 1;
        self.spent += seconds;
        self.forecast.finish(
            &task.arm.id,
            task.arm.settings.steps,
            outcome.is_ok().then_some(seconds),
        );
        let outcome = match outcome {
            Ok(run) => format!("score {:.3}", run.score),
            Err(failure) => format!("failed: {}", failure.reason),
        };
        let (finished, runs, left) = (self.finished, self.runs, self.time_left());
        self.bar
            .suspend(|| note(&format!("[{finished}/{runs}{left}] {task}: {outcome}")));
    }

    fn time_left(&self) -> String {
        let (steps, busy) = (
            self.bar.position(),
            self.jobs.min(self.runs - self.finished),
        );
        if steps == 0 || busy == 0 {
            return String::new();
        }
        let worked = self.bar.elapsed().as_secs_f64() * self.jobs as f64;
        let under_way = worked - self.spent;
        let seconds = (self.forecast.work_left(worked / steps as f64) - under_way) / busy as f64;
        Duration::try_from_secs_f64(seconds.max(1.0)).map_or(String::new(), |left| {
            format!(", about {} left", HumanDuration(left))
        })
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_arm_is_forecast_at_its_own_pace() {
        let arms = ["slow", "fast", "failing"].map(|id| (id, (300, Pace::default())));
        let mut forecast = Forecast { arms: arms.into() };
        forecast.finish("slow", 100, Some(50.0));
        forecast.finish("fast", 100, Some(1.0));
        forecast.finish("failing", 100, None);
        assert_eq!(forecast.work_left(0.25), 100.0 + 2.0 + 50.0);
    }
}
