//! The angle that several plants have in their state.

use std::f64::consts::{PI, TAU};

use dessca_core::{Axis, Generator};
use rand::RngExt;

/// One turn in radians. Unless it is `periodic`, estimators take its two ends to be far apart.
pub(crate) fn axis(periodic: bool) -> Axis {
    let axis = Axis::new("angle", -PI, PI);
    if periodic { axis.periodic() } else { axis }
}

/// The same angle within [-π, π]. One that is already there keeps every bit.
pub(crate) fn wrap(angle: f64) -> f64 {
    if angle.abs() <= PI {
        angle
    } else {
        (angle + PI).rem_euclid(TAU) - PI
    }
}

/// A random angle within 0.03 π of straight down, where 0 is upright.
pub(crate) fn hanging(rng: &mut Generator) -> f64 {
    wrap(PI * rng.random_range(0.97..1.03))
}
