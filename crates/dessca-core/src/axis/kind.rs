//! The kinds of axis.

use std::ops::Sub;

/// Which values an axis has. It is exhaustive, so that the compiler finds every match that a new
/// kind needs an arm in.
#[derive(Clone, Debug, PartialEq)]
pub enum AxisKind {
    /// Every value between the bounds.
    Continuous(Spacing),
    /// The lower bound plus whole multiples of a step.
    Stepped(Spacing, f64),
    /// The numbers of a rising list.
    Ordered(Vec<f64>),
    /// The indices of labels, of which neighbours are near each other.
    OrderedLabels(Vec<String>),
    /// The indices of labels, which are all equally far apart.
    Categorical(Vec<String>),
}

/// How the values between two bounds are laid along the mapped axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    /// Equal differences get equal lengths.
    Linear,
    /// Equal ratios get equal lengths.
    Log,
    /// Linear, and the two bounds are one place.
    Periodic,
}

/// How distances run along a mapped axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// From one end to the other.
    Line,
    /// The short way round.
    Circle,
    /// Any two different values are equally far apart.
    Choice,
}

impl Shape {
    /// The distance of two mapped values that differ by `offset`, with the axis scaled to length 1.
    #[inline(always)]
    pub fn distance(self, offset: f64) -> f64 {
        self.across(offset.abs() / 2.0)
    }

    /// The distance of two values that are `gap` apart on an axis of length 1, in either precision.
    #[inline(always)]
    pub fn across<T: Copy + PartialOrd + From<bool> + Sub<Output = T>>(self, gap: T) -> T {
        match self {
            Self::Circle if T::from(true) - gap < gap => T::from(true) - gap,
            Self::Line | Self::Circle => gap,
            Self::Choice => T::from(gap > T::from(false)),
        }
    }
}

/// Why a kind cannot be changed in some way.
type Conflict = &'static str;

const CATEGORICAL: Conflict = "a categorical axis cannot be logarithmic, periodic or stepped";
const ORDERED: Conflict = "an ordered list cannot be logarithmic, periodic or stepped";

impl AxisKind {
    #[inline]
    pub(super) fn spacing(&self) -> Spacing {
        match *self {
            Self::Continuous(spacing) | Self::Stepped(spacing, _) => spacing,
            Self::Ordered(_) | Self::OrderedLabels(_) | Self::Categorical(_) => Spacing::Linear,
        }
    }

    pub(super) fn spaced(&self, spacing: Spacing) -> Result<Self, Conflict> {
        if ![Spacing::Linear, spacing].contains(&self.spacing()) {
            return Err("cannot be both logarithmic and periodic");
        }
        match *self {
            Self::Continuous(_) => Ok(Self::Continuous(spacing)),
            Self::Stepped(_, step) => Ok(Self::Stepped(spacing, step)),
            Self::Ordered(_) | Self::OrderedLabels(_) => Err(ORDERED),
            Self::Categorical(_) => Err(CATEGORICAL),
        }
    }

    pub(super) fn stepped(&self, step: f64) -> Result<Self, Conflict> {
        match *self {
            Self::Continuous(spacing) | Self::Stepped(spacing, _) => {
                Ok(Self::Stepped(spacing, step))
            }
            // Indices have this step already.
            Self::OrderedLabels(_) | Self::Categorical(_) if step == 1.0 => Ok(self.clone()),
            Self::Ordered(_) | Self::OrderedLabels(_) => Err(ORDERED),
            Self::Categorical(_) => Err(CATEGORICAL),
        }
    }
}
