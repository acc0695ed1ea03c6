//! `exact` and `kd-tree`.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use dessca_core::{Domain, EstimatorConfig, Visits};
use dessca_estimators::{Exact, KdTree, Kernel, Scale};
use serde::Deserialize;

use crate::{KERNELS, SCALES, assert_close, episodes, fed, uniform};

#[derive(Deserialize)]
struct Reference {
    cases: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    points: Vec<Vec<f64>>,
    queries: Vec<Vec<f64>>,
    expected: Vec<Expected>,
}

#[derive(Deserialize)]
struct Expected {
    kernel: Kernel,
    scale: Scale,
    bandwidth: f64,
    density: Vec<f64>,
}

fn both(kernel: Kernel, scale: Scale, bandwidth: Vec<f64>) -> [Box<dyn EstimatorConfig>; 2] {
    [
        Exact::default()
            .kernel(kernel)
            .scale(scale)
            .bandwidth(bandwidth.clone())
            .into(),
        KdTree::default()
            .kernel(kernel)
            .scale(scale)
            .bandwidth(bandwidth)
            .into(),
    ]
}

#[test]
fn match_scikit_learn_and_kalepy() {
    let reference: Reference = serde_json::from_str(include_str!("../data/kde.json")).unwrap();
    assert_eq!(reference.cases.len(), 4);
    for case in reference.cases {
        let domain = Domain::linear(case.points[0].len());
        for expected in case.expected {
            for config in both(
                expected.kernel,
                expected.scale,
                vec![expected.bandwidth; domain.dims()],
            ) {
                let found =
                    fed(&*config, &domain, &case.points.concat()).at(&case.queries.concat());
                assert_close(&found, &expected.density, 1e-4, config);
            }
        }
    }
}

/// The definition, in double precision, for a periodic first axis and a linear second.
fn brute_force(
    kernel: Kernel,
    scale: Scale,
    [b0, b1]: [f64; 2],
    visits: &[f64],
    queries: &[f64],
) -> Vec<f64> {
    let n = visits.len() as f64 / 2.0;
    let sum = |term: &dyn Fn(&[f64]) -> f64| visits.chunks(2).map(term).sum::<f64>();
    let apart = |a: &[f64], b: &[f64]| [(a[0] - b[0] + 1.0).rem_euclid(2.0) - 1.0, a[1] - b[1]];
    let mean = [
        sum(&|v| (PI * v[0]).sin()).atan2(sum(&|v| (PI * v[0]).cos())) / PI,
        sum(&|v| v[1]) / n,
    ];
    let s = |i: usize, j: usize| sum(&|v| apart(v, &mean)[i] * apart(v, &mean)[j]) / (n - 1.0);
    let [s00, s01, s11] = match scale {
        Scale::Fixed => [1.0, 0.0, 1.0],
        Scale::Std => [s(0, 0), 0.0, s(1, 1)],
        _ => [s(0, 0), s(0, 1), s(1, 1)],
    };
    let (h00, h01, h11) = (b0 * b0 * s00, b0 * b1 * s01, b1 * b1 * s11);
    let determinant = h00 * h11 - h01 * h01;
    let term = |[x, y]: [f64; 2]| match (
        kernel,
        (h11 * x * x - 2.0 * h01 * x * y + h00 * y * y) / determinant,
    ) {
        (Kernel::Gaussian, r2) => (-0.5 * r2).exp() / (2.0 * PI),
        (_, 1.000_01..) => 0.0,
        (Kernel::Epanechnikov, r2) => 2.0 / PI * f64::max(1.0 - r2, 0.0),
        _ => 1.0 / PI,
    };
    queries
        .chunks(2)
        .map(|query| sum(&|v| term(apart(v, query))) / n / determinant.sqrt())
        .collect()
}

#[test]
fn match_brute_force_with_a_periodic_axis_and_a_bandwidth_for_each() {
    let domain = Domain::new(vec![true, false]);
    let (visits, queries) = (episodes(1, &domain, 5300), uniform(2, 2 * 40));
    for (kernel, scale) in KERNELS
        .into_iter()
        .flat_map(|kernel| SCALES.map(|scale| (kernel, scale)))
    {
        let expected = brute_force(kernel, scale, [0.2, 0.3], &visits, &queries);
        for config in both(kernel, scale, vec![0.2, 0.3]) {
            assert_close(
                &fed(&*config, &domain, &visits).at(&queries),
                &expected,
                2e-4,
                config,
            );
        }
    }
}

#[test]
fn keep_their_relative_accuracy_far_from_narrow_visits() {
    let domain = Domain::new(vec![true, false]);
    let visits: Vec<f64> = uniform(1, 2 * 1500)
        .iter()
        .map(|value| 0.9 + 0.003 * value)
        .collect();
    let queries = [0.9, 0.9, 0.9, 0.904, 0.9065, 0.9];
    let expected = brute_force(Kernel::Gaussian, Scale::Std, [0.1; 2], &visits, &queries);
    assert!(expected[2] > 0.0 && expected[2] < 1e-60);
    for config in both(Kernel::Gaussian, Scale::Std, vec![0.1; 2]) {
        assert_close(
            &fed(&*config, &domain, &visits).at(&queries),
            &expected,
            2e-4,
            config,
        );
    }
}

