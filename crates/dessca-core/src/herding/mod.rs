//! Kernel herding (Chen, Welling and Smola 2010): smooth the wanted coverage and the visits with
//! one kernel, and pick where the visits fall furthest short.
//!
//! A pool of candidates keeps running kernel sums, so that a pick costs one pass over the pool
//! however many visits there have been.

pub(crate) mod cells;
pub(crate) mod kernel;
mod planner;

use crate::{Result, Space};
use kernel::{Kernel, MAX_SOURCES};
pub use planner::Planner;

/// The most picks at once. The time grows with their square.
pub(crate) const MAX_POINTS: usize = 100_000;

/// Told the share of some work that is done; an error ends the work.
type Progress<'a> = &'a dyn Fn(f64) -> Result<()>;

/// How often a design reconsiders each of its points.
const SWEEPS: usize = 2;

/// The size of a pool for `points` points: `each` candidates for each while that is cheap, and
/// never fewer than four.
pub(crate) fn size(points: usize, each: usize) -> usize {
    (points * each).min(32_768).max(4 * points)
}

/// The sum of the visits' kernels at each candidate.
type Crowding = Vec<f64>;

pub(crate) struct Pool {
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
    pub(crate) fn new(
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
        let sample = pool.sample().to_vec();
        pool.smoothed(&sample, progress)
    }

    /// A pool of other candidates under the same kernel and wanted coverage. It has no sample, so
    /// a herd must be [moved](Herd::moved_to) to it.
    pub(crate) fn with_candidates(
        &self,
        candidates: &[f64],
        progress: Progress<'_>,
    ) -> Result<Self> {
        let pool = Self {
            candidates: candidates.to_vec(),
            sample: 0,
            kernel: self.kernel.with_targets(candidates),
            wanted: Vec::new(),
            ..*self
        };
        pool.smoothed(self.sample(), progress)
    }

    fn smoothed(self, sample: &[f64], progress: Progress<'_>) -> Result<Self> {
        let mut wanted = self.empty();
        self.add(
            sample,
            1.0 / (sample.len() / self.dims) as f64,
            &mut wanted,
            progress,
        )?;
        Ok(Self { wanted, ..self })
    }

    pub(crate) fn sample(&self) -> &[f64] {
        &self.candidates[..self.sample * self.dims]
    }

    pub(crate) fn points(&self, picks: &[usize]) -> Vec<f64> {
        picks
            .iter()
            .flat_map(|&pick| self.point(pick))
            .copied()
            .collect()
    }

    pub(crate) fn candidates(&self) -> &[f64] {
        &self.candidates
    }

    pub(crate) fn point(&self, candidate: usize) -> &[f64] {
        &self.candidates[candidate * self.dims..][..self.dims]
    }

    /// The crowding of no visits.
    pub(crate) fn empty(&self) -> Crowding {
        vec![0.0; self.candidates.len() / self.dims]
    }

    /// Adds mapped visits to `crowding`, each `weight` times.
    pub(crate) fn add(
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
}

/// Picks from a pool, none of them twice.
#[derive(Clone)]
pub(crate) struct Herd<'a> {
    pool: &'a Pool,
    crowding: Crowding,
    closed: Vec<bool>,
    /// The mean of the smoothed wanted coverage over itself.
    mean_wanted: f64,
    /// How many points the crowding amounts to. They are not counted but weighed, by a
    /// least-squares fit of the wanted coverage: counting the visits outside the region or the held
    /// slice would draw the picks to its middle.
    mass: f64,
    /// A pick stands for its share of a long history, or all picks would land in one gap.
    weight: f64,
}

impl<'a> Herd<'a> {
    pub(crate) fn new(pool: &'a Pool, crowding: Crowding, barred: &[usize]) -> Self {
        let mean = |values: &[f64]| values[..pool.sample].iter().sum::<f64>() / pool.sample as f64;
        let mean_wanted = mean(&pool.wanted);
        let mass = mean(&crowding) / mean_wanted;
        let mut closed = vec![false; crowding.len()];
        barred
            .iter()
            .for_each(|&candidate| closed[candidate] = true);
        Self {
            pool,
            crowding,
            closed,
            mean_wanted,
            mass,
            weight: (mass / pool.points as f64).max(1.0),
        }
    }

    /// The same herd before another pool, all of whose candidates are open.
    pub(crate) fn moved_to(self, pool: &Pool, crowding: Crowding) -> Herd<'_> {
        Herd {
            pool,
            closed: vec![false; crowding.len()],
            crowding,
            mean_wanted: self.mean_wanted,
            mass: self.mass,
            weight: self.weight,
        }
    }

    /// Picks `count` candidates in turn. At least so many must be open.
    pub(crate) fn pick(&mut self, count: usize, progress: Progress<'_>) -> Result<Vec<usize>> {
        (1..=count)
            .map(|done| progress(done as f64 / count as f64).map(|()| self.next()))
            .collect()
    }

    /// Like [`pick`](Self::pick), but each pick is then made anew, [`SWEEPS`] times, given all the
    /// others. Herding among the final picks puts them in order.
    pub(crate) fn pick_and_exchange(
        mut self,
        count: usize,
        progress: Progress<'_>,
    ) -> Result<Vec<usize>> {
        let stage = |stage: usize, done: f64| progress((stage as f64 + done) / (SWEEPS + 2) as f64);
        let mut ordering = self.clone();
        let mut picks = self.pick(count, &|done| stage(0, done))?;
        for sweep in 1..=SWEEPS {
            for (place, pick) in picks.iter_mut().enumerate() {
                stage(sweep, place as f64 / count as f64)?;
                self.count(*pick, -1.0);
                *pick = self.next();
            }
        }
        ordering.closed.fill(true);
        picks.iter().for_each(|&pick| ordering.closed[pick] = false);
        ordering.pick(count, &|done| stage(SWEEPS + 1, done))
    }

    /// Picks the open candidate at which the crowding falls furthest short.
    fn next(&mut self) -> usize {
        let mass = self.mass + self.weight;
        let (mut best, mut largest) = (0, f64::NEG_INFINITY);
        for (candidate, (wanted, crowding)) in
            self.pool.wanted.iter().zip(&self.crowding).enumerate()
        {
            let shortfall = mass * wanted - crowding;
            if shortfall > largest && !self.closed[candidate] {
                (best, largest) = (candidate, shortfall);
            }
        }
        self.count(best, 1.0);
        best
    }

    /// Counts a pick in if `sign` is 1, and out again if it is -1.
    fn count(&mut self, pick: usize, sign: f64) {
        self.pool.kernel.add(
            self.pool.point(pick),
            sign * self.weight,
            &mut self.crowding,
        );
        self.mass += sign * self.weight * self.pool.wanted[pick] / self.mean_wanted;
        self.closed[pick] = sign > 0.0;
    }
}
