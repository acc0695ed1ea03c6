use std::collections::HashSet;

use pulp::Arch;
use rand::RngExt;

use super::*;
use crate::herding::smoother::Smoother;
use crate::{
    Axis, Density, Error, Reference, Region, Request, Slice, Space, Visits, Wanted, generator,
};

fn square() -> Space {
    Space::new([Axis::new("x", -1.0, 1.0), Axis::new("y", -1.0, 1.0)]).unwrap()
}

fn build(config: Balanced, reference: &Reference) -> Box<dyn Initializer> {
    config
        .build(&Setting::new(square(), reference, 1).unwrap())
        .unwrap()
}

fn plain() -> Box<dyn Initializer> {
    build(Balanced::default().points(32), &Reference::default())
}

/// Random visits with x in `xs` and y in `ys`.
fn visits(count: usize, xs: std::ops::Range<f64>, ys: std::ops::Range<f64>) -> Vec<f64> {
    let mut rng = generator(2, "visits");
    (0..count)
        .flat_map(|_| [rng.random_range(xs.clone()), rng.random_range(ys.clone())])
        .collect()
}

/// Starts, each of which is then the only visit of its episode.
fn run(starts: &mut dyn Initializer, count: usize) -> Vec<Vec<f64>> {
    let episode = |_| {
        let start = starts.suggest().unwrap();
        starts.observe(&start).unwrap();
        start
    };
    (0..count).map(episode).collect()
}

fn deviation(starts: &[Vec<f64>], axis: usize) -> f64 {
    (starts.iter().map(|start| start[axis].powi(2)).sum::<f64>() / starts.len() as f64).sqrt()
}

#[test]
fn starts_follow_a_gaussian_singly_and_as_a_batch_however_sharp_it_is() {
    for sigma in [0.3, 0.003] {
        let reference = Reference::default().density(Density::gaussian([0.0; 2], [sigma; 2]));
        let singly = run(build(Balanced::default(), &reference).as_mut(), 200);
        let batch = build(Balanced::default(), &reference)
            .suggest_with(&Request::new(200))
            .unwrap();
        for (starts, axis) in [(&singly, 0), (&singly, 1), (&batch, 0), (&batch, 1)] {
            let found = deviation(starts, axis);
            assert!((found / sigma - 1.0).abs() < 0.05, "{found} for {sigma}");
        }
    }
}

#[test]
fn every_vector_path_gives_the_same_sums_and_they_wrap_and_ignore_the_order_of_labels() {
    let space = Space::new([
        Axis::new("angle", -1.0, 1.0).periodic(),
        Axis::categorical("core", ["a", "b", "c"]),
    ])
    .unwrap();
    let wanted = Wanted::new(&space, &Reference::default()).unwrap();
    let slice = Slice::new(&wanted, &Request::new(0)).unwrap();
    let sample = slice.sobol_points(512, 0, &|| Ok(())).unwrap();
    let near = space
        .to_mapped(&[0.8, 0.0, -0.8, 0.0, 0.8, 1.0, 0.8, 2.0, 0.0, 0.0])
        .unwrap();
    let mut kernel = Smoother::new(&space, &sample, 100, &[near, sample.clone()].concat());
    let sums = |kernel: &Smoother, sources: &[f64]| {
        let mut sums = vec![0.0; 517];
        kernel.add(sources, 1.0, &mut sums);
        sums
    };
    let one = sums(&kernel, &space.to_mapped(&[1.0, 0.0]).unwrap());
    assert!((one[0] - one[1]).abs() < 1e-5 && one[2] == one[3]);
    assert!(
        (one[2] - (-0.77f64).exp()).abs() < 0.01 && (one[4] - (-0.35f64).exp()).abs() < 0.01,
        "{one:?}"
    );

    let fastest = sums(&kernel, &sample);
    kernel.arch = Arch::Scalar;
    assert_eq!(sums(&kernel, &sample), fastest);
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = pulp::x86::V3::try_new() {
        kernel.arch = Arch::V3(avx2);
        assert_eq!(sums(&kernel, &sample), fastest);
    }
}

#[test]
fn saving_at_any_point_changes_nothing() {
    let fresh = || {
        build(
            Balanced::default().points(8).window(30),
            &Reference::default(),
        )
    };
    let (mut unbroken, mut broken) = (fresh(), fresh());
    for episode in 0..200 {
        let request = Request::new(1 + episode % 3);
        let request = if episode % 7 == 0 {
            request.hold("x", 0.25)
        } else {
            request
        };
        let starts = unbroken.suggest_with(&request).unwrap();
        assert_eq!(broken.suggest_with(&request).unwrap(), starts);
        let states = [starts.concat(), visits(episode % 50, -1.2..0.0, -1.0..1.0)].concat();
        unbroken.observe_many(&states).unwrap();
        broken.observe_many(&states).unwrap();
        let snapshot = broken.save().unwrap();
        broken = fresh();
        broken.restore(&snapshot).unwrap();
    }
}

