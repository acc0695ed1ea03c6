//! How visits should be spread.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::closure::{Bound, Function, Named, each};
use crate::{Axis, AxisKind, Closures, Error, Expression, Result, Space, check};

/// The wanted share of visits at each state, at any scale.
///
/// It takes states in the user's units, and weighs equal lengths of the mapped axes: a constant
/// gives every decade of a log axis the same share. Where it is zero there are no starts.
/// In TOML, `name` is `uniform`, `gaussian`, `mixture`, `samples` or `expression`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Density(Form);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "kebab-case", deny_unknown_fields)]
enum Form {
    Uniform {},
    Gaussian {
        mean: Vec<f64>,
        std: Vec<f64>,
    },
    Mixture {
        parts: Vec<Part>,
    },
    Samples {
        states: Vec<Vec<f64>>,
        bandwidth: f64,
    },
    Expression {
        text: String,
    },
    Closure(Named<f64>),
}

impl Default for Form {
    fn default() -> Self {
        Self::Uniform {}
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Part {
    weight: f64,
    of: Density,
}

impl Density {
    /// The same everywhere.
    pub fn uniform() -> Self {
        Self::default()
    }

    /// A Gaussian with a mean and a standard deviation for each axis, in the user's units.
    /// On a log axis the deviation is in decades. An infinite one leaves its axis uniform.
    pub fn gaussian(mean: impl Into<Vec<f64>>, std: impl Into<Vec<f64>>) -> Self {
        Self(Form::Gaussian {
            mean: mean.into(),
            std: std.into(),
        })
    }

    /// A weighted sum. Uniform, Gaussian and sample parts each integrate to 1 before they are
    /// weighted and cut to the region; closures and expressions count as they are.
    pub fn mixture(parts: impl IntoIterator<Item = (f64, Self)>) -> Self {
        Self(Form::Mixture {
            parts: parts
                .into_iter()
                .map(|(weight, of)| Part { weight, of })
                .collect(),
        })
    }

    /// The density of sample states, smoothed by a Gaussian whose width on the mapped axes is
    /// `bandwidth`. Every query costs time in proportion to the number of states.
    pub fn samples(states: impl IntoIterator<Item = impl Into<Vec<f64>>>, bandwidth: f64) -> Self {
        Self(Form::Samples {
            states: states.into_iter().map(Into::into).collect(),
            bandwidth,
        })
    }

    /// The value of a formula on the names of the axes, in the syntax of
    /// [`Region::expression`](crate::Region::expression).
    pub fn expression(text: impl Into<String>) -> Self {
        Self(Form::Expression { text: text.into() })
    }

    /// The value of `density`. A file stores only `name`, and loading asks for the closure under
    /// that name.
    pub fn closure(
        name: impl Into<String>,
        density: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self(Form::Closure(Named::new(name, each(density))))
    }

    /// Like [`closure`](Self::closure), for a function that answers a batch of states and may fail.
    pub fn vectorised(
        name: impl Into<String>,
        density: impl Fn(&[f64], &mut [f64]) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self(Form::Closure(Named::new(name, Arc::new(density))))
    }

    pub(super) fn is_uniform(&self) -> bool {
        matches!(self.0, Form::Uniform {})
    }

    pub(super) fn resolve(self, closures: &Closures) -> Result<Self> {
        match self.0 {
            Form::Closure(named) if named.function.is_none() => named.find(&closures.densities),
            Form::Mixture { parts } => {
                let parts = parts
                    .into_iter()
                    .map(|part| Ok((part.weight, part.of.resolve(closures)?)));
                Ok(Self::mixture(parts.collect::<Result<Vec<_>>>()?))
            }
            form => Ok(Self(form)),
        }
    }

    /// The parts of a mixture, with their weights.
    pub(super) fn parts(&self) -> impl Iterator<Item = (f64, &Self)> {
        let parts = match &self.0 {
            Form::Mixture { parts } => &parts[..],
            _ => &[],
        };
        parts.iter().map(|part| (part.weight, &part.of))
    }

    /// The logarithm, for the forms that can give it where the density is too small to be a number.
    pub(super) fn bind_ln(&self, space: &Space) -> Result<Option<Function<f64>>> {
        Ok(match &self.0 {
            Form::Gaussian { mean, std } => Some(gaussian(space, mean, std)?.ln()),
            Form::Expression { text } => {
                Some(Bound::written(Expression::parse(text, space)?, Expression::ln).function)
            }
            _ => None,
        })
    }

    pub(super) fn bind(&self, space: &Space) -> Result<Bound<f64>> {
        let function = match &self.0 {
            Form::Uniform {} => {
                let height = 0.5f64.powi(space.dims() as i32);
                each(move |_| height)
            }
            Form::Gaussian { mean, std } => gaussian(space, mean, std)?.density(),
            Form::Mixture { parts } => mixture(space, parts)?,
            Form::Samples { states, bandwidth } => {
                check::count("the number of states", states.len(), 1..=usize::MAX)?;
                check::positive("bandwidth", *bandwidth)?;
                states
                    .iter()
                    .try_for_each(|state| space.check_length(state))?;
                let centres = space.to_mapped(&states.concat())?;
                Bells::new(space, centres, vec![*bandwidth; space.dims()]).density()
            }
            Form::Expression { text } => {
                return Ok(Bound::written(
                    Expression::parse(text, space)?,
                    Expression::evaluate,
                ));
            }
            Form::Closure(named) => named.function()?,
        };
        Ok(Bound::opaque(function))
    }
}

fn gaussian(space: &Space, mean: &[f64], std: &[f64]) -> Result<Bells> {
    for (key, values) in [("mean", mean), ("std", std)] {
        space
            .check_length(values)
            .map_err(|error| Error::parameter(key, error.to_string()))?;
    }
    // The deviation is in the user's units, in which the values of a list are unevenly spaced.
    let space = &Space::new(space.axes().iter().map(|axis| match axis.kind() {
        AxisKind::Ordered(_) => Axis::new(axis.name(), axis.low(), axis.high()),
        _ => axis.clone(),
    }))?;
    let widths = space.axes().iter().zip(std).map(|(axis, &std)| {
        if std != f64::INFINITY {
            check::positive("std", std)?;
        }
        // A short stretch, so that a periodic axis does not wrap within it.
        let stretch = if axis.is_log() {
            1.0
        } else {
            (axis.high() - axis.low()).max(axis.step_size().unwrap_or(0.0)) / 4.0
        };
        let end = if axis.is_log() {
            axis.low() * 10.0
        } else {
            axis.low() + stretch
        };
        Ok(std * (axis.to_mapped(end) - axis.to_mapped(axis.low())) / stretch)
    });
    Ok(Bells::new(
        space,
        space.to_mapped(mean)?,
        widths.collect::<Result<_>>()?,
    ))
}

/// The mean of Gaussians at mapped `centres`, with a mapped width for each axis.
struct Bells {
    space: Space,
    centres: Vec<f64>,
    widths: Vec<f64>,
    mass: f64,
}

impl Bells {
    fn new(space: &Space, centres: Vec<f64>, widths: Vec<f64>) -> Self {
        let length = |&width: &f64| {
            if width.is_finite() {
                width * std::f64::consts::TAU.sqrt()
            } else {
                2.0
            }
        };
        Self {
            space: space.clone(),
            mass: widths.iter().map(length).product::<f64>()
                * (centres.len() / space.dims()) as f64,
            centres,
            widths,
        }
    }

    fn density(self) -> Function<f64> {
        self.function(|bells, point| bells.exponents(point).map(f64::exp).sum::<f64>() / bells.mass)
    }

    /// The logarithm of the highest bell.
    fn ln(self) -> Function<f64> {
        self.function(|bells, point| {
            bells.exponents(point).fold(f64::NEG_INFINITY, f64::max) - bells.mass.ln()
        })
    }

    fn function(self, at: fn(&Self, &[f64]) -> f64) -> Function<f64> {
        Arc::new(move |states, out| {
            let points = self.space.to_mapped(states)?;
            for (out, point) in out.iter_mut().zip(points.chunks(self.space.dims())) {
                *out = at(&self, point);
            }
            Ok(())
        })
    }

    fn exponents(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        self.centres.chunks(self.space.dims()).map(|centre| {
            let scaled = |axis: usize| {
                self.space.domain().offset(axis, centre[axis], point[axis]) / self.widths[axis]
            };
            -0.5 * (0..centre.len())
                .map(|axis| scaled(axis).powi(2))
                .sum::<f64>()
        })
    }
}

fn mixture(space: &Space, parts: &[Part]) -> Result<Function<f64>> {
    check::weights(parts.iter().map(|part| part.weight))?;
    let parts = parts
        .iter()
        .map(|part| Ok((part.weight, part.of.bind(space)?.function)))
        .collect::<Result<Vec<_>>>()?;
    Ok(Arc::new(move |states, out| {
        out.fill(0.0);
        let mut values = vec![0.0; out.len()];
        for (weight, density) in &parts {
            density(states, &mut values)?;
            out.iter_mut()
                .zip(&values)
                .for_each(|(out, value)| *out += weight * value);
        }
        Ok(())
    }))
}
