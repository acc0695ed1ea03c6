//! A small task in a box that is far too wide for it, so that nearly every other start is useless.

use dessca_core::{Axis, Result, Space};
use rand::RngExt;

use crate::exploration::task;
use crate::maze::MOVES;
use crate::plain::{Law, plant};
use crate::validation::Purpose;
use crate::{Actions, Environment, Spec};

/// From the middle of the field to its edge.
const REACH: f64 = 10.0;
/// The middle of the goal on both axes, and how far it extends from there.
const GOAL: f64 = 0.7;
const GOAL_REACH: f64 = 0.2;

task! {
    /// The plant `field`: the state and actions of [`Maze`](crate::Maze), in an open square from -10
    /// to 10. It begins in the middle. The only reward is 1 at a goal nearby, which ends the episode.
    Field, name = "field", steps = 20_000
}

impl Field {
    fn plant(&self, _: Purpose) -> Result<Box<dyn Environment>> {
        let space = Space::new(["x", "y"].map(|name| Axis::new(name, -REACH, REACH)))?;
        let (actions, bounds) = (
            Actions::Discrete(MOVES.len()),
            [(-REACH as f32, REACH as f32); 2],
        );
        let spec = Spec::new(space, actions, bounds, self.episode_steps)?
            .native(|rng| [(); 2].map(|()| rng.random_range(-0.1..0.1)).into())
            .scored_from_native()
            .best_return(1.0);
        Ok(plant(spec, Rambler))
    }
}

struct Rambler;

impl Law<2, 2> for Rambler {
    fn advance(&self, state: &mut [f64; 2], action: f32) -> (f64, bool) {
        for (value, stride) in state.iter_mut().zip(MOVES[action as usize]) {
            *value = (*value + stride).clamp(-REACH, REACH);
        }
        let arrived = state.iter().all(|value| (value - GOAL).abs() < GOAL_REACH);
        (f64::from(arrived), arrived)
    }

    fn observe(&self, state: &mut [f64; 2]) -> [f64; 2] {
        *state
    }
}
