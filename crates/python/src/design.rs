//! `dessca::design`.

use dessca::design::{Coverage, DensityAt, Order, Pick, Round, Sample, Thin};
use dessca::{EstimatorConfig, InitializerConfig};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{Flat, Rows, rows};
use crate::config;
use crate::functions::{self, Functions};
use crate::interrupt::interruptible;
use crate::space::Space;

#[pyfunction]
#[expect(
    clippy::too_many_arguments,
    reason = "they are those of the Python function"
)]
pub(crate) fn sample<'py>(
    space: &Space,
    count: usize,
    visited: Flat,
    held: Vec<(String, f64)>,
    rule: Option<&Bound<'py, PyAny>>,
    optimize: bool,
    digits: Option<usize>,
    reference: &Bound<'py, PyAny>,
    functions: Functions,
    seed: u64,
) -> PyResult<(Rows<'py>, Vec<String>)> {
    let py = reference.py();
    let rule: Option<Box<dyn InitializerConfig>> = rule.map(config::read).transpose()?;
    let reference = functions::reference(reference, functions)?;
    let (points, warnings) = interruptible(py, |watch| {
        let progress = |_| watch();
        let sample = Sample::new(&space.0, count)
            .seed(seed)
            .reference(reference.clone())
            .optimize(optimize)
            .visited(&visited.0);
        let sample = held
            .iter()
            .fold(sample, |sample, (axis, value)| sample.hold(axis, *value));
        let sample = rule
            .into_iter()
            .fold(sample, Sample::rule)
            .on_progress(&progress);
        let mut points = sample.run()?;
        if let Some(digits) = digits {
            let round = Round::new(&space.0, &points, digits)
                .reference(reference)
                .visited(&visited.0);
            points = held
                .iter()
                .fold(round, |round, (axis, value)| round.hold(axis, *value))
                .run()?;
        }
        sample.warnings(&points).map(|warnings| (points, warnings))
    })?;
    Ok((rows(py, points, space.0.dims())?, warnings))
}

#[pyfunction]
#[expect(
    clippy::too_many_arguments,
    reason = "they are those of the Python function"
)]
pub(crate) fn pick(
    space: &Space,
    points: Flat,
    count: usize,
    visited: Flat,
    held: Vec<(String, f64)>,
    reference: &Bound<'_, PyAny>,
    functions: Functions,
    seed: u64,
) -> PyResult<Vec<usize>> {
    let py = reference.py();
    let reference = functions::reference(reference, functions)?;
    interruptible(py, |watch| {
        let pick = Pick::new(&space.0, &points.0, count)
            .seed(seed)
            .reference(reference)
            .visited(&visited.0);
        let pick = held
            .into_iter()
            .fold(pick, |pick, (axis, value)| pick.hold(axis, value));
        pick.on_progress(&|_| watch()).run()
    })
}

#[pyfunction]
pub(crate) fn order(
    py: Python<'_>,
    space: &Space,
    points: Flat,
    by: Option<String>,
    visited: Flat,
) -> PyResult<Vec<usize>> {
    interruptible(py, |watch| {
        let order = Order::new(&space.0, &points.0).after(&visited.0);
        by.into_iter()
            .fold(order, Order::by)
            .on_progress(&|_| watch())
            .run()
    })
}

#[pyfunction]
pub(crate) fn thin(
    py: Python<'_>,
    space: &Space,
    points: Flat,
    count: usize,
    fast: bool,
    seed: u64,
) -> PyResult<Vec<usize>> {
    interruptible(py, |watch| {
        Thin::new(&space.0, &points.0, count)
            .fast(fast)
            .seed(seed)
            .on_progress(&|_| watch())
            .run()
    })
}

#[pyfunction]
pub(crate) fn coverage(
    space: &Space,
    points: Flat,
    reference: &Bound<'_, PyAny>,
    functions: Functions,
    seed: u64,
) -> PyResult<String> {
    let py = reference.py();
    let reference = functions::reference(reference, functions)?;
    config::json(&interruptible(py, |watch| {
        let coverage = Coverage::new(&space.0, &points.0)
            .seed(seed)
            .reference(reference);
        coverage.on_progress(&|_| watch()).run()
    })?)
}

#[pyfunction]
pub(crate) fn density<'py>(
    space: &Space,
    visits: Flat,
    at: Flat,
    estimator: &Bound<'py, PyAny>,
    seed: u64,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let py = estimator.py();
    let estimator: Box<dyn EstimatorConfig> = config::read(estimator)?;
    let values = interruptible(py, |watch| {
        let density = DensityAt::new(&space.0, &visits.0, &at.0)
            .estimator(estimator)
            .seed(seed);
        density.on_progress(&|_| watch()).run()
    })?;
    Ok(PyArray1::from_vec(py, values))
}
