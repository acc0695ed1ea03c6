//! Current control of a permanent-magnet synchronous motor, as gym-electric-motor simulates it.

mod drive;
mod machine;
mod profile;
mod starts;

use dessca_core::{Axis, Reference, Region, Result, Space};
use serde::{Deserialize, Serialize};

use crate::{Actions, Environment, EnvironmentConfig, Policy, Spec, Validation, angle};
use drive::Drive;
use machine::{MAX_CURRENT, MAX_SPEED};
pub use starts::StartRegion;

/// The newest visits that an estimator keeps by default: as many as the study's replay buffer.
const MEMORY: usize = 50_000;

/// The plant `pmsm`: state `(i_d, i_q, speed, angle, i_d*, i_q*)` in A, mechanical rad/s and
/// electrical rad. The two continuous actions set the d and q voltages.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Pmsm {
    episode_steps: usize,
    periodic_angle: bool,
    region: StartRegion,
    noise: bool,
}

impl Default for Pmsm {
    fn default() -> Self {
        Self {
            episode_steps: 100,
            periodic_angle: true,
            region: StartRegion::Controllable,
            noise: true,
        }
    }
}

impl Pmsm {
    /// Cuts a training episode after this many steps, 100 by default.
    pub fn episode_steps(mut self, steps: usize) -> Self {
        self.episode_steps = steps;
        self
    }

    /// With `false`, estimators take the angles -π and π to be far apart, as in the paper's study.
    pub fn periodic_angle(mut self, periodic: bool) -> Self {
        self.periodic_angle = periodic;
        self
    }

    /// Sets where starts and targets may lie.
    pub fn region(mut self, region: StartRegion) -> Self {
        self.region = region;
        self
    }

    /// With `false`, the speed and the targets are measured without noise, as in validation.
    pub fn noise(mut self, noise: bool) -> Self {
        self.noise = noise;
        self
    }

    fn spec(&self) -> Result<Spec> {
        let current = |name| Axis::new(name, -MAX_CURRENT, MAX_CURRENT);
        let space = Space::new([
            current("i_d"),
            current("i_q"),
            Axis::new("speed", -MAX_SPEED, MAX_SPEED),
            angle::axis(self.periodic_angle),
            current("i_d*"),
            current("i_q*"),
        ])?;
        // At full speed one step can move i_d by 1.5 times its limit. Speed and targets are
        // bounded 20 or more standard deviations of their noise past their limits.
        let bounds = [3.0, 3.0, 1.2, 0.1, 0.1, 1.0, 1.0, 1.2, 1.2].map(|limit| (-limit, limit));
        let region = self.region;
        let target = move |x: &[f64]| region.contains(x[2], [x[4], x[5]]);
        let start = move |x: &[f64]| region.contains(x[2], [x[0], x[1]]) && target(x);
        Spec::new(space, Actions::Continuous(2), bounds, self.episode_steps)?
            .starts(Reference::default().region(Region::closure("pmsm", start)))
            .best_return(drive::BEST_REWARD * self.episode_steps as f64)
            .memory(MEMORY)
            .native(move |rng| region.native_start(rng))
            .target(&["i_d*", "i_q*"], Region::closure("pmsm-target", target))
    }
}

#[typetag::serde(name = "pmsm")]
impl EnvironmentConfig for Pmsm {
    fn build(&self) -> Result<Box<dyn Environment>> {
        Ok(Box::new(Drive::training(self.spec()?, self.noise)))
    }

    fn validate(&self, policy: &mut dyn Policy, validation: Validation) -> Result<f64> {
        match validation {
            Validation::Full => profile::run_whole(policy),
            Validation::Quick => profile::run_a_fifth(policy),
        }
    }

    fn agent_defaults(&self) -> &str {
        include_str!("../../agents/pmsm.toml")
    }
}
