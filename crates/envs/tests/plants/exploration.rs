//! The exploration tasks: their rewards, own starts and scores.

use std::f64::consts::PI;

use dessca_core::{InitializerConfig, Request, Uniform};
use dessca_envs::{
    Balance, Cartpole, EnvironmentConfig, Field, HillClimb, Maze, Native, Pendulum, SwingUp,
    Validation,
};

use crate::{assert_close, started, step};

fn starts(plant: &dyn EnvironmentConfig, config: &dyn InitializerConfig) -> Vec<Vec<f64>> {
    let setting = plant.build().unwrap().spec().setting(0).unwrap();
    let mut initializer = config.build(&setting).unwrap();
    initializer.suggest_with(&Request::new(2000)).unwrap()
}

/// The quick score of a controller that sees one observation at a time.
fn score(plant: &dyn EnvironmentConfig, controller: impl Fn(&[f32]) -> u8) -> f64 {
    let mut policy = |observations: &[f32], actions: &mut [f32]| {
        let rows = observations.chunks(observations.len() / actions.len());
        for (action, observation) in actions.iter_mut().zip(rows) {
            *action = controller(observation).into();
        }
        Ok(())
    };
    plant.validate(&mut policy, Validation::Quick).unwrap()
}

#[test]
fn each_has_a_narrow_start_of_its_own() {
    let hanging = [0.97 * PI, PI];
    let plants: [(&dyn EnvironmentConfig, &[[f64; 2]]); 4] = [
        (&HillClimb::default(), &[[0.4, 0.6], [0.0; 2]]),
        (&Maze::default(), &[[0.7, 0.9]; 2]),
        (&Pendulum::default(), &[hanging, [0.0; 2]]),
        (
            &SwingUp::default(),
            &[[0.0, 0.05], [0.0; 2], hanging, [0.0; 2]],
        ),
    ];
    for (plant, sizes) in plants {
        let starts = starts(plant, &Native::default());
        for (axis, &[least, most]) in sizes.iter().enumerate() {
            let sizes = || starts.iter().map(|start| start[axis].abs());
            assert_close(sizes().fold(f64::MAX, f64::min), least, 1e-3);
            assert_close(sizes().fold(0.0, f64::max), most, 1e-3);
        }
    }
}

#[test]
fn start_regions_leave_out_the_hills_goal_and_the_mazes_walls() {
    let cars = starts(&HillClimb::default(), &Uniform::default());
    assert_close(
        cars.iter().map(|start| start[0]).fold(0.0, f64::max),
        0.5,
        5e-3,
    );
    let points = starts(&Maze::default(), &Uniform::default());
    for (y, side) in [(-0.35, 1.0), (0.35, -1.0)] {
        let level: Vec<_> = points
            .iter()
            .filter(|point| (point[1] - y).abs() < 0.1)
            .collect();
        assert!(level.len() > 30 && level.iter().all(|point| side * point[0] >= 0.5));
    }
}

#[test]
fn the_maze_stops_a_step_into_a_wall_or_out_of_the_square() {
    for (start, action, end, arrived) in [
        ([0.0, 0.0], 0.0, [-0.12, 0.0], false),
        ([0.0, 0.0], 3.0, [0.0, 0.12], false),
        ([0.0, 0.2], 3.0, [0.0, 0.2], false),
        ([-0.6, 0.2], 3.0, [-0.6, 0.32], false),
        ([0.0, -0.2], 2.0, [0.0, -0.2], false),
        ([0.6, -0.2], 2.0, [0.6, -0.32], false),
        ([0.9, 0.0], 1.0, [0.9, 0.0], false),
        ([0.6, 0.6], 1.0, [0.72, 0.6], true),
    ] {
        let mut maze = started(&Maze::default(), &start);
        let outcome = step(&mut *maze, &[action]);
        assert_eq!(
            (outcome.reward, outcome.terminated),
            (f64::from(arrived), arrived)
        );
        for ((state, seen), end) in maze.state().iter().zip(maze.observation()).zip(end) {
            assert_close(*state, end, 1e-12);
            assert_close((*seen).into(), 2.0 * end, 1e-6);
        }
    }
}

