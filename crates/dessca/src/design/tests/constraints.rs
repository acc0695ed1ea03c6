//! Equalities, thin regions, sharp densities and ordered lists, against closed forms.

use super::*;

/// `term` for each of the axes of a cube, added up. `x` stands for the axis.
fn sum_of(term: &str, dims: usize) -> String {
    let terms: Vec<_> = (0..dims)
        .map(|axis| term.replace('x', &format!("x{axis}")))
        .collect();
    terms.join(" + ")
}

/// Holds every axis to a mean and a deviation, both within `tolerance` deviations.
#[track_caller]
pub(super) fn assert_moments(
    points: &[f64],
    dims: usize,
    (mean, deviation): (f64, f64),
    tolerance: f64,
) {
    for axis in 0..dims {
        let scores = points[axis..]
            .iter()
            .step_by(dims)
            .map(|value| (value - mean) / deviation);
        let count = scores.len() as f64;
        let offset = scores.clone().sum::<f64>() / count;
        let spread = (scores.map(|score| score * score).sum::<f64>() / count).sqrt();
        assert!(
            offset.abs() < tolerance && (spread - 1.0).abs() < tolerance,
            "axis {axis}: {offset}, {spread}"
        );
    }
}

/// The mean and the deviation of one of `parts` evenly mixed shares, which is Beta(1, parts - 1).
fn share(parts: usize) -> (f64, f64) {
    let parts = parts as f64;
    (1.0 / parts, ((parts - 1.0) / (parts + 1.0)).sqrt() / parts)
}

fn density(text: &str) -> Reference {
    Reference::default().density(Density::expression(text))
}

fn refusal(dims: usize, reference: Reference) -> String {
    Sample::new(&cube(dims), 10)
        .reference(reference)
        .run()
        .unwrap_err()
        .to_string()
}

#[test]
fn a_mixture_fills_its_triangle_beside_a_free_axis_and_is_judged_within_it() {
    let (space, reference) = (cube(4), region("x0 + x1 + x2 == 1"));
    let points = Sample::new(&space, 40)
        .reference(reference.clone())
        .run()
        .unwrap();
    let shares: Vec<f64> = points
        .chunks(4)
        .flat_map(|point| point[..3].to_vec())
        .collect();
    assert!(
        shares
            .chunks(3)
            .all(|point| (point.iter().sum::<f64>() - 1.0).abs() < 1e-14)
    );
    assert_moments(&shares, 3, share(3), 0.08);

    let judge = |rows: &[f64]| {
        Coverage::new(&space, rows)
            .reference(reference.clone())
            .run()
            .unwrap()
    };
    let report = judge(&points);
    assert!(report.infeasible == 0 && report.design.discrepancy < report.sobol.discrepancy);
    assert!(
        report
            .holes
            .iter()
            .all(|hole| (hole.centre[..3].iter().sum::<f64>() - 1.0).abs() < 1e-14)
    );
    assert_eq!(
        judge(&[0.3333, 0.3333, 0.3333, 0.5, 0.3, 0.3, 0.3, 0.5]).infeasible,
        1
    );
}

#[test]
fn equalities_hold_together_with_inequalities_steps_and_held_axes() {
    let space = Space::new([
        Axis::new("a", 0.0, 100.0),
        Axis::new("b", 0.0, 30.0),
        Axis::new("c", 1.0, 100.0).log(),
        Axis::new("d", 0.0, 100.0).step(5.0),
        Axis::new("k", 1.0, 3.0),
    ])
    .unwrap();
    let text = "(a + b + c)/100 == 1 - d/100 && a - 2*b == k - 2 && c > d/10";
    let sample = || {
        Sample::new(&space, 8)
            .reference(region(text))
            .hold("k", 2.0)
    };
    for points in both_rules(sample)
        .into_iter()
        .chain([sample().optimize(true).run()])
    {
        let points = points.unwrap();
        assert_eq!(distinct(&points, 5), 8);
        for &[a, b, c, d, k] in points.as_chunks().0 {
            assert!((a + b + c + d - 100.0).abs() < 1e-11 && (a - 2.0 * b).abs() < 1e-11);
            assert!(c > d / 10.0 && d % 5.0 == 0.0 && k == 2.0 && b <= 30.0);
        }
    }
}

#[test]
fn a_solved_log_axis_is_treated_like_the_others() {
    let space = Space::new(["a", "b"].map(|name| Axis::new(name, 0.001, 1.0).log())).unwrap();
    let points = Sample::new(&space, 60)
        .reference(region("a + b == 1"))
        .run()
        .unwrap();
    // The density is 1/(a b), so that logit(a) is even.
    let logits: Vec<f64> = points
        .chunks(2)
        .map(|point| (point[0] / point[1]).ln())
        .collect();
    assert_moments(&logits, 1, (0.0, 999f64.ln() / 3f64.sqrt()), 0.05);
}

#[test]
fn sums_of_steps_that_cancel_but_for_rounding_are_equal() {
    let space =
        Space::new(["a", "b", "c"].map(|name| Axis::new(name, 0.0, 1.0).step(0.1))).unwrap();
    let error = Sample::new(&space, 67)
        .reference(region("a + b - c == 0"))
        .run()
        .unwrap_err();
    assert!(error.to_string().ends_with("is 66"), "{error}");
}

