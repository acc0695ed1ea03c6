use std::collections::HashSet;
use std::sync::Mutex;

use dessca_core::{Density, Error, Reference, Region, generator};
use rand::RngExt;

use super::*;
use crate::Dessca;

mod constraints;
mod optimized;
mod sizes;

fn cube(dims: usize) -> Space {
    Space::new((0..dims).map(|axis| Axis::new(format!("x{axis}"), 0.0, 1.0))).unwrap()
}

fn region(text: &str) -> Reference {
    Reference::default().region(Region::expression(text))
}

fn random(values: usize, seed: u64) -> Vec<f64> {
    let mut rng = generator(seed, "test");
    (0..values).map(|_| rng.random()).collect()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).powi(2))
        .sum::<f64>()
        .sqrt()
}

fn distinct(rows: &[f64], dims: usize) -> usize {
    rows.chunks(dims)
        .map(|row| format!("{row:?}"))
        .collect::<HashSet<_>>()
        .len()
}

/// The default rule and the paper's.
fn both_rules<'a>(sample: impl Fn() -> Sample<'a>) -> [Result<Vec<f64>>; 2] {
    [sample().run(), sample().rule(Dessca::default()).run()]
}

#[test]
fn a_design_is_as_even_as_sobol_with_smaller_holes_and_so_is_its_first_half() {
    let space = cube(2);
    let points = Sample::new(&space, 100).run().unwrap();
    let CoverageReport { design, sobol, .. } = Coverage::new(&space, &points).run().unwrap();
    assert!(
        design.discrepancy.unwrap() < 1.2 * sobol.discrepancy.unwrap(),
        "{design:?} {sobol:?}"
    );
    assert!(design.largest_hole < sobol.largest_hole);
    assert!(design.closest_pair.unwrap() > 1.2 * sobol.closest_pair.unwrap());
    assert!((0.08..=0.12).contains(&design.outer_share.unwrap()));

    let CoverageReport { design, sobol, .. } = Coverage::new(&space, &points[..100]).run().unwrap();
    assert!(
        design.discrepancy.unwrap() < 1.2 * sobol.discrepancy.unwrap(),
        "{design:?} {sobol:?}"
    );
}

#[test]
fn thirty_points_are_extended_by_exactly_seven_in_the_gaps() {
    let space = cube(2);
    let visited = Sample::new(&space, 30).run().unwrap();
    let before = Coverage::new(&space, &visited).run().unwrap().design;
    for new in both_rules(|| Sample::new(&space, 7).visited(&visited)) {
        let all = [visited.clone(), new.unwrap()].concat();
        assert_eq!(all.len(), 2 * 37);
        let after = Coverage::new(&space, &all).run().unwrap().design;
        assert!(
            after.closest_pair.unwrap() > 0.07 && after.largest_hole <= before.largest_hole,
            "{after:?}"
        );
    }
}

#[test]
fn visits_outside_the_region_do_not_draw_points_to_its_middle() {
    let space = cube(2);
    let visited: Vec<f64> = random(1000, 0)
        .chunks(2)
        .flat_map(|row| [0.3 * row[0], row[1]])
        .collect();
    let points = Sample::new(&space, 50)
        .reference(region("x0 > 0.8"))
        .visited(&visited)
        .run()
        .unwrap();
    let outer = points
        .chunks(2)
        .filter(|point| (point[1] - 0.5).abs() > 0.25)
        .count();
    assert!((22..=28).contains(&outer), "{outer}");
}

#[test]
fn tiny_and_split_regions_are_filled_and_an_empty_one_is_refused() {
    let space = cube(2);
    // A disc of 0.01% of the box.
    let disc = region("hypot(x0 - 0.3, x1 - 0.6) < 0.00564");
    let points = Sample::new(&space, 400).reference(disc).run().unwrap();
    let radii: Vec<f64> = points
        .chunks(2)
        .map(|point| distance(point, &[0.3, 0.6]) / 0.00564)
        .collect();
    assert!(distinct(&points, 2) == 400 && radii.iter().all(|&radius| radius < 1.0));
    let inner_half = radii.iter().filter(|&radius| radius * radius < 0.5).count();
    assert!((185..=215).contains(&inner_half), "{inner_half}");

    let points = Sample::new(&space, 40)
        .reference(region("x0 < 0.03 || x0 > 0.99"))
        .run()
        .unwrap();
    let left = points.chunks(2).filter(|point| point[0] < 0.03).count();
    assert!((28..=32).contains(&left), "{left}");

    let empty = Sample::new(&space, 5).reference(region("x0 > 2")).run();
    assert!(matches!(empty, Err(Error::NoFeasiblePoint { .. })));
}

