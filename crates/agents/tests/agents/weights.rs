//! Saving, loading and using trained weights.

use std::fs;

use burn::tensor::{Device, Tensor};
use dessca_agents::{Backend, Weights};
use dessca_envs::{EnvironmentConfig, Policy, Validation};

use crate::toy::{Line, train};

/// A DDPG agent for the `Line`, in format version 1.
const SAMPLE: &[u8] = include_bytes!("../data/line-v1.weights");

#[test]
fn loaded_weights_score_what_they_scored_in_training() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("agent.weights");
    for &backend in Backend::ALL {
        for plant in [Line::new(true), Line::new(false)] {
            let outcome = train(&plant, backend, "steps = 60").unwrap();
            outcome.weights().save(&path).unwrap();
            let loaded = Weights::load(&path).unwrap();
            assert_eq!(
                plant
                    .validate(&mut loaded.policy(), Validation::Full)
                    .unwrap(),
                outcome.score()
            );
            assert!(loaded.to_bytes() == outcome.weights().to_bytes());
        }
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_file_of_version_1_still_opens_and_heads_for_the_centre() {
    let weights = Weights::from_bytes(SAMPLE).unwrap();
    let mut actions = [0.0; 2];
    weights.policy().act(&[-0.8, 0.8], &mut actions).unwrap();
    assert!(actions[0] > 0.9 && actions[1] < -0.9, "{actions:?}");

    let by_burn = weights
        .actor()
        .unwrap()
        .forward(Tensor::from_floats([[-0.8]], &Device::flex()));
    assert!((by_burn.into_scalar::<f32>() - actions[0]).abs() < 1e-5);
    assert_eq!(
        (weights.critic().inputs(), weights.critic().outputs()),
        (2, 1)
    );
}

#[test]
fn damaged_newer_and_foreign_files_are_refused() {
    let refusal = |bytes: &[u8]| Weights::from_bytes(bytes).unwrap_err().to_string();
    for index in 0..SAMPLE.len() {
        let mut flipped = SAMPLE.to_vec();
        flipped[index] ^= 1;
        let expected = match index {
            0..15 => "not a file of dessca weights",
            15 => "damaged", // There is no version 0.
            16..19 => "use a newer dessca",
            _ => "damaged",
        };
        assert!(refusal(&flipped).contains(expected), "byte {index}");
        assert!(Weights::from_bytes(&SAMPLE[..index]).is_err());
    }
}

#[test]
fn layers_that_do_not_fit_are_refused_even_with_a_right_checksum() {
    let layer = |weights: usize, biases: usize| serde_json::json!({ "weights": vec![0.5; weights], "biases": vec![0.5; biases] });
    for layers in [
        vec![],
        vec![layer(2, 0)],
        vec![layer(0, 1)],
        vec![layer(3, 2)],
        vec![layer(2, 2), layer(3, 1)],
    ] {
        let stored =
            serde_json::json!({ "critic": { "leak": 0.0, "output": "linear", "layers": layers } });
        let mut body = Vec::new();
        ciborium::into_writer(&stored, &mut body).unwrap();
        let bytes = [&SAMPLE[..19], &crc32fast::hash(&body).to_le_bytes(), &body].concat();
        assert!(
            Weights::from_bytes(&bytes)
                .unwrap_err()
                .to_string()
                .contains("do not form a network")
        );
    }
}

#[test]
fn a_failure_names_the_file_and_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    let taken = folder.path().join("taken");
    fs::create_dir(&taken).unwrap();
    let saved = Weights::from_bytes(SAMPLE).unwrap().save(&taken);
    assert!(saved.unwrap_err().to_string().contains("taken"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert!(
        Weights::load(taken.join("missing"))
            .unwrap_err()
            .to_string()
            .contains("missing")
    );
}

#[test]
fn a_policy_refuses_observations_that_do_not_fit() {
    let mut policy = Weights::from_bytes(SAMPLE).unwrap().policy();
    assert!(
        policy
            .act(&[0.0; 3], &mut [0.0; 2])
            .unwrap_err()
            .to_string()
            .contains("does not fit 3 and 2")
    );
    assert!(
        policy
            .act(&[f32::NAN], &mut [0.0])
            .unwrap_err()
            .to_string()
            .contains("[NaN]")
    );
}
