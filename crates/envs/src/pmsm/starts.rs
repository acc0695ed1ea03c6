//! The currents at which the motor may start, at each speed.

use std::f64::consts::PI;

use dessca_core::Generator;
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::machine::{FLUX, L_D, L_Q, MAX_SPEED, NOMINAL_CURRENT, POLE_PAIRS, SUPPLY_VOLTAGE};

/// Where the motor's currents and their targets may start. Both regions keep `i_d` negative and
/// the current within its nominal value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StartRegion {
    /// The currents that the supply voltage can hold at that speed.
    Controllable,
    /// Also larger `i_q` than it can hold: the region of the DESSCA agents in the paper's study.
    Wide,
}

impl StartRegion {
    pub(super) fn contains(self, speed: f64, [d, q]: [f64; 2]) -> bool {
        let flux = flux_limit(speed);
        let (low, high) = d_range(flux);
        low < d && d < high && q * q < self.q_limit_squared(flux, d)
    }

    /// Speed and angle uniform, then each `i_d` uniform at that speed, then each `i_q`.
    pub(super) fn native_start(self, rng: &mut Generator) -> Vec<f64> {
        let mut between = |low: f64, high: f64| low + (high - low) * rng.random::<f64>();
        let (speed, angle) = (between(-MAX_SPEED, MAX_SPEED), between(-PI, PI));
        let flux = flux_limit(speed);
        let (low, high) = d_range(flux);
        let [[d, q], [target_d, target_q]] = [(); 2].map(|()| {
            let d = between(low, high);
            let limit = self.q_limit_squared(flux, d).max(0.0).sqrt();
            [d, between(-limit, limit)]
        });
        vec![d, q, speed, angle, target_d, target_q]
    }

    fn q_limit_squared(self, flux: f64, d: f64) -> f64 {
        let inductance = match self {
            Self::Controllable => L_Q,
            Self::Wide => L_D,
        };
        let by_voltage = (flux / inductance).powi(2) - ((L_D * d + FLUX) / L_Q).powi(2);
        by_voltage.min(NOMINAL_CURRENT.powi(2) - d * d)
    }
}

/// The largest flux linkage that the supply can sustain, Vs. Infinite at standstill.
fn flux_limit(speed: f64) -> f64 {
    SUPPLY_VOLTAGE / (3f64.sqrt() * POLE_PAIRS * speed.abs())
}

fn d_range(flux: f64) -> (f64, f64) {
    (
        ((-FLUX - flux) / L_D).max(-NOMINAL_CURRENT),
        ((-FLUX + flux) / L_D).min(0.0),
    )
}
