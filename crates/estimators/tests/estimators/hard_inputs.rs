//! Inputs that break density estimators, for every estimator and scale.

use dessca_core::{Domain, Error};
use dessca_estimators::{Exact, Gmm, KdTree, Scale};

use crate::{assert_close, configs, fed, uniform};

/// The density is finite, and higher at `peak` than at each of `others`.
#[track_caller]
fn assert_peaks(domain: &Domain, visits: &[f64], peak: &[f64], others: &[f64]) {
    for config in configs() {
        let found = fed(&*config, domain, visits).at(&[peak, others].concat());
        assert!(
            found[0].is_finite()
                && found[1..]
                    .iter()
                    .all(|other| (0.0..found[0]).contains(other)),
            "{config:?}: {found:?}"
        );
    }
}

#[test]
fn one_visit_and_fewer_visits_than_axes() {
    let (domain, visits) = (Domain::linear(3), [0.5, 0.5, 0.5, -0.5, 0.0, 0.2]);
    assert_peaks(
        &domain,
        &visits[..3],
        &visits[..3],
        &[0.51, 0.5, 0.5, 0.5, 0.5, 0.49],
    );
    assert_peaks(
        &domain,
        &visits,
        &visits[3..],
        &[-0.49, 0.0, 0.2, 0.0, 0.25, 0.35],
    );
}

#[test]
fn identical_visits() {
    for count in [50, 3000] {
        assert_peaks(
            &Domain::linear(2),
            &[0.3, -0.2].repeat(count),
            &[0.3, -0.2],
            &[0.3001, -0.2, 0.3, -0.21, 1.0, 1.0],
        );
    }
}

#[test]
fn visits_on_a_line() {
    let visits: Vec<f64> = (-100..=100)
        .flat_map(|i| [0.008 * f64::from(i), 0.004 * f64::from(i)])
        .collect();
    assert_peaks(
        &Domain::linear(2),
        &visits,
        &[0.2, 0.1],
        &[0.19, 0.12, 0.21, 0.08, -0.5, 0.5],
    );
}

#[test]
fn many_visits_with_one_axis_constant() {
    let visits: Vec<f64> = uniform(1, 10_000)
        .into_iter()
        .flat_map(|value| [0.7, value])
        .collect();
    assert_peaks(
        &Domain::linear(2),
        &visits,
        &[0.7, 0.0],
        &[0.701, 0.0, 0.65, 0.0],
    );
}

#[test]
fn visits_on_both_sides_of_the_seam() {
    let visits = [179.0 / 180.0, -179.0 / 180.0];
    for seam in [-1.0, 1.0] {
        assert_peaks(
            &Domain::new(vec![true]),
            &visits,
            &[seam],
            &[0.98, -0.98, 0.5, 0.0],
        );
    }
}

#[test]
fn a_visit_outside_the_box_counts_where_it_is() {
    assert_peaks(&Domain::linear(1), &[1.05], &[1.05], &[1.0, 1.04, 1.06]);
}

#[test]
fn absurd_visits_and_queries_give_finite_densities() {
    let domain = Domain::new(vec![false, true, false]);
    let absurd = [f64::MAX, -f64::MAX, 1e300, -f64::MAX, 1e20, 3e38];
    let visits = [&absurd[..], &uniform(1, 3 * 2500)].concat();
    for config in configs() {
        let found = fed(&*config, &domain, &visits).at(&visits[..3 * 5]);
        assert!(
            found.iter().all(|density| density.is_finite()) && found[4] > 0.0,
            "{config:?}: {found:?}"
        );
    }
}

#[test]
fn sixty_four_axes() {
    let (domain, visits) = (Domain::linear(64), uniform(1, 64 * 70));
    for config in configs()
        .into_iter()
        .filter(|config| !format!("{config:?}").starts_with("KdTree"))
    {
        let found = fed(&*config, &domain, &visits).at(&visits[..64])[0];
        assert!(found.is_finite() && found > 0.0, "{config:?}: {found}");
    }
}

#[test]
fn errors_name_the_axis_or_both_lengths() {
    for config in configs() {
        let mut estimator = fed(&*config, &Domain::linear(3), &[0.0; 3]).0;
        let not_finite = estimator.add(&[0.0, 0.0, 0.0, 0.0, 0.0, f64::NAN]);
        assert!(matches!(not_finite, Err(Error::NotFinite { axis, .. }) if axis == "2"));
        assert!(matches!(
            estimator.add(&[0.0; 2]),
            Err(Error::Length {
                expected: 3,
                found: 2
            })
        ));
        assert!(matches!(
            estimator.density(&[f64::NAN; 3], &mut [0.0]),
            Err(Error::NotFinite { .. })
        ));
        assert!(estimator.density(&[0.0; 6], &mut [0.0]).is_err());
    }
}

#[test]
fn a_window_of_three_after_five_visits() {
    let (domain, visits) = (Domain::linear(1), [-0.9, -0.5, 0.0, 0.4, 0.9]);
    let windowed: [Box<dyn dessca_core::EstimatorConfig>; 3] = [
        Exact::default().scale(Scale::Std).into(),
        KdTree::default().into(),
        Gmm::default().into(),
    ];
    for config in windowed {
        let expected = fed(&*config, &domain, &visits[2..]).at(&visits);
        let config = config.with_memory(3).unwrap();
        assert_close(
            &fed(&*config, &domain, &visits).at(&visits),
            &expected,
            1e-9,
            &config,
        );
        let mut singly = fed(&*config, &domain, &[]);
        for visit in visits {
            singly.add(&[visit]);
            singly.at(&visits);
        }
        assert_close(&singly.at(&visits), &expected, 1e-9, &config);
    }
}
