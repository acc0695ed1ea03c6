//! The user's functions, which files can hold only by name.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Density, Error, Expression, Region, Result};

/// Answers a batch of states, with one output for each.
pub(crate) type Function<T> = Arc<dyn Fn(&[f64], &mut [T]) -> Result<()> + Send + Sync>;

/// A region or a density on a space, with its formula if it has one.
#[derive(Clone)]
pub(crate) struct Bound<T> {
    pub(crate) function: Function<T>,
    pub(crate) expression: Option<Arc<Expression>>,
}

impl<T: 'static> Bound<T> {
    pub(super) fn opaque(function: Function<T>) -> Self {
        Self {
            function,
            expression: None,
        }
    }

    pub(crate) fn written(expression: Expression, answer: fn(&Expression, &[f64]) -> T) -> Self {
        let expression = Arc::new(expression);
        Self {
            expression: Some(Arc::clone(&expression)),
            function: each(move |state| answer(&expression, state)),
        }
    }
}

/// Makes a batch function of one that takes a single state.
pub(super) fn each<T>(one: impl Fn(&[f64]) -> T + Send + Sync + 'static) -> Function<T> {
    Arc::new(move |states, out| {
        if let Some(dims) = states.len().checked_div(out.len()) {
            out.iter_mut()
                .zip(states.chunks(dims))
                .for_each(|(out, state)| *out = one(state));
        }
        Ok(())
    })
}

/// A function with a name. After loading, only the name is left.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
pub(super) struct Named<T> {
    pub(super) closure: String,
    #[serde(skip)]
    pub(super) function: Option<Function<T>>,
}

impl<T> Named<T> {
    pub(super) fn new(name: impl Into<String>, function: Function<T>) -> Self {
        Self {
            closure: name.into(),
            function: Some(function),
        }
    }

    pub(super) fn function(&self) -> Result<Function<T>> {
        self.function.clone().ok_or_else(|| self.missing())
    }

    /// What `supplied` holds under this name.
    pub(super) fn find<U: Clone>(&self, supplied: &BTreeMap<String, U>) -> Result<U> {
        supplied
            .get(&self.closure)
            .cloned()
            .ok_or_else(|| self.missing())
    }

    fn missing(&self) -> Error {
        Error::MissingClosure(self.closure.clone())
    }
}

impl<T> std::fmt::Debug for Named<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "closure {:?}", self.closure)
    }
}

/// The closures to use where a saved initializer, or a config, names one.
#[derive(Clone, Debug, Default)]
pub struct Closures {
    pub(super) regions: BTreeMap<String, Region>,
    pub(super) densities: BTreeMap<String, Density>,
}

impl Closures {
    /// Supplies the region, or the predicate of a filter, that was stored as `name`.
    #[must_use]
    pub fn region(mut self, name: impl Into<String>, region: Region) -> Self {
        self.regions.insert(name.into(), region);
        self
    }

    /// Supplies the density that was stored as `name`.
    #[must_use]
    pub fn density(mut self, name: impl Into<String>, density: Density) -> Self {
        self.densities.insert(name.into(), density);
        self
    }
}
