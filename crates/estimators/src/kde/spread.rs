//! The sample covariance S of the visits.

use std::f64::consts::PI;

use dessca_core::{Domain, linalg};

use super::cache::SpanCache;
use crate::Scale;
use crate::bandwidth::MIN_VARIANCE;
use crate::history::{BLOCK, History, spans};
use crate::queries::offset;

/// Finds S afresh from the visits in the window, so that no rounding builds up as they pass.
pub(crate) struct Spread {
    /// For each block and axis: the sums of sines and cosines if it is periodic, else the sum and 0.
    totals: SpanCache<Vec<(f64, f64)>>,
}

impl Spread {
    pub(crate) fn new() -> Self {
        Self {
            totals: SpanCache::new(),
        }
    }

    /// The row-major matrix that `scale` multiplies the bandwidth by: I, diag(S) or S.
    pub(crate) fn matrix(&mut self, history: &History<'_>, scale: Scale) -> Vec<f64> {
        let (dims, count) = (history.domain().dims(), history.kept().len());
        let mut matrix = vec![0.0; dims * dims];
        if scale == Scale::Fixed || count <= dims {
            matrix
                .iter_mut()
                .step_by(dims + 1)
                .for_each(|one| *one = 1.0);
            return matrix;
        }

        let mean = self.mean(history);
        let (mut rows, mut columns) = (Vec::new(), vec![Vec::new(); dims]);
        for block in spans(history.kept(), BLOCK) {
            history.read(block, &mut rows);
            for (axis, column) in columns.iter_mut().enumerate() {
                let deviation = |row: &[f64]| offset(history.domain(), axis, mean[axis], row[axis]);
                column.clear();
                if history.domain().is_periodic(axis) {
                    column.extend(rows.chunks_exact(dims).map(deviation));
                } else {
                    column.extend(rows.chunks_exact(dims).map(|row| row[axis] - mean[axis]));
                }
            }
            for i in 0..dims {
                for j in if scale == Scale::Std { i } else { 0 }..=i {
                    matrix[i * dims + j] += dot(&columns[i], &columns[j]) / (count - 1) as f64;
                    matrix[j * dims + i] = matrix[i * dims + j];
                }
            }
        }

        if scale == Scale::Std {
            matrix
                .iter_mut()
                .step_by(dims + 1)
                .for_each(|variance| *variance = variance.max(MIN_VARIANCE));
            matrix
        } else {
            floored(&matrix, dims)
        }
    }

    /// The mean of each axis, circular where it is periodic.
    fn mean(&mut self, history: &History<'_>) -> Vec<f64> {
        let (domain, count) = (history.domain(), history.kept().len() as f64);
        let mut rows = Vec::new();
        self.totals.renew(spans(history.kept(), BLOCK), |block| {
            history.read(block, &mut rows);
            (0..domain.dims())
                .map(|axis| totals(domain, &rows, axis))
                .collect()
        });
        (0..domain.dims())
            .map(|axis| {
                let (a, b) = self.totals.values().fold((0.0, 0.0), |(a, b), block| {
                    (a + block[axis].0, b + block[axis].1)
                });
                if domain.is_periodic(axis) {
                    circular_mean(a / count, b / count)
                } else {
                    a / count
                }
            })
            .collect()
    }
}

/// The direction of a mean sine and cosine, in mapped units. Angles that cancel have none, and
/// get 0 rather than one that rounding picks.
pub(crate) fn circular_mean(sine: f64, cosine: f64) -> f64 {
    if sine.hypot(cosine) < 1e-12 {
        0.0
    } else {
        sine.atan2(cosine) / PI
    }
}

fn totals(domain: &Domain, rows: &[f64], axis: usize) -> (f64, f64) {
    let values = rows.chunks_exact(domain.dims()).map(|row| row[axis]);
    if domain.is_periodic(axis) {
        values
            .map(|value| (PI * value).sin_cos())
            .fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1))
    } else {
        (values.sum(), 0.0)
    }
}

/// Four sums side by side, which the compiler can keep in vectors.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let sums = a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| {
        std::array::from_fn(|k| sums[k] + a[k] * b[k])
    });
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// `matrix` with its small eigenvalues raised.
fn floored(matrix: &[f64], dims: usize) -> Vec<f64> {
    let (values, vectors) = linalg::symmetric_eigen(matrix, dims);
    // After a visit absurdly far outside the box, the floor must still show above rounding.
    let floor = values
        .iter()
        .fold(MIN_VARIANCE, |floor, value| floor.max(1e-12 * value));
    let mut raised = matrix.to_vec();
    for (value, vector) in values.iter().zip(vectors.chunks_exact(dims)) {
        let lift = (floor - value).max(0.0);
        for (place, entry) in raised.iter_mut().enumerate() {
            *entry += lift * vector[place / dims] * vector[place % dims];
        }
    }
    raised
}
