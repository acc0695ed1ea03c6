//! The two distribution functions that the intervals and the rank test need. Formula numbers are
//! those of Abramowitz and Stegun's *Handbook of Mathematical Functions*.

use std::f64::consts::{FRAC_PI_2, TAU};

/// Terms of a series or fraction, and halvings of a bisection: enough for full precision.
const TERMS: u32 = 64;

/// The chance that a standard normal variable exceeds `z >= 0`.
pub(super) fn normal_tail(z: f64) -> f64 {
    let density = (-z * z / 2.0).exp() / TAU.sqrt();
    let terms = (1..=TERMS).rev().map(f64::from);
    if z < 3.0 {
        // 26.2.11. Further out, the subtraction would cancel the digits that matter.
        0.5 - density * z * terms.fold(1.0, |rest, k| 1.0 + rest * z * z / (2.0 * k + 1.0))
    } else {
        // 26.2.14
        density / terms.fold(z, |rest, k| z + k / rest)
    }
}

/// The `t` for which Student's variable lies in `[-t, t]` with the chance `confidence`.
pub(super) fn student_limit(confidence: f64, freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..TERMS {
        let angle = f64::midpoint(low, high);
        if student_within(angle, freedom) < confidence {
            low = angle;
        } else {
            high = angle;
        }
    }
    (freedom as f64).sqrt() * low.tan()
}

/// The chance of `|t| < sqrt(freedom) tan(angle)`: 26.7.3 and 26.7.4.
fn student_within(angle: f64, freedom: usize) -> f64 {
    let (sin, cos) = angle.sin_cos();
    let odd = freedom % 2 == 1;
    let mut term = if odd { cos } else { 1.0 };
    let mut sum = 0.0;
    for k in (2 + freedom % 2..=freedom).step_by(2) {
        sum += term;
        term *= cos * cos * (k - 1) as f64 / k as f64;
    }
    if odd {
        (angle + sin * sum) / FRAC_PI_2
    } else {
        sin * sum
    }
}
