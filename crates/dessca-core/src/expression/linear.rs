//! What can be said about an expression when only some axes are known: whether it is linear,
//! whether it can hold, and which equalities it demands.

use super::node::{Comparison, Node, Operator};

/// For each axis, its value if that is known.
pub(crate) type Known<'a> = &'a [Option<f64>];

/// `constant + Σ slopes[axis] · state[axis]`, in the user's units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Linear {
    pub(crate) slopes: Vec<f64>,
    pub(crate) constant: f64,
}

impl Linear {
    fn constant(constant: f64, dims: usize) -> Self {
        Self {
            slopes: vec![0.0; dims],
            constant,
        }
    }

    fn as_constant(&self) -> Option<f64> {
        self.slopes
            .iter()
            .all(|&slope| slope == 0.0)
            .then_some(self.constant)
    }

    pub(crate) fn map(mut self, change: impl Fn(f64) -> f64) -> Self {
        self.slopes
            .iter_mut()
            .for_each(|slope| *slope = change(*slope));
        Self {
            constant: change(self.constant),
            ..self
        }
    }

    /// `self + factor · other`. Terms that cancel but for rounding become zero.
    pub(crate) fn plus(mut self, factor: f64, other: &Self) -> Self {
        let add = |a: f64, b: f64| {
            let sum = a + factor * b;
            if sum.abs() < 1e-14 * a.abs() {
                0.0
            } else {
                sum
            }
        };
        for (slope, &other) in self.slopes.iter_mut().zip(&other.slopes) {
            *slope = add(*slope, other);
        }
        Self {
            constant: add(self.constant, other.constant),
            ..self
        }
    }

    pub(crate) fn at(&self, state: &[f64]) -> f64 {
        let terms = self
            .slopes
            .iter()
            .zip(state)
            .map(|(slope, value)| slope * value);
        terms.sum::<f64>() + self.constant
    }
}

/// An equality in a condition.
pub(crate) struct Equality {
    /// The difference of its sides, if that is linear.
    pub(crate) difference: Option<Linear>,
    /// Whether the condition cannot be met without it.
    pub(crate) required: bool,
    /// The unknown axes that it names.
    pub(crate) axes: Vec<usize>,
}

impl Node {
    /// The value, if it does not depend on the unknown axes.
    pub(super) fn value_given(&self, known: Known<'_>) -> Option<f64> {
        self.linear(known)?.as_constant()
    }

    fn linear(&self, known: Known<'_>) -> Option<Linear> {
        let constant = |value: f64| Linear::constant(value, known.len());
        let decided = |conditions: &[Node], decisive: bool| {
            let truths: Vec<_> = conditions
                .iter()
                .map(|part| part.truth_given(known))
                .collect();
            if truths.contains(&Some(decisive)) {
                Some(constant(decisive.into()))
            } else {
                (!truths.contains(&None)).then(|| constant((!decisive).into()))
            }
        };
        match self {
            Self::Constant(value) => Some(constant(*value)),
            Self::Axis(axis) => {
                let mut linear = constant(known[*axis].unwrap_or(0.0));
                linear.slopes[*axis] = known[*axis].is_none().into();
                Some(linear)
            }
            Self::Numbered(axis, numbers) => {
                numbers.get(known[*axis]? as usize).copied().map(constant)
            }
            Self::Negate(argument) => Some(argument.linear(known)?.map(|value| -value)),
            Self::Exp(argument) => Some(constant(argument.value_given(known)?.exp())),
            Self::Apply(function, argument) => {
                Some(constant(function(argument.value_given(known)?)))
            }
            Self::Fold(first, rest) => {
                let mut left = first.linear(known);
                for (operator, right) in rest {
                    left = join(left, *operator, right.linear(known));
                }
                left
            }
            Self::Compare(first, rest) => {
                let mut last = first.value_given(known);
                let truth = |(comparison, right): &(Comparison, Node)| {
                    let (left, right) = (
                        std::mem::replace(&mut last, right.value_given(known))?,
                        last?,
                    );
                    // Rounding is left for the evaluation of a whole state to judge.
                    let close = left != right && (left - right).abs() < 1e-9 * (1.0 + left.abs());
                    (!close).then(|| comparison.holds(left, right, || 0.0))
                };
                let truths: Vec<_> = rest.iter().map(truth).collect();
                if truths.contains(&Some(false)) {
                    Some(constant(0.0))
                } else {
                    (!truths.contains(&None)).then(|| constant(1.0))
                }
            }
            Self::Not(condition) => Some(constant((!condition.truth_given(known)?).into())),
            Self::All(conditions) => decided(conditions, false),
            Self::Any(conditions) => decided(conditions, true),
        }
    }

