//! One axis of a space, and its map to [-1, 1].

mod check;
mod kind;
mod lines;
mod written;

use serde::{Deserialize, Serialize};

use crate::domain::wrap;
pub use kind::{AxisKind, Shape, Spacing};
pub(crate) use lines::{Lines, TILE};
use written::Written;

/// A named axis in the user's units.
///
/// On a stepped, ordered or categorical axis every value gets an equal share of [-1, 1], so the
/// first and the last are as likely as any other. On a stepped log axis the shares shrink as the
/// values grow.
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
    kind: AxisKind,
    /// Why a setter could not be applied. [`Space::new`](crate::Space::new) reports it.
    #[serde(skip)]
    conflict: Option<&'static str>,
    /// The [positions](Self::position) of the ends of [-1, 1].
    ends: (f64, f64),
    /// Ten to the number of decimals that the values of a stepped axis have.
    decimal_scale: f64,
}

impl Axis {
    /// A linear axis from `low` to `high`. [`Space::new`](crate::Space::new) checks it.
    pub fn new(name: impl Into<String>, low: f64, high: f64) -> Self {
        Self::of_kind(name, low, high, AxisKind::Continuous(Spacing::Linear))
    }

    /// An axis of unordered choices. In a state, a choice is the index of its label.
    pub fn categorical(
        name: impl Into<String>,
        labels: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self::labelled(name, labels, AxisKind::Categorical)
    }

    /// An axis of the numbers in a rising or falling list. Neighbours in the list are all equally
    /// near each other. A state holds the number itself.
    ///
    /// ```
    /// use dessca_core::Axis;
    ///
    /// let resistor = Axis::ordered("R", [10.0, 22.0, 47.0, 100.0]);
    /// assert_eq!(resistor.nearest(21.9), 22.0);
    /// ```
    pub fn ordered(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().collect();
        if values.is_sorted_by(|a, b| a > b) {
            values.reverse();
        }
        let [low, high] = [values.first(), values.last()].map(|end| *end.unwrap_or(&f64::NAN));
        Self::of_kind(name, low, high, AxisKind::Ordered(values))
    }

    /// An axis of choices that have an order, such as low, medium and high. In a state, a choice is
    /// the index of its label.
    pub fn ordered_labels(
        name: impl Into<String>,
        labels: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self::labelled(name, labels, AxisKind::OrderedLabels)
    }

    /// Gives each decade the same share of the axis.
    #[must_use]
    pub fn log(self) -> Self {
        self.changed(|kind| kind.spaced(Spacing::Log))
    }

    /// Makes the two bounds one place, as for an angle.
    #[must_use]
    pub fn periodic(self) -> Self {
        self.changed(|kind| kind.spaced(Spacing::Periodic))
    }

