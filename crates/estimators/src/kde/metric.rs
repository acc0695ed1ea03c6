//! The bandwidth matrix H, in the forms that the sums need.

use dessca_core::{Error, Result, linalg};

use crate::Kernel;

/// Turns an offset from a visit into the level of its kernel.
pub(crate) struct Metric {
    /// The level is at least the sum of squares of the offsets times these, and exactly that when
    /// there is no `whitening`.
    pub(crate) factors: Vec<f32>,
    /// For correlated axes, the lower triangle, row by row, of W: the level is `|W offset|²`.
    pub(crate) whitening: Option<Vec<f32>>,
    /// `log2` of one kernel's height.
    pub(crate) log2_peak: f64,
}

impl Metric {
    /// The metric of `H = diag(bandwidth) · spread · diag(bandwidth)`.
    pub(crate) fn new(kernel: Kernel, bandwidth: &[f64], spread: &[f64]) -> Result<Self> {
        let dims = bandwidth.len();
        let deviations: Vec<f64> = spread
            .iter()
            .step_by(dims + 1)
            .map(|variance| variance.sqrt())
            .collect();
        let widths = bandwidth
            .iter()
            .zip(&deviations)
            .map(|(share, deviation)| share * deviation);
        let factors: Vec<f64> = widths
            .clone()
            .map(|width| kernel.stretch() / width)
            .collect();
        let mut log2_peak = kernel.log2_peak(dims) - widths.map(f64::log2).sum::<f64>();

        let (mut whitening, mut slack) = (None, 1.0);
        if spread.iter().filter(|&&entry| entry != 0.0).count() > dims {
            let correlation: Vec<f64> = (0..dims * dims)
                .map(|k| spread[k] / (deviations[k / dims] * deviations[k % dims]))
                .collect();
            let lower = linalg::cholesky(&correlation, dims).ok_or_else(|| {
                Error::parameter("scale", "the visits have no usable covariance; try \"std\"")
            })?;
            log2_peak -= lower
                .iter()
                .step_by(dims + 1)
                .map(|pivot| pivot.log2())
                .sum::<f64>();
            let inverse = invert_lower(&lower, dims);
            let triangle = (0..dims).flat_map(|i| (0..=i).map(move |j| (i, j)));
            whitening = Some(
                triangle
                    .map(|(i, j)| (inverse[i * dims + j] * factors[j]) as f32)
                    .collect(),
            );
            // xᵀC⁻¹x >= |x|² / (the largest eigenvalue of C)
            slack = linalg::symmetric_eigen(&correlation, dims)
                .0
                .into_iter()
                .fold(1.0, f64::max)
                .sqrt();
        }
        let factors = factors
            .iter()
            .map(|factor| (factor / slack) as f32)
            .collect();
        Ok(Self {
            factors,
            whitening,
            log2_peak,
        })
    }
}

fn invert_lower(lower: &[f64], dims: usize) -> Vec<f64> {
    let mut inverse = vec![0.0; dims * dims];
    for i in 0..dims {
        for j in 0..=i {
            let known: f64 = (j..i)
                .map(|k| lower[i * dims + k] * inverse[k * dims + j])
                .sum();
            inverse[i * dims + j] = (f64::from(i == j) - known) / lower[i * dims + i];
        }
    }
    inverse
}
