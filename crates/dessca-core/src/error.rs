//! The error type of the library.

/// The result of a call that can refuse its input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An axis is badly defined, unknown, or given a value that it does not have.
    #[error("axis \"{name}\": {reason}")]
    Axis {
        /// The name of the axis.
        name: String,
        /// What is wrong, and what would be right.
        reason: String,
    },
    /// A parameter has a value that is not allowed.
    #[error("{key}: {reason}")]
    Parameter {
        /// The parameter, as it is spelt in Rust and TOML.
        key: String,
        /// What is wrong, and what would be right.
        reason: String,
    },
    /// A point, or a batch of points, has the wrong number of values.
    #[error("expected {expected} values for each point, found {found}")]
    Length {
        /// The number of axes.
        expected: usize,
        /// The number of values given.
        found: usize,
    },
    /// A point holds NaN or an infinity.
    #[error("axis \"{axis}\": {value} is not a finite number")]
    NotFinite {
        /// The name of the axis, or its index where axes have no names.
        axis: String,
        /// The value given.
        value: f64,
    },
    /// The search for a feasible point gave up.
    #[error(
        "found no feasible point in {tries} tries: the region is empty, or too small a part of the box. \
         If it needs exact values, such as parts of a mixture that are 0, give its axes steps"
    )]
    NoFeasiblePoint {
        /// The number of points tried.
        tries: usize,
    },
    /// The reference density gave a value that is no density.
    #[error(
        "the reference density is {value} at {point:?}; it must be finite, never negative, and positive somewhere in the region"
    )]
    Density {
        /// The point, in the user's units.
        point: Vec<f64>,
        /// The density there.
        value: f64,
    },
    /// An expression cannot be read.
    #[error("in \"{text}\" at column {column}: {reason}")]
    Expression {
        /// The expression.
        text: String,
        /// The place of the fault, in characters from 1.
        column: usize,
        /// What is wrong, and what would be right.
        reason: String,
    },
    /// There are no more starts to give.
    #[error("{0}")]
    Exhausted(String),
    /// A plugin or a method was asked for something that it cannot do.
    #[error("{0}")]
    Unsupported(String),
    /// A saved or parsed config names a closure that was not supplied.
    #[error("the closure \"{0}\" cannot be stored; supply it again under that name")]
    MissingClosure(String),
    /// Saved data cannot be written or read.
    #[error("{0}")]
    Saved(String),
    /// An error of a plugin or of the user's own function, passed on as it came.
    #[error(transparent)]
    Other(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// An [`Error::Parameter`].
    pub fn parameter(key: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Parameter {
            key: key.into(),
            reason: reason.into(),
        }
    }

    /// An [`Error::Other`].
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Other(error.into())
    }

    pub(crate) fn axis(name: &str, reason: impl Into<String>) -> Self {
        Self::Axis {
            name: name.into(),
            reason: reason.into(),
        }
    }

    pub(crate) fn no_density() -> Self {
        Self::other("the estimator gave a density that is not a number")
    }

    pub(crate) fn unsupported(what: &str) -> Self {
        Self::Unsupported(what.into())
    }
}
