//! `dessca::Starts`.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use dessca::{InitializerConfig, Region, Request};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::arrays::{Flat, Rows, rows};
use crate::config;
use crate::error::OrRaise;
use crate::functions::{self, Functions, closures};
use crate::interrupt::interruptible;
use crate::space::Space;

/// The mutex only makes the class `Sync`; PyO3's `&mut self` already keeps callers apart.
#[pyclass(module = "dessca_rs._native")]
pub(crate) struct Starts(Mutex<dessca::Starts>);

/// A region for one request.
#[derive(FromPyObject)]
enum Within {
    Expression(String),
    Function(Py<PyAny>),
}

impl Starts {
    pub(crate) fn inner(&mut self) -> &mut dessca::Starts {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn made(
        py: Python<'_>,
        make: impl FnOnce() -> dessca::Result<dessca::Starts> + Send,
    ) -> PyResult<Self> {
        py.detach(make).or_raise().map(Mutex::new).map(Self)
    }
}

/// The numbers that NumPy's `tobytes` gave.
pub(crate) fn state_of(bytes: &[u8]) -> Vec<f64> {
    let values = bytes.as_chunks().0.iter();
    values.map(|&bytes| f64::from_ne_bytes(bytes)).collect()
}

#[pymethods]
impl Starts {
    #[new]
    fn new(
        space: &Space,
        initializer: &Bound<'_, PyAny>,
        reference: &Bound<'_, PyAny>,
        functions: Functions,
        seed: u64,
        tolerance: Option<f64>,
    ) -> PyResult<Self> {
        let config: Box<dyn InitializerConfig> = config::read(initializer)?;
        let mut builder = dessca::Starts::builder(space.0.clone(), config)
            .reference(config::read(reference)?)
            .closures(closures(functions))
            .seed(seed);
        if let Some(tolerance) = tolerance {
            builder = builder.tolerance(tolerance);
        }
        Self::made(initializer.py(), || builder.build())
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8], functions: Functions) -> PyResult<Self> {
        let closures = closures(functions);
        Self::made(py, || dessca::Starts::from_bytes(bytes, &closures))
    }

    fn saved_bytes(&mut self, py: Python<'_>) -> PyResult<Vec<u8>> {
        py.detach(|| self.inner().to_bytes()).or_raise()
    }

    fn save(&mut self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.inner().save(path))
            .map_err(|error| PyOSError::new_err(error.to_string()))
    }

    fn space(&mut self) -> Space {
        Space(self.inner().space().clone())
    }

    fn config_json(&mut self) -> PyResult<String> {
        config::json(&self.inner().config())
    }

    fn visits(&mut self) -> u64 {
        self.inner().visits()
    }

    fn restart(&mut self, py: Python<'_>, seed: u64, functions: Functions) -> PyResult<()> {
        let closures = closures(functions);
        py.detach(|| self.inner().restart(seed, &closures))
            .or_raise()
    }

    fn suggest<'py>(
        &mut self,
        py: Python<'py>,
        count: usize,
        held: Vec<(String, f64)>,
        within: Option<Within>,
    ) -> PyResult<Rows<'py>> {
        let within = within.map(|within| match within {
            Within::Expression(text) => Region::expression(text),
            Within::Function(function) => functions::region("within", Arc::new(function)),
        });
        let starts = interruptible(py, |watch| {
            let request = within
                .into_iter()
                .fold(Request::new(count).watch(watch), Request::within);
            let request = held
                .into_iter()
                .fold(request, |request, (axis, value)| request.hold(axis, value));
            self.inner().suggest_with(&request)
        })?;
        rows(py, starts.concat(), self.inner().space().dims())
    }

    /// Records a visit, and tells whether a frontier keeps it. It is called at every step, so it
    /// takes the bytes of the state, which cost less than an array, and holds on to the GIL.
    pub(crate) fn observe(&mut self, state: &[u8], ended: bool) -> PyResult<bool> {
        let (starts, state) = (self.inner(), state_of(state));
        if ended {
            starts.observe_end(&state).or_raise()?;
        } else {
            starts.observe(&state).or_raise()?;
        }
        Ok(starts.keeps(&state))
    }

    fn observe_many(&mut self, py: Python<'_>, states: Flat) -> PyResult<()> {
        py.detach(|| self.inner().observe_many(&states.0))
            .or_raise()
    }

    fn keeps(&mut self, state: Flat) -> PyResult<bool> {
        self.inner().space().check_one(&state.0).or_raise()?;
        Ok(self.inner().keeps(&state.0))
    }

    fn kept<'py>(&mut self, py: Python<'py>) -> PyResult<Rows<'py>> {
        rows(py, self.inner().kept(), self.inner().space().dims())
    }

    fn reached(&mut self, start: Flat, state: Flat) -> PyResult<()> {
        self.inner().reached(&start.0, &state.0).or_raise()
    }

    fn unreachable(&mut self, start: Flat) -> PyResult<()> {
        self.inner().unreachable(&start.0).or_raise()
    }

    fn set_reference(&mut self, config: &Bound<'_, PyAny>, functions: Functions) -> PyResult<()> {
        let reference = functions::reference(config, functions)?;
        config
            .py()
            .detach(|| self.inner().set_reference(reference))
            .or_raise()
    }
}
