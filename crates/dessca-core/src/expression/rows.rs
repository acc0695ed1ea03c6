//! Conditions on the rows of a table, which has rounded values, and columns that are no axis.

use super::node::{Comparison, Node};

impl Node {
    /// Whether this condition comes out as `truth`, if each value of `row` may be off by its `slack`
    /// where that meets an equality.
    pub(super) fn is_met(&self, truth: bool, row: &[f64], slack: &[f64]) -> bool {
        let part = |part: &Node| part.is_met(truth, row, slack);
        let link = |(left, comparison, right): (&Node, Comparison, &Node)| {
            let (a, b) = (left.evaluate(row), right.evaluate(row));
            let effect = |(axis, slack): (usize, &f64)| {
                let mut moved = row.to_vec();
                moved[axis] += slack;
                (left.evaluate(&moved) - right.evaluate(&moved) - (a - b))
                    .abs()
                    .max(0.0)
            };
            let equal = if truth {
                Comparison::Equal
            } else {
                Comparison::Unequal
            };
            comparison.holds(a, b, || left.size(row) + right.size(row)) == truth
                || comparison == equal
                    && (a - b).abs() <= slack.iter().enumerate().map(effect).sum()
        };
        match self {
            Self::Not(condition) => condition.is_met(!truth, row, slack),
            Self::All(parts) if truth => parts.iter().all(part),
            Self::Any(parts) if !truth => parts.iter().all(part),
            Self::All(parts) | Self::Any(parts) => parts.iter().any(part),
            _ if truth => self.links().all(link),
            _ => self.links().any(link),
        }
    }

    /// Makes each comparison that needs more than the first `dims` values come out as `truth`.
    pub(super) fn relax(&mut self, truth: bool, dims: usize) {
        let mut axes = Vec::new();
        match self {
            Self::Not(condition) => condition.relax(!truth, dims),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter_mut().for_each(|part| part.relax(truth, dims))
            }
            _ => self.list_axes(&mut axes),
        }
        if axes.iter().any(|&axis| axis >= dims) {
            *self = if truth {
                Self::All(Vec::new())
            } else {
                Self::Any(Vec::new())
            };
        }
    }
}
