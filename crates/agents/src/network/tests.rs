//! Holds the fused kernels, on every vector path of this machine, to burn's autodiff.

use burn::tensor::Device;
use dessca_core::{Generator, generator};
use pulp::Arch;
use rand::RngExt;

use super::*;

const OBSERVED: usize = 5;
const ACTIONS: usize = 2;
/// Hidden layers, batch, leak and the actor's output. The sizes fall on and beside the edges of
/// vectors, tiles and chunks.
const CASES: [(&[usize], usize, f64, Output); 5] = [
    (&[16, 16], 16, 0.0, Output::Clip),
    (&[70, 33, 9], 37, 0.1, Output::Tanh),
    (&[31, 1, 15], 3, 0.1, Output::Clip),
    (&[2, 2, 8], 32, 0.0, Output::Tanh),
    (&[], 1, 0.1, Output::Linear),
];

fn paths() -> Vec<Arch> {
    let mut paths = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    paths.extend(pulp::x86::V3::try_new().map(Arch::V3));
    paths
}

fn random(count: usize, rng: &mut Generator) -> Vec<f32> {
    (0..count).map(|_| rng.random_range(-3.0..3.0)).collect()
}

fn parameters(module: &Mlp) -> Vec<f32> {
    module
        .layers()
        .into_iter()
        .flat_map(|layer| [layer.weights, layer.biases])
        .flatten()
        .collect()
}

/// Updates a Q network, a critic and an actor on random batches. Returns how far each of their
/// parameters moved, followed by all losses and predictions.
fn exercise<N: Network>(
    device: &N::Device,
    case: usize,
    rate: f64,
    adam: Adam,
    updates: usize,
) -> [Vec<f32>; 4] {
    let (hidden, rows, leak, output) = CASES[case];
    let rng = &mut generator(case as u64, "exercise");
    let first = [
        Mlp::glorot((OBSERVED, hidden, 3), leak, Output::Linear, rng),
        Mlp::glorot((OBSERVED + ACTIONS, hidden, 1), leak, Output::Linear, rng),
        Mlp::glorot((OBSERVED, hidden, ACTIONS), leak, output, rng),
    ];
    let mut networks = first
        .each_ref()
        .map(|module| N::new(module, rate, adam, device));
    let mut seen = Vec::new();
    for update in 0..updates {
        let [q, critic, actor] = &mut networks;
        let (observations, wanted) = (random(rows * OBSERVED, rng), random(rows, rng));
        let chosen: Vec<_> = (0..rows).map(|_| rng.random_range(0..3)).collect();
        seen.push(q.fit(&observations, &chosen, &wanted));
        seen.push(actor.climb(critic, &observations));
        seen.push(critic.fit(
            &random(rows * (OBSERVED + ACTIONS), rng),
            &vec![0; rows],
            &wanted,
        ));
        actor.update_target(if update % 10 == 9 { 1.0 } else { 0.25 });
        for role in [Role::Online, Role::Target] {
            let mut actions = vec![0.0; rows * ACTIONS];
            actor.predict(role, &observations, &mut actions);
            seen.extend(actions);
        }
    }
    let [q, critic, actor] = [0, 1, 2].map(|index| {
        let (before, after) = (
            parameters(&first[index]),
            parameters(&networks[index].module()),
        );
        before
            .iter()
            .zip(after)
            .map(|(before, after)| after - before)
            .collect()
    });
    [q, critic, actor, seen]
}

/// Every value agrees with burn-flex, to `tolerance` of the largest of its kind.
fn compare_with_burn(rate: f64, adam: Adam, updates: usize, tolerance: f32) {
    for case in 0..CASES.len() {
        let expected = exercise::<Autodiff>(&Device::flex(), case, rate, adam, updates);
        #[allow(deprecated)]
        let ndarray = exercise::<Autodiff>(&Device::ndarray(), case, rate, adam, updates);
        let fused = paths().into_iter().map(|arch| {
            (
                format!("{arch:?}"),
                exercise::<Fused>(&arch, case, rate, adam, updates),
            )
        });
        for (path, found) in fused.chain([("ndarray".into(), ndarray)]) {
            for (kind, (expected, found)) in ["Q", "critic", "actor", "outputs"]
                .iter()
                .zip(expected.iter().zip(found))
            {
                let largest = expected
                    .iter()
                    .fold(0.0_f32, |largest, value| largest.max(value.abs()));
                assert!(largest > 1e-4, "case {case} does not exercise the {kind}");
                assert_eq!(expected.len(), found.len());
                for (index, (expected, found)) in expected.iter().zip(found).enumerate() {
                    assert!(
                        (expected - found).abs() <= tolerance * largest + f32::EPSILON,
                        "case {case}, {path}, {kind} {index}: {found}, but burn gives {expected}"
                    );
                }
            }
        }
    }
}

#[test]
fn every_gradient_equals_burns() {
    // Adam's first step is -rate g / (|g| + ε). With both constants huge, that is the gradient itself.
    compare_with_burn(
        1e6,
        Adam {
            epsilon: 1e6,
            ..Adam::default()
        },
        1,
        2e-5,
    );
}

#[test]
fn a_run_of_updates_equals_burns() {
    compare_with_burn(1e-4, Adam::default(), FLUSH_EVERY + 6, 1e-3);
}

/// Adam's moments after one real gradient, and then so many of zero that it has decayed to 1e-41.
fn moments_after_decay<N: Network>(device: &N::Device, moments: fn(&N) -> Vec<f32>) -> Vec<f32> {
    let layer = Layer {
        weights: vec![0.0],
        biases: vec![0.0],
    };
    let module = Mlp::from_layers([layer], 0.0, Output::Linear, &Device::flex());
    let mut network = N::new(&module, 1e-3, Adam::default(), device);
    network.fit(&[1.0], &[0], &[1.0]);
    for _ in 0..880 {
        network.fit(&[0.0], &[0], &[1.0]);
    }
    moments(&network)
}

#[test]
fn the_moments_of_an_idle_weight_do_not_turn_denormal() {
    for moments in [
        moments_after_decay(&Device::flex(), Autodiff::moments),
        moments_after_decay(&Arch::new(), Fused::moments),
    ] {
        // The weight's first moment is gone; its second, and both of the bias, are not.
        assert_eq!(
            moments.iter().filter(|moment| moment.is_normal()).count(),
            3
        );
        assert!(
            !moments.iter().any(|moment| moment.is_subnormal()),
            "{moments:?}"
        );
    }
}

#[test]
fn first_weights_are_glorot_uniform_with_zero_biases() {
    let module = Mlp::glorot(
        (100, &[], 50),
        0.0,
        Output::Linear,
        &mut generator(0, "weights"),
    );
    let Layer { weights, biases } = &module.layers()[0];
    let variance = weights.iter().map(|weight| weight * weight).sum::<f32>() / 5_000.0;
    assert!((variance * 150.0 / 2.0 - 1.0).abs() < 0.05, "{variance}");
    assert!(weights.iter().all(|weight| weight.abs() <= 0.2));
    assert_eq!(biases, &[0.0; 50]);
}
