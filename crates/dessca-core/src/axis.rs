//! One axis of a space, and its map to [-1, 1].

use serde::{Deserialize, Serialize};

use crate::domain::wrap;
use crate::{Error, Result};

/// The most values that a stepped axis may have.
const MAX_LEVELS: f64 = 1e12;

/// A named axis in the user's units.
///
/// On a stepped or categorical axis every value gets an equal share of [-1, 1], so the first and
/// the last are as likely as any other. On a stepped log axis the shares shrink as the values grow.
///
/// ```
/// use dessca_core::Axis;
///
/// let duty = Axis::new("duty", 0.1, 0.9).step(0.1);
/// assert_eq!(duty.levels(), Some(9));
/// assert_eq!(duty.level(2), 0.3);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct Axis {
    name: String,
    low: f64,
    high: f64,
    log: bool,
    periodic: bool,
    step: Option<f64>,
    labels: Option<Vec<String>>,
    /// The ends of [-1, 1] in the user's units, or their logarithms on a log axis.
    ends: (f64, f64),
    /// Ten to the number of decimals that the values of a stepped axis have.
    decimal_scale: f64,
}

impl Axis {
    /// A linear axis from `low` to `high`. [`Space::new`](crate::Space::new) checks it.
    pub fn new(name: impl Into<String>, low: f64, high: f64) -> Self {
        Self {
            name: name.into(),
            low,
            high,
            log: false,
            periodic: false,
            step: None,
            labels: None,
            ends: (low, high),
            decimal_scale: 1.0,
        }
    }

    /// An axis of unordered choices. In a state, a choice is the index of its label.
    pub fn categorical(
        name: impl Into<String>,
        labels: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let labels: Vec<String> = labels.into_iter().map(Into::into).collect();
        let last = labels.len().saturating_sub(1) as f64;
        Self {
            labels: Some(labels),
            ..Self::new(name, 0.0, last)
        }
        .step(1.0)
    }

    /// Gives each decade the same share of the axis.
    #[must_use]
    pub fn log(self) -> Self {
        Self { log: true, ..self }.prepared()
    }

    /// Makes the two bounds one place, as for an angle.
    #[must_use]
    pub fn periodic(self) -> Self {
        Self {
            periodic: true,
            ..self
        }
        .prepared()
    }

