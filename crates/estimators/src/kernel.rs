//! The radial kernels.

use std::f64::consts::{LOG2_E, PI, TAU};

use serde::{Deserialize, Serialize};

/// The shape that each visit adds to the density, in terms of `r² = xᵀH⁻¹x`.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kernel {
    /// `exp(-r²/2)`: the normal distribution with covariance H.
    #[default]
    Gaussian,
    /// `1 - r²`, up to `r = 1`.
    Epanechnikov,
    /// Constant, up to and including `r = 1`.
    Rectangular,
}

impl Kernel {
    /// `log2` of the height at the centre, when H is the identity.
    pub(crate) fn log2_peak(self, dims: usize) -> f64 {
        let d = dims as f64;
        match self {
            Self::Gaussian => -0.5 * d * TAU.log2(),
            Self::Epanechnikov => (0.5 * (d + 2.0) / ball_volume(dims)).log2(),
            Self::Rectangular => -ball_volume(dims).log2(),
        }
    }

    /// The factor on `r` whose square is the level that a [`Tally`](crate::tally::Tally) takes.
    pub(crate) fn stretch(self) -> f64 {
        match self {
            Self::Gaussian => (0.5 * LOG2_E).sqrt(),
            Self::Epanechnikov => 1.0,
            // Visits on a grid lie exactly on the edge, and rounding must not decide if they count.
            Self::Rectangular => 1.0 - 5e-6,
        }
    }
}

fn ball_volume(dims: usize) -> f64 {
    match dims {
        0 => 1.0,
        1 => 2.0,
        _ => ball_volume(dims - 2) * 2.0 * PI / dims as f64,
    }
}
