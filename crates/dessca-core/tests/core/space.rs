use dessca_core::{Axis, Space};
use proptest::prelude::*;

use crate::{assert_refused, seeded, square};

#[test]
fn a_bad_axis_is_named() {
    let bad = [
        Axis::new("a", 1.0, 0.0),
        Axis::new("a", 1.0, 1.0),
        Axis::new("a", f64::NAN, 1.0),
        Axis::new("a", 0.0, f64::INFINITY),
        Axis::new("a", -1e308, 1e308),
        Axis::new("a", -1.0, 1.0).log(),
        Axis::new("a", 0.0, 1.0).log(),
        Axis::new("a", 1.0, 2.0).log().periodic(),
        Axis::new("a", 0.0, 1.0).step(0.0),
        Axis::new("a", 0.0, 1.0).step(-0.1),
        Axis::new("a", 0.0, 1.0).step(f64::NAN),
        Axis::new("a", 0.0, 1.0).step(2.0),
        Axis::new("a", 0.0, 360.0).periodic().step(7.0),
        Axis::categorical("a", ["p", "p"]),
        Axis::categorical("a", [""; 0]),
        Axis::categorical("a", ["p", "q"]).log(),
        Axis::ordered("a", []),
        Axis::ordered("a", [1.0, 3.0, 2.0]),
        Axis::ordered("a", [1.0, 1.0]),
        Axis::ordered("a", [1.0, f64::NAN]),
        Axis::ordered("a", [1.0, 2.0]).step(1.0),
        Axis::ordered_labels("a", ["p", "q"]).periodic(),
    ];
    for axis in bad {
        assert_refused(Space::new([axis]), "axis \"a\"");
    }
    assert_refused(
        Space::new([Axis::new("a", 0.0, 1.0), Axis::new("a", 0.0, 2.0)]),
        "two axes",
    );
    assert_refused(Space::new([]), "number of axes");
}

#[test]
fn a_bad_state_is_explained() {
    assert_refused(square().to_mapped(&[0.0, 0.0, 0.0, f64::NAN]), "axis \"y\"");
    assert_refused(
        square().check_one(&[0.0; 4]),
        "expected 2 values for each point, found 4",
    );
    let log = Space::new([Axis::new("r", 1.0, 100.0).log()]).unwrap();
    assert_refused(log.to_mapped(&[0.0]), "axis \"r\": 0e0 has no logarithm");
}

#[test]
fn a_visit_outside_the_box_stays_outside_unless_the_axis_wraps() {
    assert_eq!(Axis::new("x", 0.0, 10.0).to_mapped(12.5), 1.5);
    assert_eq!(
        Axis::new("x", -180.0, 180.0).periodic().to_mapped(270.0),
        -0.5
    );
    assert!(Axis::new("x", 0.01, 100.0).log().to_mapped(1.0).abs() < 1e-15);
}

#[test]
fn every_step_has_the_same_share() {
    let axes = [
        (
            Axis::new("x", 0.1, 0.55).step(0.1),
            vec![0.1, 0.2, 0.3, 0.4, 0.5],
        ),
        (
            Axis::new("x", 0.0, 360.0).periodic().step(90.0),
            vec![0.0, 90.0, 180.0, 270.0],
        ),
        (Axis::categorical("x", ["p", "q"]), vec![0.0, 1.0]),
        (
            Axis::ordered("x", [100.0, 47.0, 22.0, 10.0]),
            vec![10.0, 22.0, 47.0, 100.0],
        ),
    ];
    for (axis, levels) in axes {
        let values: Vec<f64> = (0..1000)
            .map(|i| axis.to_units((f64::from(i) + 0.5) / 500.0 - 1.0))
            .collect();
        for level in &levels {
            assert_eq!(
                values.iter().filter(|&value| value == level).count(),
                1000 / levels.len()
            );
        }
    }
}

#[test]
fn axes_read_from_toml() {
    let axis: Axis = toml::from_str("name = 'Rs'\nlow = 0.001\nhigh = 100\nlog = true").unwrap();
    assert_eq!(axis, Axis::new("Rs", 0.001, 100.0).log());
    for (axis, text) in [
        (Axis::categorical("a", ["p", "q"]), r#"labels = ["p", "q"]"#),
        (
            Axis::ordered_labels("a", ["p"]),
            "labels = [\"p\"]\nordered = true",
        ),
        (Axis::ordered("a", [1.0, 2.5]), "values = [1.0, 2.5]"),
    ] {
        let text = format!("name = \"a\"\n{text}\n");
        assert_eq!(toml::to_string(&axis).unwrap(), text);
        assert_eq!(toml::from_str::<Axis>(&text).unwrap(), axis);
    }
    assert!(toml::from_str::<Axis>("name = 'x'\nlow = 1\nhigh = 0").is_err());
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn units_stay_in_bounds_and_map_back(low in 1e-6..1e3f64, ratio in 1.5..1e6f64, mapped in -1.0..=1.0f64, log: bool, steps in 1..50u32) {
        let axis = Axis::new("x", low, low * ratio);
        let axis = if log { axis.log() } else { axis };
        prop_assert!((axis.to_mapped(axis.to_units(mapped)) - mapped).abs() < 1e-9);

        let stepped = axis.step(low * (ratio - 1.0) / f64::from(steps));
        let value = stepped.to_units(mapped);
        prop_assert_eq!(stepped.levels(), Some(u64::from(steps) + 1));
        prop_assert!((stepped.low()..=stepped.high()).contains(&value));
        prop_assert_eq!(stepped.to_units(stepped.to_mapped(value)), value);
    }
}
