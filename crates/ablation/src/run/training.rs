//! One run, from its stored settings to its files.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use dessca::InitializerConfig;
use dessca_agents::Training;
use dessca_envs::EnvironmentConfig;
use serde::Deserialize;

use super::coverage::VisitLog;
use crate::error::Result;
use crate::folder::{Folder, Row};
use crate::plan::{ArmSettings, Task};
use crate::record::{Checkpoint, Run, Trace};

/// Trains and stores a run, and tells `steps` how many more are done as it goes.
///
/// A loss that diverges, or a plugin that fails or panics, makes a failed run: it would do the same
/// again. Only a failure to store the run is an error.
pub(super) fn run(folder: &Folder, task: Task<'_>, steps: &dyn Fn(u64)) -> Result<Row> {
    let settings = &task.arm.settings;
    let mut counted = 0;
    let mut count = |done: u64| {
        steps(done - counted);
        counted = done;
    };
    let outcome =
        match panic::catch_unwind(AssertUnwindSafe(|| train(settings, task.seed, &mut count))) {
            Ok(outcome) => outcome.map_err(|error| error.to_string()),
            Err(panic) => Err(format!("panicked: {}", panic_message(panic.as_ref()))),
        };
    count(settings.steps);
    folder.write_run(task, &outcome)
}

/// The run and its weights.
fn train(
    settings: &ArmSettings,
    seed: u64,
    count: &mut dyn FnMut(u64),
) -> std::result::Result<(Run, Vec<u8>), Box<dyn std::error::Error>> {
    let plant = Box::<dyn EnvironmentConfig>::deserialize(&settings.env)?;
    let spec = plant.build()?.spec().clone();
    let mut agent = settings.agent.clone();
    agent["steps"] = settings.steps.into();
    let agent = dessca_agents::Settings::deserialize(agent)?;
    let mut initializer = Box::<dyn InitializerConfig>::deserialize(&settings.initializer)?
        .build(&spec.setting(seed)?)?;
    let steering = Option::<Box<dyn InitializerConfig>>::deserialize(&settings.steering)?;
    let mut steering = steering
        .map(|config| config.build(&agent.steering_setting(&spec, seed)?))
        .transpose()?;

    let mut visits = VisitLog::new(spec.space(), settings.steps);
    let mut training = Training::new(plant.as_ref(), &agent)
        .backend(settings.backend.parse()?)
        .seed(seed)
        .checkpoints(settings.checkpoints as usize)
        .on_progress(|done| count(done as u64))
        .on_visit(|visit| visits.add(visit));
    if let Some(steering) = &mut steering {
        training = training.steering(steering.as_mut());
    }
    let outcome = training.run(initializer.as_mut())?;

    let curve: Vec<_> = outcome
        .curve()
        .iter()
        .map(|&(step, score)| Checkpoint {
            step: step as u64,
            score,
        })
        .collect();
    for score in curve
        .iter()
        .map(|point| point.score)
        .chain([outcome.score()])
    {
        dessca::plugin::check::finite("the validation score", score)?;
    }
    let run = Run {
        seed,
        score: outcome.score(),
        curve,
        coverage: visits.coverage(),
        train_seconds: to_microsecond(outcome.train_seconds()),
        start_seconds: to_microsecond(outcome.start_seconds()),
        episodes: Some((outcome.starts().len() / spec.space().dims()) as u64),
        exploring: outcome
            .exploring()
            .iter()
            .map(|&(step, share)| (step, (share * 1e3).round() / 1e3))
            .collect(),
        trace: Trace {
            starts: outcome.starts().to_vec(),
            visits: visits.into_sample(),
        },
    };
    Ok((run, outcome.weights().to_bytes()))
}

fn to_microsecond(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted
        .or_else(|| panic.downcast_ref::<&str>().copied())
        .unwrap_or("no message")
}
