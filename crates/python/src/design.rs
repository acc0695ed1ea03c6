//! `dessca::design`.

use dessca::design::{Coverage, DensityAt, Listing, Plan, Thin};
use dessca::{EstimatorConfig, InitializerConfig};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{Flat, Rows, rows};
use crate::config;
use crate::functions::{self, Functions};
use crate::interrupt::interruptible;
use crate::space::Space;

/// The keys of the dictionary that `sample` and `pick` fill.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options<'py> {
    count: usize,
    visited: Flat,
    held: Vec<(String, f64)>,
    among: Option<Flat>,
    rule: Option<Bound<'py, PyAny>>,
    optimize: bool,
    digits: Option<usize>,
    travel: bool,
    by: Option<String>,
    seed: u64,
}

/// The points, the indices of their rows, and what the user should be told.
#[pyfunction]
pub(crate) fn plan<'py>(
    space: &Space,
    options: Options<'py>,
    reference: &Bound<'py, PyAny>,
    functions: Functions,
) -> PyResult<(Rows<'py>, Vec<usize>, Vec<String>)> {
    let py = reference.py();
    let mut plan = Plan::new(&space.0, options.count)
        .reference(functions::reference(reference, functions)?)
        .visited(&options.visited.0)
        .optimize(options.optimize)
        .order(match options.by {
            Some(axis) => Listing::By(axis),
            None if options.travel => Listing::Travel,
            None => Listing::BestFirst,
        })
        .seed(options.seed);
    for (axis, value) in options.held {
        plan = plan.hold(axis, value);
    }
    if let Some(rule) = &options.rule {
        plan = plan.rule(config::read::<Box<dyn InitializerConfig>>(rule)?);
    }
    if let Some(digits) = options.digits {
        plan = plan.digits(digits);
    }
    if let Some(rows) = &options.among {
        plan = plan.among(&rows.0);
    }
    let plan = interruptible(py, |watch| plan.on_progress(&|_| watch()).run())?;
    let messages = [plan.warnings, plan.notes].concat();
    Ok((rows(py, plan.points, space.0.dims())?, plan.rows, messages))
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
