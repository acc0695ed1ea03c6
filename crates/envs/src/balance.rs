//! Gymnasium's `CartPole`: a pole that begins upright, and earns for as long as it stays so.

use dessca_core::{Axis, Result, Space};
use rand::RngExt;

use crate::cartpole::Cart;
use crate::exploration::task;
use crate::plain::{Law, plant};
use crate::validation::Purpose;
use crate::{Actions, Environment, Spec};

/// In m, m/s, rad and rad/s. Position and angle have Gymnasium's limits.
const LIMITS: [(&str, f64); 4] = [
    ("position", 2.4),
    ("velocity", 3.0),
    ("angle", 12.0_f64.to_radians()),
    ("angular_velocity", 3.5),
];
const STEP_REWARD: f64 = 0.02;

task! {
    /// The plant `balance`: the state and actions of [`Cartpole`](crate::Cartpole). Every step earns
    /// 0.02, until the pole leans by 12° or the cart leaves its limits.
    Balance, name = "balance", steps = 20_000
}

impl Balance {
    fn plant(&self, _: Purpose) -> Result<Box<dyn Environment>> {
        let space = Space::new(LIMITS.map(|(name, limit)| Axis::new(name, -limit, limit)))?;
        // The step that ends an episode overshoots a limit.
        let bounds = [(-1.5, 1.5); 4];
        let spec = Spec::new(space, Actions::Discrete(2), bounds, self.episode_steps)?
            .native(|rng| [(); 4].map(|()| rng.random_range(-0.05..0.05)).into())
            .scored_from_native()
            .best_return(4.0);
        Ok(plant(spec, Upright))
    }
}

struct Upright;

impl Law<4, 4> for Upright {
    fn advance(&self, state: &mut [f64; 4], action: f32) -> (f64, bool) {
        Cart::roll(state, action);
        let fallen = self.observe(state).iter().any(|share| share.abs() > 1.0);
        (STEP_REWARD, fallen)
    }

    fn observe(&self, state: &mut [f64; 4]) -> [f64; 4] {
        [0, 1, 2, 3].map(|axis| state[axis] / LIMITS[axis].1)
    }
}