#[test]
fn the_rectangular_kernel_includes_its_edge() {
    let grid: Vec<f64> = (-10..=10).map(|i| f64::from(i) / 10.0).collect();
    for config in both(Kernel::Rectangular, Scale::Fixed, vec![0.1]) {
        let found = fed(&*config, &Domain::linear(1), &grid).at(&grid[1..20]);
        assert_close(&found, &[3.0 / 21.0 / 0.2; 19], 1e-6, config);
    }
}

#[test]
fn kd_tree_is_within_its_bound_of_exact() {
    const ROUNDING: f64 = 5e-5;
    for (dims, scale) in [
        (2, Scale::Fixed),
        (3, Scale::Covariance),
        (6, Scale::Std),
        (16, Scale::Fixed),
        (64, Scale::Fixed),
    ] {
        let domain = Domain::new((0..dims).map(|axis| axis == 2).collect());
        for visits in [uniform(1, 9000 * dims), episodes(2, &domain, 9000)] {
            let queries = [&uniform(3, 30 * dims), &visits[..5 * dims]].concat();
            let exact = fed(
                &Exact::default().scale(scale).bandwidth(0.15),
                &domain,
                &visits,
            )
            .at(&queries);
            for tolerance in [1e-4, 0.01, 0.5] {
                let config = KdTree::default()
                    .scale(scale)
                    .bandwidth(0.15)
                    .tolerance(tolerance);
                for (found, exact) in fed(&config, &domain, &visits)
                    .at(&queries)
                    .into_iter()
                    .zip(&exact)
                {
                    // A kernel's exponent is held in single precision, and in 64 axes it nears 1,000.
                    let rounding = if dims == 64 {
                        let exponent = exact.max(f64::MIN_POSITIVE).ln().abs();
                        ROUNDING.max(4.0 * f64::from(f32::EPSILON) * exponent)
                    } else {
                        ROUNDING
                    };
                    let bounds = exact * (1.0 - tolerance - rounding)..=exact * (1.0 + rounding);
                    assert!(bounds.contains(&found), "{config:?}: {found} for {exact}");
                }
            }
        }
    }
}

#[test]
fn a_moving_window_is_right_whenever_it_is_asked() {
    const WINDOW: usize = 4500;
    let domain = Domain::new(vec![true, false]);
    let (visits, queries) = (episodes(1, &domain, 12_000), uniform(2, 2 * 10));
    for config in both(Kernel::Gaussian, Scale::Covariance, vec![0.3; 2]) {
        let config = config.with_memory(WINDOW).unwrap();
        let mut moving = fed(&*config, &domain, &[]);
        for end in (600..=visits.len()).step_by(600) {
            moving.add(&visits[end - 600..end]);
            let expected = brute_force(
                Kernel::Gaussian,
                Scale::Covariance,
                [0.3; 2],
                &visits[end.saturating_sub(2 * WINDOW)..end],
                &queries,
            );
            assert_close(&moving.at(&queries), &expected, 2e-4, (&config, end));
        }
        assert_eq!(
            moving.at(&queries),
            fed(&*config, &domain, &visits).at(&queries)
        );
    }
}

#[test]
fn threads_change_no_bit() {
    let domain = Domain::linear(3);
    let (visits, queries) = (uniform(1, 3 * 5000), uniform(2, 3 * 701));
    let on = |threads| fed(&Exact::default().threads(threads), &domain, &visits).at(&queries);
    assert_eq!(on(3), on(1));
}

#[test]
fn a_limit_ends_a_sum_early() {
    let mut exact = fed(&Exact::default(), &Domain::linear(1), &uniform(1, 50_000));
    let mut cut = [0.0];
    exact.0.density_up_to(&[0.0], &[0.01], &mut cut).unwrap();
    assert!(
        cut[0] > 0.01 && cut[0] < 0.1 * exact.at(&[0.0])[0],
        "{cut:?}"
    );
}

#[test]
fn exact_streams_borrowed_visits() {
    struct Buffer {
        rows: Vec<f64>,
        values_read: AtomicUsize,
    }
    impl Visits for Buffer {
        fn count(&self) -> usize {
            self.rows.len() / 2
        }

        fn read(&self, first: usize, out: &mut [f64]) {
            assert!(out.len() <= 2 * 1024);
            self.values_read.fetch_add(out.len(), Ordering::Relaxed);
            out.copy_from_slice(&self.rows[2 * first..][..out.len()]);
        }
    }
    let (domain, queries, more) = (Domain::linear(2), uniform(2, 2 * 5), uniform(3, 2 * 70));
    let mut buffer = Buffer {
        rows: uniform(1, 2 * 5000),
        values_read: AtomicUsize::new(0),
    };
    let config = Exact::default().scale(Scale::Std).window(3000);
    let expected = fed(&config, &domain, &[&buffer.rows[..], &more].concat()).at(&queries);

    let mut streaming = config.over(&domain, 0, &buffer).unwrap();
    streaming.add(&more).unwrap();
    let mut out = [0.0; 5];
    for _ in 0..2 {
        buffer.values_read.store(0, Ordering::Relaxed);
        streaming.density(&queries, &mut out).unwrap();
        assert_eq!(out[..], expected);
    }
    assert_eq!(
        buffer.values_read.load(Ordering::Relaxed),
        2 * (3000 - 70),
        "it keeps no copy to answer from"
    );

    drop(streaming);
    buffer.rows[9000] = f64::NAN;
    assert!(config.over(&domain, 0, &buffer).is_err());
}
