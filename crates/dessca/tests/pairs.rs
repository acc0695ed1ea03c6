//! Awkward input for every pair of estimator and optimizer, through the public API.

use dessca::plugin::{Domain, Estimator, generator};
use dessca::{Axis, Builder, Dessca, Error, EstimatorConfig, OptimizerConfig, Pso, Space, Starts};
use rand::RngExt;

const ESTIMATORS: [&str; 4] = ["exact", "kd-tree", "recursive", "gmm"];
const OPTIMIZERS: [&str; 3] = ["pso", "annealing", "cma-es"];

#[derive(Clone, Copy, Debug)]
struct Pair {
    estimator: &'static str,
    /// More lines of the estimator's TOML.
    options: &'static str,
    optimizer: &'static str,
}

fn pairs() -> impl Iterator<Item = Pair> {
    let with = |estimator| {
        OPTIMIZERS.map(|optimizer| Pair {
            estimator,
            options: "",
            optimizer,
        })
    };
    ESTIMATORS.into_iter().flat_map(with)
}

/// Every pair under each bandwidth scale that its estimator has.
fn pairs_and_scales() -> impl Iterator<Item = Pair> {
    pairs().flat_map(|pair| {
        let scales = match pair.estimator {
            "gmm" => 1,
            "recursive" => 2,
            _ => 3,
        };
        let options = ["", "scale = 'std'", "scale = 'covariance'"]
            .into_iter()
            .take(scales);
        options.map(move |options| Pair { options, ..pair })
    })
}

impl Pair {
    fn config(self) -> Result<Box<dyn EstimatorConfig>, toml::de::Error> {
        toml::from_str(&format!("name = '{}'\n{}", self.estimator, self.options))
    }

    fn builder(self, space: Space) -> Builder<Dessca> {
        let optimizer: Box<dyn OptimizerConfig> =
            toml::from_str(&format!("name = '{}'", self.optimizer)).unwrap();
        Dessca::builder(space)
            .estimator(self.config().unwrap())
            .optimizer(optimizer)
            .seed(1)
    }

    fn after(self, space: Space, visits: &[f64]) -> Starts {
        let mut starts = self.builder(space).build().unwrap();
        starts.observe_many(visits).unwrap();
        starts
    }

    fn estimate(self, domain: &Domain, visits: &[f64]) -> Box<dyn Estimator> {
        let mut estimator = self.config().unwrap().build(domain, 1).unwrap();
        estimator.add(visits).unwrap();
        estimator
    }

    /// The density is finite and higher at `peak` than at all `others`, and the next start is at
    /// least `distance` from every visit. The space is the mapped box itself.
    #[track_caller]
    fn assert_avoids(self, visits: &[f64], peak: &[f64], others: &[f64], distance: f64) {
        let domain = Domain::linear(peak.len());
        let mut estimator = self.estimate(&domain, visits);
        let top = density(&mut *estimator, peak);
        for other in others.chunks(peak.len()) {
            let value = density(&mut *estimator, other);
            assert!(
                top.is_finite() && (0.0..top).contains(&value),
                "{self:?}: {top}, {value} at {other:?}"
            );
        }
        let start = self.after(cube(peak.len()), visits).suggest().unwrap();
        assert!(start.iter().all(|x| x.abs() <= 1.0), "{self:?}: {start:?}");
        assert!(nearest(&start, visits) >= distance, "{self:?}: {start:?}");
    }
}

fn cube(dims: usize) -> Space {
    Space::new(
        ["x", "y", "z"][..dims]
            .iter()
            .map(|&name| Axis::new(name, -1.0, 1.0)),
    )
    .unwrap()
}

fn random(values: usize) -> Vec<f64> {
    let mut rng = generator(5, "visits");
    (0..values).map(|_| rng.random_range(-1.0..1.0)).collect()
}

fn density(estimator: &mut dyn Estimator, at: &[f64]) -> f64 {
    let mut value = [f64::NAN];
    estimator.density(at, &mut value).unwrap();
    value[0]
}

fn nearest(point: &[f64], others: &[f64]) -> f64 {
    let domain = Domain::linear(point.len());
    let squares = others
        .chunks(point.len())
        .map(|other| domain.distance_squared(point, other));
    squares.fold(f64::INFINITY, f64::min).sqrt()
}

/// The next start, which is then visited.
fn visit_next(starts: &mut Starts) -> Vec<f64> {
    let start = starts.suggest().unwrap();
    starts.observe(&start).unwrap();
    start
}

fn design(starts: &mut Starts, points: usize) -> Vec<f64> {
    (0..points).flat_map(|_| visit_next(starts)).collect()
}

