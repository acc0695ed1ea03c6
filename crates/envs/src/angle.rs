//! The angle that the cartpole and the motor each have in their state.

use std::f64::consts::{PI, TAU};

use dessca_core::Axis;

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
