//! Random actions, and steering them. No agent here learns, so its own action stays the same.

use dessca_agents::{Backend, Training};
use dessca_envs::Policy;

use crate::toy::{Line, Logged, small, spec};

/// The steering initializer's log, and each action taken with the agent's own for that state.
fn explore(plant: &Line, forced: f64, changes: &str) -> (Logged, Vec<(f64, f64)>) {
    let still = if plant.discrete {
        ""
    } else {
        "actor.warm_up = 9999"
    };
    let settings = small(
        plant,
        &format!("steps = 4000\ncritic.warm_up = 9999\n{still}\n{changes}"),
    );
    let mut steering = Logged::new(&settings.steering_setting(&spec(plant), 0).unwrap());
    steering.forced = Some(forced);
    let training = Training::new(plant, &settings)
        .backend(Backend::Fused)
        .steering(&mut steering);
    let mut policy = training
        .run(&mut Logged::for_environment(plant))
        .unwrap()
        .weights()
        .policy();
    let actions = steering.visits.iter().map(|pair| {
        let mut own = [0.0];
        policy.act(&[pair[0] as f32], &mut own).unwrap();
        (pair[1], f64::from(own[0]))
    });
    let actions = actions.collect();
    (steering, actions)
}

#[test]
fn dqns_random_actions_are_the_suggested_ones_for_the_present_state() {
    let (steering, actions) = explore(
        &Line::new(true),
        2.0,
        "exploration = { start = 1, end = 0, steps = 2000 }",
    );
    for asked in &steering.asked {
        let tried = &steering.visits[asked.visits_before];
        assert_eq!(asked.held, [("x".to_owned(), tried[0])]);
        assert_eq!(tried[1], 2.0);
    }
    // ε averages 0.75 over the first thousand steps, 0.25 over the second, and is 0 from then on.
    let asked_in = |thousand| {
        steering
            .asked
            .iter()
            .filter(|asked| asked.visits_before / 1_000 == thousand)
            .count()
    };
    assert!(asked_in(0).abs_diff(750) < 50 && asked_in(1).abs_diff(250) < 50);
    assert_eq!(actions.len(), 4_000);
    assert!(actions[2_000..].iter().all(|(taken, own)| taken == own));
}

#[test]
fn unsteered_random_choices_are_uniform() {
    let (steering, actions) = explore(
        &Line::new(true),
        2.0,
        "steered_share = 0\nexploration = { start = 1, end = 1 }",
    );
    assert!(steering.asked.is_empty());
    for choice in [0.0, 1.0, 2.0] {
        assert!(
            actions
                .iter()
                .filter(|(taken, _)| *taken == choice)
                .count()
                .abs_diff(1_333)
                < 120
        );
    }
}

/// What DDPG added to its own action at each step.
fn noise(episode_steps: usize, forced: f64, changes: &str) -> Vec<f64> {
    let plant = Line {
        episode_steps,
        ..Line::new(false)
    };
    let changes = format!("exploration = {{ start = 0.01, end = 0.01 }}\n{changes}");
    explore(&plant, forced, &changes)
        .1
        .iter()
        .map(|(taken, own)| taken - own)
        .collect()
}

#[test]
fn ddpgs_noise_has_the_variance_and_memory_of_its_process() {
    // Each step keeps 1 - θ dt = 0.5 of the noise, and adds the variance σ² dt = 0.25e-4.
    let process = "steered_share = 0\nnoise = { theta = 2, dt = 0.25 }";
    for (episode_steps, variance, correlation) in
        [(200, 0.25e-4 / 0.75, 0.5), (1, 0.25e-4 + 0.25e-4, 0.0)]
    {
        let noise = noise(episode_steps, 0.0, process);
        let covariance = |lag: usize| {
            noise
                .iter()
                .zip(&noise[lag..])
                .map(|(a, b)| a * b)
                .sum::<f64>()
                / 4e3
        };
        assert!(
            (covariance(0) / variance - 1.0).abs() < 0.1,
            "{}",
            covariance(0)
        );
        assert!((covariance(1) / covariance(0) - correlation).abs() < 0.06);
    }
}

#[test]
fn steering_turns_ddpgs_noise_and_keeps_its_size() {
    let free = noise(1, 0.0, "steered_share = 0");
    for rare in [-1.0, 1.0] {
        for (steered, free) in noise(1, rare, "steered_share = 1").iter().zip(&free) {
            assert!(
                (steered - rare * free.abs()).abs() < 1e-6,
                "{steered} for {free}"
            );
        }
    }
}

#[test]
fn dqn_acts_at_random_in_its_first_steps() {
    let changes = "random_steps = 300\nexploration = { start = 0, end = 0 }";
    let (steering, _) = explore(&Line::new(true), 2.0, changes);
    let random = steering.asked.iter().map(|asked| asked.visits_before);
    assert_eq!(Vec::from_iter(random), Vec::from_iter(0..300));
}
