//! Reads configs from Python's dicts, lists and scalars.
//!
//! They pass through TOML's values and not JSON's, which have no NaN or infinity: an infinite
//! deviation is allowed, and NaN should be refused by the check that knows what would be right.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use serde::de::DeserializeOwned;
use toml::{Table, Value};

/// Far deeper than any composition, and far too shallow to overflow the stack.
const MAX_DEPTH: usize = 100;

pub(crate) fn read<T: DeserializeOwned>(config: &Bound<'_, PyAny>) -> PyResult<T> {
    value(config, MAX_DEPTH)?
        .try_into()
        .map_err(|error: toml::de::Error| {
            let message = error.to_string().trim().replace('\n', " ");
            if message.starts_with("invalid type") {
                PyTypeError::new_err(message)
            } else {
                PyValueError::new_err(message)
            }
        })
}

fn value(object: &Bound<'_, PyAny>, depth: usize) -> PyResult<Value> {
    let Some(depth) = depth.checked_sub(1) else {
        return Err(PyValueError::new_err("the settings are nested too deeply"));
    };
    if let Ok(dict) = object.cast::<PyDict>() {
        let entries = dict.iter().filter(|(_, item)| !item.is_none());
        let entries = entries.map(|(key, item)| Ok((key.extract()?, value(&item, depth)?)));
        entries.collect::<PyResult<Table>>().map(Value::Table)
    } else if let Ok(list) = object.cast::<PyList>() {
        let items = list.iter().map(|item| value(&item, depth));
        items.collect::<PyResult<_>>().map(Value::Array)
    } else if object.is_instance_of::<PyBool>() {
        object.extract().map(Value::Boolean)
    } else if object.is_instance_of::<PyInt>() {
        let whole = object.extract().map(Value::Integer);
        whole.or_else(|_| object.extract().map(Value::Float))
    } else if object.is_instance_of::<PyFloat>() {
        object.extract().map(Value::Float)
    } else if object.is_instance_of::<PyString>() {
        object.extract().map(Value::String)
    } else {
        let message = format!("expected a number, text or a list, found {object:?}");
        Err(PyTypeError::new_err(message))
    }
}

/// The way back, for values that are all finite.
pub(crate) fn json(value: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(|error| PyValueError::new_err(error.to_string()))
}