#[test]
fn neither_the_scale_of_a_density_nor_the_units_matter_and_a_bad_density_is_shown() {
    let design = |width: f64, density: &str| {
        let space = Space::new([Axis::new("x", 0.0, width), Axis::new("y", 0.0, 1.0)])?;
        let reference = Reference::default().density(Density::expression(density));
        Sample::new(&space, 20).reference(reference).run()
    };
    let plain = design(1.0, "y^2").unwrap();
    assert_eq!(design(1.0, "1e3 * y^2").unwrap(), plain);
    assert_eq!(design(1.0, "1e-3 * y^2").unwrap(), plain);
    for (large, small) in design(1e6, "y^2").unwrap().chunks(2).zip(plain.chunks(2)) {
        assert!(distance(&[large[0] / 1e6, large[1]], small) < 1e-12);
    }
    for bad in ["y - 0.5", "sqrt(-1)", "0"] {
        assert!(
            matches!(design(1.0, bad), Err(Error::Density { .. })),
            "{bad}"
        );
    }
}

#[test]
fn no_cell_is_used_twice_and_too_few_are_counted() {
    let space = Space::new([
        Axis::new("duty", 0.1, 0.5).step(0.1),
        Axis::categorical("core", ["a", "b", "c"]),
    ])
    .unwrap();
    // Twelve cells are feasible, and two of them visited.
    let visited = [0.1, 0.0, 0.1 + 0.2, 2.0, 0.3, 2.0, 0.5, 1.0];
    let sample = |count| {
        Sample::new(&space, count)
            .reference(region("duty < 0.45"))
            .visited(&visited)
    };
    for points in both_rules(|| sample(10)) {
        let points = points.unwrap();
        assert!(
            points
                .chunks(2)
                .all(|point| [0.1, 0.2, 0.3, 0.4].contains(&point[0]))
        );
        assert_eq!(
            distinct(&[&points[..], &[0.1, 0.0, 0.3, 2.0]].concat(), 2),
            12
        );
    }
    for error in both_rules(|| sample(11)) {
        assert!(error.unwrap_err().to_string().ends_with("is 10"));
    }
    for error in both_rules(|| sample(4).hold("core", 0.0)) {
        assert!(error.unwrap_err().to_string().ends_with("is 3"));
    }
}

#[test]
fn the_last_free_cells_of_a_large_grid_are_found() {
    let space = Space::new([Axis::new("k", 0.0, 99.0).step(1.0)]).unwrap();
    let steep = Reference::default().density(Density::expression("exp(-k)"));
    let points = Sample::new(&space, 100).reference(steep).run().unwrap();
    assert!(distinct(&points, 1) == 100 && points[0] < 2.0);
}

#[test]
fn log_periodic_categorical_and_held_axes_get_even_shares() {
    let space = Space::new([
        Axis::new("r", 0.01, 100.0).log(),
        Axis::new("angle", -180.0, 180.0).periodic(),
        Axis::categorical("core", ["a", "b", "c", "d"]),
        Axis::new("speed", 0.0, 3000.0),
    ])
    .unwrap();
    let points = Sample::new(&space, 60).hold("speed", 0.1).run().unwrap();
    assert!(points.chunks(4).all(|point| point[3] == 0.1));
    for quarter in 0..4 {
        let count = |of: fn(&[f64]) -> f64| {
            points
                .chunks(4)
                .filter(|point| of(point) as usize == quarter)
                .count()
        };
        let counts = [
            count(|p| p[0].log10() + 2.0),
            count(|p| p[1] / 90.0 + 2.0),
            count(|p| p[2]),
        ];
        assert!(
            counts.iter().all(|count| (13..=17).contains(count)),
            "{counts:?}"
        );
    }
}

/// The part of the energy distance that depends on the rows kept.
fn energy(rows: &[f64], kept: &[usize]) -> f64 {
    let kept: Vec<f64> = kept
        .iter()
        .flat_map(|&row| [rows[2 * row], rows[2 * row + 1]])
        .collect();
    let mean = |a: &[f64], b: &[f64]| {
        let sum: f64 = a
            .chunks(2)
            .flat_map(|a| b.chunks(2).map(move |b| distance(a, b)))
            .sum();
        4.0 * sum / (a.len() * b.len()) as f64
    };
    2.0 * mean(rows, &kept) - mean(&kept, &kept)
}

