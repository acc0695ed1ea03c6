//! Multimodal test functions of the offset from their one highest point, where they are zero.

use std::f64::consts::{E, TAU};

fn mean(offset: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    offset.iter().map(|&x| term(x)).sum::<f64>() / offset.len() as f64
}

/// A bowl with a local optimum at every 0.4 along each axis.
pub(crate) fn rastrigin(offset: &[f64]) -> f64 {
    -mean(offset, |x| {
        (2.5 * x).powi(2) + 10.0 - 10.0 * (TAU * 2.5 * x).cos()
    })
}

/// A narrow funnel in a rippled plain, with a local optimum at every 0.2.
pub(crate) fn ackley(offset: &[f64]) -> f64 {
    let radius = mean(offset, |x| (5.0 * x).powi(2)).sqrt();
    20.0 * (-0.2 * radius).exp() + mean(offset, |x| (TAU * 5.0 * x).cos()).exp() - 20.0 - E
}

/// Rings of local optima, 0.3 apart, so that no axis can be solved alone.
pub(crate) fn ripples(offset: &[f64]) -> f64 {
    let radius = offset.iter().map(|x| x * x).sum::<f64>().sqrt();
    0.1 * ((TAU * radius / 0.3).cos() - 1.0) - radius
}
