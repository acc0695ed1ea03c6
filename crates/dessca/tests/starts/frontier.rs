//! `frontier` against brute force, and on a plant.

use std::collections::HashSet;

use dessca::plugin::{generator, rand::RngExt};
use dessca::{
    Axis, Closures, Exact, Frontier, InitializerConfig, Reference, Region, Request, Sketch, Space,
    Starts,
};
use dessca_envs::{EnvironmentConfig, Maze, MountainCar, Native};

use crate::{assert_refused, distance, square};

fn starts(config: Frontier) -> Starts {
    Starts::builder(square(), config).seed(1).build().unwrap()
}

fn cloud(count: usize, radius: f64) -> Vec<f64> {
    let mut rng = generator(count as u64, "cloud");
    (0..count)
        .map(|_| radius * rng.random_range(-1.0..1.0f64).powi(3))
        .collect()
}

fn bits(state: &[f64]) -> Vec<u64> {
    state.iter().map(|value| value.to_bits()).collect()
}

#[test]
fn with_all_as_candidates_it_takes_the_state_furthest_below_the_reference() {
    let visits = cloud(2 * 400, 1.0);
    let density = |at: &[f64]| {
        let kernels = visits
            .chunks(2)
            .map(|visit| (-50.0 * distance(at, visit).powi(2)).exp());
        kernels.sum::<f64>() / (400.0 * std::f64::consts::TAU * 0.01)
    };
    // Each integrates to 1 over the square.
    let references: [fn(&[f64]) -> f64; 2] = [|_| 0.25, |x| (1.0 - x[0]).powi(3) / 8.0];
    let mut answers = Vec::new();
    for (index, wanted) in references.into_iter().enumerate() {
        let config = Frontier::default()
            .estimator(Exact::default())
            .candidates(1000);
        let builder = Starts::builder(square(), config);
        let builder = if index == 0 {
            builder
        } else {
            builder.density(wanted)
        };
        let mut starts = builder.build().unwrap();
        starts.observe_many(&visits).unwrap();
        let kept = starts.kept();
        let shortfall = |state: &[f64]| wanted(state) - density(state);
        let highest = kept.chunks(2).map(shortfall).fold(f64::MIN, f64::max);
        let start = starts.suggest().unwrap();
        assert!(shortfall(&start) > highest - 1e-3, "{start:?}");
        answers.push(start);
    }
    assert_ne!(answers[0], answers[1]);
}

#[test]
fn every_start_is_an_observed_state_to_the_bit_and_never_an_end_or_outside() {
    let space = Space::new([
        Axis::new("gain", 1e-3, 7.0).log(),
        Axis::new("angle", -3.0, 3.0).periodic(),
    ]);
    let mut starts = Starts::builder(space.unwrap(), Frontier::default())
        .build()
        .unwrap();
    let (mut rng, mut allowed) = (generator(0, "states"), HashSet::new());
    for _ in 0..300 {
        let state = [rng.random_range(1e-3..9.0), rng.random_range(-9.0..9.0)];
        if rng.random() {
            starts.observe_end(&state).unwrap();
        } else {
            starts.observe(&state).unwrap();
            allowed.extend((state[0] <= 7.0).then(|| bits(&state)));
        }
    }
    let given = starts.suggest_many(300).unwrap();
    assert!(given.iter().all(|start| allowed.contains(&bits(start))));
    assert!(
        given.iter().any(|start| start[1].abs() > 3.0),
        "an angle has no bounds"
    );
}

#[test]
fn an_end_counts_as_a_visit_and_leaves_the_archive() {
    let mut starts = starts(Frontier::default());
    starts
        .observe_many(&[0.5, 0.5, -0.5, -0.5, -0.5, -0.5, 0.0, 0.9])
        .unwrap();
    for _ in 0..3 {
        starts.observe_end(&[0.51, 0.5]).unwrap();
    }
    assert_eq!(starts.suggest().unwrap(), [0.0, 0.9]);
    starts.observe_end(&[0.0, 0.9]).unwrap();
    assert_eq!(starts.suggest().unwrap(), [-0.5, -0.5]);
    starts.observe_end(&[0.5, 0.5]).unwrap();
    assert_eq!(starts.kept(), [-0.5, -0.5]);
    assert!(starts.keeps(&[-0.5, -0.5]) && !starts.keeps(&[-0.5]));
}

#[test]
fn a_batch_repeats_no_state_until_all_have_come() {
    for config in [
        Frontier::default(),
        Frontier::default().estimator(Sketch::default()),
    ] {
        let mut starts = starts(config);
        starts.observe_many(&cloud(2 * 300, 1.0)).unwrap();
        let kept = starts.kept().chunks(2).filter(|x| x[0] > 0.0).count();
        for count in [5, kept, 3 * kept] {
            let request = Request::new(count).within(Region::expression("x > 0"));
            let given = starts.suggest_with(&request).unwrap();
            let different: HashSet<_> = given.iter().map(|start| bits(start)).collect();
            assert_eq!((given.len(), different.len()), (count, count.min(kept)));
            assert!(given.iter().all(|start| start[0] > 0.0));
        }
    }
}

