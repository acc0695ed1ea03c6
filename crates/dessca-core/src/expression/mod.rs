//! Regions and densities written as text.

mod node;
mod parser;
#[cfg(test)]
mod tests;
mod token;

use std::fmt;
use std::sync::Arc;

use crate::{Error, Result, Space};
use node::Node;

/// The most characters in an expression.
const MAX_LENGTH: usize = 100_000;
/// The most characters of an expression that an error repeats.
const MAX_QUOTED: usize = 200;

/// A formula or a condition on the axes of a space, in the user's units.
///
/// | from the loosest to the tightest | |
/// |---|---|
/// | `\|\|`, then `&&`, then `!` | on conditions |
/// | `<` `<=` `>` `>=` `==` `!=` | they chain, as in `0 < x < 1` |
/// | `+` `-`, then `*` `/` `%` | `%` is never negative |
/// | a sign, then `^` or `**` | `-x^2` is `-(x^2)`, and `2^3^2` is `2^9` |
///
/// - The functions are `abs`, `sign`, `sqrt`, `exp`, `ln` (or `log`), `log2`, `log10`, `sin`, `cos`,
///   `tan`, `asin`, `acos`, `atan`, `sinh`, `cosh`, `tanh`, `floor`, `ceil`, `round`, `atan2`, `pow`,
///   `hypot`, `min` and `max`. The constants are `pi` and `e`, unless an axis has that name.
/// - A name that is no identifier goes in backquotes: `` `i_d*` ``.
/// - A categorical axis is compared with a label: `core == N87` or `core != "N 95"`. If all its
///   labels are numbers, it stands for that number.
/// - In arithmetic a condition counts as 1 or 0.
/// - Numbers that differ only by rounding are equal, so `0.1 + 0.2 <= 0.3` holds. No comparison
///   with NaN holds.
/// - An expression has at most 100,000 characters and 64 levels of nesting.
///
/// ```
/// use dessca_core::{Axis, Expression, Space};
///
/// let space = Space::new([Axis::new("x", -1.0, 1.0), Axis::categorical("core", ["N87", "N95"])])?;
/// let region = Expression::parse("abs(x) < 0.5 || core == N95", &space)?;
/// assert!(region.holds(&[0.9, 1.0]) && !region.holds(&[0.9, 0.0]));
/// # Ok::<(), dessca_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Expression {
    text: Arc<str>,
    root: Arc<Node>,
}

impl Expression {
    /// Reads `text`, whose names are the axes of `space`.
    pub fn parse(text: &str, space: &Space) -> Result<Self> {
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
                text: text.into(),
                root: Arc::new(root),
            }),
            Err(Fault { column, reason }) => Err(Error::Expression {
                text: shortened(text),
                column,
                reason,
            }),
        }
    }

    /// The value at `state`; 1 or 0 for a condition. An axis that `state` lacks counts as NaN.
    pub fn evaluate(&self, state: &[f64]) -> f64 {
        self.root.evaluate(state)
    }

    /// Whether the value at `state` is above zero: for a condition, whether it is met.
    pub fn holds(&self, state: &[f64]) -> bool {
        self.evaluate(state) > 0.0
    }

    /// Whether this is a condition, such as `x < 1`, and not a formula, such as `x + 1`.
    pub fn is_condition(&self) -> bool {
        self.root.is_condition()
    }
}

impl fmt::Debug for Expression {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_tuple("Expression")
            .field(&self.text)
            .finish()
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
