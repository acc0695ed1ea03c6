//! An axis as TOML and saved files hold it.

use serde::{Deserialize, Serialize};

use super::{Axis, AxisKind};
use crate::{Error, Result};

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Written {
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
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<Vec<f64>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    ordered: bool,
}

impl From<Axis> for Written {
    fn from(axis: Axis) -> Self {
        let mut written = Self {
            log: axis.is_log(),
            periodic: axis.is_periodic(),
            name: axis.name,
            ..Self::default()
        };
        let bounds = (Some(axis.low), Some(axis.high));
        match axis.kind {
            AxisKind::Continuous(_) => (written.low, written.high) = bounds,
            AxisKind::Stepped(_, step) => {
                ((written.low, written.high), written.step) = (bounds, Some(step))
            }
            AxisKind::Ordered(values) => written.values = Some(values),
            AxisKind::OrderedLabels(labels) => {
                (written.labels, written.ordered) = (Some(labels), true)
            }
            AxisKind::Categorical(labels) => written.labels = Some(labels),
        }
        written
    }
}

impl TryFrom<Written> for Axis {
    type Error = Error;

    fn try_from(written: Written) -> Result<Self> {
        let name = written.name;
        let mut axis = match (written.low, written.high, written.labels, written.values) {
            (Some(low), Some(high), None, None) => Self::new(name, low, high),
            (None, None, Some(labels), None) if written.ordered => {
                Self::ordered_labels(name, labels)
            }
            (None, None, Some(labels), None) => Self::categorical(name, labels),
            (None, None, None, Some(values)) => Self::ordered(name, values),
            _ => {
                return Err(Error::axis(
                    &name,
                    "needs either `low` and `high`, or `labels`, or `values`",
                ));
            }
        };
        if written.log {
            axis = axis.log();
        }
        if written.periodic {
            axis = axis.periodic();
        }
        if let Some(step) = written.step {
            axis = axis.step(step);
        }
        axis.check()?;
        Ok(axis)
    }
}
