use dessca_core::{InitializerConfig, List, Reference, Region, Request, Setting, Sobol, Uniform};

use crate::{assert_refused, build, square};

fn within(text: &str) -> Reference {
    Reference::default().region(Region::expression(text))
}

#[test]
fn small_and_split_regions_are_filled() {
    let reference = within("abs(abs(x) - 0.5) < 0.005 && abs(y) < 0.01");
    for mut starts in [
        build(Uniform::default(), &reference),
        build(Sobol::default(), &reference),
    ] {
        let points = starts.suggest_with(&Request::new(20)).unwrap();
        assert!(
            points
                .iter()
                .all(|p| (p[0].abs() - 0.5).abs() < 0.005 && p[1].abs() < 0.01)
        );
        assert!(points.iter().any(|p| p[0] < 0.0) && points.iter().any(|p| p[0] > 0.0));
    }
}

#[test]
fn an_empty_region_is_an_error() {
    assert_refused(
        build(Uniform::default(), &within("x > 2")).suggest(),
        "region is empty",
    );
}

#[test]
fn sobol_puts_one_point_in_each_cell_singly_or_at_once() {
    let at_once = build(Sobol::default(), &Reference::default())
        .suggest_with(&Request::new(64))
        .unwrap();
    let mut starts = build(Sobol::default(), &Reference::default());
    assert_eq!(
        (0..64)
            .map(|_| starts.suggest().unwrap())
            .collect::<Vec<_>>(),
        at_once
    );
    let cell = |value: f64| ((value + 1.0) * 4.0) as u8;
    let cells: std::collections::HashSet<_> =
        at_once.iter().map(|p| (cell(p[0]), cell(p[1]))).collect();
    assert_eq!(cells.len(), 64);
}

#[test]
fn held_values_come_back_exactly_and_are_checked() {
    let mut starts = build(Uniform::default(), &within("x < y"));
    let points = starts
        .suggest_with(&Request::new(50).hold("y", 0.1))
        .unwrap();
    assert!(points.iter().all(|p| p[1] == 0.1 && p[0] < 0.1));
    assert_refused(
        starts.suggest_with(&Request::new(1).hold("z", 0.0)),
        "the axes are x, y",
    );
    assert_refused(
        starts.suggest_with(&Request::new(1).hold("y", 2.0)),
        "axis \"y\"",
    );
    assert_refused(
        starts.suggest_with(&Request::new(1).hold("y", f64::NAN)),
        "axis \"y\"",
    );
    let infeasible = Request::new(1).hold("x", 0.5).hold("y", 0.0);
    assert_refused(starts.suggest_with(&infeasible), "no feasible point");
    assert_eq!(
        starts
            .suggest_with(&infeasible.instead(Region::expression("x > 0")))
            .unwrap(),
        [[0.5, 0.0]]
    );
}

#[test]
fn a_list_gives_its_feasible_starts_in_order() {
    let list = List::new([[0.1, 0.0], [-0.2, 0.0], [0.3, 0.0]]);
    let mut once = build(list.clone(), &within("x > 0"));
    assert_refused(once.suggest_with(&Request::new(3)), "set `repeat`");
    assert_eq!(
        once.suggest_with(&Request::new(2)).unwrap(),
        [[0.1, 0.0], [0.3, 0.0]]
    );

    let mut again = build(list.repeat(true), &within("x > 0"));
    assert_eq!(again.suggest_with(&Request::new(3)).unwrap()[2], [0.1, 0.0]);

    let setting = Setting::new(square(), &Reference::default(), 0).unwrap();
    assert_refused(
        List::new([[0.0, 0.0], [0.0, 3.0]]).build(&setting),
        "start 2: axis \"y\"",
    );
}
