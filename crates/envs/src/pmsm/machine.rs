//! The physics of the motor and its inverter. Pairs are `[d, q]`, in the rotor's frame.

use std::f64::consts::{PI, TAU};

pub(super) const POLE_PAIRS: f64 = 3.0;
/// Ω
const RESISTANCE: f64 = 17.932e-3;
/// H
pub(super) const L_D: f64 = 0.37e-3;
/// H
pub(super) const L_Q: f64 = 1.2e-3;
/// The magnet's flux linkage, Vs.
pub(super) const FLUX: f64 = 65.65e-3;
/// V
pub(super) const SUPPLY_VOLTAGE: f64 = 350.0;
/// A
pub(super) const NOMINAL_CURRENT: f64 = 230.0;
/// A
pub(super) const MAX_CURRENT: f64 = 270.0;
/// Mechanical, rad/s.
pub(super) const MAX_SPEED: f64 = 400.0 * PI;
/// s
pub(super) const TIME_STEP: f64 = 100e-6;
/// The rotor turns at most 0.38 rad in a step, so the first term left out is below 1e-12.
const SERIES_TERMS: u32 = 10;

/// The 3 × 2 matrix that takes a pair in the rotor's frame to the three phases.
pub(super) struct Phases([[f64; 2]; 3]);

impl Phases {
    pub(super) fn at(angle: f64) -> Self {
        Self([0.0, 1.0, 2.0].map(|phase| {
            let (sin, cos) = (angle - TAU * phase / 3.0).sin_cos();
            [cos, -sin]
        }))
    }

    /// The duty of each phase for an action, saturated at the supply.
    pub(super) fn duties(&self, [d, q]: [f64; 2]) -> [f64; 3] {
        self.0.map(|row| (row[0] * d + row[1] * q).clamp(-1.0, 1.0))
    }

    /// The voltage that those duties put on the rotor, V.
    pub(super) fn voltage(&self, duties: [f64; 3]) -> [f64; 2] {
        [0, 1].map(|axis| {
            let terms = self.0.iter().zip(duties).map(|(row, m)| row[axis] * m);
            SUPPLY_VOLTAGE / 3.0 * terms.sum::<f64>()
        })
    }
}

/// The currents one step later, at constant voltage and mechanical speed.
///
/// The equations `di/dt = A i + b` are linear, so the solution is the series
/// `i + Σ τᵏ/k! Aᵏ⁻¹ (A i + b)`. Unlike the closed form it needs no special case near standstill,
/// where the eigenvalues of `A` meet.
pub(super) fn advance(mut current: [f64; 2], voltage: [f64; 2], speed: f64) -> [f64; 2] {
    let electrical = POLE_PAIRS * speed;
    let times_a = |[d, q]: [f64; 2]| {
        [
            (electrical * L_Q * q - RESISTANCE * d) / L_D,
            (-electrical * L_D * d - RESISTANCE * q) / L_Q,
        ]
    };
    let [d, q] = times_a(current);
    let mut derivative = [
        d + voltage[0] / L_D,
        q + (voltage[1] - electrical * FLUX) / L_Q,
    ];
    let mut weight = 1.0;
    for order in 1..=SERIES_TERMS {
        weight *= TIME_STEP / f64::from(order);
        current = [0, 1].map(|axis| current[axis] + weight * derivative[axis]);
        derivative = times_a(derivative);
    }
    current
}
