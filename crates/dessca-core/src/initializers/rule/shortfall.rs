//! The objective of the rule.
//!
//! To keep the starts of one batch apart, it is lowered around each one that is chosen. Counting a
//! chosen start as a visit would hardly change a density of 100,000 visits, and would have to be undone.

use super::bumps::Bumps;
use crate::{
    Domain, Error, Estimator, Generator, Objective, Optimizer, Request, Result, Slice, Wanted,
};

/// `c* - ĉ` over the free axes of a slice.
///
/// Starts that were already chosen for the same request are no visits, so they stay out of the
/// estimator. Each lowers the objective by a bump instead, in proportion to c*: together the bumps
/// stand for the visits that those episodes are about to make.
pub(super) struct Shortfall<'a> {
    request: &'a Request<'a>,
    slice: &'a Slice,
    estimator: &'a mut dyn Estimator,
    whole: &'a Domain,
    free: Domain,
    mass: f64,
    chosen: Vec<f64>,
    bumps: Bumps<'a>,
}

/// The height of a bump, as a multiple of c*. Above 1, a place next to a chosen start loses to one
/// that is already covered as wanted.
const BUMP_HEIGHT: f64 = 2.0;
/// Up to so many bumps cost less than a density, so they are summed first, and may spare it. With
/// more, the density comes first, and may spare them. The winner is the same.
const FEW_BUMPS: usize = 256;

impl<'a> Shortfall<'a> {
    pub(super) fn new(
        wanted: &'a Wanted,
        slice: &'a Slice,
        estimator: &'a mut dyn Estimator,
        request: &'a Request<'a>,
    ) -> Result<Self> {
        let whole = wanted.space().domain();
        let free = Domain::new(
            slice
                .free_axes()
                .iter()
                .map(|&axis| whole.is_periodic(axis))
                .collect(),
        );
        let mass = wanted.mass()?;
        let spacing = 2.0 * (request.count() as f64).powf(-1.0 / free.dims() as f64);
        Ok(Self {
            request,
            slice,
            estimator,
            whole,
            free,
            mass,
            chosen: Vec::new(),
            bumps: Bumps::new(whole, spacing / 4.0),
        })
    }

    /// The mapped starts chosen so far.
    pub(super) fn chosen(&self) -> &[f64] {
        &self.chosen
    }

    /// Chooses one more start.
    pub(super) fn choose(&mut self, optimizer: &dyn Optimizer, rng: &mut Generator) -> Result<()> {
        let free = self.free.clone();
        let point = if free.dims() == 0 {
            self.slice.draw(rng, 1)?
        } else {
            let mut best = optimizer.maximise(&free, self, rng)?.point;
            free.confine(&mut best);
            self.complete(&best)?
        };
        // The optimizer may be a plugin, and a start must be feasible whatever it returns.
        if !matches!(self.slice.weights(&point)?[..], [weight] if weight > 0.0) {
            return Err(Error::other(
                "the optimizer did not return a feasible point",
            ));
        }
        self.bumps.push(&point);
        self.chosen.extend(point);
        Ok(())
    }

    /// Settled points with all axes, from points with only the free ones.
    fn complete(&self, points: &[f64]) -> Result<Vec<f64>> {
        let mut whole = vec![0.0; self.free.check(points)? * self.whole.dims()];
        for (whole, point) in whole
            .chunks_mut(self.whole.dims())
            .zip(points.chunks(self.free.dims()))
        {
            self.slice
                .free_axes()
                .iter()
                .zip(point)
                .for_each(|(&axis, &value)| whole[axis] = value);
        }
        self.slice.settle(&mut whole);
        Ok(whole)
    }

    /// The share of c* that the bumps of the chosen starts leave.
    fn left(&self, point: &[f64]) -> f64 {
        1.0 - BUMP_HEIGHT * self.bumps.at(point)
    }
}

/// Drops the last bits, which depend on the scale of the user's density and would break ties.
fn round_to_24_bits(value: f64) -> f64 {
    const DROPPED: u32 = 29;
    f64::from_bits((value.to_bits() + (1 << (DROPPED - 1))) >> DROPPED << DROPPED)
}

impl Objective for Shortfall<'_> {
    fn evaluate(&mut self, points: &[f64], to_beat: &[f64], values: &mut [f64]) -> Result<()> {
        self.request.check_watch()?;
        let points = self.complete(points)?;
        let weights = self.slice.weights(&points)?;
        if values.len() != weights.len() || to_beat.len() != weights.len() {
            return Err(Error::other(
                "an objective needs one value, and one value to beat, for each point",
            ));
        }
        let bumps_first = self.bumps.len() <= FEW_BUMPS;
        // The estimator sees only points that can still win, each with the density at which it loses.
        let (mut open, mut queries, mut limits) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (point, weight)) in points.chunks(self.whole.dims()).zip(weights).enumerate() {
            values[index] = if weight > 0.0 {
                let left = if bumps_first { self.left(point) } else { 1.0 };
                round_to_24_bits(weight / self.mass) * left
            } else {
                f64::NEG_INFINITY
            };
            if values[index] > to_beat[index] {
                open.push(index);
                queries.extend_from_slice(point);
                limits.push(values[index] - to_beat[index]);
            }
        }
        if open.is_empty() {
            return Ok(());
        }
        let mut densities = vec![0.0; open.len()];
        self.estimator
            .density_up_to(&queries, &limits, &mut densities)?;
        let queries = queries.chunks(self.whole.dims());
        for ((index, density), point) in open.into_iter().zip(densities).zip(queries) {
            if density.is_nan() {
                return Err(Error::no_density());
            }
            if !bumps_first && density <= values[index] - to_beat[index] {
                values[index] *= self.left(point);
            }
            // Rounding must not let a sum that was cut short come out as a winner.
            let ceiling = if density > values[index] - to_beat[index] {
                to_beat[index]
            } else {
                f64::INFINITY
            };
            values[index] = (values[index] - density).min(ceiling);
        }
        Ok(())
    }

    fn draw(&mut self, rng: &mut Generator, points: &mut [f64]) -> Result<()> {
        let whole = self.slice.draw(rng, points.len() / self.free.dims())?;
        for (point, whole) in points
            .chunks_mut(self.free.dims())
            .zip(whole.chunks(self.whole.dims()))
        {
            point
                .iter_mut()
                .zip(self.slice.free_axes())
                .for_each(|(value, &axis)| *value = whole[axis]);
        }
        Ok(())
    }
}
