//! Trajectories recorded from Gymnasium 1.4.0 and gym-electric-motor 3.0.3.

use dessca_envs::{Cartpole, EnvironmentConfig, HillClimb, MountainCar, Pendulum, Pmsm};
use serde::Deserialize;

use crate::{assert_close, started, step};

#[derive(Deserialize)]
struct Recording {
    cases: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    start: Vec<f64>,
    steps: Vec<Recorded>,
}

#[derive(Deserialize)]
struct Recorded {
    action: Action,
    state: Vec<f64>,
    reward: Option<f64>,
    terminated: Option<bool>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Action {
    Choice(f32),
    Numbers(Vec<f32>),
}

fn replay(config: &dyn EnvironmentConfig, json: &str, tolerances: &[f64]) {
    let recording: Recording = serde_json::from_str(json).unwrap();
    assert!(recording.cases.len() >= 7);
    for case in recording.cases {
        let mut plant = started(config, &case.start);
        for recorded in case.steps {
            let outcome = match recorded.action {
                Action::Choice(index) => step(&mut *plant, &[index]),
                Action::Numbers(action) => step(&mut *plant, &action),
            };
            for (axis, &tolerance) in tolerances.iter().enumerate() {
                assert_close(plant.state()[axis], recorded.state[axis], tolerance);
            }
            if let Some(reward) = recorded.reward {
                assert_close(outcome.reward, reward, 1e-6);
            }
            if let Some(terminated) = recorded.terminated {
                assert_eq!(outcome.terminated, terminated);
            }
        }
    }
}

#[test]
fn the_car_follows_gymnasium() {
    let json = include_str!("data/mountain_car.json");
    replay(&MountainCar::default(), json, &[1e-5; 2]);
}

#[test]
fn the_cartpole_follows_gymnasium() {
    let json = include_str!("data/cartpole.json");
    replay(&Cartpole::default(), json, &[1e-9; 4]);
}

#[test]
fn the_hill_climb_follows_gymnasium() {
    let json = include_str!("data/hill_climb.json");
    replay(&HillClimb::default(), json, &[1e-12; 2]);
}

#[test]
fn the_pendulum_follows_gymnasium() {
    let json = include_str!("data/pendulum.json");
    replay(&Pendulum::default(), json, &[1e-9; 2]);
}

#[test]
fn the_motor_follows_gym_electric_motor_and_noise_leaves_its_state_alone() {
    let json = include_str!("data/pmsm.json");
    replay(&Pmsm::default(), json, &[0.01, 0.01, 0.0, 1e-9, 0.0, 0.0]);
}
