use std::f64::consts::PI;

use dessca_core::{Axis, Density, Reference, Region, Request, Slice, Space, Wanted};

use crate::{assert_refused, square};

fn wanted(density: Density) -> dessca_core::Result<Wanted> {
    Wanted::new(&square(), &Reference::default().density(density))
}

fn weights(wanted: &Wanted, states: &[f64]) -> Vec<f64> {
    let points = wanted.space().to_mapped(states).unwrap();
    Slice::new(wanted, &Request::new(1))
        .unwrap()
        .weights(&points)
        .unwrap()
}

#[test]
fn the_mass_matches_closed_forms() {
    let disc = |radius: f64| {
        Reference::default().region(Region::expression(format!("x^2 + y^2 < {radius}^2")))
    };
    let cases = [
        (Reference::default(), 4.0),
        (disc(1.0), PI),
        (disc(0.01), PI * 1e-4),
        (
            Reference::default().density(Density::gaussian([0.0, 0.1], [0.1, 0.2])),
            1.0,
        ),
        (
            Reference::default().density(Density::gaussian([0.0, 0.0], [0.1, f64::INFINITY])),
            1.0,
        ),
        (
            Reference::default().density(Density::samples([[0.0, 0.0], [0.3, 0.3]], 0.1)),
            1.0,
        ),
        (
            Reference::default().density(Density::mixture([
                (2.0, Density::uniform()),
                (1.0, Density::expression("x^2")),
            ])),
            2.0 + 4.0 / 3.0,
        ),
    ];
    for (reference, expected) in cases {
        let mass = Wanted::new(&square(), &reference).unwrap().mass().unwrap();
        assert!(
            (mass / expected - 1.0).abs() < 0.05,
            "{reference:?}: {mass}"
        );
    }
}

#[test]
fn a_gaussian_is_in_the_units_of_its_axis() {
    let cases = [
        (Axis::new("x", 0.0, 3000.0), 1000.0, 200.0, 1200.0),
        (Axis::new("x", 0.001, 100.0).log(), 0.1, 1.0, 1.0),
        (
            Axis::new("x", -180.0, 180.0).periodic(),
            170.0,
            20.0,
            -170.0,
        ),
        (Axis::new("x", 0.0, 10.0).step(1.0), 5.0, 2.0, 7.0),
    ];
    for (axis, mean, std, one_std_away) in cases {
        let reference = Reference::default().density(Density::gaussian([mean], [std]));
        let wanted = Wanted::new(&Space::new([axis]).unwrap(), &reference).unwrap();
        let heights = weights(&wanted, &[mean, one_std_away]);
        assert!(
            (heights[1] / heights[0] - (-0.5f64).exp()).abs() < 1e-9,
            "{wanted:?}"
        );
    }
}

#[test]
fn a_bad_density_shows_the_point() {
    for value in [f64::NAN, -1.0, f64::INFINITY, 0.0] {
        let mass = wanted(Density::closure("bad", move |_| value))
            .unwrap()
            .mass();
        assert_refused(mass, &format!("density is {value} at ["));
    }
}

#[test]
fn bad_shapes_are_refused() {
    assert_refused(wanted(Density::gaussian([0.0], [1.0, 1.0])), "mean");
    assert_refused(wanted(Density::gaussian([0.0, 0.0], [1.0, 0.0])), "std");
    assert_refused(
        wanted(Density::mixture([(-1.0, Density::uniform())])),
        "weight",
    );
    assert_refused(
        wanted(Density::samples([[0.0, 0.0]], f64::NAN)),
        "bandwidth",
    );
    let number = Reference::default().region(Region::expression("x + y"));
    assert_refused(Wanted::new(&square(), &number), "needs a condition");
}

#[test]
fn the_density_is_not_asked_outside_the_region() {
    let reference = Reference::default()
        .region(Region::expression("x > 0"))
        .density(Density::expression("sqrt(x)"));
    let wanted = Wanted::new(&square(), &reference).unwrap();
    assert_eq!(weights(&wanted, &[-0.5, 0.0, 0.25, 0.0]), [0.0, 0.5]);
}

#[test]
fn a_reference_reads_from_toml() {
    let text = r#"
        region = "x > 0"
        density = { name = "mixture", parts = [
            { weight = 3, of = { name = "gaussian", mean = [0.5, 0], std = [0.1, 0.1] } },
            { weight = 1, of = { name = "uniform" } },
        ] }"#;
    let wanted = Wanted::new(&square(), &toml::from_str(text).unwrap()).unwrap();
    let found = weights(&wanted, &[0.5, 0.0, -0.5, 0.0]);
    assert!((found[0] - (3.0 / (2.0 * PI * 0.01) + 0.25)).abs() < 1e-9);
    assert_eq!(found[1], 0.0);
    assert!(toml::from_str::<Reference>("density = { name = 'uniform', std = 1 }").is_err());
}
