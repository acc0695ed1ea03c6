//! Gymnasium's `MountainCar-v0`, with a reward only at the goal.
//!
//! The tests replay trajectories of Gymnasium 1.4.0, to within 1e-12.

use dessca_core::{Reference, Region, Result, check};
use rand::RngExt;

use crate::exploration::task;
use crate::plain::{Law, plant};
use crate::validation::Purpose;
use crate::valley::Valley;
use crate::{Actions, Environment, Spec};

const GOAL_POSITION: f64 = 0.5;
/// Change of velocity per step.
const POWER: f64 = 0.001;

task! {
    /// The plant `hill-climb`: state `(position, velocity)`. Action 0 pushes left, 1 coasts and 2
    /// pushes right. The only reward is 1 at the goal, which ends the episode.
    HillClimb, name = "hill-climb", steps = 20_000,
    /// Charges this for each push in training, which tempts the agent to stand still. The score
    /// counts only the goal.
    push_cost: f64
}

impl HillClimb {
    fn plant(&self, _: Purpose) -> Result<Box<dyn Environment>> {
        check::within("push_cost", self.push_cost, 0.0..=1.0)?;
        let valley = Valley::new()?;
        let (space, bounds) = (valley.space.clone(), [(-1.0, 1.0); 2]);
        let short_of_goal = Region::closure("hill-climb", |state| state[0] < GOAL_POSITION);
        let spec = Spec::new(space, Actions::Discrete(3), bounds, self.episode_steps)?
            .starts(Reference::default().region(short_of_goal))
            .native(|rng| vec![rng.random_range(-0.6..-0.4), 0.0])
            .scored_from_native()
            .best_return(1.0);
        let push_cost = self.push_cost;
        Ok(plant(spec, Car { valley, push_cost }))
    }
}

struct Car {
    valley: Valley,
    push_cost: f64,
}

impl Law<2, 2> for Car {
    fn advance(&self, state: &mut [f64; 2], action: f32) -> (f64, bool) {
        let arrived = Valley::roll(state, POWER * f64::from(action - 1.0), GOAL_POSITION);
        let cost = self.push_cost * f64::from(action != 1.0);
        (f64::from(arrived) - cost, arrived)
    }

    fn observe(&self, state: &mut [f64; 2]) -> [f64; 2] {
        self.valley.observe(state)
    }
}
