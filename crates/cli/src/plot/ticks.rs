//! Where an axis is labelled.

use dessca::Axis;
use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

use super::bins::place;
use crate::output::{label, number, rounded, shortened};

/// Most characters of a category's label.
const LABEL_LENGTH: usize = 9;

/// At most `most` ticks: each a place from 0 to 1, and its text.
pub(super) fn ticks(axis: &Axis, most: usize) -> Vec<(f64, String)> {
    let (low, high) = (axis.low(), axis.high());
    let levels = axis.levels().filter(|&levels| {
        axis.step_size().is_none() || axis.labels().is_some() || levels <= most as u64
    });
    let mut values: Vec<f64> = match levels {
        Some(levels) => (0..levels).map(|index| axis.level(index)).collect(),
        None if axis.is_log() && high / low >= 100.0 => (low.log10().ceil() as i32
            ..=high.log10().floor() as i32)
            .map(|power| 10f64.powi(power))
            .collect(),
        None if axis.is_log() && high / low >= 5.0 => {
            let decades = low.log10().floor() as i32..=high.log10().floor() as i32;
            let values =
                decades.flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
            values
                .filter(|value| (low..=high).contains(value))
                .collect()
        }
        None if axis.is_periodic() => (0..=4)
            .map(|quarter| low + (high - low) * f64::from(quarter) / 4.0)
            .collect(),
        None => round_values(low, high, most),
    };
    let stride = values.len().div_ceil(most).max(1);
    values = values.into_iter().step_by(stride).collect();
    let digits = 4
        + (low.abs().max(high.abs()) / (high - low))
            .log10()
            .clamp(0.0, 12.0) as usize;
    let tick = |value: f64| {
        let text = match label(axis, value) {
            Some(label) => shortened(label, LABEL_LENGTH),
            None => compact(value, digits),
        };
        // On a periodic axis the upper bound would wrap round to the lower.
        let wraps = axis.is_periodic() && value >= high;
        (
            if wraps {
                1.0 + place(axis, low)
            } else {
                place(axis, value)
            },
            text,
        )
    };
    values
        .into_iter()
        .map(tick)
        .filter(|(place, _)| (-1e-9..=1.0 + 1e-9).contains(place))
        .collect()
}

/// Plotters finds round values reliably only on a range of moderate size, so it gets a scaled one.
fn round_values(low: f64, high: f64, most: usize) -> Vec<f64> {
    let unit = 10f64.powf((high - low).log10().floor());
    let origin = (low / unit / 10.0).floor() * 10.0;
    let scaled = RangedCoordf64::from(low / unit - origin..high / unit - origin);
    let values = scaled
        .key_points(most)
        .into_iter()
        .map(|value| ((value + origin) * 1e3).round() / 1e3 * unit);
    let values: Vec<_> = values.collect();
    if values.len() < 2 {
        vec![low, high]
    } else {
        values
    }
}

/// The plain form of a number, or the one with an exponent if that is much shorter.
fn compact(value: f64, digits: usize) -> String {
    let value = rounded(value, digits);
    let (plain, exponent) = (number(value), format!("{value:e}"));
    if plain.len() > 5 && exponent.len() + 1 < plain.len() {
        exponent
    } else {
        plain
    }
    .replace('-', "−")
}
