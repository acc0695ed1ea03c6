//! The tree of a parsed expression, and the operations in it.

use std::cmp::Ordering;

pub(super) type Unary = fn(f64) -> f64;
pub(super) type Binary = fn(f64, f64) -> f64;

/// Numbers this close, relative to their size, differ only by rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The two sides of an equality may differ by this share of their terms, which may have cancelled.
const SUM_ROUNDING: f64 = 1e-13;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

impl Comparison {
    /// `terms` gives the sum of the sizes of the terms on both sides.
    pub(super) fn holds(self, left: f64, right: f64, terms: impl Fn() -> f64) -> bool {
        let cancels = || (left - right).abs() < SUM_ROUNDING * terms();
        order(left, right).is_some_and(|order| match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
            Self::Equal => order.is_eq() || cancels(),
            Self::Unequal => order.is_ne() && !cancels(),
        })
    }
}

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Call(Binary),
}

impl Operator {
    #[inline]
    pub(super) fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Call(function) => function(left, right),
        }
    }
}

pub(super) const COMPARISONS: [(&str, Comparison); 6] = [
    ("<", Comparison::Less),
    ("<=", Comparison::AtMost),
    (">", Comparison::Greater),
    (">=", Comparison::AtLeast),
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
];
pub(super) const SUMS: [(&str, Operator); 2] = [("+", Operator::Add), ("-", Operator::Subtract)];
pub(super) const PRODUCTS: [(&str, Operator); 3] = [
    ("*", Operator::Multiply),
    ("/", Operator::Divide),
    ("%", Operator::Call(f64::rem_euclid)),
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
#[derive(Clone)]
pub(super) enum Node {
    Constant(f64),
    Axis(usize),
    /// A categorical axis, and the number that each of its choices stands for.
    Numbered(usize, Vec<f64>),
    Negate(Box<Node>),
    Exp(Box<Node>),
    Apply(Unary, Box<Node>),
    Fold(Box<Node>, Vec<(Operator, Node)>),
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
        self.value::<true>(state)
    }

    /// Without `CANCEL`, equalities do not work out the [sizes](Self::size) of their terms. Sizes
    /// use that, or nested equalities would take exponential time.
    fn value<const CANCEL: bool>(&self, state: &[f64]) -> f64 {
        let holds = |node: &Node| node.value::<CANCEL>(state) > 0.0;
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
            Self::Negate(argument) => -argument.value::<CANCEL>(state),
            Self::Exp(argument) => argument.value::<CANCEL>(state).exp(),
            Self::Apply(function, argument) => function(argument.value::<CANCEL>(state)),
            Self::Fold(first, rest) => rest
                .iter()
                .fold(first.operand::<CANCEL>(state), |left, (operator, right)| {
                    operator.apply(left, right.operand::<CANCEL>(state))
                }),
            Self::Compare(first, _) => {
                let last = self.links().try_fold(
                    first.operand::<CANCEL>(state),
                    |value, (left, comparison, right)| {
                        let next = right.operand::<CANCEL>(state);
                        comparison
                            .holds(value, next, || {
                                if CANCEL {
                                    left.size(state) + right.size(state)
                                } else {
                                    0.0
                                }
                            })
                            .then_some(next)
                    },
                );
                last.is_some().into()
            }
            Self::Not(condition) => (!holds(condition)).into(),
            Self::All(conditions) => conditions.iter().all(holds).into(),
            Self::Any(conditions) => conditions.iter().any(holds).into(),
        }
    }

    /// [`value`](Self::value), without a call for the leaves of the tree.
    #[inline(always)]
    fn operand<const CANCEL: bool>(&self, state: &[f64]) -> f64 {
        match *self {
            Self::Constant(value) => value,
            Self::Axis(axis) if axis < state.len() => state[axis],
            _ => self.value::<CANCEL>(state),
        }
    }

    /// The pairs that a chain such as `0 < x < 1` compares. Other nodes have none.
    pub(super) fn links(&self) -> impl Iterator<Item = (&Node, Comparison, &Node)> {
        let (first, rest) = match self {
            Self::Compare(first, rest) => (&**first, &rest[..]),
            _ => (self, &[][..]),
        };
        rest.iter().scan(first, |left, (comparison, right)| {
            Some((std::mem::replace(left, right), *comparison, right))
        })
    }

    /// The value that this would have if no terms cancelled, which its rounding error scales with.
    pub(super) fn size(&self, state: &[f64]) -> f64 {
        let size = match self {
            Self::Negate(argument) => argument.size(state),
            Self::Fold(first, rest) => {
                let size =
                    rest.iter().try_fold(
                        first.size(state),
                        |size, (operator, right)| match operator {
                            Operator::Add | Operator::Subtract => Some(size + right.size(state)),
                            Operator::Multiply => Some(size * right.size(state)),
                            Operator::Divide => Some(size / right.value::<false>(state).abs()),
                            Operator::Call(_) => None,
                        },
                    );
                size.unwrap_or_else(|| self.value::<false>(state).abs())
            }
            _ => self.value::<false>(state).abs(),
        };
        if size.is_finite() { size } else { 0.0 }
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