#[test]
fn on_a_sketch_each_start_of_a_large_batch_is_the_rarest_of_its_candidates() {
    let mut starts = starts(Frontier::default().estimator(Sketch::default()).cells(200));
    let mut rng = generator(0, "halves");
    for (side, repeats) in [(-1.0, 20), (1.0, 1)] {
        let mut state = || {
            [
                side * rng.random_range(0.3..1.0),
                rng.random_range(-1.0..1.0),
            ]
        };
        let states: Vec<f64> = (0..4_000).flat_map(|_| state()).collect();
        starts.observe_many(&states.repeat(repeats)).unwrap();
    }
    // All 8 candidates are on the crowded side once in 256 times, or 2 in 500.
    let given = starts.suggest_many(500).unwrap();
    assert!(given.iter().filter(|start| start[0] < 0.0).count() < 10);
}

/// The archive, written plainly: cells have whole numbers, and it is made anew when they double.
#[test]
fn the_archive_keeps_the_first_state_of_each_cell_on_every_kind_of_axis() {
    let kinds = |name: usize| match (format!("x{name}"), name % 5) {
        (name, 0) => Axis::new(name, -3.0, 7.0),
        (name, 1) => Axis::new(name, 0.1, 50.0).log(),
        (name, 2) => Axis::new(name, 0.0, 6.0).periodic(),
        (name, 3) => Axis::ordered(name, [1.0, 2.0, 8.0]),
        (name, _) => Axis::categorical(name, ["a", "b", "c"]),
    };
    for dims in [1, 5, 30] {
        let space = Space::new((0..dims).map(kinds)).unwrap();
        let cell = |state: &[f64], doublings: usize| -> Vec<u64> {
            let number = |(index, (axis, &value)): (usize, (&Axis, &f64))| {
                let cells = axis.labels().map_or(90, <[_]>::len) as u64;
                let first = ((axis.to_mapped(value) + 1.0) / 2.0 * cells as f64) as u64;
                let doubled = (index..doublings).step_by(dims).count();
                (0x5555_5555 + first.min(cells - 1)) >> doubled
            };
            space
                .axes()
                .iter()
                .zip(state)
                .enumerate()
                .map(number)
                .collect()
        };
        let config = Frontier::default().cells(90).capacity(30);
        let mut starts = Starts::builder(space.clone(), config).build().unwrap();
        let (mut rng, mut kept, mut doublings) = (generator(0, "states"), Vec::new(), 0);
        for _ in 0..300 {
            let point: Vec<f64> = (0..dims).map(|_| rng.random_range(-1.1..1.1)).collect();
            kept.push(space.to_units(&point));
            starts.observe(&kept[kept.len() - 1]).unwrap();
            loop {
                let mut taken = HashSet::new();
                kept.retain(|state| taken.insert(cell(state, doublings)));
                if kept.len() <= 30 {
                    break;
                }
                doublings += 1;
            }
            assert_eq!(starts.kept(), kept.concat());
        }
        assert!(doublings >= 2 * dims);
    }
}

#[test]
fn a_full_archive_stays_within_its_capacity_and_keeps_the_outliers() {
    for dims in [1, 2, 6, 64] {
        let space = Space::new((0..dims).map(|axis| Axis::new(format!("x{axis}"), -1.0, 1.0)));
        let config = Frontier::default().cells(10_000).capacity(100);
        let mut starts = Starts::builder(space.unwrap(), config).build().unwrap();
        // Around the middle, a crowd straddles a border of cells on every axis.
        let (crowd, outliers) = (cloud(dims * 3000, 0.1), [-0.9, 0.9].map(|x| vec![x; dims]));
        let (before, after) = crowd.split_at(dims * 1500);
        starts.observe_many(before).unwrap();
        starts.observe_many(&outliers.concat()).unwrap();
        let mut snapshots: HashSet<_> = starts.kept().chunks(dims).map(bits).collect();
        for state in after.chunks(dims) {
            starts.observe(state).unwrap();
            snapshots.extend(starts.keeps(state).then(|| bits(state)));
        }
        let kept = starts.kept();
        assert!(
            (25..=100).contains(&(kept.len() / dims)),
            "{dims}: {}",
            kept.len() / dims
        );
        assert!(outliers.iter().all(|state| starts.keeps(state)), "{dims}");
        assert!(
            kept.chunks(dims)
                .all(|state| snapshots.contains(&bits(state)))
        );

        let mut loaded =
            Starts::from_bytes(&starts.to_bytes().unwrap(), &Closures::default()).unwrap();
        for starts in [&mut starts, &mut loaded] {
            starts.observe_many(&cloud(dims * 200, 1.0)).unwrap();
        }
        assert_eq!(
            loaded.suggest_many(4).unwrap(),
            starts.suggest_many(4).unwrap()
        );
    }
}

