//! Kernel herding (Chen, Welling and Smola 2010): smooth the wanted coverage and the visits with
//! one kernel, and pick where the visits fall furthest short.
//!
//! A pool of candidates keeps running kernel sums, so that a pick costs one pass over the pool
//! however many visits there have been.

pub(crate) mod smoother;

use crate::{Progress, Result, Space};
use smoother::{MAX_SOURCES, Smoother};

/// The most picks at once. The time grows with their square.
pub const MAX_POINTS: usize = 100_000;

/// The size of a pool for `points` points: `each` candidates for each while that is cheap, and
/// never fewer than four.
pub fn size(points: usize, each: usize) -> usize {
    (points * each).min(32_768).max(4 * points)
}

/// The sum of the visits' kernels at each candidate.
type Crowding = Vec<f64>;

pub struct Pool {
    dims: usize,
    candidates: Vec<f64>,
    /// How many of the candidates, from the first on, are a sample of the wanted coverage.
    sample: usize,
    /// The expected number of points.
    points: usize,
    smoother: Smoother,
    /// The smoothed wanted coverage at each candidate.
    wanted: Vec<f64>,
}

impl Pool {
    pub fn new(
        space: &Space,
        candidates: Vec<f64>,
        sample: usize,
        points: usize,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let dims = space.dims();
        let smoother = Smoother::new(space, &candidates[..sample * dims], points, &candidates);
        let pool = Self {
            dims,
            candidates,
            sample,
            points,
            smoother,
            wanted: Vec::new(),
        };
        let sample = pool.sample().to_vec();
        pool.smoothed(&sample, progress)
    }

    /// A pool of other candidates under the same kernel and wanted coverage. It has no sample, so
    /// a herd must be [moved](Herd::moved_to) to it.
    pub fn with_candidates(&self, candidates: &[f64], progress: Progress<'_>) -> Result<Self> {
        let pool = Self {
            candidates: candidates.to_vec(),
            sample: 0,
            smoother: self.smoother.with_targets(candidates),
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

    pub fn sample(&self) -> &[f64] {
        &self.candidates[..self.sample * self.dims]
    }

    pub fn points(&self, picks: &[usize]) -> Vec<f64> {
        picks
            .iter()
            .flat_map(|&pick| self.point(pick))
            .copied()
            .collect()
    }

    pub fn point(&self, candidate: usize) -> &[f64] {
        &self.candidates[candidate * self.dims..][..self.dims]
    }

    /// The crowding of no visits.
    pub fn empty(&self) -> Crowding {
        vec![0.0; self.candidates.len() / self.dims]
    }

    /// Adds mapped visits to `crowding`, each `weight` times.
    pub fn add(
        &self,
        visits: &[f64],
        weight: f64,
        crowding: &mut [f64],
        progress: Progress<'_>,
    ) -> Result<()> {
        let batches = visits.chunks(MAX_SOURCES * self.dims);
        batches.clone().enumerate().try_for_each(|(index, batch)| {
            self.smoother.add(batch, weight, crowding);
            progress.report(index + 1, batches.len())
        })
    }
}

/// Picks from a pool, none of them twice.
pub struct Herd<'a> {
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
    pub fn new(pool: &'a Pool, crowding: Crowding, barred: &[usize]) -> Self {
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
    pub fn moved_to(self, pool: &'a Pool, crowding: Crowding) -> Self {
        Self {
            pool,
            closed: vec![false; crowding.len()],
            crowding,
            ..self
        }
    }

    /// Picks `count` candidates in turn. At least so many must be open.
    pub fn pick(&mut self, count: usize, progress: Progress<'_>) -> Result<Vec<usize>> {
        (1..=count)
            .map(|done| progress.report(done, count).map(|()| self.next()))
            .collect()
    }

    /// Takes a pick back, and makes it anew given all the others.
    pub fn exchange(&mut self, pick: usize) -> usize {
        self.count(pick, -1.0);
        self.next()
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
        self.pool.smoother.add(
            self.pool.point(pick),
            sign * self.weight,
            &mut self.crowding,
        );
        self.mass += sign * self.weight * self.pool.wanted[pick] / self.mean_wanted;
        self.closed[pick] = sign > 0.0;
    }
}
