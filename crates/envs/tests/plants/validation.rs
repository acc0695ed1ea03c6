//! Scores of controllers that need no training.

use std::f64::consts::PI;

use dessca_core::{Error, Result};
use dessca_envs::{Cartpole, EnvironmentConfig, MountainCar, Pmsm, Validation};

use crate::{assert_close, started, step};

/// Scores a controller of one observation at a time, and returns the batches that it was shown.
fn run(
    config: &dyn EnvironmentConfig,
    validation: Validation,
    control: impl Fn(&[f32]) -> Vec<f32>,
) -> (f64, Vec<Vec<f32>>) {
    let width = config.build().unwrap().observation().len();
    let mut batches = Vec::new();
    let mut policy = |observations: &[f32], actions: &mut [f32]| {
        let answers: Vec<f32> = observations.chunks(width).flat_map(&control).collect();
        actions.copy_from_slice(&answers);
        batches.push(observations.to_vec());
        Ok(())
    };
    (config.validate(&mut policy, validation).unwrap(), batches)
}

fn swing(observation: &[f32]) -> Vec<f32> {
    vec![observation[1].signum()]
}

/// Cancels the motor's back voltage and corrects a share of the error in each step.
fn track(observation: &[f32]) -> Vec<f32> {
    let [d, q, target_d, target_q] = [0, 1, 7, 8].map(|i| 270.0 * observation[i]);
    let speed = 3.0 * 400.0 * PI as f32 * observation[2];
    // Where the supply cannot hold the target, it settles for less i_q.
    let spare_flux = (175.0 / speed).powi(2) - (0.37e-3 * target_d + 65.65e-3).powi(2);
    let limit = spare_flux.sqrt() / 1.2e-3;
    let target_q = target_q.clamp(-limit, limit);
    let u_d = 0.018 * d - speed * 1.2e-3 * q + 0.9 * (target_d - d);
    let u_q = 0.018 * q + speed * (0.37e-3 * d + 65.65e-3) + 3.0 * (target_q - q);
    // The voltage acts a step late, when the rotor has turned on.
    let (sin, cos) = (speed * 1e-4).sin_cos();
    vec![
        (cos * u_d - sin * u_q) / 175.0,
        (sin * u_d + cos * u_q) / 175.0,
    ]
}

#[test]
fn lockstep_gives_the_score_of_the_same_episodes_run_one_by_one() {
    let (score, batches) = run(&MountainCar::default(), Validation::Full, swing);
    assert_eq!(batches[0].len(), 2 * 1_000);
    let mut total = 0.0;
    for start in batches[0].chunks(2) {
        let start = [-0.3 + 0.9 * f64::from(start[0]), 0.07 * f64::from(start[1])];
        let mut car = started(&MountainCar::default(), &start);
        loop {
            let action = swing(car.observation());
            let outcome = step(&mut *car, &action);
            total += outcome.reward;
            if outcome.is_last() {
                break;
            }
        }
    }
    assert_close(score, total / 100_000.0, 1e-5);
    assert!(score > 0.9);
}

#[test]
fn all_policies_meet_the_same_starts_whatever_the_training_settings() {
    let (_, full) = run(&MountainCar::default(), Validation::Full, swing);
    let short = MountainCar::default().episode_steps(5);
    let (_, quick) = run(&short, Validation::Quick, |_| vec![0.0]);
    assert_eq!(quick[0], full[0][..2 * 100]);
    assert_eq!(quick.len(), 200);
}

#[test]
fn the_cartpoles_validation_does_not_punish_leaving() {
    let (score, batches) = run(&Cartpole::default(), Validation::Full, |_| vec![1.0]);
    assert!(batches.len() < 200, "pushing one way must leave the track");
    // A step's reward follows from the observation before it, since the angle moves by 0.02 ω.
    let rewards = batches
        .iter()
        .flat_map(|batch| batch.chunks(5))
        .map(|seen| {
            let next = f64::from(seen[3].atan2(seen[2]) + 0.02 * 10.0 * seen[4]);
            1.0 - next.cos().acos() / PI
        });
    assert_close(score, rewards.sum::<f64>() / 200_000.0, 1e-6);
}

#[test]
fn the_motor_runs_107_targets_at_five_speeds() {
    let (score, seen) = run(&Pmsm::default(), Validation::Full, track);
    assert_eq!(seen.len(), 190_500);
    assert_eq!(seen[0], [0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let (passes, rest) = seen[1..].split_at(5 * 37_100);
    assert!(
        rest.iter()
            .all(|seen| seen[2] == 0.0 && seen[7..] == [0.0; 2])
    );

    let mut targets: Vec<_> = passes[..32_100].iter().map(|seen| &seen[7..]).collect();
    let speeds = [0.0, 0.15, -0.15, 0.5, -0.5, 0.0];
    for (pass, speeds) in passes.chunks(37_100).zip(speeds.windows(2)) {
        let (holds, ramp) = pass.split_at(32_100);
        assert!(
            holds
                .iter()
                .zip(&targets)
                .all(|(seen, to)| seen[2] == speeds[0] && seen[7..] == **to)
        );
        assert!(ramp.iter().all(|seen| seen[7..] == [0.0; 2]));
        assert_close(
            ramp[2_499][2].into(),
            f64::from(speeds[0] + speeds[1]) / 2.0,
            1e-6,
        );
    }
    targets.dedup();
    assert_eq!(targets.len(), 107);
    assert!(
        targets
            .iter()
            .all(|to| to[0] <= 0.0 && to[0].hypot(to[1]) < 230.0 / 270.0)
    );

    let (quick, batches) = run(&Pmsm::default(), Validation::Quick, track);
    assert_eq!((batches.len(), batches[299].len()), (300, 127 * 9));
    assert!(score > 0.7 && score < 1.0, "{score}");
    assert_close(quick, score, 0.05);
}

#[test]
fn a_failing_policy_fails_the_validation() {
    let configs: [&dyn EnvironmentConfig; 2] = [&MountainCar::default(), &Pmsm::default()];
    for config in configs {
        let mut broken = |_: &[f32], _: &mut [f32]| -> Result<()> { Err(Error::other("broken")) };
        let error = config.validate(&mut broken, Validation::Full).unwrap_err();
        assert_eq!(error.to_string(), "broken");

        let mut diverged = |_: &[f32], actions: &mut [f32]| {
            actions.fill(f32::NAN);
            Ok(())
        };
        let error = config
            .validate(&mut diverged, Validation::Full)
            .unwrap_err();
        assert!(error.to_string().contains("NaN"));
    }
}
