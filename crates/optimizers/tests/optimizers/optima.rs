//! Known optima, inside the box, on its boundary and across the seam of a periodic axis.

use dessca_core::{Domain, default_budget, generator};
use rand::RngExt;

use crate::{Probe, SEARCHERS, config, functions::*, maximise};

type Function = fn(&[f64]) -> f64;

const SEEDS: u64 = 20;
const INSIDE_2: &[f64] = &[0.37, -0.61];
const ON_A_FACE: &[f64] = &[1.0, 0.23];
const IN_A_CORNER: &[f64] = &[-1.0, 1.0];
const INSIDE_4: &[f64] = &[0.37, -0.61, 0.1, 0.8];
const ON_AN_EDGE_4: &[f64] = &[1.0, -0.61, -1.0, 0.8];

/// Of [`SEEDS`] searches, how many end within 0.05 of the optimum on every axis: on its own hill.
fn hits(name: &str, settings: &str, domain: &Domain, top: &[f64], f: Function) -> usize {
    let offset = |x: &[f64]| -> Vec<f64> {
        (0..x.len())
            .map(|i| domain.offset(i, top[i], x[i]))
            .collect()
    };
    let mut probe = Probe::new(top.len(), |x: &[f64]| f(&offset(x)));
    let found = (0..SEEDS).map(|seed| probe.search(&*config(name, settings), domain, seed));
    found
        .filter(|best| offset(&best.point).iter().all(|x| x.abs() < 0.05))
        .count()
}

/// Each optimizer must find each optimum in three searches out of four.
#[track_caller]
fn assert_found(names: &[&str], settings: &str, functions: &[Function], tops: &[&[f64]]) {
    for (name, top) in names
        .iter()
        .flat_map(|name| tops.iter().map(move |top| (name, top)))
    {
        for (index, &f) in functions.iter().enumerate() {
            let hits = hits(name, settings, &Domain::linear(top.len()), top, f);
            assert!(hits >= 15, "{name}, function {index} at {top:?}: {hits}");
        }
    }
}

#[test]
fn the_default_budget_finds_optima_inside_and_on_a_face() {
    assert_found(&SEARCHERS, "", &[ackley, ripples], &[INSIDE_2, ON_A_FACE]);
    assert_found(&SEARCHERS, "", &[ackley], &[INSIDE_4]);
}

#[test]
fn ten_times_the_budget_finds_harder_ones() {
    assert_found(
        &SEARCHERS,
        "budget = 5000",
        &[rastrigin],
        &[INSIDE_2, ON_A_FACE],
    );
    assert_found(
        &SEARCHERS,
        "budget = 5000",
        &[ackley, ripples],
        &[IN_A_CORNER],
    );
}

/// The swarm does not: a particle that overshoots a face re-enters on the far side.
#[test]
fn annealing_and_cma_es_find_optima_on_several_faces_at_once() {
    assert_found(
        &SEARCHERS[1..],
        "",
        &[ackley, ripples],
        &[IN_A_CORNER, ON_AN_EDGE_4],
    );
}

#[test]
fn all_beat_as_many_random_points() {
    for (f, top) in [rastrigin, ackley, ripples]
        .into_iter()
        .flat_map(|f| [(f, INSIDE_4), (f, ON_AN_EDGE_4)])
    {
        let shifted = |x: &[f64]| f(&[0, 1, 2, 3].map(|i| x[i] - top[i]));
        let mut rng = generator(0, "random search");
        let points = (0..SEEDS).map(|_| {
            let points =
                (0..default_budget(4)).map(|_| [(); 4].map(|()| rng.random_range(-1.0..1.0)));
            points.map(|x| shifted(&x)).fold(f64::MIN, f64::max)
        });
        let random: f64 = points.sum();
        for name in SEARCHERS {
            let total: f64 = (0..SEEDS)
                .map(|seed| maximise(name, "", 4, seed, shifted).value)
                .sum();
            assert!(
                total > random,
                "{name} at {top:?}: {total} against {random}"
            );
        }
    }
}

#[test]
fn a_periodic_axis_is_searched_across_its_seam() {
    let domain = Domain::new(vec![true, false]);
    for name in SEARCHERS {
        for top in [[0.999, 0.4], [-0.98, -0.2]] {
            let hits = hits(name, "", &domain, &top, ackley);
            assert!(hits >= 18, "{name} at {top:?}: {hits}");
        }
    }
}

#[test]
fn a_small_region_is_searched_and_not_only_hit() {
    // Discs of 1% and 0.01% of the box. The best point is on the rim, and 2% of a disc is as good
    // as the mark.
    for radius in [0.113, 0.0113] {
        let height = |x: &[f64]| match (x[0] - 0.6).hypot(x[1] + 0.3) < radius {
            true => (x[0] - 0.6) / radius,
            false => f64::NEG_INFINITY,
        };
        for name in SEARCHERS {
            let best = (0..5).map(|seed| maximise(name, "", 2, seed, height).value);
            let worst = best.fold(f64::INFINITY, f64::min);
            assert!(worst > 0.9, "{name} in radius {radius}: {worst}");
        }
    }
}

#[test]
fn cma_es_learns_a_narrow_tilted_ridge() {
    // The ridge is 1,000 times as long as it is wide, and lies along no axis.
    let ridge = |x: &[f64]| {
        let along = x.iter().sum::<f64>() / 4.0;
        let across: f64 = x.iter().map(|x| (x - along).powi(2)).sum();
        -(along - 0.3).powi(2) - 1e6 * across
    };
    for seed in 0..5 {
        let best = maximise("cma-es", "budget = 4000\ntolerance = 1e-8", 4, seed, ridge);
        assert!(best.value > -1e-10, "{best:?}");
    }
}