#[test]
fn no_visits_one_visit_and_fewer_visits_than_axes() {
    let visits = [0.5, 0.5, 0.5, -0.5, 0.0, -0.5];
    let others = [0.0, 0.25, 0.0, 0.7, 0.5, 0.5, -0.5, 0.2, -0.5];
    for pair in pairs_and_scales() {
        assert_eq!(
            density(&mut *pair.estimate(&Domain::linear(3), &[]), &[0.0; 3]),
            0.0
        );
        pair.assert_avoids(&visits[..3], &visits[..3], &others, 0.4);
        for peak in visits.chunks(3) {
            pair.assert_avoids(&visits, peak, &others, 0.4);
        }
    }
}

#[test]
fn identical_visits() {
    for pair in pairs_and_scales() {
        // Under a relative scale the kernel shrinks to a spike, and all else is equally empty.
        let distance = if pair.options.is_empty() { 0.1 } else { 1e-3 };
        let others = [0.301, -0.2, 0.3, -0.199, 0.0, 0.0];
        pair.assert_avoids(&[0.3, -0.2].repeat(50), &[0.3, -0.2], &others, distance);
    }
}

#[test]
fn visits_on_a_line() {
    let diagonal: Vec<f64> = random(300).into_iter().flat_map(|t| [t, t]).collect();
    for pair in pairs_and_scales() {
        pair.assert_avoids(&diagonal, &[0.1, 0.1], &[0.15, 0.05, 0.0, 0.2], 1e-2);
    }
}

#[test]
fn ten_thousand_visits_with_one_value_on_an_axis() {
    let visits: Vec<f64> = random(10_000).into_iter().flat_map(|x| [x, 0.25]).collect();
    for pair in pairs_and_scales() {
        pair.assert_avoids(&visits, &[0.1, 0.25], &[0.1, 0.2, 0.1, 0.3], 1e-3);
    }
}

#[test]
fn visits_on_both_sides_of_the_seam() {
    let space = Space::new([Axis::new("angle", -180.0, 180.0).periodic()]).unwrap();
    for pair in pairs() {
        let visits = space.to_mapped(&[179.0, -179.0]).unwrap();
        let mut estimator = pair.estimate(space.domain(), &visits);
        let [left, right, near, far] = [-180.0, 180.0, 175.0, -170.0]
            .map(|angle| density(&mut *estimator, &space.to_mapped(&[angle]).unwrap()));
        assert!(
            (left / right - 1.0).abs() < 1e-4 && left > near && near > far,
            "{pair:?}"
        );

        let start = pair
            .after(space.clone(), &[179.0, -179.0])
            .suggest()
            .unwrap();
        assert!(start[0].abs() < 120.0, "{pair:?}: {start:?}");
    }
}

#[test]
fn metres_and_micrometres() {
    for pair in pairs_and_scales() {
        let [metres, micrometres] = [1.0, 1e6].map(|unit| {
            let axes = ["x", "y"].map(|name| Axis::new(name, 0.0, 0.002 * unit));
            let visits: Vec<f64> = random(80)
                .iter()
                .map(|x| (x + 1.0) * 0.001 * unit)
                .collect();
            design(&mut pair.after(Space::new(axes).unwrap(), &visits), 4)
        });
        let same = metres
            .iter()
            .zip(&micrometres)
            .all(|(m, um)| (m * 1e6 - um).abs() < 1e-3);
        assert!(same, "{pair:?}: {metres:?} m, {micrometres:?} µm");
    }
}

#[test]
fn a_visit_just_outside_the_box_counts_where_it_is() {
    for pair in pairs() {
        pair.assert_avoids(&[1.05], &[1.05], &[1.0, 1.1], 0.4);
        // Clamped, these would cover the right end as much as the left.
        let visits = [-1.0, -0.7, -0.4, -0.1, 0.2, 0.5, 0.7, 1.3];
        let start = pair.after(cube(1), &visits).suggest().unwrap();
        assert!(start[0] > 0.9, "{pair:?}: {start:?}");
    }
}

#[test]
fn a_bad_visit_is_named_and_changes_nothing() {
    for pair in pairs() {
        let (mut starts, mut twin) = (
            pair.after(cube(2), &random(40)),
            pair.after(cube(2), &random(40)),
        );
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            for result in [
                starts.observe(&[0.0, bad]),
                starts.observe_many(&[0.9, 0.9, 0.0, bad]),
            ] {
                assert!(
                    result.unwrap_err().to_string().contains("\"y\""),
                    "{pair:?}"
                );
            }
        }
        for result in [starts.observe(&[0.9; 3]), starts.observe_many(&[0.9; 3])] {
            assert!(
                matches!(
                    result,
                    Err(Error::Length {
                        expected: 2,
                        found: 3
                    })
                ),
                "{pair:?}"
            );
        }
        assert_eq!(
            starts.to_bytes().unwrap(),
            twin.to_bytes().unwrap(),
            "{pair:?}"
        );
        assert_eq!(design(&mut starts, 2), design(&mut twin, 2), "{pair:?}");
    }
}

