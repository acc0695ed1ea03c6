//! A checked space.

use pyo3::prelude::*;

use crate::arrays::Flat;
use crate::config;
use crate::error::OrRaise;

#[pyclass(frozen, module = "dessca_rs._native")]
pub(crate) struct Space(pub(crate) dessca::Space);

#[pymethods]
impl Space {
    #[new]
    fn new(axes: &Bound<'_, PyAny>) -> PyResult<Self> {
        config::read(axes).map(Self)
    }

    fn axes_json(&self) -> PyResult<String> {
        config::json(&self.0)
    }

    fn check(&self, states: Flat) -> PyResult<usize> {
        self.0.check(&states.0).or_raise()
    }

    fn count_outside(&self, states: Flat) -> PyResult<usize> {
        dessca::design::count_outside(&self.0, &states.0).or_raise()
    }
}
