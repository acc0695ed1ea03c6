//! Forgetting by a half-life.

use std::f64::consts::LN_2;

use dessca_core::{Result, check};

/// Checks a half-life, and gives the halvings of weight for each visit.
pub(crate) fn rate(half_life: Option<f64>) -> Result<f64> {
    half_life.map_or(Ok(0.0), |visits| {
        check::within("half_life", visits, 0.1..=f64::INFINITY).map(|()| visits.recip())
    })
}

/// The half-life at which the visits have the mean age, and the effective number, of a window.
pub(crate) fn like_window(visits: usize) -> f64 {
    0.5 * LN_2 * visits as f64
}