#[test]
fn a_bad_bandwidth_or_window_is_refused() {
    for pair in pairs() {
        for options in [
            "bandwidth = 0.0",
            "bandwidth = -0.1",
            "bandwidth = nan",
            "window = 0",
        ] {
            let pair = Pair { options, ..pair };
            let message = match pair.config() {
                Ok(_) => pair.builder(cube(2)).build().err().unwrap().to_string(),
                Err(no_such_option) => no_such_option.message().to_owned(),
            };
            assert!(
                message.contains(options.split(' ').next().unwrap()),
                "{pair:?}: {message}"
            );
        }
    }
}

#[test]
fn a_window_of_three_keeps_the_last_three_of_five() {
    let visits = [-0.9, 0.9, -0.4, 0.1, 0.6];
    for pair in pairs().filter(|pair| pair.estimator != "recursive") {
        let windowed = Pair {
            options: "window = 3",
            ..pair
        };
        let mut singly = windowed.after(cube(1), &[]);
        for visit in visits {
            singly.observe(&[visit]).unwrap();
        }
        let expected = pair.after(cube(1), &visits[2..]).suggest().unwrap()[0];
        assert!(expected < -0.8, "{pair:?}: {expected}");
        for mut starts in [singly, windowed.after(cube(1), &visits)] {
            assert!(
                (starts.suggest().unwrap()[0] - expected).abs() < 1e-9,
                "{pair:?}"
            );
        }

        let domain = Domain::linear(1);
        let (mut all, mut last) = (
            windowed.estimate(&domain, &visits),
            pair.estimate(&domain, &visits[2..]),
        );
        for at in visits {
            assert!(
                (density(&mut *all, &[at]) - density(&mut *last, &[at])).abs() < 1e-5,
                "{pair:?}"
            );
        }
    }
}

/// The tests above need a smooth density, which counts are not.
#[test]
fn every_optimizer_finds_the_gap_in_a_sketch() {
    let around: Vec<f64> = random(6_000)
        .chunks(2)
        .filter(|x| nearest(x, &[0.3, -0.2]) > 0.5)
        .flat_map(|x| [1.3 * x[0], 1.3 * x[1]])
        .collect();
    for optimizer in OPTIMIZERS.into_iter().chain(["best-of"]) {
        let pair = Pair {
            estimator: "sketch",
            options: "",
            optimizer,
        };
        let mut starts = pair.after(cube(2), &around);
        let in_gap = |_: &i32| nearest(&starts.suggest().unwrap(), &[0.39, -0.26]) < 0.65;
        // By chance, a third are.
        assert!((0..20).filter(in_gap).count() >= 17, "{pair:?}");
    }
}

#[test]
fn a_bad_axis_is_named() {
    for axis in [
        Axis::new("bad", 1.0, 0.0),
        Axis::new("bad", 1.0, 1.0),
        Axis::new("bad", f64::NAN, 1.0),
        Axis::new("bad", f64::MIN, f64::MAX),
        Axis::new("bad", -1.0, 1.0).log(),
        Axis::new("good", 0.0, 2.0),
    ] {
        let name = format!("\"{}\"", axis.name());
        let error = Space::new([Axis::new("good", 0.0, 1.0), axis]).unwrap_err();
        assert!(error.to_string().contains(&name), "{error}");
    }
}

#[test]
fn small_regions() {
    // Squares of 1% and 0.01% of the box, in which the visits soon crowd.
    for (pair, half_width) in pairs().flat_map(|pair| [(pair, 0.1), (pair, 0.01)]) {
        let inside =
            move |x: &[f64]| (x[0] - 0.6).abs() < half_width && (x[1] + 0.3).abs() < half_width;
        let mut starts = pair.builder(cube(2)).region(inside).build().unwrap();
        assert!(design(&mut starts, 4).chunks(2).all(inside), "{pair:?}");
    }
}

#[test]
fn both_parts_of_a_region_get_points() {
    let inside = |x: &[f64]| nearest(x, &[-0.7, -0.7]) < 0.15 || nearest(x, &[0.6, 0.7]) < 0.15;
    for pair in pairs() {
        let points = design(
            &mut pair.builder(cube(2)).region(inside).build().unwrap(),
            20,
        );
        assert!(points.chunks(2).all(inside), "{pair:?}");
        let left = points.chunks(2).filter(|x| x[0] < 0.0).count();
        assert!((6..=14).contains(&left), "{pair:?}: {left} of 20");
    }
}

