//! The cartpole, begun from hanging at rest.

use dessca_core::Result;
use rand::RngExt;

use crate::cartpole::Cart;
use crate::exploration::task;
use crate::plain::plant;
use crate::validation::Purpose;
use crate::{Environment, angle};

/// Brings the best return from 200 to 4, which is `pendulum`'s.
const REWARD_SCALE: f64 = 1.0 / 50.0;

task! {
    /// The plant `swing-up`: the state and actions of [`Cartpole`](crate::Cartpole), and a fiftieth
    /// of its reward. Its start region is the whole box, in much of which a crash is certain.
    SwingUp, name = "swing-up", steps = 40_000
}

impl SwingUp {
    fn plant(&self, purpose: Purpose) -> Result<Box<dyn Environment>> {
        let spec = Cart::spec(true, self.episode_steps)?
            .native(|rng| vec![rng.random_range(-0.05..0.05), 0.0, angle::hanging(rng), 0.0])
            .scored_from_native()
            .best_return(4.0);
        let cart = Cart {
            purpose,
            reward_scale: REWARD_SCALE,
        };
        Ok(plant(spec, cart))
    }
}
