//! Points that move by Metropolis steps, whose directions and lengths suit the shape they form.

use rand::RngExt;

use super::Watch;
use crate::linalg::cholesky;
use crate::slice::Score;
use crate::{Generator, Result, Slice, wrap};

pub(super) const SIZE: usize = 512;
/// The share of accepted moves that the length of a step is tuned to.
const ACCEPTED: f64 = 0.4;
/// The first and the greatest reach of a step, in deviations of the population.
const REACH: (f64, f64) = (3.0, 8.0);
/// Points count as mixed once no axis is more correlated than this with where they were.
const MIXED: f64 = 0.2;
const MAX_MIXING_SWEEPS: usize = 96;

/// The distribution that the moves keep: the density to a power, where the violation is within a
/// limit.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) limit: f64,
    pub(super) power: f64,
}

impl Target {
    pub(super) const WANTED: Self = Self {
        limit: 0.0,
        power: 1.0,
    };

    fn accepts(self, from: Score, to: Score, rng: &mut Generator) -> bool {
        let gain = self.power * (to.ln_weight - from.ln_weight);
        to.violation <= self.limit
            && (self.power == 0.0 || gain >= 0.0 || rng.random::<f64>().ln() < gain)
    }
}

#[derive(Clone)]
pub(super) struct Population {
    /// Mapped but not settled, so that every axis is continuous and every move can be undone.
    points: Vec<f64>,
    scores: Vec<Score>,
    /// For each of the [directions](Self::directions).
    reaches: Vec<f64>,
    pub(super) rng: Generator,
}

impl Population {
    /// Random points of the whole box.
    pub(super) fn random(slice: &Slice, mut rng: Generator) -> Result<Self> {
        let values = SIZE * slice.space().dims();
        let points: Vec<f64> = (0..values).map(|_| rng.random_range(-1.0..1.0)).collect();
        Ok(Self {
            scores: slice.scores(&points)?,
            points,
            reaches: vec![REACH.0; 2 * slice.free_axes().len()],
            rng,
        })
    }

    /// Starts afresh from [`SIZE`] given points.
    pub(super) fn place(&mut self, slice: &Slice, points: Vec<f64>) -> Result<()> {
        (self.scores, self.points) = (slice.scores(&points)?, points);
        self.reaches.fill(REACH.0);
        Ok(())
    }

    pub(super) fn scores(&self) -> &[Score] {
        &self.scores
    }

    pub(super) fn settled(&self, slice: &Slice) -> Vec<f64> {
        // Bounds that leave an equality no room are met but for rounding, and mean the bound itself.
        let to_bound = |&value: &f64| {
            if 1.0 - value.abs() < 1e-11 {
                value.signum()
            } else {
                value
            }
        };
        let mut points: Vec<f64> = if slice.has_equalities() {
            self.points.iter().map(to_bound).collect()
        } else {
            self.points.clone()
        };
        slice.settle(&mut points);
        points
    }

