//! Values that lead a search to a region or a peak which random tries do not hit.

use super::node::{Comparison, Node, Operator};

/// The violation of a comparison with NaN. Sums of it stay finite.
const UNDEFINED: f64 = 1e300;
/// A longer sum, or a longer run of `||`, is not taken apart: that costs the square of its length.
const MAX_PARTS: usize = 64;

impl Node {
    /// How far this condition is from coming out as `truth` at `state`; zero if it does.
    pub(super) fn violation(&self, truth: bool, state: &[f64]) -> f64 {
        let combine = |needs_each: bool, parts: &mut dyn Iterator<Item = f64>| {
            if needs_each {
                parts.sum()
            } else {
                parts.fold(f64::INFINITY, f64::min)
            }
        };
        let link = |(left, comparison, right): (&Node, Comparison, &Node)| {
            let (a, b) = (left.evaluate(state), right.evaluate(state));
            if comparison.holds(a, b, || left.size(state) + right.size(state)) == truth {
                0.0
            } else if (a - b).is_finite() {
                (a - b).abs().max(f64::MIN_POSITIVE)
            } else {
                UNDEFINED
            }
        };
        match self {
            Self::Not(condition) => condition.violation(!truth, state),
            Self::All(parts) | Self::Any(parts) => combine(
                matches!(self, Self::All(_)) == truth,
                &mut parts.iter().map(|part| part.violation(truth, state)),
            ),
            _ => combine(truth, &mut self.links().map(link)),
        }
    }

    /// The terms of a sum, or the branches of each `||` that a condition needs. Factors stay with
    /// each term. Anything else has none.
    pub(super) fn parts(&self) -> Vec<Node> {
        match self {
            Self::Any(branches) if branches.len() <= MAX_PARTS => branches.clone(),
            Self::All(conditions) => conditions
                .iter()
                .flat_map(Self::parts)
                .take(MAX_PARTS)
                .collect(),
            Self::Fold(first, rest) if rest.len() < MAX_PARTS => {
                let added = rest
                    .iter()
                    .filter(|(operator, _)| matches!(operator, Operator::Add));
                match rest[0].0 {
                    Operator::Add | Operator::Subtract => [&**first]
                        .into_iter()
                        .chain(added.map(|(_, term)| term))
                        .cloned()
                        .collect(),
                    Operator::Multiply | Operator::Divide => Self::parts_of_product(first, rest),
                    Operator::Call(_) => Vec::new(),
                }
            }
            _ => Vec::new(),
        }
    }

    /// The product with its first factor that is a sum cut down to each term in turn.
    fn parts_of_product(first: &Node, rest: &[(Operator, Node)]) -> Vec<Node> {
        let factors = [&[(Operator::Multiply, first.clone())], rest].concat();
        let sum = factors
            .iter()
            .enumerate()
            .find_map(|(place, (operator, factor))| {
                let is_factor = matches!(operator, Operator::Multiply) && !factor.is_condition();
                Some((place, factor.parts())).filter(|(_, terms)| is_factor && !terms.is_empty())
            });
        let (place, terms) = sum.unwrap_or_default();
        let with = |term| {
            let mut factors = factors.clone();
            factors[place].1 = term;
            Self::Fold(Box::new(Self::Constant(1.0)), factors)
        };
        terms.into_iter().map(with).collect()
    }

    /// The logarithm of the value, also where an exponential in it is too small to be a number.
    pub(super) fn ln(&self, state: &[f64]) -> f64 {
        match self {
            Self::Exp(argument) => argument.evaluate(state),
            Self::Fold(first, rest) => {
                rest.iter()
                    .fold(first.ln(state), |left, (operator, right)| {
                        let right = right.ln(state);
                        match operator {
                            Operator::Multiply => left + right,
                            Operator::Divide => left - right,
                            Operator::Add => {
                                left.max(right) + (-(left - right).abs()).exp().ln_1p()
                            }
                            Operator::Subtract | Operator::Call(_) => {
                                operator.apply(left.exp(), right.exp()).ln()
                            }
                        }
                    })
            }
            _ => self.evaluate(state).ln(),
        }
    }
}
