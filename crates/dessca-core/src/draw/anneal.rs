//! Follows a region or a density that random tries hardly ever hit.
//!
//! A population starts in the whole box. The points that violate the region least are copied and
//! moved, again and again, until all are inside (subset simulation; Au and Beck 2001). The density
//! is then brought in by rising powers (Del Moral, Doucet and Jasra 2006). Several populations do
//! this independently, and the result counts only if they agree.

use rand::seq::SliceRandom;

use super::Watch;
use super::population::{Population, SIZE, Target};
use super::rejection::Found;
use crate::{Result, Slice, generator};

const POPULATIONS: usize = 4;
/// The share of a population that outlives a step towards the region.
const SURVIVORS: f64 = 0.3;
/// The most steps towards the region, and towards the density. A simplex of 64 axes takes 170.
const MAX_STEPS: usize = 400;
/// Sweeps of moves after each step.
const SWEEPS: usize = 2;
/// Steps in a row that may bring the region no nearer.
const PATIENCE: usize = 4;
/// The most times that a population is mixed anew before it must have come to rest.
const MAX_ROUNDS: usize = 8;
/// The largest [`gap`] between one population and all. Chance gives about 0.06.
const AGREEMENT: f64 = 0.11;
/// The logarithm of a share of accepted tries that no patience would make up for.
const HOPELESS: f64 = -23.0;

/// Why there is no sample.
pub(super) enum Failure {
    /// No feasible point was found.
    Empty,
    /// The populations disagree.
    Unsettled,
}

/// Populations that follow a slice.
#[derive(Clone)]
pub(crate) struct Annealed {
    populations: Vec<Population>,
    /// The sweeps after which a point has mostly forgotten where it was.
    memory: usize,
    /// About the logarithm of the share of random tries that rejection would accept.
    ln_share: f64,
}

/// Anneals to the slice. If nothing leads there, it starts from the points that tries have `found`.
pub(super) fn run(
    slice: &Slice,
    found: &[Found],
    watch: Watch<'_>,
) -> Result<Result<Annealed, Failure>> {
    if let Some(known) = Annealed::known(slice) {
        return Ok(Ok(known.clone()));
    }
    let mut annealed = Annealed {
        populations: Vec::new(),
        memory: 1,
        ln_share: f64::NEG_INFINITY,
    };
    let mut from_found = false;
    for index in 0..POPULATIONS {
        let mut population = Population::random(slice, generator(index as u64, "anneal"))?;
        let arrived = arrive(&mut population, slice, watch)?;
        if arrived.is_none() {
            if found.is_empty() {
                return Ok(Err(if index == 0 {
                    Failure::Empty
                } else {
                    Failure::Unsettled
                }));
            }
            let own = found
                .iter()
                .cycle()
                .skip(index)
                .step_by(POPULATIONS)
                .take(SIZE);
            population.place(
                slice,
                own.flat_map(|found| found.point.iter().copied()).collect(),
            )?;
            from_found = true;
        }
        match settle(&mut population, slice, watch)? {
            Some(sweeps) => annealed.memory = annealed.memory.max(sweeps / 3),
            // They may have started from the same few points, so agreement would prove nothing.
            None if from_found => return Ok(Err(Failure::Unsettled)),
            None => {}
        }
        let ln_share = arrived.map_or(0.0, |ln_mass| ln_mass - population.peak());
        annealed.ln_share = annealed.ln_share.max(ln_share);
        annealed.populations.push(population);
    }
    let (dims, all) = (slice.space().dims(), annealed.points(slice));
    if all
        .chunks(SIZE * dims)
        .any(|one| gap(one, &all, dims) > AGREEMENT)
    {
        return Ok(Err(Failure::Unsettled));
    }
    if slice.is_whole() && !from_found {
        slice.wanted().annealed.get_or_init(|| annealed.clone());
    }
    Ok(Ok(annealed))
}

/// About the logarithm of the mean weight over the box, if any feasible point is found.
pub(super) fn ln_mass(slice: &Slice, watch: Watch<'_>) -> Result<Option<f64>> {
    arrive(
        &mut Population::random(slice, generator(0, "mass"))?,
        slice,
        watch,
    )
}

impl Annealed {
    /// The result of an earlier run on this slice.
    pub(super) fn known(slice: &Slice) -> Option<&Self> {
        slice.wanted().annealed.get().filter(|_| slice.is_whole())
    }

    pub(super) fn is_beyond_tries(&self) -> bool {
        self.ln_share < HOPELESS
    }

    /// The largest [`gap`] to settled points, less what chance accounts for.
    pub(super) fn excess(&self, slice: &Slice, points: &[f64]) -> f64 {
        let (dims, own) = (slice.space().dims(), self.points(slice));
        let chance = (dims as f64 / points.len() as f64 + dims as f64 / own.len() as f64).sqrt();
        gap(points, &own, dims) - 2.0 * chance
    }

