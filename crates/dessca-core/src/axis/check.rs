//! Refuses badly defined axes, and values that an axis does not have.

use std::collections::HashSet;

use super::{Axis, AxisKind, is_whole};
use crate::{Error, Result};

/// The most values that a stepped axis may have.
const MAX_LEVELS: f64 = 1e12;

impl Axis {
    /// Refuses a value that a start cannot have on this axis.
    pub(crate) fn check_start(&self, value: f64) -> Result<()> {
        let (low, high) = (self.low, self.high);
        if !(low..=high).contains(&value) {
            return Err(self.error(format!("{value} is not within {low} to {high}")));
        }
        match (&self.kind, self.step_size()) {
            (AxisKind::Ordered(values), _) if !values.contains(&value) => Err(self.error(format!(
                "{value} is not in the list; the nearest value is {}",
                self.nearest(value)
            ))),
            (_, Some(step)) if !is_whole((value - low) / step) => Err(self.error(format!(
                "{value} is not {low} plus a whole number of steps of {step}"
            ))),
            _ => Ok(()),
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.name.trim().is_empty() {
            return Err(self.error("needs a name"));
        }
        if let Some(conflict) = self.conflict {
            return Err(self.error(conflict));
        }
        match &self.kind {
            AxisKind::Continuous(_) => self.check_bounds()?,
            AxisKind::Stepped(_, step) => self.check_bounds().and(self.check_step(*step))?,
            AxisKind::Ordered(values) => self.check_values(values)?,
            AxisKind::OrderedLabels(labels) | AxisKind::Categorical(labels) => {
                self.check_labels(labels)?
            }
        }
        if !(self.ends.1 - self.ends.0).is_normal() {
            return Err(self.error(format!(
                "the width of {:e} to {:e} is beyond the range of numbers",
                self.low, self.high
            )));
        }
        Ok(())
    }

    fn check_bounds(&self) -> Result<()> {
        let (low, high) = (self.low, self.high);
        if !(low.is_finite() && high.is_finite() && low < high) {
            Err(self.error(format!(
                "needs finite bounds, the lower one first, not {low} to {high}"
            )))
        } else if self.is_log() && low <= 0.0 {
            Err(self.error(format!("a log axis must start above 0, not at {low}")))
        } else {
            Ok(())
        }
    }

    fn check_step(&self, step: f64) -> Result<()> {
        let (low, high) = (self.low, self.high);
        let steps = (high - low) / step;
        if !(1.0 - 1e-9..=MAX_LEVELS).contains(&steps) {
            Err(self.error(format!(
                "the step must fit from 1 to {MAX_LEVELS:e} times between {low} and {high}, and {step} does not"
            )))
        } else if self.is_periodic() && !is_whole(steps) {
            Err(self.error(format!(
                "the step {step} must divide the period {}",
                high - low
            )))
        } else {
            Ok(())
        }
    }

    fn check_values(&self, values: &[f64]) -> Result<()> {
        if values.len() < 2 || !values.iter().all(|value| (value - self.low).is_finite()) {
            return Err(self.error("an ordered list needs two or more finite numbers"));
        }
        match values.windows(2).find(|pair| pair[0] >= pair[1]) {
            Some(pair) => Err(self.error(format!(
                "the numbers of an ordered list must all rise or all fall, but {} follows {}",
                pair[1], pair[0]
            ))),
            None => Ok(()),
        }
    }

    fn check_labels(&self, labels: &[String]) -> Result<()> {
        let mut seen = HashSet::new();
        if labels.is_empty() || labels.iter().any(|label| label.trim().is_empty()) {
            Err(self.error("needs labels, and none may be empty"))
        } else if let Some(label) = labels.iter().find(|&label| !seen.insert(label)) {
            Err(self.error(format!("has the label \"{label}\" twice")))
        } else {
            Ok(())
        }
    }

    fn error(&self, reason: impl Into<String>) -> Error {
        Error::axis(&self.name, reason)
    }
}
