//! Draws points that follow the wanted coverage, however small its region or sharp its density.
//!
//! Rejection sampling comes first. If it yields a fair number of points, [`spread`] makes up the
//! rest. If it yields few or none, [`Annealed`] finds the coverage step by step, or refuses.

use rand::RngExt;

use super::anneal::{self, Annealed};
use super::spread;
use crate::slice::MAX_TRIES;
use crate::{Error, Request, Result, Slice, SobolPoints, Wanted, check, generator};

/// Tries for each point, after which rejection sampling ends if it has found a fair number.
const PATIENCE: usize = 64;
/// Tries for each point after which it ends anyway, if it has also had [`MAX_TRIES`].
const MAX_PATIENCE: usize = 256;
/// The most points that are put to a region at once.
pub(super) const BATCH: usize = 8192;
const MAX_POINTS: usize = 1_000_000;
/// Copies need no check if the points found are worth one in this many of those asked for.
const FAIR: usize = 8;
/// A pool has about this many candidates for each point of a design. Copies of one find in as many
/// are no worse than a random design, and so will do if nothing better can be had.
const POOR: usize = 128;
/// Copies are kept if their shares of any axis are off by less than this: about as much as those of
/// 100 independent points are.
const CONFIRMED: f64 = 0.045;

/// Called between steps; an error ends the work.
pub(super) type Watch<'a> = &'a dyn Fn() -> Result<()>;

impl Wanted {
    /// As many random mapped points as `request` asks for, which follow this coverage.
    #[doc(hidden)]
    pub fn random_points(&self, request: &Request<'_>, seed: u64) -> Result<Vec<f64>> {
        let mut rng = generator(seed, "random points");
        let fill = |_, values: &mut [f64]| values.fill_with(|| rng.random_range(-1.0..1.0));
        follow(
            &Slice::new(self, request)?,
            request.count(),
            seed,
            fill,
            &|| request.check_watch(),
        )
    }

    /// Like [`random_points`](Self::random_points), from a scrambled Sobol sequence.
    #[doc(hidden)]
    pub fn sobol_points(&self, request: &Request<'_>, seed: u64) -> Result<Vec<f64>> {
        sobol(&Slice::new(self, request)?, request.count(), seed, &|| {
            request.check_watch()
        })
    }

    /// Whether the whole box is wanted, evenly.
    #[doc(hidden)]
    pub fn is_whole_box(&self) -> bool {
        self.region.is_none() && self.is_uniform()
    }
}

/// `count` settled points that follow the slice, from a scrambled Sobol sequence.
pub(super) fn sobol(slice: &Slice, count: usize, seed: u64, watch: Watch<'_>) -> Result<Vec<f64>> {
    let sobol = SobolPoints::new(slice.free_axes().len() + 1, seed);
    follow(
        slice,
        count,
        seed,
        |first, values| sobol.fill(first as u64, values),
        watch,
    )
}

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
    count: usize,
    /// The last batch that was tried.
    last: Vec<f64>,
}

/// `fill` writes the rows of a stream in [-1, 1) from a given number on. A row has a value for
/// each free axis, and one that decides whether it is accepted.
fn follow(
    slice: &Slice,
    count: usize,
    seed: u64,
    fill: impl FnMut(usize, &mut [f64]),
    watch: Watch<'_>,
) -> Result<Vec<f64>> {
    check::count("the number of points", count, 0..=MAX_POINTS)?;
    if let Some(annealed) = Annealed::known(slice).filter(|known| known.is_beyond_tries()) {
        return annealed.draw(slice, count, seed, watch);
    }
    let tries = Tries::run(slice, count, fill, watch)?;
    if tries.accepted().count() >= count {
        let points = tries.accepted().take(count);
        return Ok(points
            .flat_map(|found| found.point.iter().copied())
            .collect());
    }
    // The moves of the copies know nothing of equalities.
    let copies = (!tries.found.is_empty() && !slice.has_equalities())
        .then(|| spread::multiply(slice, &tries, count, seed, watch))
        .transpose()?;
    let is_worth = |one_in: usize| tries.worth() >= (count.max(4 * POOR) / one_in) as f64;
    if let Some(unsolved) = slice.unsolved().filter(|_| !is_worth(POOR)) {
        return Err(unsolved.error());
    }
    let copies = match copies {
        Some(copies) if is_worth(FAIR) => return Ok(copies),
        copies => copies,
    };
    match (anneal::run(slice, &tries.found, watch)?, copies) {
        (Ok(annealed), Some(copies)) => {
            let excess = annealed.excess(slice, &copies);
            // Chance cannot put a fair number of finds so far off, so annealing has missed something.
            let is_missed = is_worth(POOR) && excess > 2.0 / tries.worth().sqrt();
            if excess < CONFIRMED || is_missed {
                Ok(copies)
            } else {
                annealed.draw(slice, count, seed, watch)
            }
        }
        (Ok(annealed), None) => annealed.draw(slice, count, seed, watch),
        (Err(_), Some(copies)) if is_worth(POOR) => Ok(copies),
        (Err(anneal::Failure::Empty), _) => Err(slice.why_empty(&tries.last, tries.count)),
        (Err(anneal::Failure::Unsettled), _) => Err(Error::unsupported(
            "cannot follow this region or density: independent searches disagree about it, so a design \
             would be biased. It may be thin and curved, or have parts that lie far apart: plan each part \
             by itself, or choose axes in which it is thicker",
        )),
    }
}

impl Tries {
    /// Tries points until `count` are accepted, or patience ends.
    fn run(
        slice: &Slice,
        count: usize,
        mut fill: impl FnMut(usize, &mut [f64]),
        watch: Watch<'_>,
    ) -> Result<Self> {
        let (dims, free) = (slice.wanted().space().dims(), slice.free_axes());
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
        let (dims, free) = (slice.wanted().space().dims(), slice.free_axes());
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

    fn accepted(&self) -> impl Iterator<Item = &Found> {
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
    fn worth(&self) -> f64 {
        anneal::worth(self.found.iter().map(|found| self.share(found)))
    }
}