    /// Allows only the values `low + k * step`.
    #[must_use]
    pub fn step(self, step: f64) -> Self {
        self.changed(|kind| kind.stepped(step))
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

    /// Which values the axis has.
    #[doc(hidden)]
    pub fn kind(&self) -> &AxisKind {
        &self.kind
    }

    /// How distances run along the axis.
    #[doc(hidden)]
    #[inline]
    pub fn shape(&self) -> Shape {
        match self.kind {
            AxisKind::Categorical(_) => Shape::Choice,
            _ if self.is_periodic() => Shape::Circle,
            _ => Shape::Line,
        }
    }

    /// Whether the axis is logarithmic.
    #[inline]
    pub fn is_log(&self) -> bool {
        self.kind.spacing() == Spacing::Log
    }

    /// Whether the axis wraps round.
    #[inline]
    pub fn is_periodic(&self) -> bool {
        self.kind.spacing() == Spacing::Periodic
    }

    /// Whether the axis has every value between its bounds, and so no [`levels`](Self::levels).
    #[inline]
    pub fn is_continuous(&self) -> bool {
        matches!(self.kind, AxisKind::Continuous(_))
    }

    /// The distance between the values of a stepped axis; 1 on an axis of labels.
    pub fn step_size(&self) -> Option<f64> {
        match self.kind {
            AxisKind::Continuous(_) | AxisKind::Ordered(_) => None,
            AxisKind::Stepped(_, step) => Some(step),
            AxisKind::OrderedLabels(_) | AxisKind::Categorical(_) => Some(1.0),
        }
    }

    /// The labels, ordered or not, if the axis has any.
    pub fn labels(&self) -> Option<&[String]> {
        match &self.kind {
            AxisKind::Continuous(_) | AxisKind::Stepped(..) | AxisKind::Ordered(_) => None,
            AxisKind::OrderedLabels(labels) | AxisKind::Categorical(labels) => Some(labels),
        }
    }

    /// The number of values of a stepped, ordered or categorical axis.
    pub fn levels(&self) -> Option<u64> {
        if let AxisKind::Ordered(values) = &self.kind {
            return Some(values.len() as u64);
        }
        let steps = (self.high - self.low) / self.step_size()?;
        let whole = if is_whole(steps) {
            steps.round()
        } else {
            steps.floor()
        };
        Some((whole as u64).saturating_add(u64::from(!self.is_periodic())))
    }

    /// The value number `index` of a stepped or ordered axis, free of rounding noise: 0.3, not
    /// 0.30000000000000004.
    pub fn level(&self, index: u64) -> f64 {
        if let AxisKind::Ordered(values) = &self.kind {
            return values.get(index as usize).map_or(self.high, |&value| value);
        }
        let value = self.low + index as f64 * self.step_size().unwrap_or(0.0);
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
        let mapped = (self.position(value) - start) / (end - start) * 2.0 - 1.0;
        if self.is_periodic() {
            wrap(mapped)
        } else {
            mapped
        }
    }

    /// The allowed value that is nearest to the place `mapped`.
    #[inline]
    pub fn to_units(&self, mapped: f64) -> f64 {
        let (start, end) = self.ends;
        let mapped = if self.is_periodic() {
            wrap(mapped)
        } else {
            mapped
        };
        let position = start + (mapped + 1.0) / 2.0 * (end - start);
        let value = if self.is_log() {
            position.exp()
        } else {
            position
        };
        let index = match self.kind {
            AxisKind::Continuous(_) => return value.max(self.low).min(self.high),
            AxisKind::Stepped(_, step) => (value - self.low) / step,
            AxisKind::Ordered(_) | AxisKind::OrderedLabels(_) | AxisKind::Categorical(_) => {
                position
            }
        };
        let last = self.levels().map_or(0, |levels| levels.saturating_sub(1));
        self.level((index.round() as u64).min(last))
    }

    /// The level that a measured `value` counts as. On a continuous axis, and for a value that the
    /// axis [excludes](Self::excludes), it is the value itself.
    pub fn nearest(&self, value: f64) -> f64 {
        if self.is_continuous() || self.excludes(value) {
            value
        } else {
            self.to_units(self.to_mapped(value))
        }
    }

    /// Whether `value` lies beyond the bounds by more than rounding, or by half a step on a stepped
    /// or ordered axis. None does on a periodic axis.
    pub fn excludes(&self, value: f64) -> bool {
        const ROUNDING: f64 = 1e-9;
        let slack = ROUNDING
            * if self.is_log() {
                value
            } else {
                self.high - self.low
            };
        let near_a_level = || match self.kind {
            AxisKind::Stepped(..) | AxisKind::Ordered(_) => self.to_mapped(value).abs() < 1.0,
            AxisKind::Continuous(_) | AxisKind::OrderedLabels(_) | AxisKind::Categorical(_) => {
                false
            }
        };
        !(self.is_periodic()
            || (self.low - slack..=self.high + slack).contains(&value)
            || near_a_level())
    }

    /// How long the axis would be in the user's units, if all of it were stretched as it is at `value`.
    #[doc(hidden)]
    pub fn stretch(&self, value: f64) -> f64 {
        if self.is_log() {
            value * (self.high / self.low).ln()
        } else {
            self.high - self.low
        }
    }

    /// The number that is mapped linearly: the value, its logarithm, or its place in the list.
    #[inline]
    fn position(&self, value: f64) -> f64 {
        match &self.kind {
            AxisKind::Ordered(values) if values.len() > 1 => {
                let next = values
                    .partition_point(|&level| level < value)
                    .clamp(1, values.len() - 1);
                next as f64 - (values[next] - value) / (values[next] - values[next - 1])
            }
            _ if self.is_log() => value.ln(),
            _ => value,
        }
    }

    fn labelled(
        name: impl Into<String>,
        labels: impl IntoIterator<Item = impl Into<String>>,
        kind: fn(Vec<String>) -> AxisKind,
    ) -> Self {
        let labels: Vec<String> = labels.into_iter().map(Into::into).collect();
        let last = labels.len().saturating_sub(1) as f64;
        Self::of_kind(name, 0.0, last, kind(labels))
    }

    fn changed(self, change: impl FnOnce(&AxisKind) -> Result<AxisKind, &'static str>) -> Self {
        match change(&self.kind) {
            Ok(kind) => Self {
                conflict: self.conflict,
                ..Self::of_kind(self.name, self.low, self.high, kind)
            },
            Err(conflict) => Self {
                conflict: Some(conflict),
                ..self
            },
        }
    }

    fn of_kind(name: impl Into<String>, low: f64, high: f64, kind: AxisKind) -> Self {
        let mut axis = Self {
            name: name.into(),
            low,
            high,
            kind,
            conflict: None,
            ends: (low, high),
            decimal_scale: 1.0,
        };
        let levels = axis.levels().unwrap_or(0) as f64;
        let (start, end) = match axis.kind {
            AxisKind::Continuous(_) => (low, high),
            AxisKind::Stepped(spacing, step) => {
                axis.decimal_scale = 10f64.powi(decimals(low).max(decimals(step)));
                // On a log axis the first cell must stay above zero.
                let start = match spacing {
                    Spacing::Log => low / (1.0 + step / low).sqrt(),
                    Spacing::Linear | Spacing::Periodic => low - step / 2.0,
                };
                (start, low + (levels - 0.5) * step)
            }
            AxisKind::Ordered(_) | AxisKind::OrderedLabels(_) | AxisKind::Categorical(_) => {
                (-0.5, levels - 0.5)
            }
        };
        axis.ends = if axis.is_log() {
            (start.ln(), end.ln())
        } else {
            (start, end)
        };
        axis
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
