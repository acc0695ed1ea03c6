//! Rejection sampling that also keeps its best misses, in case too few points are accepted.

use super::{Watch, anneal};
use crate::slice::MAX_TRIES;
use crate::{Result, Slice};

/// Tries for each point, after which rejection sampling ends if it has found a fair number.
const PATIENCE: usize = 64;
/// Tries for each point after which it ends anyway, if it has also had [`MAX_TRIES`].
const MAX_PATIENCE: usize = 256;
/// The most points that are put to a region at once.
pub(super) const BATCH: usize = 8192;
/// A fair number of points is one in this many of those asked for. Copies of them need no check.
pub(super) const FAIR: usize = 8;

/// A feasible point. Weights are logarithms, so that a density may have any scale.
#[derive(Clone)]
pub(super) struct Found {
    pub(super) point: Vec<f64>,
    pub(super) weight: f64,
    /// The weight over a uniform number: rejection under any lower ceiling accepts the point.
    priority: f64,
}

/// What rejection sampling has come to.
pub(super) struct Tries {
    /// The points whose priority is above the floor.
    pub(super) found: Vec<Found>,
    floor: f64,
    /// The highest weight seen.
    peak: f64,
    pub(super) count: usize,
    /// The last batch that was tried.
    pub(super) last: Vec<f64>,
}

impl Tries {
    /// Tries points until `count` are accepted, or patience ends.
    pub(super) fn run(
        slice: &Slice,
        count: usize,
        mut fill: impl FnMut(usize, &mut [f64]),
        watch: Watch<'_>,
    ) -> Result<Self> {
        let (dims, free) = (slice.space().dims(), slice.free_axes());
        let batch = count.clamp(256, BATCH);
        let mut rows = vec![0.0; batch * (free.len() + 1)];
        let mut tries = Self {
            found: Vec::new(),
            floor: f64::NEG_INFINITY,
            peak: f64::NEG_INFINITY,
            count: 0,
            last: vec![0.0; batch * dims],
        };
        loop {
            watch()?;
            fill(tries.count, &mut rows);
            tries.add(slice, &rows)?;
            let accepted = tries.accepted().count();
            let is_empty = tries.found.is_empty();
            if accepted >= count {
                return Ok(tries);
            }
            if is_empty && free.is_empty() {
                return Err(slice.why_empty(&tries.last, tries.count));
            }
            let enough = tries.count >= PATIENCE * count
                && (accepted >= count / FAIR || slice.has_equalities());
            let limit = if is_empty {
                MAX_TRIES
            } else {
                MAX_TRIES.max(MAX_PATIENCE * count)
            };
            let done = (enough && !is_empty) || tries.count >= limit;
            if tries.found.len() > if done { count } else { 2 * count } {
                let by_priority = |a: &Found, b: &Found| b.priority.total_cmp(&a.priority);
                tries.floor = tries
                    .found
                    .select_nth_unstable_by(count, by_priority)
                    .1
                    .priority;
                tries.found.truncate(count);
            }
            if done {
                return Ok(tries);
            }
        }
    }

    fn add(&mut self, slice: &Slice, rows: &[f64]) -> Result<()> {
        let (dims, free) = (slice.space().dims(), slice.free_axes());
        let rows = rows.chunks(free.len() + 1);
        self.count += rows.len();
        for (point, row) in self.last.chunks_mut(dims).zip(rows.clone()) {
            free.iter()
                .zip(row)
                .for_each(|(&axis, &value)| point[axis] = value);
        }
        slice.settle(&mut self.last);
        let lots = rows.map(|row| (1.0 - row[free.len()]) / 2.0);
        let weighed = self
            .last
            .chunks(dims)
            .zip(slice.weights(&self.last)?)
            .zip(lots);
        for ((point, weight), lot) in weighed.filter(|((_, weight), _)| *weight > 0.0) {
            let weight = weight.ln();
            let priority = weight - lot.ln();
            self.peak = self.peak.max(weight);
            if priority > self.floor {
                self.found.push(Found {
                    point: point.to_vec(),
                    weight,
                    priority,
                });
            }
        }
        Ok(())
    }

    pub(super) fn accepted(&self) -> impl Iterator<Item = &Found> {
        self.found
            .iter()
            .filter(|found| found.priority >= self.peak)
    }

    /// The weight that a point stands for, as a share of the peak. One that was kept for its
    /// priority stands for at least the floor (Duffield, Lund and Thorup 2007).
    pub(super) fn share(&self, found: &Found) -> f64 {
        (found.weight.max(self.floor) - self.peak).exp()
    }

    /// How many independent points those found are worth.
    pub(super) fn worth(&self) -> f64 {
        anneal::worth(self.found.iter().map(|found| self.share(found)))
    }
}
