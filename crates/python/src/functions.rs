//! The user's Python functions as regions and densities.

use std::collections::HashMap;
use std::sync::Arc;

use dessca::{Closures, Density, Error, Reference, Region, Result};
use pyo3::prelude::*;

use crate::arrays::{Flat, rows};
use crate::config;
use crate::error::OrRaise;

/// Functions by the names that configs give them. Each takes points × axes, and returns a
/// `float64` array with a value for each point.
pub(crate) type Functions = HashMap<String, Py<PyAny>>;

/// Offers each function both as a region and as a density; the config decides which it is.
pub(crate) fn closures(functions: Functions) -> Closures {
    let mut closures = Closures::default();
    for (name, function) in functions {
        let function = Arc::new(function);
        let region = region(&name, function.clone());
        let density = Density::vectorised(&name, move |states, values| {
            call(&function, states, values, |value| value)
        });
        closures = closures.region(&name, region).density(name, density);
    }
    closures
}

pub(crate) fn region(name: &str, function: Arc<Py<PyAny>>) -> Region {
    Region::vectorised(name, move |states, inside| {
        call(&function, states, inside, |value| value != 0.0)
    })
}

pub(crate) fn reference(config: &Bound<'_, PyAny>, functions: Functions) -> PyResult<Reference> {
    config::read::<Reference>(config)?
        .resolve(&closures(functions))
        .or_raise()
}

fn call<T>(function: &Py<PyAny>, states: &[f64], out: &mut [T], read: fn(f64) -> T) -> Result<()> {
    let Some(dims) = states.len().checked_div(out.len()) else {
        return Ok(());
    };
    let Flat(values) = Python::attach(|py| {
        let states = rows(py, states.to_vec(), dims)?;
        function.bind(py).call1((states,))?.extract::<Flat>()
    })
    .map_err(Error::other)?;
    for (out, value) in out.iter_mut().zip(values) {
        *out = read(value);
    }
    Ok(())
}
