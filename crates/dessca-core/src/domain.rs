//! The mapped box.

use pulp::{Arch, Simd, WithSimd};

use crate::{Error, Result};

/// The box [-1, 1]ᵈ that estimators and optimizers work in. On a periodic axis, -1 and 1 are the
/// same place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Domain {
    periodic: Vec<bool>,
}

impl Domain {
    /// A box with one axis for each flag, which says whether the axis is periodic.
    pub fn new(periodic: Vec<bool>) -> Self {
        Self { periodic }
    }

    /// A box with no periodic axis.
    pub fn linear(dims: usize) -> Self {
        Self::new(vec![false; dims])
    }

    /// The number of axes.
    #[inline]
    pub fn dims(&self) -> usize {
        self.periodic.len()
    }

    /// Whether the axis wraps round.
    #[inline]
    pub fn is_periodic(&self, axis: usize) -> bool {
        self.periodic.get(axis) == Some(&true)
    }

    /// `to - from` along an axis, the short way round if it is periodic.
    #[inline]
    pub fn offset(&self, axis: usize, from: f64, to: f64) -> f64 {
        if self.is_periodic(axis) {
            wrap(to - from)
        } else {
            to - from
        }
    }

    /// The square of the distance between two points.
    #[inline]
    pub fn distance_squared(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter()
            .zip(b)
            .enumerate()
            .map(|(axis, (&a, &b))| self.offset(axis, a, b).powi(2))
            .sum()
    }

    /// Brings points into the box: wraps periodic axes and clamps the others.
    pub fn confine(&self, points: &mut [f64]) {
        for (value, &periodic) in points.iter_mut().zip(self.periodic.iter().cycle()) {
            *value = if periodic {
                wrap(*value)
            } else {
                value.clamp(-1.0, 1.0)
            };
        }
    }

    /// Checks that `points` holds whole, finite points, and returns their number. They may lie
    /// outside the box.
    pub fn check(&self, points: &[f64]) -> Result<usize> {
        self.check_named(points, |axis| axis.to_string())
    }

    pub(crate) fn check_named(
        &self,
        points: &[f64],
        name: impl Fn(usize) -> String,
    ) -> Result<usize> {
        let dims = self.dims();
        if dims == 0 || !points.len().is_multiple_of(dims) {
            return Err(Error::Length {
                expected: dims,
                found: points.len(),
            });
        }
        let finite = Arch::new().dispatch(Finite(points));
        let suspects = if finite { &[] } else { points };
        match suspects.iter().position(|value| !value.is_finite()) {
            Some(at) => Err(Error::NotFinite {
                axis: name(at % dims),
                value: points[at],
            }),
            None => Ok(points.len() / dims),
        }
    }
}

struct Finite<'a>(&'a [f64]);

impl WithSimd for Finite<'_> {
    type Output = bool;

    /// A loop that cannot stop early becomes vector code.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        let mut finite = true;
        for value in self.0 {
            finite &= value.is_finite();
        }
        finite
    }
}

/// The same place on a periodic axis, within [-1, 1].
#[inline]
pub fn wrap(value: f64) -> f64 {
    if (-1.0..1.0).contains(&value) {
        value
    } else {
        (value + 1.0).rem_euclid(2.0) - 1.0
    }
}
