use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Axis;

const STATE: [f64; 5] = [3.0, -0.5, 7.0, 1.0, 2.0];

fn parse(text: &str) -> Result<Expression> {
    let space = Space::new([
        Axis::new("x", -9.0, 9.0),
        Axis::new("ω", -9.0, 9.0),
        Axis::new("i_d*", -9.0, 9.0),
        Axis::categorical("core", ["N87", "3C90", "N 95"]),
        Axis::categorical("poles", ["2", "4", "8"]),
    ])?;
    Expression::parse(text, &space)
}

fn value(text: &str) -> f64 {
    parse(text).unwrap().evaluate(&STATE)
}

#[test]
fn formulas_follow_the_usual_precedence() {
    for (text, expected) in [
        ("1 + 2*x", 7.0),
        ("10 - x - 2", 5.0),
        ("12/x/2", 2.0),
        ("-x^2", -9.0),
        ("2^3**2", 512.0),
        ("2^-1", 0.5),
        ("-1 % x", 2.0),
        ("2.5e-1 + .25+1E+1", 10.5),
        ("`i_d*`*ω", -3.5),
        ("max(1, x, 2) + hypot(x, 4) + cos(pi) + ln(e)", 8.0),
        ("1 + 4*(x > 0)", 5.0),
        ("poles * x", 24.0),
    ] {
        assert_eq!(value(text), expected, "{text}");
        assert!(!parse(text).unwrap().is_condition(), "{text}");
    }
    assert!(value("min(sqrt(ω), 1)").is_nan() && value("max(1, sqrt(ω))").is_nan());
}

#[test]
fn deeply_nested_equalities_are_evaluated_and_analysed_at_once() {
    let text = (0..50).fold("x".to_owned(), |inner, _| format!("0 < abs({inner}) == 2"));
    let expression = parse(&text).unwrap();
    assert!(!expression.holds(&STATE));
    assert!(expression.rules_out(&STATE.map(Some)));
    assert!(expression.equalities(&[None; 5])[0].difference.is_none());
}

#[test]
fn a_violation_is_the_distance_to_the_nearest_way_of_holding() {
    for (text, expected) in [
        ("x < 1 && ω > 0", 2.5),
        ("x < 1 || ω > 0", 0.5),
        ("!(0 < x < 4)", 1.0),
        ("x > 1", 0.0),
    ] {
        assert_eq!(parse(text).unwrap().violation(&STATE), expected, "{text}");
    }
    let ln = parse("3 * exp(-1000 * x) + exp(-3000)").unwrap().ln(&STATE);
    assert!((ln + 3000.0 - 4f64.ln()).abs() < 1e-9);
}

#[test]
fn ordered_labels_are_compared_by_their_place() {
    let space = Space::new([Axis::ordered_labels("g", ["low", "mid", "high"])]).unwrap();
    for (text, expected) in [
        ("g >= mid", [false, true, true]),
        ("'mid' > g", [true, false, false]),
        ("low < g < high", [false, true, false]),
        ("!(g <= low) && g != high", [false, true, false]),
    ] {
        let condition = Expression::parse(text, &space).unwrap();
        assert_eq!(
            [0.0, 1.0, 2.0].map(|g| condition.holds(&[g])),
            expected,
            "{text}"
        );
    }
    assert!(Expression::parse("g >= top", &space).is_err());
    assert!(parse("core >= N87").is_err_and(|error| error.to_string().contains("no order")));
}

#[test]
fn conditions_chain_and_know_labels() {
    for (text, expected) in [
        ("0 < x < 2", false),
        ("-1 < ω < 0 <= x", true),
        ("x > 0 || x > 5 && x > 6", true),
        ("!x > 5 && !(ω > 0)", true),
        ("0.1 + 0.2 <= 0.3", true),
        ("0.1 + 0.2 > 0.3", false),
        ("sqrt(ω) < 1 || sqrt(ω) != 1", false),
        ("core == 3C90 && core != N87", true),
        ("'N 95' == core", false),
        ("poles == 8 && poles == \"8\" && poles == 2*4", true),
        ("poles == 2", false),
    ] {
        let condition = parse(text).unwrap();
        assert!(condition.is_condition(), "{text}");
        assert_eq!(condition.holds(&STATE), expected, "{text}");
    }
}

