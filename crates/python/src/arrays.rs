//! NumPy arrays in and out.

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArrayDyn};
use pyo3::prelude::*;

/// The values of a C-contiguous array. They are copied, since another thread may write to the
/// array once the GIL is released.
pub(crate) struct Flat(pub(crate) Vec<f64>);

impl<'a, 'py> FromPyObject<'a, 'py> for Flat {
    type Error = PyErr;

    fn extract(array: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        let array: PyReadonlyArrayDyn<'py, f64> = array.extract()?;
        Ok(Self(array.as_slice()?.to_vec()))
    }
}

pub(crate) type Rows<'py> = Bound<'py, PyArray2<f64>>;

/// Flat values as an array of points × axes.
pub(crate) fn rows(py: Python<'_>, values: Vec<f64>, dims: usize) -> PyResult<Rows<'_>> {
    let count = values.len() / dims;
    PyArray1::from_vec(py, values).reshape([count, dims])
}
