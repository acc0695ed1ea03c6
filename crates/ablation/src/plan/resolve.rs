//! Checks each arm of a block by building it, and fills in its defaults.

use dessca::plugin::{Initializer, Setting};
use dessca::{EstimatorConfig, InitializerConfig, OptimizerConfig, Request, Scheduler, Space};
use dessca_agents::Backend;
use dessca_envs::{EnvironmentConfig, Spec};
use serde::Serialize;
use serde_json::Value;

use super::ArmSettings;
use crate::config::{Block, Item, count};
use crate::error::{Error, Result};
use crate::record::Measure;

const MAX_STEPS: u64 = u32::MAX as u64;
const MAX_FIRST_SEED: u64 = u32::MAX as u64;
const MAX_CHECKPOINTS: u64 = 1000;

#[derive(Debug)]
pub(super) struct Resolved {
    /// The config's own name for the initializer.
    pub label: Option<String>,
    pub settings: ArmSettings,
    pub space: Space,
    pub measure: Measure,
    pub first_seed: u64,
}

pub(super) fn arms(block: &Block) -> Result<Vec<Resolved>> {
    let steps = block
        .steps
        .as_ref()
        .map(|steps| count(steps, 1..=MAX_STEPS))
        .transpose()?;
    let checkpoints = count(&block.checkpoints, 0..=MAX_CHECKPOINTS)?;
    let backend: Backend = block.backend.read("backend")?;
    if let Err(dessca::Error::Parameter { reason, .. }) = backend.check() {
        return Err(block.backend.refuse(reason));
    }
    let first_seed = count(&block.first_seed, 0..=MAX_FIRST_SEED)?;
    let measure = block.measure.read("measure")?;
    if measure == Measure::Area && block.scored && checkpoints == 0 {
        let reason = "the area under the learning curve needs at least one of `checkpoints`";
        return Err(block.measure.refuse(reason));
    }
    let mut arms = Vec::new();
    for item in &block.envs {
        let env: Box<dyn EnvironmentConfig> = item.read("environment")?;
        let blame = |error| item.blame(&error);
        let spec = env.build().map_err(blame)?.spec().clone();
        let setting = spec.setting(0).map_err(blame)?;
        let defaults = dessca_agents::Settings::for_environment(env.as_ref()).map_err(blame)?;
        let env = plain(item, &env)?;
        let on_this_plant = |error: Error| {
            Error::Input(format!("{error} (on {})", item.name().unwrap_or_default()))
        };

        let agents = block
            .agents
            .iter()
            .map(|agent| Agent::new(agent, &defaults, &spec).map_err(on_this_plant));
        let agents = agents.collect::<Result<Vec<_>>>()?;
        for item in &block.initializers {
            let mut item = item.clone();
            let label = item
                .take("label")
                .map(|label| label.read("label"))
                .transpose()?;
            let initializer = initializer(&item, &setting, |built| {
                Scheduler::of(built)?.spares(built, &Request::new(1))
            })?;
            arms.extend(agents.iter().map(|agent| Resolved {
                label: label.clone(),
                space: spec.space().clone(),
                measure,
                first_seed,
                settings: ArmSettings {
                    env: env.clone(),
                    initializer: initializer.clone(),
                    agent: agent.settings.clone(),
                    steering: agent.steering.clone(),
                    steps: steps.unwrap_or(agent.steps),
                    checkpoints,
                    backend: backend.to_string(),
                },
            }));
        }
    }
    Ok(arms)
}

struct Agent {
    /// Without the steps, which an arm keeps apart.
    settings: Value,
    steering: Value,
    steps: u64,
}

impl Agent {
    fn new(item: &Item, defaults: &dessca_agents::Settings, spec: &Spec) -> Result<Self> {
        let mut item = item.clone();
        let steering = item.take("steering");
        let blame = |error| item.blame(&error);
        let steps = item
            .get("steps")
            .map_or(Ok(defaults.total_steps() as u64), |steps| {
                count(steps, 1..=MAX_STEPS)
            })?;
        let agent = defaults.with_table(&item.read("agent")?).map_err(blame)?;
        agent.check(spec).map_err(blame)?;
        let steering = match steering {
            Some(steering) if steering.plain() != false.into() => initializer(
                &steering.spelt_out_within(),
                &agent.steering_setting(spec, 0).map_err(blame)?,
                |built| built.suggest_with(&Request::new(1)),
            )?,
            _ => Value::Null,
        };
        let mut settings = plain(&item, &agent)?;
        settings["steps"].take();
        Ok(Self {
            settings,
            steering,
            steps,
        })
    }
}

/// Asks for one start too, since only that shows a region to be empty.
fn initializer(
    item: &Item,
    setting: &Setting,
    ask: fn(&mut dyn Initializer) -> dessca::Result<Vec<Vec<f64>>>,
) -> Result<Value> {
    let config: Box<dyn InitializerConfig> = item.read("initializer")?;
    config
        .build(setting)
        .and_then(|mut built| ask(built.as_mut()))
        .map_err(|error| item.blame(&error))?;
    plain(item, &config)
}

fn plain(item: &Item, config: &impl Serialize) -> Result<Value> {
    // By way of text, in which an `f32` keeps its short form.
    let value = serde_json::to_string(config).and_then(|text| serde_json::from_str(&text));
    value.map_err(|error| item.refuse(format!("these settings cannot be stored: {error}")))
}

/// The error for a list flag that names no plugin of this program.
pub(super) fn unknown_plugin(flag: &str, name: &str) -> Option<Error> {
    let item = Item::new(flag, name).spelt_out();
    match flag {
        "--estimator" => item.read::<Box<dyn EstimatorConfig>>("estimator").err(),
        "--optimizer" => item.read::<Box<dyn OptimizerConfig>>("optimizer").err(),
        _ => item.read::<Box<dyn EnvironmentConfig>>("environment").err(),
    }
}
