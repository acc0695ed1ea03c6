//! The library's errors as Python's exceptions.

use dessca::Error;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::create_exception!(
    dessca_rs._native,
    NoStart,
    PyValueError,
    "The initializer has no start to give."
);

pub(crate) trait OrRaise<T> {
    /// An exception that passed through the library is raised as itself, and any other error as a
    /// `ValueError`.
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for dessca::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| match error {
            Error::Other(cause) => match cause.downcast::<PyErr>() {
                Ok(exception) => *exception,
                Err(cause) => PyValueError::new_err(cause.to_string()),
            },
            Error::Exhausted(reason) => NoStart::new_err(reason),
            error => PyValueError::new_err(error.to_string()),
        })
    }
}
