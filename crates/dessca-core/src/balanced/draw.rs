//! Draws points that follow the wanted coverage, however small its region or sharp its density.
//!
//! Rejection sampling comes first. If that yields too few points, those found are copied in
//! proportion to their weights, and the copies are spread by Metropolis moves.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::slice::MAX_TRIES;
use crate::{Generator, Request, Result, Slice, SobolPoints, Space, Wanted, check, generator};

/// Tries for each point, after which rejection sampling ends if it has found a fair number.
const PATIENCE: usize = 64;
/// Tries for each point after which it ends anyway, if it has also had [`MAX_TRIES`].
const MAX_PATIENCE: usize = 256;
/// Metropolis moves offered to each copy.
const SWEEPS: usize = 48;
/// The most points that are put to a region at once.
const BATCH: usize = 8192;
const MAX_POINTS: usize = 1_000_000;

/// Called between steps; an error ends the work.
pub(super) type Watch<'a> = &'a dyn Fn() -> Result<()>;

impl Wanted {
    /// As many random mapped points as `request` asks for, which follow this coverage.
    #[doc(hidden)]
    pub fn random_points(&self, request: &Request<'_>, seed: u64) -> Result<Vec<f64>> {
        let mut rng = generator(seed, "random points");
        let fill = |_, values: &mut [f64]| values.fill_with(|| rng.random_range(-1.0..1.0));
        follow(
            self.space(),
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
        sobol(
            self.space(),
            &Slice::new(self, request)?,
            request.count(),
            seed,
            &|| request.check_watch(),
        )
    }

    /// Whether the whole box is wanted, evenly.
    #[doc(hidden)]
    pub fn is_whole_box(&self) -> bool {
        self.region.is_none() && self.is_uniform()
    }
}

/// `count` settled points that follow the slice, from a scrambled Sobol sequence.
pub(super) fn sobol(
    space: &Space,
    slice: &Slice,
    count: usize,
    seed: u64,
    watch: Watch<'_>,
) -> Result<Vec<f64>> {
    let sobol = SobolPoints::new(slice.free_axes().len() + 1, seed);
    follow(
        space,
        slice,
        count,
        seed,
        |first, values| sobol.fill(first as u64, values),
        watch,
    )
}

/// A feasible point. Weights are logarithms, so that a density may have any scale.
#[derive(Clone)]
struct Found {
    point: Vec<f64>,
    weight: f64,
    /// The weight over a uniform number: rejection under any lower ceiling accepts the point.
    priority: f64,
}

/// `fill` writes the rows of a stream in [-1, 1) from a given number on. A row has a value for
/// each free axis, and one that decides whether it is accepted.
fn follow(
    space: &Space,
    slice: &Slice,
    count: usize,
    seed: u64,
    mut fill: impl FnMut(usize, &mut [f64]),
    watch: Watch<'_>,
) -> Result<Vec<f64>> {
    check::count("the number of points", count, 0..=MAX_POINTS)?;
    let (dims, free) = (space.dims(), slice.free_axes());
    let batch = count.clamp(256, BATCH);
    let (mut rows, mut points) = (vec![0.0; batch * (free.len() + 1)], vec![0.0; batch * dims]);
    let (mut found, mut tries) = (Vec::new(), 0);
    let (mut peak, mut floor) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
    loop {
        watch()?;
        fill(tries, &mut rows);
        tries += batch;
        for (point, row) in points.chunks_mut(dims).zip(rows.chunks(free.len() + 1)) {
            free.iter()
                .zip(row)
                .for_each(|(&axis, &value)| point[axis] = value);
        }
        slice.settle(&mut points);
        let lots = rows
            .chunks(free.len() + 1)
            .map(|row| (1.0 - row[free.len()]) / 2.0);
        for ((point, weight), lot) in points.chunks(dims).zip(slice.weights(&points)?).zip(lots) {
            let weight = weight.ln();
            let priority = weight - lot.ln();
            peak = peak.max(weight);
            if priority > floor {
                found.push(Found {
                    point: point.to_vec(),
                    weight,
                    priority,
                });
            }
        }
        let accepted = found.iter().filter(|found| found.priority >= peak);
        let accepted_count = accepted.clone().count();
        if accepted_count >= count {
            return Ok(accepted
                .take(count)
                .flat_map(|found| found.point.iter().copied())
                .collect());
        }
        if found.is_empty() && (tries >= MAX_TRIES || free.is_empty()) {
            return Err(slice.why_empty(&points, tries));
        }
        let enough = tries >= PATIENCE * count && accepted_count >= count / 8;
        let done = !found.is_empty() && (enough || tries >= MAX_TRIES.max(MAX_PATIENCE * count));
        if found.len() > if done { count } else { 2 * count } {
            floor = found
                .select_nth_unstable_by(count, |a, b| b.priority.total_cmp(&a.priority))
                .1
                .priority;
            found.truncate(count);
        }
        if done {
            let mut rng = generator(seed, "spread");
            let (mut found, originals) = copy(&found, count, floor, peak, &mut rng);
            spread(space, slice, &mut found, originals, &mut rng, watch)?;
            found.shuffle(&mut rng);
            return Ok(found.into_iter().flat_map(|found| found.point).collect());
        }
    }
}

/// Resamples to `count` points of equal weight, with the originals first, and gives their number.
/// A point kept for a priority above `floor` stands for at least that weight (Duffield, Lund and
/// Thorup 2007).
fn copy(
    found: &[Found],
    count: usize,
    floor: f64,
    peak: f64,
    rng: &mut Generator,
) -> (Vec<Found>, usize) {
    let share = |found: &Found| (found.weight.max(floor) - peak).exp();
    let step = found.iter().map(share).sum::<f64>() / count as f64;
    let (mut originals, mut copies) = (Vec::new(), Vec::new());
    let (mut reached, mut given) = (rng.random::<f64>(), 0);
    for (index, point) in found.iter().enumerate() {
        reached += share(point) / step;
        let due = if index + 1 == found.len() {
            count
        } else {
            count.min(reached as usize)
        };
        if due > given {
            originals.push(point.clone());
            copies.resize(copies.len() + due - given - 1, point.clone());
            given = due;
        }
    }
    let original_count = originals.len();
    originals.append(&mut copies);
    (originals, original_count)
}

/// Moves the points from number `first` on, in a way that keeps their distribution.
fn spread(
    space: &Space,
    slice: &Slice,
    found: &mut [Found],
    first: usize,
    rng: &mut Generator,
    watch: Watch<'_>,
) -> Result<()> {
    let dims = space.dims();
    for start in (0..SWEEPS)
        .flat_map(|_| (first..found.len()).step_by(BATCH))
        .collect::<Vec<_>>()
    {
        watch()?;
        let movers = start..found.len().min(start + BATCH);
        let mut moved: Vec<f64> = movers
            .clone()
            .flat_map(|mover| propose(space, found, mover, rng))
            .collect();
        slice.settle(&mut moved);
        for ((mover, point), weight) in movers.zip(moved.chunks(dims)).zip(slice.weights(&moved)?) {
            if rng.random::<f64>().ln() < weight.ln() - found[mover].weight {
                found[mover].point.copy_from_slice(point);
                found[mover].weight = weight.ln();
            }
        }
    }
    Ok(())
}

/// A symmetric move: by part of the difference of two points, which suits the shape of the region
/// (ter Braak 2006), or by a random step of any size. One that leaves the box stays where it is.
fn propose(space: &Space, found: &[Found], mover: usize, rng: &mut Generator) -> Vec<f64> {
    let from = &found[mover].point;
    let mut to: Vec<f64> = if rng.random_bool(2.0 / 3.0) {
        let [a, b] = [(); 2].map(|()| &found[rng.random_range(0..found.len())].point);
        let part = 10f64.powf(rng.random_range(-1.5..0.5)).min(1.0);
        from.iter()
            .zip(a)
            .zip(b)
            .map(|((value, a), b)| value + part * (a - b))
            .collect()
    } else {
        let size = 10f64.powf(rng.random_range(-6.0..0.0));
        from.iter()
            .map(|value| value + size * rng.random_range(-1.0..1.0))
            .collect()
    };
    if to
        .iter()
        .zip(space.axes())
        .any(|(value, axis)| value.abs() > 1.0 && !axis.is_periodic())
    {
        return from.clone();
    }
    space.domain().confine(&mut to);
    to
}
