use dessca::{Density, Dessca, Error, Filter, Reference, Region, Request, Starts, Visits};

use crate::{default_starts, distance, estimators, grid_without, square};

struct Buffer(Vec<f64>);

impl Visits for Buffer {
    fn count(&self) -> usize {
        self.0.len() / 2
    }

    fn read(&self, first: usize, out: &mut [f64]) {
        out.copy_from_slice(&self.0[2 * first..][..out.len()]);
    }
}

fn hole_at(centre: [f64; 2]) -> Vec<f64> {
    grid_without(|x, y| distance(&[x, y], &centre) < 0.25)
}

#[test]
fn the_start_is_in_the_hole() {
    let mut starts = default_starts(0);
    starts.observe_many(&hole_at([0.4, -0.3])).unwrap();
    assert!(distance(&starts.suggest().unwrap(), &[0.4, -0.3]) < 0.1);
}

#[test]
fn with_no_visits_the_start_is_the_mode() {
    let reference = Reference::default().density(Density::gaussian([0.3, 0.6], [0.2, 0.2]));
    let mut starts = Dessca::builder(square())
        .reference(reference)
        .build()
        .unwrap();
    assert!(distance(&starts.suggest().unwrap(), &[0.3, 0.6]) < 0.03);
}

#[test]
fn a_batch_spreads_out_and_leaves_no_visits() {
    for seed in 0..5 {
        let mut starts = default_starts(seed);
        starts.observe_many(&hole_at([0.4, -0.3])).unwrap();
        let batch = starts.suggest_many(8).unwrap();
        for (index, start) in batch.iter().enumerate() {
            assert!(
                batch[..index]
                    .iter()
                    .all(|earlier| distance(earlier, start) > 0.3),
                "{batch:?}"
            );
        }
        assert!(distance(&starts.suggest().unwrap(), &batch[0]) < 0.1);
    }
}

#[test]
fn a_held_axis_finds_the_hole_in_its_slice() {
    let mut starts = default_starts(0);
    let holes = grid_without(|x, y| {
        distance(&[x, y], &[-0.5, 0.5]) < 0.2 || distance(&[x, y], &[0.5, -0.5]) < 0.3
    });
    starts.observe_many(&holes).unwrap();
    let start = starts.suggest_holding([("y", 0.5)]).unwrap();
    assert_eq!(start[1], 0.5);
    assert!((start[0] + 0.5).abs() < 0.1);
    assert_eq!(
        starts.suggest_holding([("x", 0.1), ("y", 0.2)]).unwrap(),
        [0.1, 0.2]
    );
}

#[test]
fn a_borrowed_buffer_stands_in_for_observed_visits() {
    let buffer = Buffer(hole_at([-0.2, 0.5]));
    for (first, second) in estimators().into_iter().zip(estimators()) {
        let mut observing = Dessca::builder(square()).estimator(first).build().unwrap();
        observing.observe_many(&buffer.0).unwrap();
        let mut borrowing = Dessca::builder(square()).estimator(second).build().unwrap();
        let start = borrowing
            .suggest_with(&Request::new(1).visits(&buffer))
            .unwrap()
            .concat();
        assert!(
            distance(&start, &observing.suggest().unwrap()) < 0.02,
            "{borrowing:?}"
        );
    }
    let bad = Buffer(vec![0.0, f64::NAN]);
    let error = default_starts(0)
        .suggest_with(&Request::new(1).visits(&bad))
        .unwrap_err();
    assert!(error.to_string().contains("axis \"y\""));
}

#[test]
fn a_filter_steers_the_rule_to_the_best_point_it_allows() {
    let filter = Filter::new(Dessca::default(), Region::expression("x < 0")).tries(1);
    let mut starts = Starts::builder(square(), filter).build().unwrap();
    let holes = grid_without(|x, y| {
        distance(&[x, y], &[-0.5, 0.5]) < 0.2 || distance(&[x, y], &[0.5, -0.5]) < 0.3
    });
    starts.observe_many(&holes).unwrap();
    assert!(distance(&starts.suggest().unwrap(), &[-0.5, 0.5]) < 0.1);
}

#[test]
fn a_new_reference_keeps_the_visits() {
    let mut starts = Dessca::builder(square())
        .region(|x| x[0] < 0.0)
        .build()
        .unwrap();
    starts.observe_many(&hole_at([0.5, 0.0])).unwrap();
    assert!(
        starts
            .set_reference(Reference::default().region(Region::expression("z > 0")))
            .is_err()
    );
    assert!(starts.suggest().unwrap()[0] < 0.0);
    starts.set_reference(Reference::default()).unwrap();
    assert!(distance(&starts.suggest().unwrap(), &[0.5, 0.0]) < 0.1);
}

#[test]
fn a_cancelled_request_changes_nothing() {
    let mut starts = default_starts(3);
    let cancel = || Err(Error::other("stop"));
    assert_eq!(
        starts
            .suggest_with(&Request::new(2).watch(&cancel))
            .unwrap_err()
            .to_string(),
        "stop"
    );
    assert_eq!(
        starts.suggest().unwrap(),
        default_starts(3).suggest().unwrap()
    );
}
