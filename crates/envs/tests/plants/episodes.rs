//! Rewards, ends of episodes, measurements and refusals.

use std::f64::consts::{FRAC_PI_2, TAU};

use dessca_core::generator;
use dessca_envs::{Cartpole, EnvironmentConfig, MountainCar, Pmsm};

use crate::{assert_close, config, started, step};

#[test]
fn the_time_limit_truncates_and_the_goal_terminates() {
    let mut car = started(&MountainCar::default(), &[-0.5, 0.0]);
    for number in 1..=200 {
        let outcome = step(&mut *car, &[0.0]);
        assert_eq!(
            (outcome.terminated, outcome.truncated),
            (false, number == 200)
        );
    }
    let mut car = started(&MountainCar::default().episode_steps(1), &[0.44, 0.05]);
    let outcome = step(&mut *car, &[2.0]);
    assert!(outcome.terminated && !outcome.truncated);
    assert_close(outcome.reward, 99.6, 1e-12);
}

#[test]
fn the_cartpole_earns_by_its_angle_and_is_punished_for_leaving() {
    let mut cart = started(&Cartpole::default(), &[0.5, 3.5, FRAC_PI_2 + TAU, 0.0]);
    assert_close(cart.state()[2], FRAC_PI_2, 1e-12);
    for (&found, expected) in cart.observation().iter().zip([0.5, 0.5, 0.0, 1.0, 0.0]) {
        assert_close(found.into(), expected, 1e-6);
    }
    assert_close(step(&mut *cart, &[0.0]).reward, 0.5, 1e-12);

    for start in [
        [0.99, 1.0, 0.0, 0.0],
        [0.0, 6.9, 0.0, 0.0],
        [0.0, 0.0, 0.0, -9.9],
    ] {
        let outcome = step(&mut *started(&Cartpole::default(), &start), &[1.0]);
        assert_eq!((outcome.reward, outcome.terminated), (-1.0, true));
    }
}

#[test]
fn the_motor_is_rewarded_by_its_current() {
    let first_step = |start: [f64; 6]| {
        let mut motor = started(&Pmsm::default().noise(false), &start);
        (step(&mut *motor, &[0.0, 0.0]), motor.state()[0])
    };
    assert_eq!(first_step([0.0; 6]).0.reward, 0.1);
    // A miss of 135 A is a quarter of the span: e = (1/2 + 1/16) / 2.
    let (outcome, _) = first_step([0.0, 0.0, 0.0, 0.0, -135.0, 0.0]);
    assert_close(outcome.reward, 0.05 * (2.0 - 0.28125), 1e-12);

    // At rest and without voltage, the current decays with the time constant L_d / R.
    let (outcome, current) = first_step([-250.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_close(current, -250.0 * (-1e-4 * 17.932 / 0.37f64).exp(), 1e-9);
    assert_close(outcome.reward, -0.1 * (-current - 230.0) / 40.0, 1e-12);
    assert!(!outcome.terminated);

    let (outcome, _) = first_step([-200.0, 200.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!((outcome.reward, outcome.terminated), (-1.0, true));
}

#[test]
fn the_motor_observes_its_action_as_given() {
    let start = [-27.0, 54.0, 0.0, 0.0, -135.0, 81.0];
    let mut motor = started(&Pmsm::default().noise(false), &start);
    assert_eq!(
        motor.observation(),
        [-0.1, 0.2, 0.0, 0.1, 0.0, 0.0, 0.0, -0.5, 0.3]
    );
    step(&mut *motor, &[3.0, -0.25]);
    assert_eq!(motor.observation()[5..], [3.0, -0.25, -0.5, 0.3]);
    assert_eq!(motor.visit(), motor.state());
}

#[test]
fn the_motors_noise_enters_observation_visit_and_reward() {
    let mut motor = started(&Pmsm::default(), &[0.0; 6]);
    assert_eq!(motor.visit(), [0.0; 6]);
    let mut rng = generator(1, "noise");
    let mut squares = [0.0; 3];
    for _ in 0..4_000 {
        assert!(motor.step(&[0.0, 0.0], &mut rng).unwrap().reward < 0.1);
        let seen = [2, 7, 8].map(|index| f64::from(motor.observation()[index]));
        assert_close(motor.visit()[4], 270.0 * seen[1], 1e-5);
        squares = [0, 1, 2].map(|i| squares[i] + seen[i].powi(2));
    }
    for (squares, deviation) in squares.into_iter().zip([1e-4, 0.01, 0.01]) {
        assert_close((squares / 4_000.0).sqrt(), deviation, 0.05 * deviation);
    }
}

#[test]
fn a_new_target_leaves_the_episode_running() {
    let config = Pmsm::default().noise(false).episode_steps(2);
    let start = [-50.0, 10.0, 100.0, 1.0, -20.0, 0.0];
    let (mut moved, mut kept) = (started(&config, &start), started(&config, &start));
    for motor in [&mut moved, &mut kept] {
        step(&mut **motor, &[0.5, 0.5]);
    }
    moved.retarget(&[0.0, 0.0, 0.0, 0.0, -135.0, 27.0]).unwrap();
    assert_eq!(moved.observation()[7..], [-0.5, 0.1]);
    for motor in [&mut moved, &mut kept] {
        assert!(step(&mut **motor, &[0.0, 0.0]).truncated);
    }
    assert_eq!(moved.state()[..4], kept.state()[..4]);

    let mut car = MountainCar::default().build().unwrap();
    assert!(car.retarget(&[0.0, 0.0]).is_err());
    assert!(car.spec().target_request(&[0.0, 0.0]).is_err());
}

#[test]
fn refusals_name_their_cause() {
    let mut car = MountainCar::default().build().unwrap();
    let message = car.reset(&[0.7, 0.0]).unwrap_err().to_string();
    assert_eq!(
        message,
        "start: position = 0.7 is outside the limits -1.2 to 0.6"
    );

    let error = config("name = 'pmsm'\nepisode_steps = 0")
        .build()
        .err()
        .unwrap();
    assert!(error.to_string().contains("episode_steps"));
    for (text, expected) in [
        ("name = 'pmsm'\nnoize = false", "noise"),
        ("name = 'pmsm'\nregion = 'narrow'", "controllable"),
        ("name = 'cart'", "cartpole"),
    ] {
        let error = toml::from_str::<Box<dyn EnvironmentConfig>>(text).unwrap_err();
        assert!(error.message().contains(expected), "{error}");
    }
}
