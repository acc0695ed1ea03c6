//! `gmm`.

use std::f64::consts::TAU;

use dessca_core::{Domain, generator};
use dessca_estimators::Gmm;
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::{assert_close, fed, uniform};

/// Tenths of the weight, the mean, and the Cholesky factor `[[a, 0], [b, c]]`. The last lies across
/// the seam of the first axis.
const KNOWN: [(usize, [f64; 2], [f64; 3]); 3] = [
    (5, [-0.3, -0.4], [0.1, 0.08, 0.05]),
    (3, [0.3, 0.5], [0.06, 0.0, 0.12]),
    (2, [0.97, -0.2], [0.12, -0.1, 0.06]),
];

fn place(component: usize, u: f64, v: f64) -> [f64; 2] {
    let (_, [x, y], [a, b, c]) = KNOWN[component];
    [(x + a * u + 1.0).rem_euclid(2.0) - 1.0, y + b * u + c * v]
}

#[test]
fn recovers_a_known_mixture_across_the_seam() {
    let mut rng = generator(1, "visits");
    let tenths: Vec<usize> = (0..3)
        .flat_map(|component| vec![component; KNOWN[component].0])
        .collect();
    let visits: Vec<f64> = (0..20_000)
        .flat_map(|i| {
            place(
                tenths[i % 10],
                rng.sample(StandardNormal),
                rng.sample(StandardNormal),
            )
        })
        .collect();
    let mut gmm = fed(
        &Gmm::default().components(3).sample(20_000),
        &Domain::new(vec![true, false]),
        &visits,
    );
    for (component, (tenths, _, [a, _, c])) in KNOWN.into_iter().enumerate() {
        for [u, v] in [[0.0, 0.0], [1.0, 0.0], [-1.0, 1.0], [0.0, -1.0]] {
            let expected = tenths as f64 / 10.0 * f64::exp(-0.5 * (u * u + v * v)) / (TAU * a * c);
            assert_close(
                &gmm.at(&place(component, u, v)),
                &[expected],
                0.07,
                (component, u, v),
            );
        }
    }
}

#[test]
fn a_component_wider_than_the_period_keeps_its_mass() {
    let mut gmm = fed(
        &Gmm::default().components(1),
        &Domain::new(vec![true]),
        &uniform(1, 2000),
    );
    let grid: Vec<f64> = (0..200).map(|i| f64::from(i) / 100.0 - 1.0).collect();
    assert_close(
        &[gmm.at(&grid).iter().sum::<f64>() / 100.0],
        &[1.0],
        1e-5,
        "the integral",
    );
}

#[test]
fn warm_starts_follow_new_visits_and_the_window_drops_old_ones() {
    let around = |centre: f64, seed| -> Vec<f64> {
        uniform(seed, 100)
            .iter()
            .map(|value| centre + 0.1 * value)
            .collect()
    };
    let mut gmm = fed(
        &Gmm::default().components(4).window(1000),
        &Domain::linear(1),
        &[],
    );
    let mut feed = |centre, seeds: std::ops::Range<u64>| {
        let densities = seeds.map(|seed| {
            gmm.add(&around(centre, seed));
            gmm.at(&[-0.5, 0.5])
        });
        densities.fold(Vec::new(), |_, newest| newest)
    };
    assert!(feed(-0.5, 0..16)[1] < 1e-9);
    // Half of the window is now spread over 0.2 at each place.
    assert_close(&feed(0.5, 16..21), &[2.5, 2.5], 0.5, "half way");
    assert!(feed(0.5, 21..27)[0] < 1e-9);
}
