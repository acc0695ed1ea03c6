//! A pool of candidates with running kernel sums, so that a pick costs one pass over the pool
//! however many visits there have been.

use super::Progress;
use super::kernel::{Kernel, MAX_SOURCES};
use crate::{Result, Space};

/// The size of a pool for `points` points: `each` candidates for each while that is cheap, and
/// never fewer than four.
pub(super) fn size(points: usize, each: usize) -> usize {
    (points * each).min(32_768).max(4 * points)
}

/// The sum of the visits' kernels at each candidate.
type Crowding = Vec<f64>;

pub(super) struct Pool {
    dims: usize,
    candidates: Vec<f64>,
    /// How many of the candidates, from the first on, are a sample of the wanted coverage.
    sample: usize,
    /// The expected number of points.
    points: usize,
    kernel: Kernel,
    /// The smoothed wanted coverage at each candidate.
    wanted: Vec<f64>,
}

impl Pool {
    pub(super) fn new(
        space: &Space,
        candidates: Vec<f64>,
        sample: usize,
        points: usize,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let dims = space.dims();
        let kernel = Kernel::new(space, &candidates[..sample * dims], points, &candidates);
        let pool = Self {
            dims,
            candidates,
            sample,
            points,
            kernel,
            wanted: Vec::new(),
        };
        let mut wanted = pool.empty();
        pool.add(
            &pool.candidates[..sample * dims],
            1.0 / sample as f64,
            &mut wanted,
            progress,
        )?;
        Ok(Self { wanted, ..pool })
    }

    pub(super) fn candidates(&self) -> &[f64] {
        &self.candidates
    }

    pub(super) fn point(&self, candidate: usize) -> &[f64] {
        &self.candidates[candidate * self.dims..][..self.dims]
    }

    /// The crowding of no visits.
    pub(super) fn empty(&self) -> Crowding {
        vec![0.0; self.candidates.len() / self.dims]
    }

    /// Adds mapped visits to `crowding`, each `weight` times.
    pub(super) fn add(
        &self,
        visits: &[f64],
        weight: f64,
        crowding: &mut [f64],
        progress: Progress<'_>,
    ) -> Result<()> {
        let batches = visits.chunks(MAX_SOURCES * self.dims);
        let count = batches.len() as f64;
        batches.enumerate().try_for_each(|(index, batch)| {
            self.kernel.add(batch, weight, crowding);
            progress((index + 1) as f64 / count)
        })
    }

    /// Picks `count` different candidates in turn, none of them `barred`.
    pub(super) fn herd(
        &self,
        mut crowding: Crowding,
        barred: &[usize],
        count: usize,
        progress: Progress<'_>,
    ) -> Result<Vec<usize>> {
        // The visits are not counted but weighed, by a least-squares fit of the wanted coverage to
        // them. Counting those outside the region or the held slice would draw picks to its middle.
        let mean = |values: &[f64]| values[..self.sample].iter().sum::<f64>() / self.sample as f64;
        let mean_wanted = mean(&self.wanted);
        let mut mass = mean(&crowding) / mean_wanted;
        // A pick stands for its share of a long history, or all picks would land in one gap.
        let weight = (mass / self.points as f64).max(1.0);
        for &candidate in barred {
            crowding[candidate] = f64::INFINITY;
        }
        let mut picks = Vec::with_capacity(count);
        while picks.len() < count {
            let pick = self.furthest_short(mass + weight, &crowding);
            self.kernel.add(self.point(pick), weight, &mut crowding);
            crowding[pick] = f64::INFINITY;
            mass += weight * self.wanted[pick] / mean_wanted;
            picks.push(pick);
            progress(picks.len() as f64 / count as f64)?;
        }
        Ok(picks)
    }

    fn furthest_short(&self, mass: f64, crowding: &[f64]) -> usize {
        let (mut best, mut largest) = (0, f64::NEG_INFINITY);
        for (candidate, (wanted, crowding)) in self.wanted.iter().zip(crowding).enumerate() {
            let shortfall = mass * wanted - crowding;
            if shortfall > largest {
                (best, largest) = (candidate, shortfall);
            }
        }
        best
    }
}
