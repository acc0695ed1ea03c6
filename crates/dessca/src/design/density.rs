//! The density of a table at given places.

use std::collections::BTreeMap;

use dessca_core::{Axis, Domain, EstimatorConfig, Result, Space};
use dessca_estimators::Exact;

use super::{Progress, seed_and_progress};

/// Rows added, and places asked for, between two reports of progress.
const ROWS: usize = 4096;
const PLACES: usize = 64;

/// The estimated density of rows, in the user's units: it integrates to 1 over the numeric axes
/// and sums to 1 over the categories. The bandwidth applies to axes mapped to [-1, 1].
///
/// Nothing is smoothed across categories: each combination of them has an estimator of its own.
#[derive(Debug)]
#[must_use]
pub struct DensityAt<'a> {
    space: &'a Space,
    rows: &'a [f64],
    places: &'a [f64],
    estimator: Box<dyn EstimatorConfig>,
    seed: u64,
    progress: Progress<'a>,
}

impl<'a> DensityAt<'a> {
    /// The density of `rows` at each of `places`.
    pub fn new(space: &'a Space, rows: &'a [f64], places: &'a [f64]) -> Self {
        Self {
            space,
            rows,
            places,
            estimator: Exact::default().into(),
            seed: 0,
            progress: Progress::silent(),
        }
    }

    /// The estimator; [`Exact`] by default.
    pub fn estimator(self, estimator: impl Into<Box<dyn EstimatorConfig>>) -> Self {
        Self {
            estimator: estimator.into(),
            ..self
        }
    }

    seed_and_progress!('a);

    /// One density for each place.
    pub fn run(&self) -> Result<Vec<f64>> {
        let (row_count, place_count) =
            (self.space.check(self.rows)?, self.space.check(self.places)?);
        let numeric = self
            .space
            .axes()
            .iter()
            .filter(|axis| axis.labels().is_none());
        let domain = Domain::new(numeric.map(Axis::is_periodic).collect());
        // Bad settings are refused even if there is nothing to estimate.
        self.estimator.build(self.space.domain(), self.seed)?;

        let rows = self.groups(self.rows);
        let (mut densities, mut done) = (vec![0.0; place_count], 0);
        for (categories, places) in self.groups(self.places) {
            let progress = self.progress.span(done as f64 / place_count as f64, 1.0);
            let left = place_count - done;
            done += places.indices.len();
            let Some(rows) = rows.get(&categories) else {
                continue;
            };
            let mut found = vec![1.0; places.indices.len()];
            if domain.dims() > 0 {
                let mut estimator = self.estimator.build(&domain, self.seed)?;
                for batch in rows.mapped.chunks(ROWS * domain.dims()) {
                    progress.report(0, left)?;
                    estimator.add(batch)?;
                }
                let batches = places
                    .mapped
                    .chunks(PLACES * domain.dims())
                    .zip(found.chunks_mut(PLACES));
                for (index, (batch, found)) in batches.enumerate() {
                    progress.report(index * PLACES, left)?;
                    estimator.density(batch, found)?;
                }
            }
            let share = rows.indices.len() as f64 / row_count as f64;
            for (index, found) in places.indices.into_iter().zip(found) {
                let place = self
                    .space
                    .axes()
                    .iter()
                    .zip(&self.places[index * self.space.dims()..]);
                densities[index] = place.fold(share * found, |density, (axis, &value)| {
                    density * slope(axis, value)
                });
            }
        }
        self.progress.report(1, 1).map(|()| densities)
    }

    /// The rows of a table, by their categories.
    fn groups(&self, table: &[f64]) -> BTreeMap<Vec<i64>, Group> {
        let mut groups = BTreeMap::<_, Group>::new();
        for (index, row) in table.chunks(self.space.dims()).enumerate() {
            let values = self.space.axes().iter().zip(row);
            let categories = values.clone().filter(|(axis, _)| axis.labels().is_some());
            let group = groups
                .entry(categories.map(|(_, value)| value.round() as i64).collect())
                .or_default();
            group.indices.push(index);
            let numbers = values.filter(|(axis, _)| axis.labels().is_none());
            group
                .mapped
                .extend(numbers.map(|(axis, &value)| axis.to_mapped(value)));
        }
        groups
    }
}

#[derive(Default)]
struct Group {
    indices: Vec<usize>,
    /// Only the numeric axes.
    mapped: Vec<f64>,
}

/// The mapped length of one of the user's units at `value`.
fn slope(axis: &Axis, value: f64) -> f64 {
    let (low, high) = (axis.low(), axis.high());
    let length = if axis.is_periodic() {
        2.0
    } else {
        axis.to_mapped(high) - axis.to_mapped(low)
    };
    match axis.labels() {
        Some(_) => 1.0,
        None if axis.is_log() => length / (high.ln() - low.ln()) / value,
        None => length / (high - low),
    }
}