    /// Allows only the values `low + k * step`.
    #[must_use]
    pub fn step(self, step: f64) -> Self {
        Self {
            step: Some(step),
            ..self
        }
        .prepared()
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The lower bound.
    pub fn low(&self) -> f64 {
        self.low
    }

    /// The upper bound.
    pub fn high(&self) -> f64 {
        self.high
    }

    /// Whether the axis is logarithmic.
    pub fn is_log(&self) -> bool {
        self.log
    }

    /// Whether the axis wraps round.
    pub fn is_periodic(&self) -> bool {
        self.periodic
    }

    /// The distance between the values of a stepped axis; 1 on a categorical one.
    pub fn step_size(&self) -> Option<f64> {
        self.step
    }

    /// The labels of a categorical axis.
    pub fn labels(&self) -> Option<&[String]> {
        self.labels.as_deref()
    }

    /// The number of values of a stepped or categorical axis.
    pub fn levels(&self) -> Option<u64> {
        let steps = (self.high - self.low) / self.step?;
        let whole = if is_whole(steps) {
            steps.round()
        } else {
            steps.floor()
        };
        Some((whole as u64).saturating_add(u64::from(!self.periodic)))
    }

    /// The value number `index` of a stepped axis, free of rounding noise: 0.3, not
    /// 0.30000000000000004.
    pub fn level(&self, index: u64) -> f64 {
        let value = self.low + index as f64 * self.step.unwrap_or(0.0);
        let scaled = value * self.decimal_scale;
        // Past 2⁵³ there is nothing left to round. Adding zero turns -0 into 0.
        let clean = if scaled.abs() < 9e15 {
            scaled.round() / self.decimal_scale
        } else {
            value
        };
        clean.min(self.high) + 0.0
    }

    /// The place of `value` in [-1, 1]. A value beyond the bounds maps beyond them, unless the axis
    /// is periodic.
    #[inline]
    pub fn to_mapped(&self, value: f64) -> f64 {
        let (start, end) = self.ends;
        let value = if self.log { value.ln() } else { value };
        let mapped = (value - start) / (end - start) * 2.0 - 1.0;
        if self.periodic { wrap(mapped) } else { mapped }
    }

    /// The allowed value that is nearest to the place `mapped`.
    #[inline]
    pub fn to_units(&self, mapped: f64) -> f64 {
        let (start, end) = self.ends;
        let mapped = if self.periodic { wrap(mapped) } else { mapped };
        let value = start + (mapped + 1.0) / 2.0 * (end - start);
        let value = if self.log { value.exp() } else { value };
        match self.step.zip(self.levels()) {
            Some((step, levels)) => {
                let index = ((value - self.low) / step).round() as u64;
                self.level(index.min(levels.saturating_sub(1)))
            }
            None => value.max(self.low).min(self.high),
        }
    }

    /// Whether `value` lies beyond the bounds by more than rounding. None does on a periodic axis.
    pub fn excludes(&self, value: f64) -> bool {
        const ROUNDING: f64 = 1e-9;
        let slack = ROUNDING
            * if self.log {
                value
            } else {
                self.high - self.low
            };
        !(self.periodic || (self.low - slack..=self.high + slack).contains(&value))
    }

    /// Refuses a value that a start cannot have on this axis.
    pub(crate) fn check_start(&self, value: f64) -> Result<()> {
        let (low, high) = (self.low, self.high);
        if !(low..=high).contains(&value) {
            return Err(self.error(format!("{value} is not within {low} to {high}")));
        }
        match self.step {
            Some(step) if !is_whole((value - low) / step) => Err(self.error(format!(
                "{value} is not {low} plus a whole number of steps of {step}"
            ))),
            _ => Ok(()),
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let (low, high) = (self.low, self.high);
        if self.name.trim().is_empty() {
            return Err(self.error("needs a name"));
        }
        if let Some(labels) = &self.labels {
            return self.check_labels(labels);
        }
        if !(low.is_finite() && high.is_finite() && low < high) {
            return Err(self.error(format!(
                "needs finite bounds, the lower one first, not {low} to {high}"
            )));
        }
        if self.log && low <= 0.0 {
            return Err(self.error(format!("a log axis must start above 0, not at {low}")));
        }
        if self.log && self.periodic {
            return Err(self.error("cannot be both logarithmic and periodic"));
        }
        if let Some(step) = self.step {
            let steps = (high - low) / step;
            if !(1.0 - 1e-9..=MAX_LEVELS).contains(&steps) {
                return Err(self.error(format!(
                    "the step must fit from 1 to {MAX_LEVELS:e} times between {low} and {high}, and {step} does not"
                )));
            }
            if self.periodic && !is_whole(steps) {
                return Err(self.error(format!(
                    "the step {step} must divide the period {}",
                    high - low
                )));
            }
        }
        if !(self.ends.1 - self.ends.0).is_normal() {
            return Err(self.error(format!(
                "the width of {low:e} to {high:e} is beyond the range of numbers"
            )));
        }
        Ok(())
    }

    fn check_labels(&self, labels: &[String]) -> Result<()> {
        let mut seen = std::collections::HashSet::new();
        if labels.is_empty() || labels.iter().any(|label| label.trim().is_empty()) {
            Err(self.error("needs labels, and none may be empty"))
        } else if let Some(label) = labels.iter().find(|&label| !seen.insert(label)) {
            Err(self.error(format!("has the label \"{label}\" twice")))
        } else if self.log || self.periodic || self.step != Some(1.0) {
            Err(self.error("a categorical axis cannot be logarithmic, periodic or stepped"))
        } else {
            Ok(())
        }
    }

    fn error(&self, reason: impl Into<String>) -> Error {
        Error::axis(&self.name, reason)
    }

    /// Works out the fields that follow from the others.
    fn prepared(mut self) -> Self {
        let (mut start, mut end) = (self.low, self.high);
        if let Some((step, levels)) = self.step.zip(self.levels()) {
            self.decimal_scale = 10f64.powi(decimals(self.low).max(decimals(step)));
            end = self.low + (levels as f64 - 0.5) * step;
            // On a log axis the first cell must stay above zero.
            start = if self.log {
                self.low / (1.0 + step / self.low).sqrt()
            } else {
                self.low - step / 2.0
            };
        }
        self.ends = if self.log {
            (start.ln(), end.ln())
        } else {
            (start, end)
        };
        self
    }
}

/// Whether a quotient is a whole number, but for rounding.
fn is_whole(steps: f64) -> bool {
    (steps - steps.round()).abs() <= 1e-7 + 4.0 * f64::EPSILON * steps.abs()
}

/// The number of decimals in the shortest text that reads back as `value`.
fn decimals(value: f64) -> i32 {
    value
        .to_string()
        .split_once('.')
        .map_or(0, |(_, decimals)| decimals.len() as i32)
}

/// An axis as TOML and saved files hold it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    low: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    high: Option<f64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    log: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    periodic: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    step: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    labels: Option<Vec<String>>,
}

impl From<Axis> for Written {
    fn from(axis: Axis) -> Self {
        let numeric = axis.labels.is_none();
        Self {
            name: axis.name,
            low: numeric.then_some(axis.low),
            high: numeric.then_some(axis.high),
            log: axis.log,
            periodic: axis.periodic,
            step: axis.step.filter(|_| numeric),
            labels: axis.labels,
        }
    }
}

impl TryFrom<Written> for Axis {
    type Error = Error;

    fn try_from(written: Written) -> Result<Self> {
        let Written {
            name,
            low,
            high,
            log,
            periodic,
            step,
            labels,
        } = written;
        let plain = match (low, high, labels) {
            (Some(low), Some(high), None) => Self::new(name, low, high),
            (None, None, Some(labels)) => Self::categorical(name, labels),
            _ => {
                return Err(Error::axis(
                    &name,
                    "needs either `low` and `high`, or `labels`",
                ));
            }
        };
        let axis = Self {
            log,
            periodic,
            step: step.or(plain.step),
            ..plain
        }
        .prepared();
        axis.check()?;
        Ok(axis)
    }
}
