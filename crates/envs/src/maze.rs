//! A point that must wind its way round two walls, from one corner of a square to the opposite one.

use dessca_core::{Axis, Reference, Region, Result, Space, check};
use rand::RngExt;

use crate::exploration::task;
use crate::plain::{Law, plant};
use crate::validation::Purpose;
use crate::{Actions, Environment, Spec};

/// Less than a wall is thick, so that no step crosses one.
const STRIDE: f64 = 0.12;
/// Left, right, down and up.
pub(crate) const MOVES: [[f64; 2]; 4] =
    [[-STRIDE, 0.0], [STRIDE, 0.0], [0.0, -STRIDE], [0.0, STRIDE]];

task! {
    /// The plant `maze`: state `(x, y)`. The actions 0 to 3 move left, right, down and up. The only
    /// reward is 1 in the upper right corner, which ends the episode. The walls are
    /// `|y + 0.35| < 0.1, x < 0.5` and `|y - 0.35| < 0.1, x > -0.5`.
    Maze, name = "maze", steps = 20_000,
    /// Charges each step of training this much for each unit of the straight distance to the goal's
    /// corner, which leads the agent into a wall. The score counts only the goal.
    distance_cost: f64
}

impl Maze {
    fn plant(&self, _: Purpose) -> Result<Box<dyn Environment>> {
        check::within("distance_cost", self.distance_cost, 0.0..=1.0)?;
        let space = Space::new(["x", "y"].map(|name| Axis::new(name, -1.0, 1.0)))?;
        let (actions, bounds) = (Actions::Discrete(MOVES.len()), [(-2.0, 2.0); 2]);
        let outside_walls = Region::closure("maze", |state| is_open(state[0], state[1]));
        let spec = Spec::new(space, actions, bounds, self.episode_steps)?
            .starts(Reference::default().region(outside_walls))
            .native(|rng| [(); 2].map(|()| rng.random_range(-0.9..-0.7)).into())
            .scored_from_native()
            .best_return(1.0);
        let distance_cost = self.distance_cost;
        Ok(plant(spec, Walker { distance_cost }))
    }
}

fn is_open(x: f64, y: f64) -> bool {
    let in_lower_wall = (y + 0.35).abs() < 0.1 && x < 0.5;
    let in_upper_wall = (y - 0.35).abs() < 0.1 && x > -0.5;
    x.abs() <= 1.0 && y.abs() <= 1.0 && !in_lower_wall && !in_upper_wall
}

struct Walker {
    distance_cost: f64,
}

impl Law<2, 2> for Walker {
    fn advance(&self, [x, y]: &mut [f64; 2], action: f32) -> (f64, bool) {
        let [right, up] = MOVES[action as usize];
        if is_open(*x + right, *y + up) {
            (*x, *y) = (*x + right, *y + up);
        }
        let arrived = *x > 0.7 && *y > 0.5;
        let cost = self.distance_cost * (1.0 - *x).hypot(1.0 - *y);
        (f64::from(arrived) - cost, arrived)
    }

    fn observe(&self, state: &mut [f64; 2]) -> [f64; 2] {
        state.map(|value| 2.0 * value)
    }
}
