//! One Gaussian of a mixture, and the moments that it is fitted from.

use std::f64::consts::TAU;

use dessca_core::{Domain, linalg};
use serde::{Deserialize, Serialize};

use crate::lanes::FAR;
use crate::queries::offset;

/// Images of a point are followed round the periodic axes up to this squared distance, in
/// standard deviations.
const IMAGE_REACH: f64 = 30.0;
/// A wrapped normal distribution of this variance is flat; a wider one would only have more images.
const FLAT_VARIANCE: f64 = 4.0;

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Component {
    mean: Vec<f64>,
    /// Rows are the principal directions over their standard deviations.
    whitening: Vec<f64>,
    /// The logarithm of weight times density, at the mean.
    log_peak: f64,
    /// The periodic axes, each with the variance along it.
    periodic: Vec<(usize, f64)>,
}

impl Component {
    pub(crate) fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// Whether a component read from a snapshot can be used.
    pub(crate) fn is_sound(&self, dims: usize) -> bool {
        self.mean.len() == dims
            && self.whitening.len() == dims * dims
            && self
                .mean
                .iter()
                .chain(&self.whitening)
                .chain([&self.log_peak])
                .all(|value| value.is_finite())
            && self.periodic.len() <= super::MAX_PERIODIC_AXES
            && self
                .periodic
                .iter()
                .all(|&(axis, variance)| axis < dims && variance > 0.0 && variance <= FLAT_VARIANCE)
    }

    /// Calls `term` with the offset from the mean, and the logarithm of the weighted density, of
    /// `point` and of each of its images that matters. `offsets` is room to work in.
    #[inline]
    pub(crate) fn terms(
        &self,
        domain: &Domain,
        point: &[f64],
        offsets: &mut [f64],
        term: &mut impl FnMut(&[f64], f64),
    ) {
        for (slot, (to, from)) in offsets.iter_mut().zip(point.iter().zip(&self.mean)) {
            *slot = (to - from).clamp(-FAR, FAR);
        }
        for &(axis, _) in &self.periodic {
            offsets[axis] = offset(domain, axis, self.mean[axis], point[axis]);
        }
        self.images(&self.periodic, IMAGE_REACH, offsets, term);
    }

    fn images(
        &self,
        axes: &[(usize, f64)],
        reach: f64,
        offsets: &mut [f64],
        term: &mut impl FnMut(&[f64], f64),
    ) {
        let Some((&(axis, variance), axes)) = axes.split_first() else {
            let whiten = |row: &[f64]| {
                row.iter()
                    .zip(&*offsets)
                    .map(|(entry, offset)| entry * offset)
                    .sum::<f64>()
            };
            let squares: f64 = self
                .whitening
                .chunks_exact(offsets.len())
                .map(|row| whiten(row).powi(2))
                .sum();
            return term(offsets, self.log_peak - 0.5 * squares);
        };
        self.images(axes, reach, offsets, term);
        let shortest = offsets[axis];
        for period in [-2.0, 2.0] {
            offsets[axis] = shortest + period;
            while offsets[axis].powi(2) < reach * variance {
                self.images(
                    axes,
                    reach - offsets[axis].powi(2) / variance,
                    offsets,
                    term,
                );
                offsets[axis] += period;
            }
        }
        offsets[axis] = shortest;
    }
}

/// Weighted sums of offsets from some origin, and of their products.
pub(crate) struct Moments {
    weight: f64,
    sums: Vec<f64>,
    /// Row-major; only the lower triangle is summed.
    products: Vec<f64>,
}

impl Moments {
    pub(crate) fn new(dims: usize) -> Self {
        Self {
            weight: 0.0,
            sums: vec![0.0; dims],
            products: vec![0.0; dims * dims],
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, offsets: &[f64], weight: f64) {
        self.weight += weight;
        let rows = self
            .products
            .chunks_exact_mut(offsets.len())
            .zip(&mut self.sums);
        for (i, ((row, sum), offset)) in rows.zip(offsets).enumerate() {
            let weighted = weight * offset;
            *sum += weighted;
            for (product, other) in row.iter_mut().zip(&offsets[..=i]) {
                *product += weighted * other;
            }
        }
    }

    /// The likeliest component with no variance below `min_variance`, among `count` points.
    /// There is none if next to no weight was added.
    pub(crate) fn component(
        &self,
        domain: &Domain,
        origin: &[f64],
        count: usize,
        min_variance: f64,
    ) -> Option<Component> {
        if self.weight < 1e-6 {
            return None;
        }
        let dims = origin.len();
        let shift: Vec<f64> = self.sums.iter().map(|sum| sum / self.weight).collect();
        let entry = |i: usize, j: usize| {
            self.products[i.max(j) * dims + i.min(j)] / self.weight - shift[i] * shift[j]
        };
        let covariance: Vec<f64> = (0..dims * dims)
            .map(|k| entry(k / dims, k % dims))
            .collect();

        // Raising the small eigenvalues is the constrained maximum, so a step still cannot lose.
        let (mut variances, mut whitening) = linalg::symmetric_eigen(&covariance, dims);
        variances
            .iter_mut()
            .for_each(|variance| *variance = variance.max(min_variance));
        let along = |axis: usize| {
            variances
                .iter()
                .zip(whitening.chunks_exact(dims))
                .map(|(variance, row)| variance * row[axis].powi(2))
                .sum::<f64>()
        };
        let periodic = (0..dims)
            .filter(|&axis| domain.is_periodic(axis))
            .map(|axis| (axis, along(axis).min(FLAT_VARIANCE)))
            .collect();
        for (row, variance) in whitening.chunks_exact_mut(dims).zip(&variances) {
            row.iter_mut().for_each(|entry| *entry /= variance.sqrt());
        }
        Some(Component {
            mean: origin
                .iter()
                .zip(&shift)
                .map(|(origin, shift)| origin + shift)
                .collect(),
            whitening,
            log_peak: (self.weight / count as f64).ln()
                - 0.5
                    * variances
                        .iter()
                        .map(|variance| (TAU * variance).ln())
                        .sum::<f64>(),
            periodic,
        })
    }
}
