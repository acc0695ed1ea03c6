use dessca::Starts;

use crate::{default_starts, distance, grid_without};

fn is_blocked(state: &[f64]) -> bool {
    state[0] > 0.0 && state[1] > 0.0
}

/// Starts 100 to 200, when `miss` handles those in the blocked quarter.
fn late_starts(seed: u64, miss: impl Fn(&mut Starts, &[f64])) -> Vec<Vec<f64>> {
    let mut starts = default_starts(seed);
    let episode = |_| {
        let start = starts.suggest().unwrap();
        if is_blocked(&start) {
            miss(&mut starts, &start)
        } else {
            starts.observe(&start).unwrap()
        }
        start
    };
    (0..200).map(episode).collect::<Vec<_>>().split_off(100)
}

fn blocked(starts: &[Vec<f64>]) -> usize {
    starts.iter().filter(|start| is_blocked(start)).count()
}

#[test]
fn an_unreachable_quarter_is_left_alone_and_the_rest_is_not() {
    for seed in 0..3 {
        let late = late_starts(seed, |starts, start| starts.unreachable(start).unwrap());
        assert!(blocked(&late) < 10, "{}", blocked(&late));
        for (x, y) in [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0)] {
            assert!(
                late.iter()
                    .filter(|start| start[0] * x > 0.0 && start[1] * y > 0.0)
                    .count()
                    > 20
            );
        }
    }
    assert!(blocked(&late_starts(0, |_, _| ())) > 90);
}

#[test]
fn landing_far_from_the_start_counts_as_a_miss() {
    let late = late_starts(0, |starts, start| {
        starts.reached(start, &[start[0], -0.5]).unwrap()
    });
    assert!(blocked(&late) < 10, "{}", blocked(&late));
}

#[test]
fn a_place_that_is_reached_after_all_is_asked_for_again() {
    let hole = [0.4, -0.3];
    let mut starts = default_starts(0);
    starts
        .observe_many(&grid_without(|x, y| distance(&[x, y], &hole) < 0.25))
        .unwrap();
    starts.unreachable(&hole).unwrap();
    assert!(distance(&starts.suggest().unwrap(), &hole) > 0.4);
    starts.reached(&hole, &hole).unwrap();
    assert!(distance(&starts.suggest().unwrap(), &hole) < 0.15);
}

#[test]
fn a_plant_that_reaches_nothing_still_gets_starts() {
    let mut starts = default_starts(0);
    starts.unreachable(&[0.0, 0.0]).unwrap();
    assert_eq!(
        starts.suggest_holding([("x", 0.0), ("y", 0.0)]).unwrap(),
        [0.0, 0.0]
    );
}