#[test]
fn the_pendulum_earns_only_while_upright_and_slow() {
    for (start, reward) in [([0.1, 0.0], 0.02), ([0.2, 0.0], 0.0), ([0.0, -1.1], 0.0)] {
        let outcome = step(&mut *started(&Pendulum::default(), &start), &[1.0]);
        assert_eq!((outcome.reward, outcome.terminated), (reward, false));
    }
    let rod = started(&Pendulum::default(), &[2.0 * PI, 6.0]);
    assert_close(rod.state()[0], 0.0, 1e-12);
    for (&seen, expected) in rod.observation().iter().zip([1.0, 0.0, 1.5]) {
        assert_close(seen.into(), expected, 1e-6);
    }
}

#[test]
fn swing_up_is_the_cartpole_with_a_fiftieth_of_its_reward() {
    let start = [0.5, 1.0, 2.0, -3.0];
    let (mut swing_up, mut cartpole) = (
        started(&SwingUp::default(), &start),
        started(&Cartpole::default(), &start),
    );
    loop {
        let [small, whole] = [&mut swing_up, &mut cartpole].map(|plant| step(&mut **plant, &[1.0]));
        assert_close(50.0 * small.reward, whole.reward, 1e-12);
        assert_eq!(swing_up.observation(), cartpole.observation());
        if whole.is_last() {
            break assert!(small.terminated && whole.reward == -1.0);
        }
    }
}

#[test]
fn costs_change_the_training_reward_and_not_the_score() {
    let reward = |plant: &dyn EnvironmentConfig, start: &[f64], action| {
        step(&mut *started(plant, start), &[action]).reward
    };
    let hill = HillClimb::default().push_cost(0.25);
    let rewards = [0.0, 1.0, 2.0].map(|action| reward(&hill, &[-0.5, 0.0], action));
    assert_eq!(rewards, [-0.25, 0.0, -0.25]);
    assert_eq!(score(&hill, |seen| if seen[1] < 0.0 { 0 } else { 2 }), 1.0);

    // The step ends 0.4 to the left of the corner, and 0.3 below it.
    let maze = Maze::default().distance_cost(0.1);
    assert_close(reward(&maze, &[0.48, 0.7], 1.0), -0.05, 1e-12);

    let rod = Pendulum::default().dense(true);
    assert_close(reward(&rod, &[2.0, 3.0], 0.0), -4.901 / 500.0, 1e-12);
    assert_eq!(score(&rod, |_| 1), 0.0);
    assert!(Maze::default().distance_cost(f64::NAN).build().is_err());
}

#[test]
fn a_controller_balances_the_pole_and_one_push_topples_it() {
    let upright = |seen: &[f32]| u8::from(seen[2] + 2.0 * seen[3] + 0.5 * seen[1] > 0.0);
    assert_close(score(&Balance::default(), upright), 1.0, 1e-9);
    // Gymnasium's CartPole falls after 8 to 11 such steps.
    assert_close(200.0 * score(&Balance::default(), |_| 1), 9.5, 1.0);
}

#[test]
fn the_fields_goal_is_near_its_middle() {
    let straight = |seen: &[f32]| if seen[0] < 0.6 { 1 } else { 3 };
    let field = Field::default();
    assert_eq!((score(&field, straight), score(&field, |_| 1)), (1.0, 0.0));
    let mut edge = started(&field, &[9.95, 0.0]);
    step(&mut *edge, &[1.0]);
    assert_eq!(edge.state(), [10.0, 0.0]);
}

#[test]
fn scores_come_from_the_own_start_and_whole_episodes() {
    // From uniform starts, a car that only pushes right would often arrive.
    let hill = HillClimb::default().episode_steps(5);
    assert_eq!(score(&hill, |_| 2), 0.0);
    assert_eq!(score(&hill, |seen| if seen[1] < 0.0 { 0 } else { 2 }), 1.0);

    let maze = Maze::default().episode_steps(5);
    let winding = |seen: &[f32]| match (seen[0] / 2.0, seen[1] / 2.0) {
        (..0.55, ..-0.2) | (_, 0.55..) => 1,
        (-0.55.., -0.2..0.2) => 0,
        _ => 3,
    };
    assert_eq!((score(&maze, |_| 3), score(&maze, winding)), (0.0, 1.0));
    assert_eq!(score(&Pendulum::default(), |_| 1), 0.0);
}
