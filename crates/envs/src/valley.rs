//! The valley of Gymnasium's two mountain cars.

use dessca_core::{Axis, Result, Space};

const LEFT_WALL: f64 = -1.2;
const RIGHT_END: f64 = 0.6;
/// Distance per step.
const MAX_SPEED: f64 = 0.07;
/// Change of velocity per step, on the steepest slope.
const GRAVITY: f64 = 0.0025;

pub(crate) struct Valley {
    pub(crate) space: Space,
}

impl Valley {
    pub(crate) fn new() -> Result<Self> {
        let space = Space::new([
            Axis::new("position", LEFT_WALL, RIGHT_END),
            Axis::new("velocity", -MAX_SPEED, MAX_SPEED),
        ])?;
        Ok(Self { space })
    }

    /// One step, in which the engine adds `push` to the velocity. Says whether the car is then at
    /// `goal` or beyond, and not rolling back.
    pub(crate) fn roll([position, velocity]: &mut [f64; 2], push: f64, goal: f64) -> bool {
        *velocity += push - GRAVITY * (3.0 * *position).cos();
        *velocity = velocity.clamp(-MAX_SPEED, MAX_SPEED);
        *position = (*position + *velocity).clamp(LEFT_WALL, RIGHT_END);
        if *position == LEFT_WALL {
            *velocity = velocity.max(0.0);
        }
        *position >= goal && *velocity >= 0.0
    }

    /// The state, mapped to ±1.
    pub(crate) fn observe(&self, state: &[f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.space.axes()[axis].to_mapped(state[axis]))
    }
}
