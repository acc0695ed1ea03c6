//! Regions and densities written as text.
//!
//! The parser is our own, because the tree must be open to analysis: linear equalities are solved,
//! and a thin region is found by how far a point violates it. Expressions also need backquoted
//! names, labels, a limit on nesting, and errors with a column.

mod guide;
mod linear;
mod node;
mod parser;
mod rows;
#[cfg(test)]
mod tests;
mod token;

use std::collections::BTreeSet;

use crate::{Error, Result, Space};
pub(crate) use linear::{Equality, Known, Linear};
use node::Node;
use token::{Kind, Token};

/// The most characters in an expression.
const MAX_LENGTH: usize = 100_000;
/// The most characters of an expression that an error repeats.
const MAX_QUOTED: usize = 200;

/// A formula or a condition on the axes of a space, in the user's units.
/// `docs/expressions.md` gives the syntax.
#[derive(Clone)]
pub(crate) struct Expression {
    root: Node,
    /// Without one, a request need not look for equalities.
    has_equality: bool,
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
            Ok(root) => Ok(Self {
                root,
                has_equality: text.contains("==") || text.contains("!="),
            }),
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

    /// How far a condition is from being met at `state`; zero if it is.
    pub(crate) fn violation(&self, state: &[f64]) -> f64 {
        self.root.violation(true, state)
    }

    /// The logarithm of a value that may be too small to be a number.
    pub(crate) fn ln(&self, state: &[f64]) -> f64 {
        self.root.ln(state)
    }

    /// Whether a row meets a condition as it stands, and its equalities within each value's `slack`.
    pub(crate) fn is_met(&self, row: &[f64], slack: &[f64]) -> bool {
        self.root.is_met(true, row, slack)
    }

    /// What a condition asks of the first `dims` axes alone.
    pub(crate) fn relaxed(mut self, dims: usize) -> Self {
        self.root.relax(true, dims);
        self
    }

    /// The terms of a sum, or the branches of `||`, each of which may lie in a place of its own.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Self> {
        self.root
            .parts()
            .into_iter()
            .map(|root| Self { root, ..*self })
    }

    /// Whether the value is seen to be zero, or the condition to fail, whatever the other axes are.
    pub(crate) fn rules_out(&self, known: Known<'_>) -> bool {
        self.root.value_given(known) == Some(0.0)
    }

    /// The equalities of a condition that are still open.
    pub(crate) fn equalities(&self, known: Known<'_>) -> Vec<Equality> {
        let mut found = Vec::new();
        if self.has_equality {
            self.root.equalities(true, true, known, &mut found);
        }
        found
    }

    /// The axes that it names, each as often as it does.
    pub(crate) fn axes(&self) -> Vec<usize> {
        let mut axes = Vec::new();
        self.root.list_axes(&mut axes);
        axes
    }
}

/// The words of an expression that may name an axis.
pub fn names_in(text: &str) -> BTreeSet<&str> {
    let tokens = token::split(text).unwrap_or_default();
    let is_name =
        |pair: &&[Token<'_>]| matches!(pair[0].kind, Kind::Word | Kind::Name) && !pair[1].is("(");
    let names = tokens.windows(2).filter(is_name);
    names.map(|pair| pair[0].text).collect()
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
