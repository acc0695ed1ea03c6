//! A sledge on a short track, to be pushed to the middle and held there.

use dessca::plugin::{Generator, check};
use dessca::{Axis, Result, Space};
use dessca_envs::{Actions, Environment, EnvironmentConfig, Spec, Step};
use serde::{Deserialize, Serialize};

/// s
const TIME_STEP: f64 = 0.1;
const EPISODE_STEPS: usize = 50;

/// The plant `sledge`: state `(position, velocity)` in m and m/s, each within ±1. The one action is
/// a force of up to 1 N.
#[derive(Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sledge {
    /// kg
    mass: f64,
}

impl Default for Sledge {
    fn default() -> Self {
        Self { mass: 1.0 }
    }
}

#[typetag::serde(name = "sledge")]
impl EnvironmentConfig for Sledge {
    fn build(&self) -> Result<Box<dyn Environment>> {
        check::positive("mass", self.mass)?;
        let space = Space::new([
            Axis::new("position", -1.0, 1.0),
            Axis::new("velocity", -1.0, 1.0),
        ])?;
        let spec = Spec::new(
            space,
            Actions::Continuous(1),
            [(-1.0, 1.0); 2],
            EPISODE_STEPS,
        )?;
        Ok(Box::new(Track {
            spec,
            mass: self.mass,
            state: [0.0; 2],
            observation: [0.0; 2],
            steps: 0,
        }))
    }
}

struct Track {
    spec: Spec,
    mass: f64,
    state: [f64; 2],
    observation: [f32; 2],
    steps: usize,
}

impl Track {
    fn move_to(&mut self, state: [f64; 2]) {
        self.state = state;
        self.observation = state.map(|value| value as f32);
    }
}

impl Environment for Track {
    fn spec(&self) -> &Spec {
        &self.spec
    }

    fn reset(&mut self, start: &[f64]) -> Result<()> {
        self.spec.check_start(start)?;
        self.move_to([start[0], start[1]]);
        self.steps = 0;
        Ok(())
    }

    fn step(&mut self, action: &[f32], _noise: &mut Generator) -> Result<Step> {
        self.spec.check_action(action)?;
        let force = f64::from(action[0]).clamp(-1.0, 1.0);
        let velocity = (self.state[1] + TIME_STEP * force / self.mass).clamp(-1.0, 1.0);
        let position = (self.state[0] + TIME_STEP * velocity).clamp(-1.0, 1.0);
        self.move_to([position, velocity]);
        self.steps += 1;

        let crashed = position.abs() == 1.0;
        Ok(Step::new(
            1.0 - position.abs(),
            crashed,
            self.steps >= EPISODE_STEPS,
        ))
    }

    fn state(&self) -> &[f64] {
        &self.state
    }

    fn observation(&self) -> &[f32] {
        &self.observation
    }
}