#[test]
fn errors_give_the_column_and_the_cure() {
    for (text, at, cure) in [
        ("", 1, "expression ends"),
        ("ω + y", 5, "the axes are x, ω, `i_d*`"),
        ("x = 1", 3, "write =="),
        ("2 x", 3, "an operator"),
        ("(x + 1", 7, "expected )"),
        ("`i_d* < 1", 1, "never closed"),
        ("sqr(x)", 1, "sqrt"),
        ("atan2(x)", 1, "two arguments"),
        ("x < 1 && x", 10, "needs a condition"),
        ("core == N88", 9, "N87, \"3C90\", \"N 95\""),
        ("core < 1", 1, "core == N87"),
        ("1e999", 1, "too large"),
    ] {
        let Err(Error::Expression { column, reason, .. }) = parse(text) else {
            panic!("{text} parsed")
        };
        assert!(
            column == at && reason.contains(cure),
            "{text}: {column}, {reason}"
        );
    }
}

#[test]
fn nesting_and_length_are_limited_but_long_sums_are_not() {
    assert_eq!(
        value(&format!("{}x{}", "(".repeat(64), ")".repeat(64))),
        3.0
    );
    assert_eq!(value(&["x"; 40_000].join("+")), 120_000.0);
    for opening in ["(", "-", "+", "!", "2^", "abs("] {
        let message = parse(&opening.repeat(20_000)).err().unwrap().to_string();
        assert!(
            message.contains("64 levels") && message.len() < 400,
            "{message}"
        );
    }
    assert!(
        parse(&["x"; 60_000].join("+"))
            .err()
            .unwrap()
            .to_string()
            .contains("at most 100000")
    );
}

/// Text with only the brackets that it needs, how tightly it binds, and its value at [`STATE`].
fn formula() -> impl Strategy<Value = (String, usize, f64)> {
    let leaf = prop_oneof![
        (0.0..1e3).prop_map(|number: f64| (format!("{number:e}"), 3, number)),
        (0..3usize).prop_map(|axis| (["x", "ω", "`i_d*`"][axis].to_owned(), 3, STATE[axis])),
    ];
    leaf.prop_recursive(6, 40, 2, |inner| {
        (inner.clone(), 0..6, inner).prop_map(|(left, operator, right)| {
            let side = |(text, binds, _): &(String, usize, f64), needed| {
                if *binds < needed {
                    format!("({text})")
                } else {
                    text.clone()
                }
            };
            let infix = |symbol, binds| {
                format!("{}{symbol}{}", side(&left, binds), side(&right, binds + 1))
            };
            match operator {
                0 => (infix("+", 0), 0, left.2 + right.2),
                1 => (infix(" - ", 0), 0, left.2 - right.2),
                2 => (infix("*", 1), 1, left.2 * right.2),
                3 => (infix(" / ", 1), 1, left.2 / right.2),
                4 => (format!("-{}", side(&left, 2)), 2, -left.2),
                _ => (
                    format!("atan2({}, {})", left.0, right.0),
                    3,
                    left.2.atan2(right.2),
                ),
            }
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(2_000)
    })]

    #[test]
    fn a_printed_formula_reads_back_to_its_value((text, _, expected) in formula()) {
        let found = value(&text);
        prop_assert!(found == expected || (found.is_nan() && expected.is_nan()), "{text} gave {found}");
    }

    #[test]
    fn any_text_is_read_or_refused_at_a_place_in_it(
        text in "(x|ω|core|poles|N87|min|1e|[-+*/^%(),<>=!&|`'\" .0-9]|\\PC){0,12}",
    ) {
        match parse(&text) {
            Ok(expression) => {
                let value = expression.evaluate(&STATE[..2]);
                prop_assert!(!expression.is_condition() || value == 0.0 || value == 1.0);
            }
            Err(Error::Expression { column, .. }) => prop_assert!((1..=text.chars().count() + 1).contains(&column)),
            Err(other) => prop_assert!(false, "{other}"),
        }
    }
}
