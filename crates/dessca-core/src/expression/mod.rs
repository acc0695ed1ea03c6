//! Regions and densities written as text.

mod node;
mod parser;
#[cfg(test)]
mod tests;
mod token;

use crate::{Error, Result, Space};
use node::Node;

/// The most characters in an expression.
const MAX_LENGTH: usize = 100_000;
/// The most characters of an expression that an error repeats.
const MAX_QUOTED: usize = 200;

/// A formula or a condition on the axes of a space, in the user's units.
/// [`Region::expression`](crate::Region::expression) gives the syntax.
pub(crate) struct Expression {
    root: Node,
}

impl Expression {
    /// Reads `text`, whose names are the axes of `space`.
    pub(crate) fn parse(text: &str, space: &Space) -> Result<Self> {
        let root = if text.chars().nth(MAX_LENGTH).is_some() {
            Err(Fault::new(
                MAX_LENGTH + 1,
                format!("an expression has at most {MAX_LENGTH} characters"),
            ))
        } else {
            token::split(text).and_then(|tokens| parser::parse(&tokens, space))
        };
        match root {
            Ok(root) => Ok(Self { root }),
            Err(Fault { column, reason }) => Err(Error::Expression {
                text: shortened(text),
                column,
                reason,
            }),
        }
    }

    /// The value at `state`; 1 or 0 for a condition. An axis that `state` lacks counts as NaN.
    pub(crate) fn evaluate(&self, state: &[f64]) -> f64 {
        self.root.evaluate(state)
    }

    /// Whether the value at `state` is above zero: for a condition, whether it is met.
    pub(crate) fn holds(&self, state: &[f64]) -> bool {
        self.evaluate(state) > 0.0
    }

    /// Whether this is a condition, such as `x < 1`, and not a formula, such as `x + 1`.
    pub(crate) fn is_condition(&self) -> bool {
        self.root.is_condition()
    }
}

/// What is wrong with an expression, and at which character, counted from 1.
struct Fault {
    column: usize,
    reason: String,
}

impl Fault {
    fn new(column: usize, reason: impl Into<String>) -> Self {
        Self {
            column,
            reason: reason.into(),
        }
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}