    fn truth_given(&self, known: Known<'_>) -> Option<bool> {
        Some(self.value_given(known)? > 0.0)
    }

    /// Lists the equalities that help this condition to come out as `truth`.
    pub(super) fn equalities(
        &self,
        truth: bool,
        required: bool,
        known: Known<'_>,
        found: &mut Vec<Equality>,
    ) {
        if self.truth_given(known).is_some() {
            return;
        }
        match self {
            Self::Not(condition) => condition.equalities(!truth, required, known, found),
            Self::All(conditions) | Self::Any(conditions) => {
                let open: Vec<_> = conditions
                    .iter()
                    .filter(|part| part.truth_given(known).is_none())
                    .collect();
                let needs_each = matches!(self, Self::All(_)) == truth || open.len() == 1;
                for part in open {
                    part.equalities(truth, required && needs_each, known, found);
                }
            }
            _ => {
                let equal = if truth {
                    Comparison::Equal
                } else {
                    Comparison::Unequal
                };
                for (left, _, right) in self.links().filter(|link| link.1 == equal) {
                    let mut axes = Vec::new();
                    left.list_axes(&mut axes);
                    right.list_axes(&mut axes);
                    axes.retain(|&axis| known[axis].is_none());
                    let difference =
                        join(left.linear(known), Operator::Subtract, right.linear(known));
                    found.push(Equality {
                        difference: difference
                            .filter(|linear| linear.at(&vec![1.0; known.len()]).is_finite()),
                        required: required && (truth || self.links().count() == 1),
                        axes,
                    });
                }
            }
        }
    }

    /// Adds the axes that this names, each as often as it does.
    pub(super) fn list_axes(&self, axes: &mut Vec<usize>) {
        match self {
            Self::Constant(_) => {}
            Self::Axis(axis) | Self::Numbered(axis, _) => axes.push(*axis),
            Self::Negate(part) | Self::Exp(part) | Self::Apply(_, part) | Self::Not(part) => {
                part.list_axes(axes)
            }
            Self::Fold(first, rest) => {
                first.list_axes(axes);
                rest.iter().for_each(|(_, part)| part.list_axes(axes));
            }
            Self::Compare(first, rest) => {
                first.list_axes(axes);
                rest.iter().for_each(|(_, part)| part.list_axes(axes));
            }
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.list_axes(axes))
            }
        }
    }
}

/// `left operator right`, where `None` stands for a value that is not linear.
fn join(left: Option<Linear>, operator: Operator, right: Option<Linear>) -> Option<Linear> {
    let constant = |side: &Option<Linear>| side.as_ref()?.as_constant();
    match (operator, constant(&left), constant(&right)) {
        (_, Some(a), Some(b)) => Some(Linear {
            constant: operator.apply(a, b),
            ..left?
        }),
        (Operator::Add, ..) => Some(left?.plus(1.0, &right?)),
        (Operator::Subtract, ..) => Some(left?.plus(-1.0, &right?)),
        (Operator::Multiply, Some(0.0), _) => left,
        (Operator::Multiply, _, Some(0.0)) => right,
        (Operator::Multiply, Some(factor), _) => Some(right?.map(|value| factor * value)),
        (Operator::Multiply | Operator::Divide, _, Some(by)) => {
            Some(left?.map(|value| operator.apply(value, by)))
        }
        _ => None,
    }
}
