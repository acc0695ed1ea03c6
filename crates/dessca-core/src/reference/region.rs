//! Where starts are allowed.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::closure::{Bound, Named, each};
use crate::{Closures, Error, Expression, Result, Space};

/// A predicate on states in the user's units. In TOML it is an expression such as
/// `"x^2 + y^2 < 1"`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Region(Form);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged, expecting = "a condition in quotes, such as \"x < 1\"")]
enum Form {
    Expression(String),
    Closure(Named<bool>),
}

impl Region {
    /// The states for which `contains` is true. A file stores only `name`, and loading asks for
    /// the closure under that name.
    pub fn closure(
        name: impl Into<String>,
        contains: impl Fn(&[f64]) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self(Form::Closure(Named::new(name, each(contains))))
    }

    /// Like [`closure`](Self::closure), for a function that answers a batch of states and may fail.
    pub fn vectorised(
        name: impl Into<String>,
        contains: impl Fn(&[f64], &mut [bool]) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self(Form::Closure(Named::new(name, Arc::new(contains))))
    }

    /// The states that meet a condition on the names of the axes, such as
    /// `"abs(x) < 0.5 || core == N95"`.
    ///
    /// The page `docs/expressions.md` of the manual gives the syntax.
    pub fn expression(text: impl Into<String>) -> Self {
        Self(Form::Expression(text.into()))
    }

    pub(crate) fn resolve(self, closures: &Closures) -> Result<Self> {
        match &self.0 {
            Form::Closure(named) if named.function.is_none() => named.find(&closures.regions),
            _ => Ok(self),
        }
    }

    pub(crate) fn bind(&self, space: &Space) -> Result<Bound<bool>> {
        match &self.0 {
            Form::Closure(named) => named.function().map(Bound::opaque),
            Form::Expression(text) => {
                let expression = Expression::parse(text, space)?;
                if !expression.is_condition() {
                    let reason =
                        "a region needs a condition, such as \"x < 1\", not a number".into();
                    return Err(Error::Expression {
                        text: text.clone(),
                        column: 1,
                        reason,
                    });
                }
                Ok(Bound::written(expression, Expression::holds))
            }
        }
    }
}