    /// The logarithm of the highest weight.
    pub(super) fn peak(&self) -> f64 {
        self.scores
            .iter()
            .map(|score| score.ln_weight)
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// Copies and drops points in proportion to a weight, which is positive for some. Gives its mean.
    pub(super) fn resample(&mut self, weight: impl Fn(&Score) -> f64) -> f64 {
        let running = self.scores.iter().scan(0.0, |sum, score| {
            *sum += weight(score);
            Some(*sum)
        });
        let sums: Vec<f64> = running.collect();
        let (mean, offset) = (
            sums[SIZE - 1] / SIZE as f64,
            self.rng.random_range(0.001..0.999),
        );
        let chosen = (0..SIZE)
            .map(|place| sums.partition_point(|&sum| sum < (place as f64 + offset) * mean));
        let points = chosen
            .clone()
            .flat_map(|index| self.point(index))
            .copied()
            .collect();
        (self.points, self.scores) = (points, chosen.map(|index| self.scores[index]).collect());
        mean
    }

    /// Sweeps until the points have forgotten where they were, and gives the number of sweeps.
    pub(super) fn mix(&mut self, slice: &Slice, watch: Watch<'_>) -> Result<Option<usize>> {
        let before = self.columns(slice);
        for sweeps in 1..=MAX_MIXING_SWEEPS {
            self.sweep(slice, Target::WANTED, 1, watch)?;
            let remembers = |(then, now): (&Vec<f64>, &Vec<f64>)| {
                dot(then, now) > MIXED * (dot(then, then) * dot(now, now)).sqrt()
            };
            if !before.iter().zip(&self.columns(slice)).any(remembers) {
                return Ok(Some(sweeps));
            }
        }
        Ok(None)
    }

    /// `sweeps` times, offers each point a step in each direction, and then a jump by the difference
    /// of two others, which can reach another part of the region (ter Braak 2006).
    pub(super) fn sweep(
        &mut self,
        slice: &Slice,
        target: Target,
        sweeps: usize,
        watch: Watch<'_>,
    ) -> Result<()> {
        for _ in 0..sweeps {
            for (index, direction) in self.directions(slice).iter().enumerate() {
                watch()?;
                let reach = self.reaches[index];
                let accepted = self.offer(slice, target, |_, rng, point| {
                    let length = reach * rng.random_range(-1.0..1.0);
                    point
                        .iter_mut()
                        .zip(direction)
                        .for_each(|(value, step)| *value += length * step);
                })?;
                self.reaches[index] = (reach * (2.0 * (accepted - ACCEPTED)).exp()).min(REACH.1);
            }
            self.offer(slice, target, |points, rng, point| {
                let [a, b] = [(); 2].map(|()| &points[rng.random_range(0..SIZE) * point.len()..]);
                point
                    .iter_mut()
                    .zip(a)
                    .zip(b)
                    .for_each(|((value, a), b)| *value += a - b);
            })?;
        }
        Ok(())
    }

    /// Offers each point a symmetric move, and gives the share that was accepted.
    fn offer(
        &mut self,
        slice: &Slice,
        target: Target,
        propose: impl Fn(&[f64], &mut Generator, &mut [f64]),
    ) -> Result<f64> {
        let (domain, dims) = (slice.space().domain(), self.dims());
        let wrapping: Vec<usize> = (0..dims).filter(|&axis| domain.is_periodic(axis)).collect();
        let (mut movers, mut moved) = (
            Vec::with_capacity(SIZE),
            Vec::with_capacity(self.points.len()),
        );
        for (index, point) in self.points.chunks(dims).enumerate() {
            let start = moved.len();
            moved.extend_from_slice(point);
            let to = &mut moved[start..];
            propose(&self.points, &mut self.rng, to);
            wrapping.iter().for_each(|&axis| to[axis] = wrap(to[axis]));
            if slice.free_axes().iter().all(|&axis| to[axis].abs() <= 1.0) {
                movers.push(index);
            } else {
                moved.truncate(start);
            }
        }
        let mut accepted = 0;
        for ((index, point), score) in movers
            .into_iter()
            .zip(moved.chunks(dims))
            .zip(slice.scores(&moved)?)
        {
            if target.accepts(self.scores[index], score, &mut self.rng) {
                self.points[index * dims..][..dims].copy_from_slice(point);
                self.scores[index] = score;
                accepted += 1;
            }
        }
        Ok(f64::from(accepted) / SIZE as f64)
    }

    /// The free axes, and the columns of the Cholesky factor of the covariance, which run along a
    /// slanted region. Each is one deviation long.
    fn directions(&self, slice: &Slice) -> Vec<Vec<f64>> {
        /// Lets copies of one point part.
        const LEAST_VARIANCE: f64 = 1e-24;

        let (free, columns) = (slice.free_axes(), self.columns(slice));
        let count = free.len();
        let mut covariance = vec![0.0; count * count];
        for row in 0..count {
            for column in 0..=row {
                covariance[row * count + column] =
                    dot(&columns[row], &columns[column]) / SIZE as f64;
            }
            covariance[row * count + row] =
                covariance[row * count + row] * (1.0 + 1e-13) + LEAST_VARIANCE;
        }
        let factor = cholesky(&covariance, count);
        let mut directions = vec![vec![0.0; self.dims()]; 2 * count];
        for (column, &axis) in free.iter().enumerate() {
            directions[column][axis] = covariance[column * count + column].sqrt();
            for (row, &axis) in free.iter().enumerate() {
                directions[count + column][axis] = factor
                    .as_ref()
                    .map_or(0.0, |factor| factor[row * count + column]);
            }
        }
        directions
    }

    /// The values on each free axis, and then the logarithms of the weights, less their means.
    fn columns(&self, slice: &Slice) -> Vec<Vec<f64>> {
        let on_axis = |&axis: &usize| {
            self.points[axis..]
                .iter()
                .step_by(self.dims())
                .copied()
                .collect()
        };
        let weights = self
            .scores
            .iter()
            .map(|score| score.ln_weight - self.scores[0].ln_weight)
            .collect();
        let mut columns: Vec<Vec<f64>> = slice
            .free_axes()
            .iter()
            .map(on_axis)
            .chain([weights])
            .collect();
        for column in &mut columns {
            let mean = column.iter().sum::<f64>() / SIZE as f64;
            column.iter_mut().for_each(|value| *value -= mean);
        }
        columns
    }

    fn dims(&self) -> usize {
        self.points.len() / SIZE
    }

    fn point(&self, index: usize) -> &[f64] {
        &self.points[index * self.dims()..][..self.dims()]
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
