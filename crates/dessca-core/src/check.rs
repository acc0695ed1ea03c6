//! Range checks for the parameters of a config. NaN fails all of them.

use std::ops::RangeInclusive;

use crate::{Error, Result};

fn require(ok: bool, key: &str, wanted: &str, value: impl std::fmt::Display) -> Result<()> {
    if ok {
        Ok(())
    } else {
        Err(Error::parameter(
            key,
            format!("must be {wanted}, not {value}"),
        ))
    }
}

/// Refuses NaN and the infinities.
pub fn finite(key: &str, value: f64) -> Result<()> {
    require(value.is_finite(), key, "a finite number", value)
}

/// Refuses all but finite numbers above zero.
pub fn positive(key: &str, value: f64) -> Result<()> {
    require(
        value.is_finite() && value > 0.0,
        key,
        "a positive, finite number",
        value,
    )
}

/// Refuses all but zero and the finite numbers above it.
pub fn non_negative(key: &str, value: f64) -> Result<()> {
    require(
        value.is_finite() && value >= 0.0,
        key,
        "finite and not negative",
        value,
    )
}

/// Refuses a number outside `range`.
pub fn within(key: &str, value: f64, range: RangeInclusive<f64>) -> Result<()> {
    let wanted = format!("from {} to {}", range.start(), range.end());
    require(range.contains(&value), key, &wanted, value)
}

/// Refuses a count outside `range`.
pub fn count(key: &str, value: usize, range: RangeInclusive<usize>) -> Result<()> {
    let wanted = match *range.end() {
        usize::MAX => format!("at least {}", range.start()),
        end => format!("from {} to {end}", range.start()),
    };
    require(range.contains(&value), key, &wanted, value)
}

/// Refuses weights that cannot be turned into shares.
pub(crate) fn weights(mut weights: impl Iterator<Item = f64>) -> Result<()> {
    let sum = weights.try_fold(0.0, |sum, weight| {
        non_negative("weight", weight).map(|()| sum + weight)
    })?;
    positive("the sum of the weights", sum)
}
