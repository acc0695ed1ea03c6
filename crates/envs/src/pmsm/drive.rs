//! The motor as an environment: the inverter's delay, the measurements and the reward.

use dessca_core::{Generator, Result};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::machine::{
    MAX_CURRENT, MAX_SPEED, NOMINAL_CURRENT, POLE_PAIRS, Phases, TIME_STEP, advance,
};
use crate::{Environment, Spec, Step, angle};

/// The reward of a step that is exactly on target.
pub(super) const BEST_REWARD: f64 = 0.1;
/// Standard deviation, rad/s.
const SPEED_NOISE: f64 = 1e-4 * MAX_SPEED;
/// Standard deviation, A.
const TARGET_NOISE: f64 = 0.01 * MAX_CURRENT;
/// Keeps the angle, which matters little to the controller, small among its inputs.
const ANGLE_WEIGHT: f64 = 0.1;

pub(super) struct Drive {
    spec: Spec,
    noisy: bool,
    /// Whether a current past the limit ends the episode.
    trips: bool,
    state: [f64; 6],
    /// The present measurement errors of the speed and the two targets.
    noise: [f64; 3],
    measured: [f64; 6],
    observation: [f32; 9],
    last_action: [f64; 2],
    /// What the inverter will apply in the coming step.
    duties: [f64; 3],
    steps: usize,
}

impl Drive {
    pub(super) fn training(spec: Spec, noisy: bool) -> Self {
        let mut drive = Self {
            spec,
            noisy,
            trips: true,
            state: [0.0; 6],
            noise: [0.0; 3],
            measured: [0.0; 6],
            observation: [0.0; 9],
            last_action: [0.0; 2],
            duties: [0.0; 3],
            steps: 0,
        };
        drive.measure();
        drive
    }

    pub(super) fn validation(spec: Spec) -> Self {
        Self {
            trips: false,
            ..Self::training(spec, false)
        }
    }

    /// Sets the speed and the targets of the coming step, unseen by the agent until it is over.
    pub(super) fn impose(&mut self, speed: f64, target: [f64; 2]) {
        self.state[2] = speed;
        self.state[4..].copy_from_slice(&target);
    }

    fn measure(&mut self) {
        self.measured = self.state;
        for (axis, noise) in [2, 4, 5].into_iter().zip(self.noise) {
            self.measured[axis] += noise;
        }
        let [d, q, speed, angle, target_d, target_q] = self.measured;
        let observation = [
            d / MAX_CURRENT,
            q / MAX_CURRENT,
            speed / MAX_SPEED,
            ANGLE_WEIGHT * angle.cos(),
            ANGLE_WEIGHT * angle.sin(),
            self.last_action[0],
            self.last_action[1],
            target_d / MAX_CURRENT,
            target_q / MAX_CURRENT,
        ];
        self.observation = observation.map(|value| value as f32);
    }

    /// The reward, and whether the drive tripped.
    fn judge(&self) -> (f64, bool) {
        let [d, q, _, _, target_d, target_q] = self.measured;
        let current = (d * d + q * q).sqrt();
        if self.trips && current > MAX_CURRENT {
            return (-1.0, true);
        }
        if current > NOMINAL_CURRENT {
            let excess = (current - NOMINAL_CURRENT) / (MAX_CURRENT - NOMINAL_CURRENT);
            return (-BEST_REWARD * excess, false);
        }
        let [error_d, error_q] = [target_d - d, target_q - q].map(|miss| {
            let share = miss.abs() / (2.0 * MAX_CURRENT);
            (share.sqrt() + share * share) / 2.0
        });
        (BEST_REWARD * (1.0 - (error_d + error_q) / 2.0), false)
    }
}

impl Environment for Drive {
    fn spec(&self) -> &Spec {
        &self.spec
    }

    fn reset(&mut self, start: &[f64]) -> Result<()> {
        self.spec.check_start(start)?;
        self.state.copy_from_slice(start);
        self.state[3] = angle::wrap(start[3]);
        self.noise = [0.0; 3];
        self.last_action = [0.0; 2];
        self.duties = [0.0; 3];
        self.steps = 0;
        self.measure();
        Ok(())
    }

    fn step(&mut self, action: &[f32], rng: &mut Generator) -> Result<Step> {
        self.spec.check_action(action)?;
        let [d, q, speed, angle, ..] = self.state;

        let phases = Phases::at(angle);
        let voltage = phases.voltage(self.duties);
        self.last_action = [action[0], action[1]].map(f64::from);
        self.duties = phases.duties(self.last_action);
        self.state[..2].copy_from_slice(&advance([d, q], voltage, speed));
        self.state[3] = angle::wrap(angle + POLE_PAIRS * speed * TIME_STEP);
        self.steps += 1;

        if self.noisy {
            self.noise = [SPEED_NOISE, TARGET_NOISE, TARGET_NOISE]
                .map(|deviation| deviation * rng.sample::<f64, _>(StandardNormal));
        }
        self.measure();
        let (reward, tripped) = self.judge();
        let out_of_time = self.steps >= self.spec.episode_steps();
        Ok(Step::new(reward, tripped, out_of_time))
    }

    fn state(&self) -> &[f64] {
        &self.state
    }

    fn observation(&self) -> &[f32] {
        &self.observation
    }

    fn visit(&self) -> &[f64] {
        &self.measured
    }

    fn retarget(&mut self, state: &[f64]) -> Result<()> {
        self.spec.check_start(state)?;
        self.impose(self.state[2], [state[4], state[5]]);
        self.measure();
        Ok(())
    }
}
