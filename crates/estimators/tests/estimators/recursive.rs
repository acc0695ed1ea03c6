//! `recursive`.

use dessca_core::Domain;
use dessca_estimators::{Exact, Recursive, Scale};

use crate::{assert_close, episodes, fed, uniform};

#[test]
fn equals_exact_under_its_cap() {
    let domain = Domain::new(vec![true, false, false]);
    let (visits, queries) = (episodes(1, &domain, 2048), uniform(2, 3 * 40));
    for scale in [Scale::Fixed, Scale::Std] {
        let exact = fed(
            &Exact::default().scale(scale).bandwidth([0.4, 0.2, 0.3]),
            &domain,
            &visits,
        )
        .at(&queries);
        let found = fed(
            &Recursive::default().scale(scale).bandwidth([0.4, 0.2, 0.3]),
            &domain,
            &visits,
        )
        .at(&queries);
        assert_close(&found, &exact, 1e-4, scale);
    }
}

#[test]
fn weights_halve_each_half_life() {
    // A visit at each of three places, 50 visits apart, with those between out of the way.
    let visits: Vec<f64> = [-0.9, -0.3, 0.3]
        .into_iter()
        .flat_map(|place| [place].into_iter().chain([0.9; 49]))
        .collect();
    for max_kernels in [8, 2048] {
        let config = Recursive::default()
            .bandwidth(0.05)
            .half_life(50.0)
            .max_kernels(max_kernels);
        let found = fed(&config, &Domain::linear(1), &visits).at(&[-0.9, -0.3, 0.3]);
        assert_close(&[2.0 * found[0], 2.0 * found[1]], &found[1..], 1e-5, config);
    }
}

#[test]
fn follows_the_visits_after_thousands_of_half_lives() {
    let config = Recursive::default().half_life(2.0).max_kernels(16);
    let mut estimator = fed(&config, &Domain::linear(1), &uniform(1, 10_000));
    estimator.add(&[0.25; 100]);
    assert_close(
        &estimator.at(&[0.25]),
        &[1.0 / (0.1 * std::f64::consts::TAU.sqrt())],
        1e-5,
        config,
    );
}

#[test]
fn stays_near_exact_far_past_its_cap() {
    let domain = Domain::new(vec![true, false]);
    let (visits, queries) = (episodes(1, &domain, 20_000), uniform(2, 2 * 300));
    let exact = fed(&Exact::default(), &domain, &visits).at(&queries);
    let found = fed(&Recursive::default().max_kernels(256), &domain, &visits).at(&queries);
    let error = found
        .iter()
        .zip(&exact)
        .map(|(a, b)| (a - b).abs())
        .sum::<f64>()
        / exact.iter().sum::<f64>();
    assert!(error < 0.03, "{error}");
}

#[test]
fn its_state_has_a_ceiling() {
    // A weight, six means and six variances for each kernel, at nine bytes a number.
    const CEILING: usize = 64 * 13 * 9 + 100;
    let mut estimator = fed(
        &Recursive::default().max_kernels(64),
        &Domain::linear(6),
        &[],
    );
    for seed in 0..20 {
        estimator.add(&uniform(seed, 6 * 999));
        assert!(estimator.0.save().unwrap().as_bytes().len() <= CEILING);
    }
}
