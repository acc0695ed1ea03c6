//! An underpowered car that must swing its way out of a valley, as in Gymnasium's
//! `MountainCarContinuous`.

use dessca_core::Result;
use serde::{Deserialize, Serialize};

use crate::plain::{Law, plant};
use crate::valley::Valley;
use crate::{Actions, Environment, EnvironmentConfig, Policy, Spec, Validation, validation};

const GOAL_POSITION: f64 = 0.45;
/// Change of velocity per step, at full throttle.
const POWER: f64 = 0.0015;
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
        let valley = Valley::new()?;
        let (space, bounds) = (valley.space.clone(), [(-1.0, 1.0); 2]);
        let spec = Spec::new(space, Actions::Continuous(1), bounds, self.episode_steps)?;
        Ok(plant(spec.best_return(GOAL_REWARD), Car(valley)))
    }

    fn validate(&self, policy: &mut dyn Policy, validation: Validation) -> Result<f64> {
        validation::score(|| Self::default().build(), policy, validation)
    }

    fn agent_defaults(&self) -> &str {
        include_str!("../agents/mountain-car.toml")
    }
}

struct Car(Valley);

impl Law<2, 2> for Car {
    fn advance(&self, state: &mut [f64; 2], action: f32) -> (f64, bool) {
        let throttle = f64::from(action);
        let arrived = Valley::roll(state, POWER * throttle.clamp(-1.0, 1.0), GOAL_POSITION);
        let reward = if arrived { GOAL_REWARD } else { 0.0 } - EFFORT_COST * throttle.powi(2);
        (reward, arrived)
    }

    fn observe(&self, state: &mut [f64; 2]) -> [f64; 2] {
        self.0.observe(state)
    }
}
