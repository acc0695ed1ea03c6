//! Draws points that follow the wanted coverage, however small its region or sharp its density.
//!
//! Rejection sampling, in [`Tries`], comes first. If it yields a fair number of points, [`spread`] makes up the
//! rest. If it yields few or none, [`Annealed`] finds the coverage step by step, or refuses.
//! Rejection comes first because it is exact, and because a seed must keep giving the same designs.

mod anneal;
mod parts;
mod population;
mod rejection;
mod spread;

use rand::RngExt;

use crate::request::Watch;
use crate::{Error, Result, Slice, SobolPoints, check, generator};
pub(crate) use anneal::Annealed;
use rejection::{FAIR, Tries};

const MAX_POINTS: usize = 1_000_000;
/// A pool has about this many candidates for each point of a design. Copies of one find in as many
/// are no worse than a random design, and so will do if nothing better can be had.
const POOR: usize = 128;
/// Copies are kept if their shares of any axis are off by less than this: about as much as those of
/// 100 independent points are.
const CONFIRMED: f64 = 0.045;

impl Slice {
    /// `count` random settled points that follow the wanted coverage.
    #[doc(hidden)]
    pub fn random_points(&self, count: usize, seed: u64, watch: Watch<'_>) -> Result<Vec<f64>> {
        let mut rng = generator(seed, "random points");
        let fill = |_, values: &mut [f64]| values.fill_with(|| rng.random_range(-1.0..1.0));
        follow(self, count, seed, fill, watch)
    }

    /// Like [`random_points`](Self::random_points), from a scrambled Sobol sequence.
    #[doc(hidden)]
    pub fn sobol_points(&self, count: usize, seed: u64, watch: Watch<'_>) -> Result<Vec<f64>> {
        let sobol = SobolPoints::new(self.free_axes().len() + 1, seed);
        let fill = |first, values: &mut [f64]| sobol.fill(first as u64, values);
        follow(self, count, seed, fill, watch)
    }
}

/// `fill` writes the rows of a stream in [-1, 1) from a given number on. A row has a value for
/// each free axis, and one that decides whether it is accepted.
///
/// Where rejection finds too few, the copies of its finds are still used if the annealed points agree
/// with them. If it found about as many points as a design has, they are also used when annealing
/// fails, or differs from them by more than chance.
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
