//! Chooses the starts of one request among the archived states.

use rand::RngExt;

use super::archive::Archive;
use super::extent::Extent;
use crate::{Error, Estimator, Generator, Request, Result, Slice, Wanted};

/// The most candidates that are drawn for several starts together.
const BULK: usize = 1024;

pub(super) struct Choice<'a> {
    pub(super) archive: &'a Archive,
    pub(super) estimated: &'a Extent,
    pub(super) wanted: &'a Wanted,
    pub(super) request: &'a Request<'a>,
    pub(super) slice: &'a Slice,
    pub(super) candidates: usize,
    /// Whether the estimator is asked about the candidates of many starts at once.
    pub(super) in_bulk: bool,
}

/// A feasible row of the archive, with its weight in the reference.
struct Candidate {
    row: usize,
    weight: f64,
}

impl Choice<'_> {
    /// The starts of the request, or none if no archived state answers it. A state comes twice only
    /// when every feasible one has come once.
    pub(super) fn starts(
        &self,
        estimator: &mut dyn Estimator,
        rng: &mut Generator,
    ) -> Result<Vec<Vec<f64>>> {
        let mut open = self.rows_with_held_values()?;
        let mut chosen = Vec::new();
        while chosen.len() < self.request.count() {
            self.request.check_watch()?;
            let room = if self.in_bulk {
                BULK.min(open.len())
            } else {
                0
            };
            let starts = (room / self.candidates).clamp(1, self.request.count() - chosen.len());
            let mut drawn = self.draw(starts * self.candidates, &mut open, rng)?;
            if drawn.is_empty() {
                break;
            }
            let densities = self.densities(&drawn, estimator)?;
            // A start has fewer candidates only if no more are feasible.
            let size = self.candidates.min(drawn.len());
            for (index, group) in drawn.chunks_mut(size).enumerate() {
                let mut others = group.len();
                if others == size {
                    let known = densities.get(index * size..).unwrap_or_default();
                    others -= 1;
                    group.swap(self.rarest(group, known, estimator)?, others);
                    chosen.push(group[others].row);
                }
                open.extend(group[..others].iter().map(|candidate| candidate.row));
            }
        }
        let rows = chosen.iter().cycle().take(self.request.count());
        Ok(rows.map(|&row| self.archive.state(row).to_vec()).collect())
    }

    fn rows_with_held_values(&self) -> Result<Vec<usize>> {
        let mut rows: Vec<usize> = (0..self.archive.len()).collect();
        for (name, value) in self.request.held() {
            let axis = self.wanted.space().index_of(name)?;
            rows.retain(|&row| self.archive.state(row)[axis] == *value);
            if rows.is_empty() {
                let reason = format!(
                    "cannot be held at {value}: a frontier starts only at states that it has \
                     observed and kept, and none has the held values"
                );
                return Err(Error::axis(name, reason));
            }
        }
        Ok(rows)
    }

    /// Takes random feasible rows out of `open`. The infeasible ones that it meets go for good.
    fn draw(
        &self,
        most: usize,
        open: &mut Vec<usize>,
        rng: &mut Generator,
    ) -> Result<Vec<Candidate>> {
        let (mut found, mut misses) = (Vec::new(), 0);
        while found.len() < most && !open.is_empty() {
            // Batches grow with the misses, so that a small region costs few calls.
            let count = (most - found.len() + misses).min(open.len());
            let rows: Vec<usize> = (0..count)
                .map(|_| open.swap_remove(rng.random_range(0..open.len())))
                .collect();
            let states = self.states(rows.iter().copied());
            let states = self.wanted.space().within_one_turn(states);
            let weights = self.slice.weights_in_units(states)?;
            for (row, weight) in rows.into_iter().zip(weights) {
                if weight == 0.0 {
                    misses += 1;
                } else if found.len() < most {
                    found.push(Candidate { row, weight });
                } else {
                    open.push(row);
                }
            }
        }
        Ok(found)
    }

    fn states(&self, rows: impl ExactSizeIterator<Item = usize>) -> Vec<f64> {
        let mut states = Vec::with_capacity(rows.len() * self.wanted.space().dims());
        rows.for_each(|row| states.extend_from_slice(self.archive.state(row)));
        states
    }

    /// The densities of all candidates, or of none if it is cheaper to ask for each with a limit.
    fn densities(&self, drawn: &[Candidate], estimator: &mut dyn Estimator) -> Result<Vec<f64>> {
        if !self.in_bulk || self.candidates == 1 {
            return Ok(Vec::new());
        }
        let states = self.states(drawn.iter().map(|candidate| candidate.row));
        let mut densities = vec![0.0; drawn.len()];
        estimator.density(&self.estimated.space.to_mapped(&states)?, &mut densities)?;
        Ok(densities)
    }

    /// The index of the first candidate with the highest `c* - ĉ`. Densities that are not `known`
    /// are asked for.
    fn rarest(
        &self,
        candidates: &[Candidate],
        known: &[f64],
        estimator: &mut dyn Estimator,
    ) -> Result<usize> {
        if candidates.len() == 1 {
            return Ok(0);
        }
        // An even c* decides nothing, and the region of a frontier may have no volume to divide by.
        let per_weight = if self.wanted.is_uniform() {
            0.0
        } else {
            self.estimated.factors.iter().product::<f64>() / self.wanted.mass()?
        };
        let (mut best, mut highest) = (0, f64::NEG_INFINITY);
        for (index, Candidate { row, weight }) in candidates.iter().enumerate() {
            let wanted = weight * per_weight;
            let limit = wanted - highest;
            if limit <= 0.0 {
                continue;
            }
            let mut density = [0.0];
            if let Some(&known) = known.get(index) {
                density[0] = known;
            } else {
                let point = self.estimated.space.to_mapped(self.archive.state(*row))?;
                estimator.density_up_to(&point, &[limit], &mut density)?;
            }
            if density[0].is_nan() {
                return Err(Error::no_density());
            }
            if density[0] < limit {
                (best, highest) = (index, wanted - density[0]);
            }
        }
        Ok(best)
    }
}