#[test]
fn no_exchange_of_a_row_improves_a_thinned_table() {
    // Mirrored in the diagonal, so that both columns have the same variance.
    let rows: Vec<f64> = random(80, 1)
        .chunks(2)
        .flat_map(|row| [row[0], row[1].powi(3), row[1].powi(3), row[0]])
        .collect();
    let kept = Thin::new(&cube(2), &rows, 8).run().unwrap();
    assert!(kept.len() == 8 && kept.is_sorted_by(|a, b| a < b));
    for (place, row) in (0..8).flat_map(|place| (0..80).map(move |row| (place, row))) {
        let mut other = kept.clone();
        other[place] = row;
        assert!(kept.contains(&row) || energy(&rows, &other) > energy(&rows, &kept) - 1e-6);
    }
    let rescaled: Vec<f64> = rows
        .chunks(2)
        .flat_map(|row| [row[0], row[1] * 2f64.powi(900)])
        .collect();
    assert_eq!(Thin::new(&cube(2), &rescaled, 8).run().unwrap(), kept);
}

#[test]
fn thinning_keeps_the_shares_of_categories_and_copes_with_equal_rows() {
    let space = Space::new([
        Axis::new("x", 0.0, 1.0),
        Axis::categorical("core", ["a", "b", "c"]),
    ])
    .unwrap();
    let rows: Vec<f64> = (0..100)
        .flat_map(|row| [0.5, [0.0, 0.0, 0.0, 1.0, 2.0][row % 5]])
        .collect();
    let kept = Thin::new(&space, &rows, 10).run().unwrap();
    assert_eq!(
        [0.0, 1.0, 2.0].map(|core| kept.iter().filter(|&row| rows[2 * row + 1] == core).count()),
        [6, 2, 2]
    );
    assert_eq!(Thin::new(&space, &rows, 100).run().unwrap().len(), 100);
    assert!(
        Thin::new(&space, &rows, 101)
            .run()
            .unwrap_err()
            .to_string()
            .contains("only 100 rows")
    );
    assert!(
        Thin::new(&space, &[0.0, 0.0, f64::NAN, 0.0], 1)
            .run()
            .is_err()
    );
}

#[test]
fn the_figures_of_a_grid_of_midpoints_are_the_known_ones() {
    let points = [0.25, 0.25, 0.25, 0.75, 0.75, 0.25, 0.75, 0.75];
    let report = Coverage::new(&cube(2), &points).run().unwrap();
    // scipy.stats.qmc.discrepancy gives the square.
    assert!((report.design.discrepancy.unwrap().powi(2) - 0.04665798611111094).abs() < 1e-12);
    assert_eq!(
        (report.design.closest_pair, report.design.outer_share),
        (Some(0.5), Some(0.0))
    );
    assert!(
        report
            .holes
            .iter()
            .all(|hole| (hole.radius - 0.125f64.sqrt()).abs() < 0.005),
        "{:?}",
        report.holes
    );

    let by_sample = Coverage::new(&cube(2), &points)
        .reference(region("x0 < 2"))
        .run()
        .unwrap()
        .design;
    assert!(
        (by_sample.discrepancy.unwrap() / report.design.discrepancy.unwrap() - 1.0).abs() < 1e-3
    );
}

#[test]
fn distances_match_brute_force_on_every_kind_of_axis() {
    let space = Space::new([
        Axis::new("x", 0.0, 1.0),
        Axis::new("turn", 0.0, 1.0).periodic(),
        Axis::categorical("c", ["a", "b", "c"]),
    ])
    .unwrap();
    let rows: Vec<f64> = random(1200, 3)
        .chunks(3)
        .flat_map(|row| [row[0], row[1], (3.0 * row[2]).floor()])
        .collect();
    let apart = |a: &[f64], b: &[f64]| {
        let turn = (a[1] - b[1]).abs();
        (a[0] - b[0])
            .hypot(turn.min(1.0 - turn))
            .hypot(f64::from(a[2] != b[2]))
    };
    let nearest = |place: &[f64], rows: &[f64]| {
        rows.chunks(3)
            .map(|row| apart(place, row))
            .fold(9.0, f64::min)
    };
    let report = Coverage::new(&space, &rows).run().unwrap();
    let closest = (1..400)
        .map(|row| nearest(&rows[3 * row..], &rows[..3 * row]))
        .fold(9.0, f64::min);
    assert!((report.design.closest_pair.unwrap() - closest).abs() < 1e-12);
    assert!(
        report
            .holes
            .iter()
            .all(|hole| (hole.radius - nearest(&hole.centre, &rows)).abs() < 1e-12)
    );
    for place in random(9000, 4).chunks(3) {
        assert!(
            nearest(&[place[0], place[1], (3.0 * place[2]).floor()], &rows)
                <= report.design.largest_hole
        );
    }
    assert_eq!(report.design.outer_shares[1..], [None, None]);
}