    /// `count` settled points.
    pub(super) fn draw(
        &self,
        slice: &Slice,
        count: usize,
        seed: u64,
        watch: Watch<'_>,
    ) -> Result<Vec<f64>> {
        let dims = slice.space().dims();
        let (mut moving, mut points) = (self.clone(), Vec::new());
        for (index, population) in moving.populations.iter_mut().enumerate() {
            population.rng = generator(seed, &format!("population {index}"));
        }
        while points.len() < count * dims {
            for population in &mut moving.populations {
                population.sweep(slice, Target::WANTED, self.memory, watch)?;
            }
            points.extend(moving.points(slice));
        }
        let mut rows: Vec<&[f64]> = points.chunks(dims).collect();
        rows.shuffle(&mut generator(seed, "annealed"));
        Ok(rows[..count].concat())
    }

    fn points(&self, slice: &Slice) -> Vec<f64> {
        self.populations
            .iter()
            .flat_map(|population| population.settled(slice))
            .collect()
    }
}

/// Brings the population to the wanted coverage, and gives the logarithm of its mean weight.
fn arrive(population: &mut Population, slice: &Slice, watch: Watch<'_>) -> Result<Option<f64>> {
    Ok(match approach(population, slice, watch)? {
        Some(region) => sharpen(population, slice, watch)?.map(|density| region + density),
        None => None,
    })
}

/// Brings the population into the region, and gives the logarithm of its share of the box.
fn approach(population: &mut Population, slice: &Slice, watch: Watch<'_>) -> Result<Option<f64>> {
    let (mut limit, mut ln_share, mut stalls) = (f64::INFINITY, 0.0, 0);
    for _ in 0..MAX_STEPS {
        let mut violations: Vec<f64> = population
            .scores()
            .iter()
            .map(|score| score.violation)
            .collect();
        violations.sort_by(f64::total_cmp);
        // On a plateau, the few points that are below it lead on.
        let below = violations[..(SURVIVORS * SIZE as f64) as usize]
            .iter()
            .rfind(|&&value| value < limit);
        let next = below.copied().unwrap_or(limit);
        stalls = if next < limit * (1.0 - 1e-9) {
            0
        } else {
            stalls + 1
        };
        if stalls > PATIENCE {
            break;
        }
        limit = next;
        ln_share += population
            .resample(|score| f64::from(score.violation <= limit))
            .ln();
        population.sweep(slice, Target { limit, power: 0.0 }, SWEEPS, watch)?;
        if limit == 0.0 {
            return Ok(Some(ln_share));
        }
    }
    Ok(None)
}

/// Brings in the density, and gives the logarithm of its mean over the region.
fn sharpen(population: &mut Population, slice: &Slice, watch: Watch<'_>) -> Result<Option<f64>> {
    let (mut power, mut ln_mean) = (0.0f64, 0.0);
    for _ in 0..MAX_STEPS {
        let weights = || population.scores().iter().map(|score| score.ln_weight);
        let peak = population.peak();
        if power >= 1.0 {
            return Ok(Some(ln_mean));
        }
        // The largest rise after which the population is still worth half its number.
        let mut rise = 1.0 - power;
        while worth(weights().map(|weight| (rise * (weight - peak)).exp())) < SIZE as f64 / 2.0 {
            rise *= 0.8;
        }
        power = if rise == 1.0 - power {
            1.0
        } else {
            power + rise
        };
        ln_mean += rise * peak
            + population
                .resample(|score| (rise * (score.ln_weight - peak)).exp())
                .ln();
        population.sweep(slice, Target { limit: 0.0, power }, SWEEPS, watch)?;
    }
    Ok(None)
}

/// Mixes the population until that no longer changes its distribution, and gives the sweeps that one
/// mixing takes. `None` if its points do not get around.
fn settle(population: &mut Population, slice: &Slice, watch: Watch<'_>) -> Result<Option<usize>> {
    for round in 0..MAX_ROUNDS {
        let before = population.settled(slice);
        let Some(sweeps) = population.mix(slice, watch)? else {
            break;
        };
        if round > 0
            && gap(&before, &population.settled(slice), before.len() / SIZE) < 1.3 * AGREEMENT
        {
            return Ok(Some(sweeps));
        }
    }
    Ok(None)
}

/// How many points of equal weight are as good as points with these weights (Kish 1965).
pub(super) fn worth(weights: impl Iterator<Item = f64>) -> f64 {
    let (sum, squares) = weights.fold((0.0, 0.0), |(sum, squares), weight| {
        (sum + weight, squares + weight * weight)
    });
    sum * sum / squares
}

/// The largest difference, on any axis, between the shares of two sets that lie below some value
/// (the Kolmogorov-Smirnov distance).
fn gap(first: &[f64], second: &[f64], dims: usize) -> f64 {
    /// Mapped values this close are one value, such as that of an axis which equalities fix.
    const ROUNDING: f64 = 1e-14;

    let on_axis = |axis: usize| {
        let steps = |points: &[f64], sign: f64| {
            let share = sign * dims as f64 / points.len() as f64;
            points[axis..]
                .iter()
                .step_by(dims)
                .map(|&value| (value, share))
                .collect::<Vec<_>>()
        };
        let mut steps = [steps(first, 1.0), steps(second, -1.0)].concat();
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let ties = steps.chunk_by(|a, b| b.0 - a.0 < ROUNDING);
        let differences = ties.scan(0.0, |difference: &mut f64, ties| {
            *difference += ties.iter().map(|step| step.1).sum::<f64>();
            Some(difference.abs())
        });
        differences.fold(0.0, f64::max)
    };
    (0..dims).map(on_axis).fold(0.0, f64::max)
}
