//! A pole on a cart, to be swung up and balanced. The mechanics are those of Gymnasium's
//! `CartPole`, but the pole may turn full circle.

use std::f64::consts::PI;

use dessca_core::{Axis, Generator, Reference, Region, Result, Space};
use serde::{Deserialize, Serialize};

use crate::{
    Actions, Environment, EnvironmentConfig, Policy, Spec, Step, Validation, angle, validation,
};

/// m/s²
const GRAVITY: f64 = 9.8;
/// kg
const POLE_MASS: f64 = 0.1;
/// Cart and pole, kg.
const TOTAL_MASS: f64 = 1.1;
/// From the pivot to the pole's centre, m.
const HALF_LENGTH: f64 = 0.5;
/// N
const FORCE: f64 = 10.0;
/// s
const TIME_STEP: f64 = 0.02;
/// m
const MAX_POSITION: f64 = 1.0;
/// m/s
const MAX_VELOCITY: f64 = 7.0;
/// rad/s
const MAX_ANGULAR_VELOCITY: f64 = 10.0;
/// rad/s
const MAX_START_ANGULAR_VELOCITY: f64 = 1.0;
/// A start leaves room to stop before the end of the track when braking at this rate, m/s².
const BRAKING: f64 = 3.75;

/// The plant `cartpole`: state `(position, velocity, angle, angular_velocity)` with the angle 0
/// upright. Action 0 pushes left and action 1 right.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cartpole {
    episode_steps: usize,
    periodic_angle: bool,
}

impl Default for Cartpole {
    fn default() -> Self {
        Self {
            episode_steps: 200,
            periodic_angle: true,
        }
    }
}

impl Cartpole {
    /// Cuts a training episode after this many steps, 200 by default. Validation keeps to 200.
    pub fn episode_steps(mut self, steps: usize) -> Self {
        self.episode_steps = steps;
        self
    }

    /// With `false`, estimators take the angles -π and π to be far apart, as in the paper's study.
    pub fn periodic_angle(mut self, periodic: bool) -> Self {
        self.periodic_angle = periodic;
        self
    }

    fn cart(&self, punishes_leaving: bool) -> Result<Box<dyn Environment>> {
        let symmetric = |name, limit: f64| Axis::new(name, -limit, limit);
        let space = Space::new([
            symmetric("position", MAX_POSITION),
            symmetric("velocity", MAX_VELOCITY),
            angle::axis(self.periodic_angle),
            symmetric("angular_velocity", MAX_ANGULAR_VELOCITY),
        ])?;
        // The step that ends an episode overshoots a limit.
        let bounds = [1.5, 1.5, 1.0, 1.0, 1.5].map(|limit| (-limit, limit));
        let starts = Reference::default().region(Region::closure("cartpole", is_start));
        let spec = Spec::new(space, Actions::Discrete(2), bounds, self.episode_steps)?;
        let mut cart = Cart {
            spec: spec.starts(starts),
            punishes_leaving,
            state: [0.0; 4],
            observation: [0.0; 5],
            steps: 0,
        };
        cart.move_to([0.0; 4]);
        Ok(Box::new(cart))
    }
}

#[typetag::serde(name = "cartpole")]
impl EnvironmentConfig for Cartpole {
    fn build(&self) -> Result<Box<dyn Environment>> {
        self.cart(true)
    }

    fn validate(&self, policy: &mut dyn Policy, validation: Validation) -> Result<f64> {
        validation::from_uniform_starts(|| Self::default().cart(false), policy, validation)
    }
}

fn is_start(state: &[f64]) -> bool {
    let (position, velocity, angular_velocity) = (state[0], state[1], state[3]);
    let room_ahead = MAX_POSITION - position * velocity.signum();
    angular_velocity.abs() < MAX_START_ANGULAR_VELOCITY
        && velocity.powi(2) < 2.0 * BRAKING * room_ahead
}

struct Cart {
    spec: Spec,
    punishes_leaving: bool,
    state: [f64; 4],
    observation: [f32; 5],
    steps: usize,
}

impl Cart {
    fn move_to(&mut self, [position, velocity, angle, angular_velocity]: [f64; 4]) {
        self.state = [position, velocity, angle::wrap(angle), angular_velocity];
        let observation = [
            position / MAX_POSITION,
            velocity / MAX_VELOCITY,
            angle.cos(),
            angle.sin(),
            angular_velocity / MAX_ANGULAR_VELOCITY,
        ];
        self.observation = observation.map(|value| value as f32);
    }
}

impl Environment for Cart {
    fn spec(&self) -> &Spec {
        &self.spec
    }

    fn reset(&mut self, start: &[f64]) -> Result<()> {
        self.spec.check_start(start)?;
        self.move_to([start[0], start[1], start[2], start[3]]);
        self.steps = 0;
        Ok(())
    }

    fn step(&mut self, action: &[f32], _: &mut Generator) -> Result<Step> {
        self.spec.check_action(action)?;
        let force = if action[0] == 0.0 { -FORCE } else { FORCE };
        let [position, velocity, angle, angular_velocity] = self.state;

        let (sin, cos) = angle.sin_cos();
        let moment = POLE_MASS * HALF_LENGTH;
        let push = (force + moment * angular_velocity.powi(2) * sin) / TOTAL_MASS;
        let angular_acceleration = (GRAVITY * sin - push * cos)
            / (HALF_LENGTH * 4.0 / 3.0 - moment * cos.powi(2) / TOTAL_MASS);
        let acceleration = push - moment * angular_acceleration * cos / TOTAL_MASS;
        self.move_to([
            position + TIME_STEP * velocity,
            velocity + TIME_STEP * acceleration,
            angle + TIME_STEP * angular_velocity,
            angular_velocity + TIME_STEP * angular_acceleration,
        ]);
        self.steps += 1;

        let [position, velocity, angle, angular_velocity] = self.state.map(f64::abs);
        let inside = position <= MAX_POSITION
            && velocity <= MAX_VELOCITY
            && angular_velocity <= MAX_ANGULAR_VELOCITY;
        let punished = !inside && self.punishes_leaving;
        let reward = if punished { -1.0 } else { 1.0 - angle / PI };
        let out_of_time = self.steps >= self.spec.episode_steps();
        Ok(Step::new(reward, !inside, out_of_time))
    }

    fn state(&self) -> &[f64] {
        &self.state
    }

    fn observation(&self) -> &[f32] {
        &self.observation
    }
}
