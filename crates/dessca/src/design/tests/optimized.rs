//! `Sample::optimize`.

use super::constraints::assert_moments;
use super::*;

fn figures(space: &Space, points: &[f64], reference: &Reference) -> (f64, f64) {
    let report = Coverage::new(space, points)
        .reference(reference.clone())
        .run()
        .unwrap();
    assert_eq!(report.infeasible + report.outside_box, 0);
    (
        report.design.discrepancy.unwrap(),
        report.design.closest_pair.unwrap(),
    )
}

#[test]
fn it_beats_an_optimised_latin_hypercube_and_its_first_half_beats_sobol() {
    // Medians of SciPy's `LatinHypercube(optimization="random-cd")` over the seeds 0 to 2.
    for (dims, count, hypercube) in [(2, 30, (0.0236, 0.0848)), (4, 40, (0.0465, 0.198))] {
        let space = cube(dims);
        let points = Sample::new(&space, count).optimize(true).run().unwrap();
        let (discrepancy, closest) = figures(&space, &points, &Reference::default());
        assert!(
            discrepancy < hypercube.0 && closest > 1.3 * hypercube.1,
            "{discrepancy}, {closest}"
        );
        let half = Coverage::new(&space, &points[..count / 2 * dims])
            .run()
            .unwrap();
        assert!(
            half.design.discrepancy.unwrap() < 1.1 * half.sobol.discrepancy.unwrap(),
            "{half:?}"
        );
    }
}

#[test]
fn points_on_many_axes_are_not_drawn_to_the_centre() {
    let points = Sample::new(&cube(24), 16).optimize(true).run().unwrap();
    assert_moments(&points, 24, (0.5, 12f64.sqrt().recip()), 0.05);
}

#[test]
fn it_improves_designs_in_regions_under_densities_and_on_every_kind_of_axis() {
    let mixed = Space::new([
        Axis::new("turns", 1.0, 9.0).step(1.0),
        Axis::categorical("core", ["a", "b"]),
        Axis::new("angle", 0.0, 360.0).periodic(),
        Axis::new("r", 1.0, 100.0).log().step(0.1),
    ]);
    let bell = Reference::default().density(Density::gaussian([0.5; 2], [0.12; 2]));
    for (space, reference) in [
        (cube(2), region("0.3 < hypot(x0 - 0.5, x1 - 0.5) < 0.5")),
        (cube(2), bell),
        (mixed.unwrap(), Reference::default()),
    ] {
        let [plain, better] = [false, true].map(|optimize| {
            let points = Sample::new(&space, 16)
                .reference(reference.clone())
                .optimize(optimize)
                .run()
                .unwrap();
            let on_axis = |(&value, axis): (&f64, &Axis)| axis.nearest(value) == value;
            assert!(points.iter().zip(space.axes().iter().cycle()).all(on_axis));
            figures(&space, &points, &reference)
        });
        assert!(
            better.0 < plain.0 && better.1 > 0.95 * plain.1,
            "{plain:?} {better:?}"
        );
    }
}

#[test]
fn it_keeps_away_from_visits_and_uses_no_cell_twice() {
    let (space, visited) = (cube(2), [0.2, 0.2, 0.3, 0.1, 0.1, 0.4, 0.4, 0.3]);
    let [plain, better] = [false, true].map(|optimize| {
        let new = Sample::new(&space, 16)
            .visited(&visited)
            .optimize(optimize)
            .run()
            .unwrap();
        figures(
            &space,
            &[&visited[..], &new].concat(),
            &Reference::default(),
        )
    });
    assert!(
        better.0 < plain.0 && better.1 > 0.13,
        "{plain:?} {better:?}"
    );

    let grid = Space::new(["a", "b"].map(|name| Axis::new(name, 0.0, 3.0).step(1.0))).unwrap();
    let visited = [0.0, 0.0, 1.0, 2.0, 3.0, 1.0];
    for count in [0, 1, 12, 13] {
        let new = Sample::new(&grid, count)
            .visited(&visited)
            .optimize(true)
            .run()
            .unwrap();
        assert_eq!(distinct(&[&visited[..], &new].concat(), 2), count + 3);
    }
    let held = Sample::new(&space, 1)
        .hold("x0", 0.1)
        .hold("x1", 0.7)
        .optimize(true)
        .run();
    assert_eq!(held.unwrap(), [0.1, 0.7]);
}
