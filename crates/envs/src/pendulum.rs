//! Gymnasium's `Pendulum-v1` with half its torque, and a reward only for standing upright.
//!
//! The tests replay trajectories of Gymnasium 1.4.0, to within 1e-9.

use std::f64::consts::PI;

use dessca_core::{Axis, Result, Space};

use crate::exploration::task;
use crate::plain::{Law, plant};
use crate::validation::Purpose;
use crate::{Actions, Environment, Spec, angle};

/// rad/s², from gravity when the rod is level: `3 g / 2 l`, with g = 10 m/s² and l = 1 m.
const GRAVITY: f64 = 15.0;
/// rad/s², from a torque of 1 N m: `3 / m l²`, with m = 1 kg.
const DRIVE: f64 = 3.0;
/// s
const TIME_STEP: f64 = 0.05;
/// rad/s
const MAX_SPEED: f64 = 8.0;
/// The rod stands while it is within this angle (rad) of upright, and below this speed (rad/s).
const STANDING: [f64; 2] = [0.05 * PI, 1.0];
const STANDING_REWARD: f64 = 0.02;
/// Brings Gymnasium's cost of hanging down, π², to about the reward for standing.
const COST_SCALE: f64 = 0.002;

task! {
    /// The plant `pendulum`: state `(angle, angular_velocity)` with the angle 0 upright. The actions
    /// 0 to 2 are the torques -1, 0 and 1. A step earns 0.02 if it ends upright and slow.
    Pendulum, name = "pendulum", steps = 20_000,
    /// With `true`, every step of training pays a 500th of Gymnasium's cost for angle, speed and
    /// torque instead. The score still counts the steps upright.
    dense: bool
}

impl Pendulum {
    fn plant(&self, _: Purpose) -> Result<Box<dyn Environment>> {
        let speed = Axis::new("angular_velocity", -MAX_SPEED, MAX_SPEED);
        let space = Space::new([angle::axis(true), speed])?;
        let bounds = [(-1.0, 1.0), (-1.0, 1.0), (-2.0, 2.0)];
        let spec = Spec::new(space, Actions::Discrete(3), bounds, self.episode_steps)?
            .native(|rng| vec![angle::hanging(rng), 0.0])
            .scored_from_native()
            .best_return(4.0);
        Ok(plant(spec, Rod { dense: self.dense }))
    }
}

struct Rod {
    dense: bool,
}

impl Law<2, 3> for Rod {
    fn advance(&self, [angle, speed]: &mut [f64; 2], action: f32) -> (f64, bool) {
        let torque = f64::from(action - 1.0);
        let cost = angle.powi(2) + 0.1 * speed.powi(2) + 0.001 * torque.powi(2);
        *speed += (GRAVITY * angle.sin() + DRIVE * torque) * TIME_STEP;
        *speed = speed.clamp(-MAX_SPEED, MAX_SPEED);
        *angle = angle::wrap(*angle + *speed * TIME_STEP);
        if self.dense {
            return (-COST_SCALE * cost, false);
        }
        let stands = angle.abs() < STANDING[0] && speed.abs() < STANDING[1];
        (STANDING_REWARD * f64::from(stands), false)
    }

    fn observe(&self, [angle, speed]: &mut [f64; 2]) -> [f64; 3] {
        *angle = angle::wrap(*angle);
        [angle.cos(), angle.sin(), *speed / 4.0]
    }
}
