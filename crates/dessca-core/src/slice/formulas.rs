//! What the formulas of a slice tell beyond whether a point is feasible.

use super::{Slice, conditions, keep, keep_inside};
use crate::reference::Bound;
use crate::{Expression, Result};

/// What a search for a small region or a sharp peak knows about a point.
#[derive(Clone, Copy)]
pub(crate) struct Score {
    /// How far the point is from being feasible; zero if it is.
    pub(crate) violation: f64,
    /// The logarithm of c*, if the point is feasible.
    pub(crate) ln_weight: f64,
}

impl Slice {
    /// The score of the start at each point.
    pub(crate) fn scores(&self, points: &[f64]) -> Result<Vec<Score>> {
        let (dims, mut states) = (self.space.dims(), self.to_units(points));
        let score = |state| Score {
            violation: conditions(&self.regions)
                .map(|condition| condition.violation(state))
                .sum(),
            ln_weight: f64::NEG_INFINITY,
        };
        let mut scores: Vec<Score> = states.chunks(dims).map(score).collect();
        let met: Vec<bool> = scores.iter().map(|score| score.violation == 0.0).collect();
        let mut indices: Vec<usize> = (0..scores.len()).collect();
        keep(&met, &mut indices, &mut states);
        for &index in &indices {
            // A closure, or a density of zero, may yet refuse it, and will not say by how much.
            scores[index].violation = f64::MIN_POSITIVE;
        }
        let closures = self
            .regions
            .iter()
            .filter(|region| region.expression.is_none());
        keep_inside(closures, &mut indices, &mut states)?;
        for ((index, value), state) in indices
            .into_iter()
            .zip(self.densities(&states)?)
            .zip(states.chunks(dims))
        {
            let mut ln_weight = [value.ln()];
            if let (Some(ln_density), 0.0) = (&self.wanted.ln_density, value) {
                ln_density(state, &mut ln_weight)?;
            }
            if let [ln_weight] = ln_weight
                && ln_weight.is_finite()
            {
                scores[index] = Score {
                    violation: 0.0,
                    ln_weight,
                };
            }
        }
        Ok(scores)
    }

    /// The slice with each term of the density alone, and with each branch of a region alone.
    /// Each comes with the factor by which its weights count in the whole.
    pub(crate) fn parts(&self) -> Result<Vec<(f64, Self)>> {
        let copy = || Self {
            whole: false,
            ..self.clone()
        };
        let terms = self
            .wanted
            .terms()?
            .into_iter()
            .map(|(weight, wanted)| (weight, Self { wanted, ..copy() }));
        let branches = conditions(&self.regions)
            .flat_map(Expression::parts)
            .map(|branch| {
                let mut part = copy();
                part.regions.push(Bound::written(branch, Expression::holds));
                (1.0, part)
            });
        Ok(terms.chain(branches).collect())
    }

    /// Whether the formulas of the regions or the density show that no start has this value.
    #[doc(hidden)]
    pub fn rules_out(&self, axis: usize, value: f64) -> bool {
        let mut known = self.held.clone();
        let density = self
            .wanted
            .density
            .iter()
            .flat_map(|density| density.expression.as_deref());
        known[axis].replace(value).is_some_and(|held| held != value)
            || conditions(&self.regions)
                .chain(density)
                .any(|formula| formula.rules_out(&known))
    }
}