#[test]
fn an_equality_that_cannot_be_solved_or_leaves_no_room_is_explained() {
    assert!(refusal(2, region("x0^2 + x1^2 == 1")).contains("not linear"));
    assert!(refusal(2, region("x0 == 0.3 || x0 == 0.6")).contains("beside ||"));
    assert!(refusal(2, region("x0 + x1 == 2")).contains("found only 1 "));
}

#[test]
fn every_label_that_may_be_feasible_gets_points_or_a_warning() {
    let space = Space::new([
        Axis::categorical("cool", ["air", "water"]),
        Axis::new("flow", 0.0, 10.0),
    ])
    .unwrap();
    let plan = |text: &str| {
        let sample = Sample::new(&space, 9).reference(region(text));
        let points = sample.run().unwrap();
        (sample.warnings(&points).unwrap().concat(), points)
    };
    let (warnings, points) = plan("cool == water || flow == 0");
    let (air, water): (Vec<&[f64]>, Vec<_>) = points.chunks(2).partition(|point| point[0] == 0.0);
    assert!(warnings.is_empty() && air == [[0.0, 0.0]], "{points:?}");
    let flows: Vec<f64> = water.iter().map(|point| point[1]).collect();
    assert_moments(&flows, 1, (5.0, 10.0 / 12f64.sqrt()), 0.15);
    let water = water.concat();
    let report = Coverage::new(&space, &water)
        .reference(region("cool == water || flow == 0"))
        .run();
    assert_eq!(report.unwrap().holes[0].centre, [0.0, 0.0]);

    assert!(
        plan("cool == water || flow < 1e-6")
            .0
            .starts_with("no point has cool = \"air\"")
    );
    assert!(plan("flow > 5 || flow == 1").0.contains("beside ||"));
    assert_eq!(plan("cool != air && flow > 5").0, "");
}

#[test]
fn a_simplex_of_twenty_axes_is_filled_evenly() {
    let reference = region(&format!("{} <= 1", sum_of("x", 20)));
    let points = Sample::new(&cube(20), 32)
        .reference(reference)
        .run()
        .unwrap();
    assert!(
        points
            .chunks(20)
            .all(|point| point.iter().sum::<f64>() <= 1.0)
    );
    assert_moments(&points, 20, share(21), 0.25);
}

#[test]
fn a_gaussian_of_thirty_axes_is_followed_even_where_it_underflows_in_most_of_the_box() {
    let reference = Reference::default().density(Density::gaussian([0.4; 30], [0.02; 30]));
    let points = Sample::new(&cube(30), 32)
        .reference(reference)
        .run()
        .unwrap();
    assert_moments(&points, 30, (0.4, 0.02), 0.25);
}

#[test]
fn a_closure_that_few_tries_hit_is_followed_from_those() {
    let simplex = Region::closure("simplex", |state| state.iter().sum::<f64>() <= 1.0);
    let points = Sample::new(&cube(9), 32)
        .reference(Reference::default().region(simplex))
        .run();
    assert_moments(&points.unwrap(), 9, share(10), 0.25);
}

#[test]
fn what_cannot_be_followed_is_refused() {
    let shell = format!("abs({} - 0.2) < 1e-9", sum_of("(x - 0.5)^2", 4));
    assert!(refusal(4, region(&shell)).contains("searches disagree"));
    // Half of the weight is in the peak.
    let peak = format!(
        "1 + 1.6e13 * exp(-({})/0.0004/2)",
        sum_of("(x - 0.5)^2", 10)
    );
    assert!(refusal(10, density(&peak)).contains("too narrow"));
    let slight = Sample::new(&cube(10), 10)
        .reference(density(&peak.replace("e13", "e9")))
        .run();
    assert_moments(&slight.unwrap(), 10, (0.5, 12f64.sqrt().recip()), 0.4);
}

#[test]
fn neighbours_in_an_ordered_list_are_near_and_a_measured_value_is_its_level() {
    let values = [10.0, 22.0, 47.0, 100.0, 220.0, 470.0];
    let numbers = Space::new([Axis::ordered("R", values), Axis::new("V", 0.0, 5.0)]).unwrap();
    let steps = Space::new([Axis::new("R", 0.0, 5.0).step(1.0), Axis::new("V", 0.0, 5.0)]).unwrap();
    let labels = Axis::ordered_labels("R", ["a", "b", "c", "d", "e", "f"]);
    let labels = Space::new([labels, Axis::new("V", 0.0, 5.0)]).unwrap();
    let plan = |space, visited| Sample::new(space, 12).visited(visited).run().unwrap();

    let by_index = plan(&steps, &[0.0, 1.0, 1.0, 3.0]);
    assert_eq!(plan(&steps, &[-0.02, 1.0, 1.1, 3.0]), by_index);
    assert_eq!(plan(&labels, &[0.0, 1.0, 1.0, 3.0]), by_index);
    let by_value: Vec<f64> = by_index
        .chunks(2)
        .flat_map(|point| [values[point[0] as usize], point[1]])
        .collect();
    assert_eq!(plan(&numbers, &[9.98, 1.0, 21.9, 3.0]), by_value);

    let report = Coverage::new(&numbers, &[9.98, 1.0, 22.4, 1.0, 10_000.0, 1.0])
        .run()
        .unwrap();
    assert_eq!(report.outside_box, 1);
    assert!((report.design.closest_pair.unwrap() - 1.0 / 6.0).abs() < 1e-12);
}