#[test]
fn coverage_counts_strays_and_finds_holes_only_in_the_region() {
    let report = Coverage::new(&cube(1), &[0.1, 0.9, 1500.0])
        .reference(region("x0 < 0.4"))
        .run()
        .unwrap();
    assert_eq!(
        (report.points, report.outside_box, report.infeasible),
        (3, 1, 1)
    );
    assert!((0.399..0.4).contains(&report.holes[0].centre[0]));
    assert_eq!(
        Coverage::new(&cube(1), &[0.5])
            .run()
            .unwrap()
            .design
            .closest_pair,
        None
    );
    assert!(Coverage::new(&cube(1), &[]).run().is_err());
}

#[test]
fn a_density_integrates_to_the_share_of_its_category_in_the_users_units() {
    let axes = [
        Axis::new("x", 0.0, 3000.0),
        Axis::new("x", 1.0, 3000.0).log(),
        Axis::new("x", 0.0, 3000.0).periodic(),
        Axis::new("x", 0.0, 3000.0).step(500.0),
    ];
    for axis in axes {
        let middle = axis.to_units(0.0);
        let space = Space::new([axis, Axis::categorical("core", ["a", "b", "c"])]).unwrap();
        let rows = [middle, 0.0, middle, 0.0, 1.1 * middle, 0.0, middle, 1.0];
        for (core, share) in [(0.0, 0.75), (1.0, 0.25), (2.0, 0.0)] {
            let places: Vec<f64> = (1..=3000).flat_map(|x| [f64::from(x), core]).collect();
            let integral: f64 = DensityAt::new(&space, &rows, &places)
                .run()
                .unwrap()
                .iter()
                .sum();
            assert!(
                (integral - share).abs() < 1e-3,
                "{integral} on {:?}",
                space.axes()[0]
            );
        }
    }
}

#[test]
fn a_plan_is_its_steps_in_turn() {
    let (space, rows) = (cube(2), random(80, 6));
    let plan = || {
        Plan::new(&space, 9)
            .visited(&rows[..6])
            .seed(4)
            .order(Listing::Travel)
    };
    let ordered = |points: &[f64]| {
        let order = Order::new(&space, points).after(&rows[..6]).run().unwrap();
        gather(&space, points, &order)
    };
    let points = Sample::new(&space, 9)
        .visited(&rows[..6])
        .seed(4)
        .run()
        .unwrap();
    let points = Round::new(&space, &points, 2).run().unwrap();
    assert_eq!(plan().digits(2).run().unwrap().points, ordered(&points));

    let picks = Pick::new(&space, &rows, 9)
        .visited(&rows[..6])
        .seed(4)
        .run()
        .unwrap();
    let picked = plan().among(&rows).run().unwrap();
    assert_eq!(picked.points, ordered(&gather(&space, &rows, &picks)));
    assert_eq!(picked.points, gather(&space, &rows, &picked.rows));
    assert!(plan().among(&rows).digits(2).run().is_err());
}

#[test]
fn progress_rises_to_one_and_can_cancel_every_job() {
    let (space, rows) = (cube(2), random(600, 5));
    type Callback<'a> = &'a (dyn Fn(f64) -> Result<()> + Sync);
    type Job<'a> = &'a dyn Fn(Callback<'_>) -> Result<()>;
    let jobs: [Job<'_>; 8] = [
        &|progress| {
            let plan = Plan::new(&space, 5).digits(2).order(Listing::Travel);
            plan.on_progress(progress).run().map(drop)
        },
        &|progress| {
            let plan = Plan::new(&space, 5).among(&rows).visited(&rows[..8]);
            plan.on_progress(progress).run().map(drop)
        },
        &|progress| {
            Sample::new(&space, 5)
                .optimize(true)
                .on_progress(progress)
                .run()
                .map(drop)
        },
        &|progress| Sample::new(&space, 5).on_progress(progress).run().map(drop),
        &|progress| {
            Sample::new(&space, 5)
                .rule(Dessca::default())
                .on_progress(progress)
                .run()
                .map(drop)
        },
        &|progress| {
            Thin::new(&space, &rows, 5)
                .on_progress(progress)
                .run()
                .map(drop)
        },
        &|progress| {
            Coverage::new(&space, &rows[..20])
                .on_progress(progress)
                .run()
                .map(drop)
        },
        &|progress| {
            DensityAt::new(&space, &rows, &rows)
                .on_progress(progress)
                .run()
                .map(drop)
        },
    ];
    for job in jobs {
        let shares = Mutex::new(Vec::new());
        job(&|share| {
            shares.lock().unwrap().push(share);
            Ok(())
        })
        .unwrap();
        let shares = shares.into_inner().unwrap();
        assert!(shares.is_sorted() && shares[0] >= 0.0 && shares.last() == Some(&1.0));
        let cancelled = job(&|share| {
            if share > 0.5 {
                Err(Error::other("stop"))
            } else {
                Ok(())
            }
        });
        assert_eq!(cancelled.unwrap_err().to_string(), "stop");
    }
}
