//! How wide the kernels are.

use std::ops::RangeInclusive;

use dessca_core::{Error, Result, check};
use serde::{Deserialize, Serialize};

/// The least variance that visits count as having in any direction, in mapped units squared.
pub(crate) const MIN_VARIANCE: f64 = 1e-6;
/// Below this range single precision cannot place a kernel; above it every density is flat.
const BANDWIDTHS: RangeInclusive<f64> = 1e-6..=1e6;

/// One bandwidth for all axes, or one for each. It is made from a number, an array or a vector.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Bandwidth(Widths);

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(
    untagged,
    expecting = "a bandwidth must be a number, or a list with a number for each axis"
)]
enum Widths {
    Shared(f64),
    PerAxis(Vec<f64>),
}

impl Bandwidth {
    /// The checked bandwidth of each of `dims` axes.
    pub(crate) fn per_axis(&self, dims: usize) -> Result<Vec<f64>> {
        let widths = match &self.0 {
            Widths::Shared(width) => vec![*width; dims],
            Widths::PerAxis(widths) => widths.clone(),
        };
        if widths.len() != dims {
            let reason = format!(
                "has {} values for {dims} axes; give one number, or one for each axis",
                widths.len()
            );
            return Err(Error::parameter("bandwidth", reason));
        }
        for &width in &widths {
            check::positive("bandwidth", width)?;
            check::within("bandwidth", width, BANDWIDTHS)?;
        }
        Ok(widths)
    }

    /// Each axis's bandwidth over its factor, if `scale` makes it a share of the axis.
    pub(crate) fn narrowed(&self, scale: Scale, factors: &[f64]) -> Option<Self> {
        let widths = self.per_axis(factors.len()).ok()?.into_iter().zip(factors);
        let narrow = Self(Widths::PerAxis(
            widths.map(|(width, factor)| width / factor).collect(),
        ));
        (scale == Scale::Fixed && narrow.per_axis(factors.len()).is_ok()).then_some(narrow)
    }
}

impl Default for Bandwidth {
    fn default() -> Self {
        0.1.into()
    }
}

impl From<f64> for Bandwidth {
    fn from(width: f64) -> Self {
        Self(Widths::Shared(width))
    }
}

impl From<Vec<f64>> for Bandwidth {
    fn from(widths: Vec<f64>) -> Self {
        Self(Widths::PerAxis(widths))
    }
}

impl<const N: usize> From<[f64; N]> for Bandwidth {
    fn from(widths: [f64; N]) -> Self {
        widths.to_vec().into()
    }
}

/// What the bandwidth `b` is a share of. S is the sample covariance of the visits.
///
/// With no more visits than axes S is the identity; otherwise its eigenvalues are kept above 1e-6.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scale {
    /// `H = b² I` on the mapped axes.
    #[default]
    Fixed,
    /// `H = b² diag(S)`.
    Std,
    /// `H = b² S`.
    Covariance,
}
