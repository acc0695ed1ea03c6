//! `dessca::Batch`.

use dessca::{Request, Stepped};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::{Rows, rows};
use crate::config;
use crate::error::OrRaise;
use crate::interrupt::interruptible;
use crate::starts::Starts;

#[pyclass(module = "dessca_rs._native")]
pub(crate) struct Batch(dessca::Batch);

#[derive(FromPyObject)]
enum States<'py> {
    Single(PyReadonlyArray2<'py, f32>),
    Double(PyReadonlyArray2<'py, f64>),
}

type Mask<'py> = Bound<'py, PyArray1<bool>>;
type Slots<'py> = Bound<'py, PyArray1<i64>>;
/// The fields of Python's `Answer`.
type Answer<'py> = (
    Mask<'py>,
    Mask<'py>,
    Slots<'py>,
    Mask<'py>,
    Mask<'py>,
    Slots<'py>,
    Mask<'py>,
    Rows<'py>,
);

impl Batch {
    fn answer<'py>(
        &mut self,
        py: Python<'py>,
        starts: &mut Starts,
        stepped: Option<&Stepped>,
    ) -> PyResult<Answer<'py>> {
        let answer = interruptible(py, |watch| {
            let request = Request::new(0).watch(watch);
            self.0.answer(starts.inner(), stepped, &request)
        })?;
        let none = self.0.slots().unwrap_or(0);
        let mask =
            |slots: &[Option<usize>]| PyArray1::from_iter(py, slots.iter().map(Option::is_some));
        let slots = |slots: &[Option<usize>]| {
            PyArray1::from_iter(py, slots.iter().map(|slot| slot.unwrap_or(none) as i64))
        };
        Ok((
            PyArray1::from_vec(py, answer.cut),
            mask(&answer.save),
            slots(&answer.save),
            PyArray1::from_vec(py, answer.own),
            mask(&answer.restore),
            slots(&answer.restore),
            PyArray1::from_vec(py, answer.place),
            rows(py, answer.starts, starts.inner().space().dims())?,
        ))
    }
}

#[pymethods]
impl Batch {
    #[new]
    fn new(
        starts: &mut Starts,
        schedule: &Bound<'_, PyAny>,
        envs: usize,
        slots: Option<usize>,
        columns: Option<Vec<usize>>,
    ) -> PyResult<Self> {
        let mut batch = dessca::Batch::new(config::read(schedule)?, envs).or_raise()?;
        if let Some(slots) = slots {
            batch = batch.bank(slots, starts.inner()).or_raise()?;
        }
        if let Some(columns) = columns {
            batch = batch.columns(columns, starts.inner()).or_raise()?;
        }
        Ok(Self(batch))
    }

    #[staticmethod]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        dessca::Batch::from_bytes(bytes).or_raise().map(Self)
    }

    fn saved_bytes(&self) -> PyResult<Vec<u8>> {
        self.0.to_bytes().or_raise()
    }

    fn reset<'py>(&mut self, py: Python<'py>, starts: &mut Starts) -> PyResult<Answer<'py>> {
        self.answer(py, starts, None)
    }

    /// The arrays are read before the GIL is released, since another thread may then write to them.
    fn step<'py>(
        &mut self,
        py: Python<'py>,
        starts: &mut Starts,
        states: States<'py>,
        rewards: PyReadonlyArray1<'py, f64>,
        terminated: PyReadonlyArray1<'py, bool>,
        truncated: PyReadonlyArray1<'py, bool>,
    ) -> PyResult<Answer<'py>> {
        let (batch, inner, rewards) = (&self.0, starts.inner(), rewards.as_slice()?);
        let (terminated, truncated) = (terminated.as_slice()?, truncated.as_slice()?);
        let stepped = match states {
            States::Single(rows) => {
                batch.read(inner, rows.as_slice()?, rewards, terminated, truncated)
            }
            States::Double(rows) => {
                batch.read(inner, rows.as_slice()?, rewards, terminated, truncated)
            }
        };
        self.answer(py, starts, Some(&stepped.or_raise()?))
    }

    fn exploring(&self) -> Vec<(u64, f64)> {
        self.0.scheduler().exploring()
    }

    fn fallbacks(&self) -> (u64, &str) {
        self.0.scheduler().fallbacks()
    }
}
