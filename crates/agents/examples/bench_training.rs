//! Times training steps for `benchmarks/training.py`, and prints them as JSON.
//!
//! `bench_training PLANT BACKEND [SEED [TOML]]` trains one agent from uniform starts, with the
//! plant's default settings but for those in `TOML`.

use std::error::Error;

use dessca_agents::{Settings, Training};
use dessca_core::{InitializerConfig, Uniform};
use dessca_envs::EnvironmentConfig;
use serde_json::json;

/// As in `cargo xtask ablate`.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [plant, backend, rest @ ..] = &arguments[..] else {
        return Err("usage: bench_training PLANT BACKEND [SEED [TOML]]".into());
    };
    let seed = rest.first().map_or(Ok(0), |seed| seed.parse())?;
    let plant: Box<dyn EnvironmentConfig> = serde_json::from_value(json!({ "name": plant }))?;
    let settings =
        Settings::for_environment(&*plant)?.with_toml(rest.get(1).map_or("", String::as_str))?;
    let spec = plant.build()?.spec().clone();
    let mut starts = Uniform::default().build(&spec.setting(seed)?)?;

    let outcome = Training::new(&*plant, &settings)
        .backend(backend.parse()?)
        .seed(seed)
        .run(&mut *starts)?;
    let weights = outcome.weights();
    let report = json!({
        "microseconds": 1e6 * outcome.train_seconds() / settings.total_steps() as f64,
        "score": outcome.score(),
        "observed": spec.observation_bounds().len(),
        "actions": weights.actor().unwrap_or(weights.critic()).outputs(),
        "episode_steps": spec.episode_steps(),
        "settings": settings,
    });
    println!("{report}");
    Ok(())
}
