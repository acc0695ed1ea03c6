//! The tree of a parsed expression, and the operations in it.

use std::cmp::Ordering;

pub(super) type Unary = fn(f64) -> f64;
pub(super) type Binary = fn(f64, f64) -> f64;
pub(super) type Comparison = fn(Ordering) -> bool;

/// Numbers this close, relative to their size, differ only by rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

pub(super) const COMPARISONS: [(&str, Comparison); 6] = [
    ("<", Ordering::is_lt),
    ("<=", Ordering::is_le),
    (">", Ordering::is_gt),
    (">=", Ordering::is_ge),
    ("==", Ordering::is_eq),
    ("!=", Ordering::is_ne),
];
pub(super) const SUMS: [(&str, Binary); 2] = [("+", |a, b| a + b), ("-", |a, b| a - b)];
pub(super) const PRODUCTS: [(&str, Binary); 3] = [
    ("*", |a, b| a * b),
    ("/", |a, b| a / b),
    ("%", f64::rem_euclid),
];

/// A function, by the number of its arguments.
#[derive(Clone, Copy)]
pub(super) enum Function {
    One(Unary),
    Two(Binary),
    /// Two or more, taken in turn.
    Many(Binary),
}

pub(super) const FUNCTIONS: [(&str, Function); 25] = {
    use Function::{Many, One, Two};
    [
        ("abs", One(f64::abs)),
        ("sign", One(|x| if x == 0.0 { 0.0 } else { x.signum() })),
        ("sqrt", One(f64::sqrt)),
        ("exp", One(f64::exp)),
        ("ln", One(f64::ln)),
        ("log", One(f64::ln)),
        ("log2", One(f64::log2)),
        ("log10", One(f64::log10)),
        ("sin", One(f64::sin)),
        ("cos", One(f64::cos)),
        ("tan", One(f64::tan)),
        ("asin", One(f64::asin)),
        ("acos", One(f64::acos)),
        ("atan", One(f64::atan)),
        ("sinh", One(f64::sinh)),
        ("cosh", One(f64::cosh)),
        ("tanh", One(f64::tanh)),
        ("floor", One(f64::floor)),
        ("ceil", One(f64::ceil)),
        ("round", One(f64::round)),
        ("atan2", Two(f64::atan2)),
        ("pow", Two(power)),
        ("hypot", Many(f64::hypot)),
        // Unlike `f64::min` and `f64::max`, these do not hide a NaN.
        ("min", Many(|a, b| if a < b || a.is_nan() { a } else { b })),
        ("max", Many(|a, b| if a > b || a.is_nan() { a } else { b })),
    ]
};

/// A run of operators is a list, not a nest, so only brackets and signs make the tree deep.
pub(super) enum Node {
    Constant(f64),
    Axis(usize),
    /// A categorical axis, and the number that each of its choices stands for.
    Numbered(usize, Vec<f64>),
    Apply(Unary, Box<Node>),
    Fold(Box<Node>, Vec<(Binary, Node)>),
    Compare(Box<Node>, Vec<(Comparison, Node)>),
    Not(Box<Node>),
    All(Vec<Node>),
    Any(Vec<Node>),
}

impl Node {
    pub(super) fn is_condition(&self) -> bool {
        matches!(
            self,
            Self::Compare(..) | Self::Not(_) | Self::All(_) | Self::Any(_)
        )
    }

    pub(super) fn evaluate(&self, state: &[f64]) -> f64 {
        let holds = |node: &Node| node.evaluate(state) > 0.0;
        match self {
            Self::Constant(value) => *value,
            Self::Axis(axis) => state.get(*axis).copied().unwrap_or(f64::NAN),
            Self::Numbered(axis, numbers) => {
                let index = state.get(*axis).filter(|&&index| index >= 0.0);
                index
                    .and_then(|&index| numbers.get(index as usize))
                    .copied()
                    .unwrap_or(f64::NAN)
            }
            Self::Apply(function, argument) => function(argument.evaluate(state)),
            Self::Fold(first, rest) => rest
                .iter()
                .fold(first.evaluate(state), |left, (join, right)| {
                    join(left, right.evaluate(state))
                }),
            Self::Compare(first, rest) => {
                let last = rest
                    .iter()
                    .try_fold(first.evaluate(state), |left, (accepts, right)| {
                        let right = right.evaluate(state);
                        order(left, right).is_some_and(accepts).then_some(right)
                    });
                last.is_some().into()
            }
            Self::Not(condition) => (!holds(condition)).into(),
            Self::All(conditions) => conditions.iter().all(holds).into(),
            Self::Any(conditions) => conditions.iter().any(holds).into(),
        }
    }
}

fn order(a: f64, b: f64) -> Option<Ordering> {
    if (a - b).abs() < ROUNDING * a.abs().min(b.abs()) {
        Some(Ordering::Equal)
    } else {
        a.partial_cmp(&b)
    }
}

pub(super) fn power(base: f64, exponent: f64) -> f64 {
    // Squares are most of the powers in constraints, and `powf` is slow.
    if exponent == 2.0 {
        base * base
    } else {
        base.powf(exponent)
    }
}