#[test]
fn a_plants_memory_keeps_exactly_the_newest_of_400_000_visits() {
    let setting = Setting::new(square(), &Reference::default(), 1)
        .unwrap()
        .memory(50_000);
    let config = Balanced::default().points(32);
    let (mut long, mut short) = (
        config.build(&setting).unwrap(),
        config.build(&setting).unwrap(),
    );
    let newest = visits(50_000, 0.0..1.0, -1.0..1.0);
    for episode in [visits(350_000, -1.0..0.0, -1.0..1.0), newest.clone()]
        .concat()
        .chunks(200)
    {
        long.observe_many(episode).unwrap();
    }
    short.observe_many(&newest).unwrap();
    let starts = long.suggest_with(&Request::new(8)).unwrap();
    assert_eq!(starts, short.suggest_with(&Request::new(8)).unwrap());
    assert!(starts.iter().all(|start| start[0] < 0.0), "{starts:?}");
    assert!(
        deviation(&starts, 1) > 0.3,
        "the batch does not spread out: {starts:?}"
    );
}

#[test]
fn a_held_axis_gets_what_is_rare_at_that_value() {
    let mut starts = plain();
    starts
        .observe_many(
            &[
                visits(500, -1.0..0.0, 0.0..1.0),
                visits(500, 0.0..1.0, -1.0..0.0),
            ]
            .concat(),
        )
        .unwrap();
    for x in [-0.7, 0.7] {
        let start = &starts.suggest_with(&Request::new(1).hold("x", x)).unwrap()[0];
        assert!(start[0] == x && start[1] * x > 0.0, "{start:?}");
    }
    assert_eq!(
        starts
            .suggest_with(&Request::new(2).hold("x", 0.1).hold("y", 0.2))
            .unwrap(),
        [[0.1, 0.2]; 2]
    );
}

#[test]
fn regions_of_a_request_and_a_new_reference_are_honoured() {
    let right = Reference::default().region(Region::expression("x > 0"));
    let mut starts = build(Balanced::default().points(32), &right);
    let mut ask = |request: Request<'_>| starts.suggest_with(&request).unwrap();
    assert!(
        ask(Request::new(9).within(Region::expression("y > 0")))
            .iter()
            .all(|s| s[0] > 0.0 && s[1] > 0.0)
    );
    assert!(
        ask(Request::new(9).instead(Region::expression("x < 0")))
            .iter()
            .all(|s| s[0] < 0.0)
    );
    assert!(ask(Request::new(9)).iter().all(|s| s[0] > 0.0));
    let left = Reference::default().region(Region::expression("x < -0.5"));
    starts
        .set_reference(&Wanted::new(&square(), &left).unwrap())
        .unwrap();
    assert!(run(starts.as_mut(), 9).iter().all(|start| start[0] < -0.5));
}

#[test]
fn borrowed_visits_replace_those_observed() {
    struct Buffer(Vec<f64>);
    impl Visits for Buffer {
        fn count(&self) -> usize {
            self.0.len() / 2
        }
        fn read(&self, first: usize, out: &mut [f64]) {
            out.copy_from_slice(&self.0[2 * first..][..out.len()]);
        }
    }
    let mut starts = plain();
    starts
        .observe_many(&visits(9000, 0.0..1.0, -1.0..1.0))
        .unwrap();
    let buffer = Buffer(visits(5000, -1.0..0.0, -1.0..1.0));
    assert!(
        starts
            .suggest_with(&Request::new(1).visits(&buffer))
            .unwrap()[0][0]
            > 0.0
    );
    assert!(starts.suggest().unwrap()[0] < 0.0);
    let error = starts.suggest_with(&Request::new(1).visits(&Buffer(vec![0.0, f64::NAN])));
    assert!(matches!(error, Err(Error::NotFinite { .. })));
}

#[test]
fn refused_and_cancelled_calls_change_nothing() {
    let (mut troubled, mut calm) = (plain(), plain());
    assert_eq!(run(troubled.as_mut(), 3), run(calm.as_mut(), 3));
    assert!(
        troubled
            .observe_many(&[0.0, 0.0, 0.5, f64::INFINITY])
            .is_err()
    );
    assert!(
        troubled
            .suggest_with(&Request::new(3).watch(&|| Err(Error::other("stop"))))
            .is_err()
    );
    assert!(
        troubled
            .suggest_with(&Request::new(1).within(Region::expression("x > 2")))
            .is_err()
    );
    assert_eq!(run(troubled.as_mut(), 3), run(calm.as_mut(), 3));

    let setting = Setting::new(square(), &Reference::default(), 0).unwrap();
    assert!(Balanced::default().points(0).build(&setting).is_err());
    assert!(Balanced::default().window(0).build(&setting).is_err());
}

#[test]
fn starts_without_visits_spread_over_the_box() {
    let mut starts = plain();
    let quadrant = |start: Vec<f64>| (start[0] > 0.0, start[1] > 0.0);
    assert_eq!(
        (0..8)
            .map(|_| quadrant(starts.suggest().unwrap()))
            .collect::<HashSet<_>>()
            .len(),
        4
    );
}

#[test]
fn a_batch_repeats_a_cell_only_when_it_must() {
    let space = Space::new([Axis::new("gear", 1.0, 5.0).step(1.0)]).unwrap();
    let setting = Setting::new(space, &Reference::default(), 0).unwrap();
    let mut starts = Balanced::default().points(32).build(&setting).unwrap();
    for each in [1, 1, 3] {
        let mut gears = starts
            .suggest_with(&Request::new(5 * each))
            .unwrap()
            .concat();
        gears.sort_by(f64::total_cmp);
        assert_eq!(
            gears,
            [1.0, 2.0, 3.0, 4.0, 5.0]
                .map(|gear| vec![gear; each])
                .concat()
        );
    }
}
