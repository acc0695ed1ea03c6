//! Makes many points of the few that tries have found: they are copied in proportion to their
//! weights, and the copies are spread by Metropolis moves.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::Watch;
use super::rejection::{BATCH, Found, Tries};
use crate::{Generator, Result, Slice, Space, generator};

/// Metropolis moves offered to each copy.
const SWEEPS: usize = 48;

/// `count` settled points, from at least one that was found.
pub(super) fn multiply(
    slice: &Slice,
    tries: &Tries,
    count: usize,
    seed: u64,
    watch: Watch<'_>,
) -> Result<Vec<f64>> {
    let mut rng = generator(seed, "spread");
    let (mut found, originals) = copy(tries, count, &mut rng);
    spread(slice, &mut found, originals, &mut rng, watch)?;
    found.shuffle(&mut rng);
    Ok(found.into_iter().flat_map(|found| found.point).collect())
}

/// Resamples to `count` points of equal weight, with the originals first, and gives their number.
fn copy(tries: &Tries, count: usize, rng: &mut Generator) -> (Vec<Found>, usize) {
    let (found, share) = (&tries.found, |found| tries.share(found));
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
    slice: &Slice,
    found: &mut [Found],
    first: usize,
    rng: &mut Generator,
    watch: Watch<'_>,
) -> Result<()> {
    let (space, dims) = (slice.space(), slice.space().dims());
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