/// Do not make this file again.
#[test]
fn a_saved_frontier_of_format_1_opens_whole() {
    let stored = include_bytes!("../data/format-1-frontier.dessca");
    let mut starts = Starts::from_bytes(stored, &Closures::default()).unwrap();
    assert_eq!(starts.to_bytes().unwrap(), stored);
    assert_eq!(starts.kept(), [0.5, 0.5, -0.5, 0.25, 0.0, -0.75]);
    assert_eq!(
        (starts.visits(), starts.suggest().unwrap()),
        (7, vec![-0.5, 0.25])
    );
}

#[test]
fn its_memory_stops_growing() {
    let mut starts = starts(Frontier::default());
    let sizes = [(); 3].map(|()| {
        starts.observe_many(&cloud(2 * 110_000, 1.0)).unwrap();
        starts.to_bytes().unwrap().len() as f64
    });
    assert!(sizes[2] < 1.05 * sizes[0], "{sizes:?}");
}

#[test]
fn what_it_cannot_give_is_an_error_that_says_why() {
    let mut starts = starts(Frontier::default());
    assert_refused(starts.suggest(), "it has none yet");
    starts.observe_end(&[0.0, 0.0]).unwrap();
    starts.observe(&[2.0, 0.0]).unwrap();
    assert_refused(starts.suggest(), "it has none yet");

    starts.observe_many(&[0.5, 0.25, -0.5, 0.75]).unwrap();
    assert_eq!(starts.suggest_holding([("x", 0.5)]).unwrap(), [0.5, 0.25]);
    assert_refused(
        starts.suggest_holding([("x", 0.4)]),
        "\"x\": cannot be held at 0.4",
    );
    let below = Reference::default().region(Region::expression("y < 0"));
    starts.set_reference(below).unwrap();
    assert_refused(starts.suggest(), "none of the 2 states");

    let default = Frontier::default;
    for (config, key) in [
        (default().candidates(0), "candidates"),
        (default().cells(0), "cells"),
        (default().capacity(0), "capacity"),
    ] {
        assert_refused(Starts::builder(square(), config).build(), key);
    }
}

#[test]
fn a_region_needs_no_volume() {
    let builder = Starts::builder(square(), Frontier::default());
    let mut starts = builder.region(|x| x[0] == 0.123_456_789).build().unwrap();
    starts
        .observe_many(&[0.123_456_789, 0.0, 0.123_456_789, 0.5, 0.5, 0.5])
        .unwrap();
    assert_eq!(starts.suggest().unwrap()[0], 0.123_456_789);
}

#[test]
fn on_a_plant_it_begins_at_the_plants_own_start() {
    let first = |plant: &dyn EnvironmentConfig| {
        let setting = plant.build().unwrap().spec().setting(0).unwrap();
        let mut frontier = Frontier::default().build(&setting).unwrap();
        frontier.suggest_with(&Request::new(20)).unwrap().concat()
    };
    assert!(
        first(&Maze::default())
            .iter()
            .all(|x| (-0.9..-0.7).contains(x))
    );
    // The car's own start is anywhere.
    assert!(first(&MountainCar::default()).iter().any(|&x| x > 0.1));
}

/// The cells that random actions have reached in the maze after each of `BUDGETS` steps. A cell is
/// one stride wide: a walk lands on a lattice, and would pass over some cells of a finer grid.
fn cells_reached(config: &dyn InitializerConfig, episode_steps: usize, seed: u64) -> Vec<usize> {
    let mut plant = Maze::default()
        .episode_steps(episode_steps)
        .build()
        .unwrap();
    let mut starts = config.build(&plant.spec().setting(seed).unwrap()).unwrap();
    let (mut rng, mut cells, mut running) = (generator(seed, "actions"), HashSet::new(), false);
    let mut counts = Vec::new();
    for done in 1..=BUDGETS[BUDGETS.len() - 1] {
        if !running {
            plant.reset(&starts.suggest().unwrap()).unwrap();
        }
        let step = plant
            .step(&[rng.random_range(0..4) as f32], &mut rng)
            .unwrap();
        if step.terminated {
            starts.observe_end(plant.visit()).unwrap();
        } else {
            starts.observe(plant.visit()).unwrap();
        }
        cells.insert([0, 1].map(|axis| ((plant.state()[axis] + 1.0) / 0.12) as u32));
        counts.extend(BUDGETS.contains(&done).then_some(cells.len()));
        running = !step.is_last();
    }
    counts
}

const BUDGETS: [usize; 3] = [1_000, 2_000, 5_000];

#[test]
fn with_random_actions_and_short_episodes_it_reaches_three_times_as_much_of_the_maze() {
    let means = |config: &dyn InitializerConfig, steps| {
        let runs = Vec::from_iter((0..10).map(|seed| cells_reached(config, steps, seed)));
        [0, 1, 2].map(|at| runs.iter().map(|run| run[at]).sum::<usize>() as f64 / 10.0)
    };
    let [_, (native, frontier)] = [200, 40].map(|steps| {
        let cells = (
            means(&Native::default(), steps),
            means(&Frontier::default(), steps),
        );
        println!("episodes of {steps}, after {BUDGETS:?} steps, native and frontier: {cells:?}");
        cells
    });
    assert!(frontier[2] >= 3.0 * native[2]);
}
