//! A pole on a cart, to be swung up and balanced. The mechanics are those of Gymnasium's
//! `CartPole`, but the pole may turn full circle.

use std::f64::consts::PI;

use dessca_core::{Axis, Reference, Region, Result, Space};
use serde::{Deserialize, Serialize};

use crate::plain::{Law, plant};
use crate::validation::{self, Purpose};
use crate::{Actions, Environment, EnvironmentConfig, Policy, Spec, Validation, angle};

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

    fn plant(&self, purpose: Purpose) -> Result<Box<dyn Environment>> {
        let starts = Reference::default().region(Region::closure("cartpole", is_start));
        let spec = Cart::spec(self.periodic_angle, self.episode_steps)?.starts(starts);
        let cart = Cart {
            purpose,
            reward_scale: 1.0,
        };
        Ok(plant(spec, cart))
    }
}

#[typetag::serde(name = "cartpole")]
impl EnvironmentConfig for Cartpole {
    fn build(&self) -> Result<Box<dyn Environment>> {
        self.plant(Purpose::Training)
    }

    fn validate(&self, policy: &mut dyn Policy, validation: Validation) -> Result<f64> {
        let build = || Self::default().plant(Purpose::Scoring);
        validation::score(build, policy, validation)
    }

    fn agent_defaults(&self) -> &str {
        include_str!("../agents/cartpole.toml")
    }
}

fn is_start(state: &[f64]) -> bool {
    let (position, velocity, angular_velocity) = (state[0], state[1], state[3]);
    let room_ahead = MAX_POSITION - position * velocity.signum();
    angular_velocity.abs() < MAX_START_ANGULAR_VELOCITY
        && velocity.powi(2) < 2.0 * BRAKING * room_ahead
}

pub(crate) struct Cart {
    /// Only training punishes leaving the limits.
    pub(crate) purpose: Purpose,
    pub(crate) reward_scale: f64,
}

impl Cart {
    pub(crate) fn spec(periodic_angle: bool, episode_steps: usize) -> Result<Spec> {
        let symmetric = |name, limit: f64| Axis::new(name, -limit, limit);
        let space = Space::new([
            symmetric("position", MAX_POSITION),
            symmetric("velocity", MAX_VELOCITY),
            angle::axis(periodic_angle),
            symmetric("angular_velocity", MAX_ANGULAR_VELOCITY),
        ])?;
        // The step that ends an episode overshoots a limit.
        let bounds = [1.5, 1.5, 1.0, 1.0, 1.5].map(|limit| (-limit, limit));
        Spec::new(space, Actions::Discrete(2), bounds, episode_steps)
    }

    /// Moves the cart and its pole by one time step.
    pub(crate) fn roll(state: &mut [f64; 4], action: f32) {
        let force = if action == 0.0 { -FORCE } else { FORCE };
        let [position, velocity, angle, angular_velocity] = *state;

        let (sin, cos) = angle.sin_cos();
        let moment = POLE_MASS * HALF_LENGTH;
        let push = (force + moment * angular_velocity.powi(2) * sin) / TOTAL_MASS;
        let angular_acceleration = (GRAVITY * sin - push * cos)
            / (HALF_LENGTH * 4.0 / 3.0 - moment * cos.powi(2) / TOTAL_MASS);
        let acceleration = push - moment * angular_acceleration * cos / TOTAL_MASS;
        *state = [
            position + TIME_STEP * velocity,
            velocity + TIME_STEP * acceleration,
            angle + TIME_STEP * angular_velocity,
            angular_velocity + TIME_STEP * angular_acceleration,
        ];
    }
}

impl Law<4, 5> for Cart {
    fn advance(&self, state: &mut [f64; 4], action: f32) -> (f64, bool) {
        Self::roll(state, action);
        let inside = state[0].abs() <= MAX_POSITION
            && state[1].abs() <= MAX_VELOCITY
            && state[3].abs() <= MAX_ANGULAR_VELOCITY;
        let reward = if !inside && self.purpose == Purpose::Training {
            -1.0
        } else {
            1.0 - angle::wrap(state[2]).abs() / PI
        };
        (self.reward_scale * reward, !inside)
    }

    fn observe(&self, state: &mut [f64; 4]) -> [f64; 5] {
        let [position, velocity, angle, angular_velocity] = *state;
        state[2] = angle::wrap(angle);
        [
            position / MAX_POSITION,
            velocity / MAX_VELOCITY,
            angle.cos(),
            angle.sin(),
            angular_velocity / MAX_ANGULAR_VELOCITY,
        ]
    }
}