#[test]
fn an_empty_region_is_an_error() {
    for pair in pairs() {
        let result = pair
            .builder(cube(1))
            .region(|_| false)
            .build()
            .and_then(|mut s| s.suggest());
        assert!(
            matches!(result, Err(Error::NoFeasiblePoint { .. })),
            "{pair:?}: {result:?}"
        );
    }
}

#[test]
fn a_density_that_is_none_shows_the_point() {
    for (pair, bad) in pairs().flat_map(|pair| [f64::NAN, -1.0, 0.0].map(|bad| (pair, bad))) {
        let elsewhere = if bad == 0.0 { 0.0 } else { 1.0 };
        let builder = pair
            .builder(cube(1))
            .density(move |x| if x[0] > 0.5 { bad } else { elsewhere });
        let error = builder
            .build()
            .and_then(|mut starts| starts.suggest())
            .unwrap_err();
        let Error::Density { point, .. } = &error else {
            panic!("{pair:?}: {error}");
        };
        assert!(bad == 0.0 || point[0] > 0.5, "{pair:?}: {error}");
        assert!(
            error.to_string().contains(&point[0].to_string()),
            "{pair:?}: {error}"
        );
    }
}

#[test]
fn the_scale_of_a_density_makes_no_difference() {
    for pair in pairs() {
        let [small, plain, large] = [1e-3, 1.0, 1e3].map(|scale| {
            let bell = move |x: &[f64]| scale * (-2.0 * (x[0] * x[0] + x[1] * x[1])).exp();
            design(&mut pair.builder(cube(2)).density(bell).build().unwrap(), 8)
        });
        assert!(small == plain && large == plain, "{pair:?}");
    }
}

#[test]
fn a_flat_objective_spreads_the_starts() {
    // Without visits, and with one whose bounded kernel is exactly zero nearly everywhere.
    let bounded = pairs().take(6).map(|pair| Pair {
        options: "kernel = 'epanechnikov'",
        ..pair
    });
    for pair in pairs().chain(bounded) {
        let mut starts = pair.after(
            cube(2),
            if pair.options.is_empty() {
                &[]
            } else {
                &[0.0; 2]
            },
        );
        let mut quadrants = [0; 4];
        for _ in 0..60 {
            let start = starts.suggest().unwrap();
            assert!(start.iter().all(|x| x.abs() < 1.0), "{pair:?}: {start:?}");
            quadrants[usize::from(start[0] > 0.0) + 2 * usize::from(start[1] > 0.0)] += 1;
        }
        assert!(
            quadrants.iter().all(|&count| count >= 6),
            "{pair:?}: {quadrants:?}"
        );
    }
}

#[test]
fn an_unstable_swarm_stays_in_the_box_and_nan_is_refused() {
    for pair in pairs().filter(|pair| pair.optimizer == "pso") {
        let with = |inertia| {
            pair.builder(cube(2))
                .optimizer(Pso::default().inertia(inertia))
                .build()
        };
        assert!(
            design(&mut with(2.0).unwrap(), 10)
                .iter()
                .all(|x| x.abs() <= 1.0),
            "{pair:?}"
        );
        assert!(
            with(f64::NAN)
                .err()
                .unwrap()
                .to_string()
                .contains("inertia")
        );
    }
}

#[test]
fn two_initializers_called_in_turn_do_not_disturb_each_other() {
    for pair in pairs() {
        let seeded = |seed| pair.builder(cube(2)).seed(seed).build().unwrap();
        let (mut both, mut in_turn) = ([1, 2].map(seeded), [Vec::new(), Vec::new()]);
        for turn in 0..10 {
            in_turn[turn % 2].extend(visit_next(&mut both[turn % 2]));
        }
        assert_eq!(
            in_turn,
            [1, 2].map(|seed| design(&mut seeded(seed), 5)),
            "{pair:?}"
        );
        assert_ne!(in_turn[0], in_turn[1], "{pair:?}");
    }
}

#[test]
fn a_design_of_30_is_extended_by_7_in_its_gaps() {
    let old = random(2 * 30);
    let mut gaps: Vec<f64> = random(4_000)
        .chunks(2)
        .skip(30)
        .map(|x| nearest(x, &old))
        .collect();
    gaps.sort_by(f64::total_cmp);
    let median_gap = gaps[gaps.len() / 2];
    for pair in pairs() {
        let at_once = pair.after(cube(2), &old).suggest_many(7).unwrap().concat();
        for new in [at_once, design(&mut pair.after(cube(2), &old), 7)] {
            assert_eq!(new.len(), 2 * 7);
            for (index, point) in new.chunks(2).enumerate() {
                let gap = nearest(point, &old).min(nearest(point, &new[..2 * index]));
                assert!(
                    gap > median_gap,
                    "{pair:?}: {point:?} is {gap} from another, not {median_gap}"
                );
            }
        }
    }
}
