//! The density of a table at given places.

use std::collections::BTreeMap;

use dessca_core::{Axis, AxisKind, Domain, EstimatorConfig, Result, Shape, Space, Spacing};
use dessca_estimators::Exact;

use super::{Task, row, setters};

/// Rows added, and places asked for, between two reports of progress.
const ROWS: usize = 4096;
const PLACES: usize = 64;

/// The estimated density of rows, in the user's units: it integrates to 1 over the numeric axes
/// and sums to 1 over the categories. On an ordered list, the unit is one place in the list.
/// The bandwidth applies to axes mapped to [-1, 1].
///
/// Nothing is smoothed across categories: each combination of them has an estimator of its own.
#[derive(Debug)]
#[must_use]
pub struct DensityAt<'a> {
    task: Task<'a>,
    rows: &'a [f64],
    places: &'a [f64],
    estimator: Box<dyn EstimatorConfig>,
}

impl<'a> DensityAt<'a> {
    /// The density of `rows` at each of `places`.
    pub fn new(space: &'a Space, rows: &'a [f64], places: &'a [f64]) -> Self {
        Self {
            task: Task::new(space, 0),
            rows,
            places,
            estimator: Exact::default().into(),
        }
    }

    /// The estimator; [`Exact`] by default.
    pub fn estimator(self, estimator: impl Into<Box<dyn EstimatorConfig>>) -> Self {
        Self {
            estimator: estimator.into(),
            ..self
        }
    }

    setters!([task]: seed, on_progress);

    /// One density for each place.
    pub fn run(&self) -> Result<Vec<f64>> {
        let Task {
            space,
            seed,
            progress,
            ..
        } = self.task;
        let (row_count, place_count) = (space.check(self.rows)?, space.check(self.places)?);
        let numeric = space
            .axes()
            .iter()
            .filter(|axis| axis.shape() != Shape::Choice);
        let domain = Domain::new(numeric.map(Axis::is_periodic).collect());
        // Bad settings are refused even if there is nothing to estimate.
        self.estimator.build(space.domain(), seed)?;

        let rows = self.groups(self.rows);
        let (mut densities, mut done) = (vec![0.0; place_count], 0);
        for (categories, places) in self.groups(self.places) {
            let progress = progress.span(done as f64 / place_count as f64, 1.0);
            let left = place_count - done;
            done += places.len();
            let Some(rows) = rows.get(&categories) else {
                continue;
            };
            let mut found = vec![1.0; places.len()];
            if domain.dims() > 0 {
                let mut estimator = self.estimator.build(&domain, seed)?;
                for batch in rows.chunks(ROWS) {
                    progress.report(0, left)?;
                    estimator.add(&self.mapped(self.rows, batch))?;
                }
                let batches = places.chunks(PLACES).zip(found.chunks_mut(PLACES));
                for (index, (batch, found)) in batches.enumerate() {
                    progress.report(index * PLACES, left)?;
                    estimator.density(&self.mapped(self.places, batch), found)?;
                }
            }
            let share = rows.len() as f64 / row_count as f64;
            for (index, found) in places.into_iter().zip(found) {
                let place = space.axes().iter().zip(row(space, self.places, index));
                densities[index] = place.fold(share * found, |density, (axis, &value)| {
                    density * slope(axis, value)
                });
            }
        }
        progress.report(1, 1).map(|()| densities)
    }

    /// The indices of the rows of a table, by their categories.
    fn groups(&self, table: &[f64]) -> BTreeMap<Vec<i64>, Vec<usize>> {
        let (space, mut groups) = (self.task.space, BTreeMap::<_, Vec<usize>>::new());
        for (index, row) in table.chunks(space.dims()).enumerate() {
            let values = space.axes().iter().zip(row);
            let categories = values.filter(|(axis, _)| axis.shape() == Shape::Choice);
            let categories = categories.map(|(_, value)| value.round() as i64).collect();
            groups.entry(categories).or_default().push(index);
        }
        groups
    }

    /// Some rows of a table, mapped and without their categories.
    fn mapped(&self, table: &[f64], rows: &[usize]) -> Vec<f64> {
        let space = self.task.space;
        let values = rows
            .iter()
            .flat_map(|&at| space.axes().iter().zip(row(space, table, at)));
        let numbers = values.filter(|(axis, _)| axis.shape() != Shape::Choice);
        numbers
            .map(|(axis, &value)| axis.to_mapped(value))
            .collect()
    }
}

/// The mapped length of one of the user's units at `value`.
fn slope(axis: &Axis, value: f64) -> f64 {
    let (low, high) = (axis.low(), axis.high());
    let length = axis.to_mapped(high) - axis.to_mapped(low);
    match axis.kind() {
        AxisKind::Continuous(spacing) | AxisKind::Stepped(spacing, _) => match spacing {
            Spacing::Linear => length / (high - low),
            Spacing::Log => length / (high.ln() - low.ln()) / value,
            Spacing::Periodic => 2.0 / (high - low),
        },
        AxisKind::Ordered(values) => 2.0 / values.len() as f64,
        AxisKind::OrderedLabels(labels) => 2.0 / labels.len() as f64,
        AxisKind::Categorical(_) => 1.0,
    }
}
