//! The plants against other simulators, closed forms and the promises of the trait.

mod checker;
mod episodes;
mod exploration;
mod starts;
mod trajectories;
mod validation;

use dessca_core::generator;
use dessca_envs::{Environment, EnvironmentConfig, Step};

fn config(toml: &str) -> Box<dyn EnvironmentConfig> {
    toml::from_str(toml).unwrap()
}

fn started(config: &dyn EnvironmentConfig, start: &[f64]) -> Box<dyn Environment> {
    let mut plant = config.build().unwrap();
    plant.reset(start).unwrap();
    plant
}

fn step(plant: &mut dyn Environment, action: &[f32]) -> Step {
    plant.step(action, &mut generator(0, "noise")).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}
