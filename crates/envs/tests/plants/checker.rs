//! The checker passes sound plants and names the fault of broken ones.

use dessca_core::{Axis, Generator, Result, Space};
use dessca_envs::{Actions, Environment, EnvironmentConfig, Spec, Step, check_environment};
use serde::{Deserialize, Serialize};

use crate::config;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Fault {
    IgnoresTheStart,
    RemembersTheLastEpisode,
    AcceptsAnyStart,
    AcceptsAnyAction,
    CountsRefusedActions,
    NeverTruncates,
    LeavesItsBounds,
    RewardsNan,
}

#[derive(Debug, Serialize, Deserialize)]
struct Tank {
    fault: Option<Fault>,
}

struct Level {
    fault: Option<Fault>,
    spec: Spec,
    state: [f64; 1],
    observation: [f32; 1],
    inflow: f64,
    steps: usize,
}

#[typetag::serde(name = "tank")]
impl EnvironmentConfig for Tank {
    fn build(&self) -> Result<Box<dyn Environment>> {
        let space = Space::new([Axis::new("level", 0.0, 1.0)])?;
        Ok(Box::new(Level {
            fault: self.fault,
            spec: Spec::new(space, Actions::Continuous(1), [(0.0, 1.0)], 10)?,
            state: [0.0],
            observation: [0.0],
            inflow: 0.0,
            steps: 0,
        }))
    }
}

impl Level {
    fn has(&self, fault: Fault) -> bool {
        self.fault == Some(fault)
    }
}

impl Environment for Level {
    fn spec(&self) -> &Spec {
        &self.spec
    }

    fn reset(&mut self, start: &[f64]) -> Result<()> {
        if !self.has(Fault::AcceptsAnyStart) {
            self.spec.check_start(start)?;
        }
        if !self.has(Fault::IgnoresTheStart) {
            self.state = [start[0]];
        }
        if !self.has(Fault::RemembersTheLastEpisode) {
            self.inflow = 0.0;
        }
        self.observation = [self.state[0] as f32];
        self.steps = 0;
        Ok(())
    }

    fn step(&mut self, action: &[f32], _: &mut Generator) -> Result<Step> {
        if let Err(error) = self.spec.check_action(action)
            && !self.has(Fault::AcceptsAnyAction)
        {
            self.inflow += f64::from(self.has(Fault::CountsRefusedActions));
            return Err(error);
        }
        self.state[0] += 0.2 * self.inflow;
        if !self.has(Fault::LeavesItsBounds) {
            self.state[0] = self.state[0].clamp(0.0, 1.0);
        }
        self.observation = [self.state[0] as f32];
        self.inflow = action[0].into();
        self.steps += 1;
        let reward = if self.has(Fault::RewardsNan) {
            f64::NAN
        } else {
            self.state[0]
        };
        let out_of_time = self.steps >= 10 && !self.has(Fault::NeverTruncates);
        Ok(Step::new(reward, false, out_of_time))
    }

    fn state(&self) -> &[f64] {
        &self.state
    }

    fn observation(&self) -> &[f32] {
        &self.observation
    }
}

#[test]
fn sound_plants_pass() {
    for text in [
        "name = 'tank'",
        "name = 'mountain-car'",
        "name = 'cartpole'",
        "name = 'cartpole'\nperiodic_angle = false",
        "name = 'hill-climb'",
        "name = 'maze'",
        "name = 'pendulum'",
        "name = 'swing-up'\nepisode_steps = 40",
        "name = 'balance'",
        "name = 'field'",
        "name = 'pmsm'",
        "name = 'pmsm'\nregion = 'wide'\nnoise = false\nperiodic_angle = false",
    ] {
        check_environment(&*config(text)).unwrap_or_else(|error| panic!("{text}: {error}"));
    }
}

#[test]
fn each_fault_is_named() {
    for (fault, expected) in [
        (Fault::IgnoresTheStart, "a reset to"),
        (Fault::RemembersTheLastEpisode, "whatever ran before"),
        (Fault::AcceptsAnyStart, "the start ["),
        (Fault::AcceptsAnyAction, "the action ["),
        (Fault::CountsRefusedActions, "must change nothing"),
        (Fault::NeverTruncates, "truncated at step 10"),
        (Fault::LeavesItsBounds, "does not fit its bounds"),
        (Fault::RewardsNan, "is NaN"),
    ] {
        let error = check_environment(&Tank { fault: Some(fault) }).unwrap_err();
        assert!(error.to_string().contains(expected), "{fault:?}: {error}");
    }
}
