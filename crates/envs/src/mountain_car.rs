//! An underpowered car that must swing its way out of a valley, as in Gymnasium's
//! `MountainCarContinuous`.

use dessca_core::{Axis, Generator, Result, Space};
use serde::{Deserialize, Serialize};

use crate::{Actions, Environment, EnvironmentConfig, Policy, Spec, Step, Validation, validation};

const LEFT_WALL: f64 = -1.2;
const RIGHT_END: f64 = 0.6;
const GOAL_POSITION: f64 = 0.45;
/// Distance per step.
const MAX_SPEED: f64 = 0.07;
/// Change of velocity per step, at full throttle.
const POWER: f64 = 0.0015;
/// Change of velocity per step, on the steepest slope.
const GRAVITY: f64 = 0.0025;
const GOAL_REWARD: f64 = 100.0;
/// Reward lost per squared action.
const EFFORT_COST: f64 = 0.1;

/// The plant `mountain-car`: state `(position, velocity)`, one continuous action.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MountainCar {
    episode_steps: usize,
}

impl Default for MountainCar {
    fn default() -> Self {
        Self { episode_steps: 200 }
    }
}

impl MountainCar {
    /// Cuts a training episode after this many steps, 200 by default. Validation keeps to 200.
    pub fn episode_steps(mut self, steps: usize) -> Self {
        self.episode_steps = steps;
        self
    }
}

#[typetag::serde(name = "mountain-car")]
impl EnvironmentConfig for MountainCar {
    fn build(&self) -> Result<Box<dyn Environment>> {
        let space = Space::new([
            Axis::new("position", LEFT_WALL, RIGHT_END),
            Axis::new("velocity", -MAX_SPEED, MAX_SPEED),
        ])?;
        let bounds = [(-1.0, 1.0); 2];
        let spec = Spec::new(space, Actions::Continuous(1), bounds, self.episode_steps)?;
        let mut car = Car {
            spec: spec.best_return(GOAL_REWARD),
            state: [0.0; 2],
            observation: [0.0; 2],
            steps: 0,
        };
        car.move_to([0.0; 2]);
        Ok(Box::new(car))
    }

    fn validate(&self, policy: &mut dyn Policy, validation: Validation) -> Result<f64> {
        validation::from_uniform_starts(|| Self::default().build(), policy, validation)
    }
}

struct Car {
    spec: Spec,
    state: [f64; 2],
    observation: [f32; 2],
    steps: usize,
}

impl Car {
    fn move_to(&mut self, state: [f64; 2]) {
        let axes = self.spec.space().axes();
        self.state = state;
        self.observation = [0, 1].map(|i| axes[i].to_mapped(state[i]) as f32);
    }
}

impl Environment for Car {
    fn spec(&self) -> &Spec {
        &self.spec
    }

    fn reset(&mut self, start: &[f64]) -> Result<()> {
        self.spec.check_start(start)?;
        self.move_to([start[0], start[1]]);
        self.steps = 0;
        Ok(())
    }

    fn step(&mut self, action: &[f32], _: &mut Generator) -> Result<Step> {
        self.spec.check_action(action)?;
        let throttle = f64::from(action[0]);
        let [mut position, mut velocity] = self.state;

        velocity += POWER * throttle.clamp(-1.0, 1.0) - GRAVITY * (3.0 * position).cos();
        velocity = velocity.clamp(-MAX_SPEED, MAX_SPEED);
        position = (position + velocity).clamp(LEFT_WALL, RIGHT_END);
        if position == LEFT_WALL {
            velocity = velocity.max(0.0);
        }
        self.move_to([position, velocity]);
        self.steps += 1;

        let arrived = position >= GOAL_POSITION && velocity >= 0.0;
        let reward = if arrived { GOAL_REWARD } else { 0.0 } - EFFORT_COST * throttle.powi(2);
        let out_of_time = self.steps >= self.spec.episode_steps();
        Ok(Step::new(reward, arrived, out_of_time))
    }

    fn state(&self) -> &[f64] {
        &self.state
    }

    fn observation(&self) -> &[f32] {
        &self.observation
    }
}
