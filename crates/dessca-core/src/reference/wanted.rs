//! A reference that has been checked against its space.

use std::sync::{Arc, OnceLock};

use super::{Bound, Function};
use crate::draw::Annealed;
use crate::slice::{MAX_TRIES, MEASURED, Slice};
use crate::{Axis, Expression, Reference, Request, Result, SobolPoints, Space};

/// Points in one round of the integration.
const ROUND: usize = 8192;
/// The integration ends once it rests on this many effective points, or has tried [`MAX_TRIES`].
const ENOUGH: f64 = 256.0;
/// With a density, which may be costly, it tries at most this many feasible points.
const MAX_FEASIBLE: usize = 1 << 16;

/// A [`Reference`] bound to a [`Space`]. A [`Slice`] evaluates it.
#[derive(Clone)]
pub struct Wanted {
    space: Space,
    reference: Arc<Reference>,
    pub(crate) region: Option<Bound<bool>>,
    pub(crate) density: Option<Bound<f64>>,
    pub(crate) ln_density: Option<Function<f64>>,
    /// Worked out once, if tries do not find enough points. It depends on no seed.
    pub(crate) annealed: Arc<OnceLock<Annealed>>,
    mass: Arc<OnceLock<f64>>,
}

impl Wanted {
    /// Checks the reference against the space.
    pub fn new(space: &Space, reference: &Reference) -> Result<Self> {
        let Reference { region, density } = reference;
        Ok(Self {
            space: space.clone(),
            reference: Arc::new(reference.clone()),
            region: region
                .as_ref()
                .map(|region| region.bind(space))
                .transpose()?,
            density: (!density.is_uniform())
                .then(|| density.bind(space))
                .transpose()?,
            ln_density: density.bind_ln(space)?,
            annealed: Arc::default(),
            mass: Arc::default(),
        })
    }

    /// For the rows of a table, whose region may also name further `columns`: what is wanted of the
    /// axes alone, and a test of a row as it is written, with its values in those columns last.
    #[doc(hidden)]
    pub fn of_rows(
        space: &Space,
        reference: &Reference,
        columns: Vec<Axis>,
    ) -> Result<(Self, impl Fn(&[f64]) -> bool + use<>)> {
        let wide = Space::new(space.axes().iter().cloned().chain(columns))?;
        let mut rest = reference.clone();
        let region = rest
            .region
            .take()
            .map(|region| region.bind(&wide))
            .transpose()?;
        let condition = region.as_ref().and_then(|region| region.expression.clone());
        let relaxed = condition
            .as_deref()
            .map(|whole| whole.clone().relaxed(space.dims()));
        let mut wanted = Self::new(space, &rest)?;
        wanted.region = relaxed
            .map(|of| Bound::written(of, Expression::holds))
            .or(region);
        let slack = |(axis, &value): (&Axis, &f64)| match axis.labels() {
            None if axis.is_continuous() => MEASURED * axis.stretch(value),
            None => MEASURED * value,
            Some(_) => 0.0,
        };
        let space = space.clone();
        Ok((wanted, move |row: &[f64]| {
            let slacks = || Vec::from_iter(space.axes().iter().zip(row).map(slack));
            condition
                .as_ref()
                .is_none_or(|of| of.is_met(row, &slacks()))
        }))
    }

    /// The space.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// The reference that this was made from.
    pub fn reference(&self) -> &Reference {
        &self.reference
    }

    /// Whether all feasible states are wanted equally.
    pub fn is_uniform(&self) -> bool {
        self.density.is_none()
    }

    /// The integral of [`Slice::weights`] over the mapped box. Dividing by it gives c*.
    ///
    /// It is estimated once, on Sobol points that depend on no seed.
    pub fn mass(&self) -> Result<f64> {
        if let Some(&mass) = self.mass.get() {
            return Ok(mass);
        }
        let mass = self.mean_weight()? * 2f64.powi(self.space.dims() as i32);
        Ok(*self.mass.get_or_init(|| mass))
    }

    /// The same region with each term of the density alone, and the weight of that term.
    pub(crate) fn terms(&self) -> Result<Vec<(f64, Self)>> {
        let with = |density, ln_density| Self {
            density: Some(density),
            ln_density,
            annealed: Arc::default(),
            mass: Arc::default(),
            ..self.clone()
        };
        let mut terms = Vec::new();
        for (weight, part) in self.reference.density.parts() {
            terms.push((
                weight,
                with(part.bind(&self.space)?, part.bind_ln(&self.space)?),
            ));
        }
        let formula = self
            .density
            .iter()
            .flat_map(|density| density.expression.as_deref());
        for term in formula.flat_map(Expression::parts) {
            let ln = Bound::written(term.clone(), Expression::ln).function;
            // A term may be negative or infinite where the whole is not.
            let density = Bound::written(term, |term, state| {
                Some(term.evaluate(state))
                    .filter(|value| value.is_finite())
                    .map_or(0.0, |value| value.max(0.0))
            });
            terms.push((1.0, with(density, Some(ln))));
        }
        Ok(terms)
    }

    fn mean_weight(&self) -> Result<f64> {
        if self.region.is_none() && self.density.is_none() {
            return Ok(1.0);
        }
        let slice = Slice::new(self, &Request::new(1))?;
        let sobol = SobolPoints::new(self.space.dims(), 0);
        let mut points = vec![0.0; ROUND * self.space.dims()];
        let (mut tries, mut feasible, mut sum, mut peak) = (0, 0, 0.0, 0.0f64);
        while tries < MAX_TRIES && feasible < MAX_FEASIBLE && sum <= ENOUGH * peak {
            sobol.fill(tries as u64, &mut points);
            for weight in slice.weights(&points)? {
                sum += weight;
                peak = peak.max(weight);
                feasible += usize::from(weight > 0.0);
            }
            tries += ROUND;
        }
        if sum > 0.0 {
            Ok(sum / tries as f64)
        } else {
            Err(slice.why_empty(&points, tries))
        }
    }
}

impl std::fmt::Debug for Wanted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Wanted")
            .field("space", &self.space)
            .finish_non_exhaustive()
    }
}
