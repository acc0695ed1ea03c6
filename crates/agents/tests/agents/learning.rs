//! Agents learn, runs repeat, and divergence is reported.

use burn::tensor::{Device, Tensor};
use dessca_agents::{Backend, Error, Settings, Training};
use dessca_envs::Policy;

use crate::toy::{Line, Logged, small, train};

#[test]
fn both_agents_learn_on_every_backend() {
    // Standing still scores 0.5. Heading for the centre scores 0.89, or 0.86 in whole steps.
    for &backend in Backend::ALL {
        for (discrete, more) in [
            (true, ""),
            (true, "double = true"),
            (false, "actor.learning_rate = 1e-3"),
        ] {
            let changes = format!(
                "steps = 1500\ndiscount = 0.5\ntarget.tau = 0.1\ncritic.learning_rate = 5e-3\n{more}"
            );
            let score = train(&Line::new(discrete), backend, &changes)
                .unwrap()
                .score();
            assert!(score > 0.8, "{backend}, discrete {discrete}: {score}");
        }
    }
}

#[test]
fn a_plugins_plant_is_learnt_with_the_general_defaults() {
    for discrete in [true, false] {
        let plant = Line::new(discrete);
        let settings = Settings::for_environment(&plant).unwrap().steps(2_500);
        let outcome = Training::new(&plant, &settings)
            .backend(Backend::Fused)
            .run(&mut Logged::for_environment(&plant));
        let score = outcome.unwrap().score();
        assert!(score > 0.8, "discrete {discrete}: {score}");
    }
}

#[test]
fn values_go_on_past_the_time_limit_but_not_past_the_end() {
    // A reward of 1 for ever is worth 1 / (1 - 0.5).
    for (terminates, bootstrap, expected) in
        [(false, true, 2.0), (false, false, 1.0), (true, true, 1.0)]
    {
        for discrete in [true, false] {
            let plant = Line {
                episode_steps: 1,
                fixed_reward: Some(1.0),
                terminates,
                discrete,
            };
            let changes =
                format!("steps = 2000\ndiscount = 0.5\nbootstrap = {bootstrap}\ntarget.tau = 0.1");
            let outcome = train(&plant, Backend::Fused, &changes).unwrap();
            let (weights, mut inputs) = (outcome.weights(), vec![0.3]);
            if !discrete {
                inputs.push(0.0);
                weights.policy().act(&[0.3], &mut inputs[1..]).unwrap();
            }
            let inputs = Tensor::<1>::from_floats(&inputs[..], &Device::flex()).unsqueeze();
            let value: f32 = weights.critic().forward(inputs).max().into_scalar();
            assert!(
                (value - expected).abs() < 0.1,
                "{plant:?}, bootstrap {bootstrap}: {value}"
            );
        }
    }
}

#[test]
fn a_seed_fixes_a_run_whatever_runs_beside_it_and_however_often_it_is_scored() {
    for &backend in Backend::ALL {
        for discrete in [true, false] {
            let run = |seed, checkpoints| {
                let plant = Line::new(discrete);
                let settings = small(&plant, "steps = 100");
                let training = Training::new(&plant, &settings)
                    .backend(backend)
                    .seed(seed)
                    .checkpoints(checkpoints);
                let outcome = training.run(&mut Logged::for_environment(&plant)).unwrap();
                (outcome.score(), outcome.weights().to_bytes())
            };
            let alone = run(1, 0);
            std::thread::scope(|scope| {
                let (same, other) = (scope.spawn(|| run(1, 7)), scope.spawn(|| run(2, 0)));
                assert!(same.join().unwrap() == alone, "{backend}");
                assert!(other.join().unwrap().1 != alone.1, "{backend}");
            });
        }
    }
}

#[test]
fn first_weights_depend_on_neither_the_backend_nor_the_starts() {
    let plant = Line::new(false);
    let settings = small(&plant, "steps = 20");
    let expected = train(&plant, Backend::Fused, "steps = 1")
        .unwrap()
        .weights()
        .to_bytes();
    for &backend in Backend::ALL {
        let mut starts = Logged::for_environment(&plant);
        starts.forced = Some(0.5);
        let outcome = Training::new(&plant, &settings)
            .backend(backend)
            .run(&mut starts)
            .unwrap();
        assert!(outcome.weights().to_bytes() == expected, "{backend}");
    }
}

#[test]
fn a_loss_that_is_not_finite_ends_the_run_with_its_reason() {
    for &backend in Backend::ALL {
        for (discrete, loss) in [(true, "the Q network's loss"), (false, "the critic's loss")] {
            let plant = Line {
                fixed_reward: Some(1e30),
                ..Line::new(discrete)
            };
            let error = train(&plant, backend, "").unwrap_err();
            assert_eq!(
                error.to_string(),
                format!("training diverged at step 21: {loss} is inf")
            );

            let error =
                train(&Line::new(discrete), backend, "critic.learning_rate = 1e30").unwrap_err();
            assert!(
                matches!(error, Error::Diverged { step: 22, .. }),
                "{backend}: {error}"
            );
        }
    }
}

#[test]
fn a_reward_that_is_not_a_number_is_blamed_on_the_plant() {
    let plant = Line {
        fixed_reward: Some(f64::NAN),
        ..Line::new(true)
    };
    let error = train(&plant, Backend::Fused, "").unwrap_err().to_string();
    assert!(
        error.contains("the plant's reward") && error.contains("NaN"),
        "{error}"
    );
}
