//! Keeps the rows that are closest to the whole table in energy distance (Székely and Rizzo 2013).

use std::f64::consts::PI;

use dessca_core::{AxisKind, Error, Result, Shape, Space, check, generator};
use rand::seq::SliceRandom;

use super::lanes::vectorised;
use super::{Progress, Task, setters, summary};

const MAX_ROWS: usize = 10_000_000;
const MAX_KEPT: usize = 100_000;
/// The distances that a stage may cost before it makes do with fewer candidates or sweeps.
const BUDGET: u64 = 4_000_000_000;
const MAX_SWEEPS: u64 = 12;
/// The sweeps of a [fast](Thin::fast) choice.
const FAST_SWEEPS: usize = 3;
/// Distances that take more than about a second.
const LONG: u64 = 1_500_000_000;
/// Candidates worked on side by side.
const LANES: usize = 64;
/// Distances added up in single precision.
const BATCH: usize = 256;

/// The rows that best represent a table: a greedy choice, improved by exchanging rows.
///
/// Every axis counts the same, as it is scaled to unit variance; a log axis after taking
/// logarithms. The bounds of the axes do not matter. Above about 63,000 rows the kept rows are
/// chosen from a random subset, but judged against all. Memory is linear in the rows.
#[derive(Debug)]
#[must_use]
pub struct Thin<'a> {
    task: Task<'a>,
    rows: &'a [f64],
    fast: bool,
}

impl<'a> Thin<'a> {
    /// Keeps `count` of the rows: at most 100,000 of at most 10,000,000.
    pub fn new(space: &'a Space, rows: &'a [f64], count: usize) -> Self {
        Self {
            task: Task::new(space, count),
            rows,
            fast: false,
        }
    }

    /// Chooses among 8,192 rows, and lets 16,384 stand for the table; more if many are kept. For a large table
    /// that is many times faster. It chooses different rows, which represent the table a little less well.
    pub fn fast(self, fast: bool) -> Self {
        Self { fast, ..self }
    }

    setters!([task]: seed, on_progress);

    /// Whether the work takes seconds or more, most of which [`fast`](Self::fast) would save.
    pub fn is_long(&self) -> bool {
        let rows = self.rows.len() / self.task.space.dims();
        let count = self.task.request.count();
        let cost = |fast| Effort::new(rows, count, fast).distances(count);
        (1..rows).contains(&count) && cost(self.fast) > LONG.max(2 * cost(true))
    }

    /// The indices of the rows to keep, in ascending order.
    pub fn run(&self) -> Result<Vec<usize>> {
        let Task {
            space,
            seed,
            progress,
            ..
        } = self.task;
        let (rows, count) = (space.check(self.rows)?, self.task.request.count());
        check::count("the number of rows", rows, 0..=MAX_ROWS)?;
        if count > rows {
            let reason = format!("is {count}, but there are only {rows} rows");
            return Err(Error::parameter("the number of rows to keep", reason));
        }
        if count == 0 || count == rows {
            return Ok((0..count).collect());
        }
        check::count("the number of rows to keep", count, 0..=MAX_KEPT)?;

        let columns = columns(space, self.rows);
        let effort = Effort::new(rows, count, self.fast);
        let mut candidates: Vec<usize> = (0..rows).collect();
        candidates.shuffle(&mut generator(seed, "thin"));
        candidates.truncate(effort.candidates);
        let distances = Distances::new(&columns, &candidates);

        let value = |row: usize, column: usize| f64::from(columns[column].values[row]);
        let table = summary::representatives(rows, columns.len(), value, effort.rows, seed);
        // A pick costs about as much as this many rows of the first stage.
        let first_stage =
            table.len() as f64 / (table.len() + 4 * count * (1 + effort.sweeps)) as f64;
        let mut mean_distances = vec![0.0; candidates.len()];
        for (index, batch) in table.chunks(BATCH).enumerate() {
            progress
                .span(0.0, first_stage)
                .report(index * BATCH, table.len())?;
            distances.add(batch, 1.0 / table.len() as f64, &mut mean_distances);
        }
        let progress = progress.span(first_stage, 1.0);
        let picks = choose(
            &distances,
            &candidates,
            mean_distances,
            count,
            effort.sweeps,
            progress,
        )?;
        let mut kept: Vec<usize> = picks.into_iter().map(|pick| candidates[pick]).collect();
        kept.sort_unstable();
        progress.report(1, 1).map(|()| kept)
    }
}

/// How thorough a choice is.
struct Effort {
    /// The rows that may be kept.
    candidates: usize,
    /// The rows that stand for the table.
    rows: usize,
    sweeps: usize,
}

impl Effort {
    fn new(rows: usize, count: usize, fast: bool) -> Self {
        let affordable = (BUDGET / rows as u64) as usize;
        let candidates = affordable
            .max(4 * count)
            .max(32_768.min(32 * count))
            .min(rows);
        let sweeps = (BUDGET / (2 * count * candidates) as u64).min(MAX_SWEEPS) as usize;
        if !fast {
            return Self {
                candidates,
                rows,
                sweeps,
            };
        }
        Self {
            candidates: (4 * count).max(8192).min(candidates),
            rows: (32 * count).max(16_384).min(rows),
            sweeps: sweeps.min(FAST_SWEEPS),
        }
    }

    fn distances(&self, count: usize) -> u64 {
        self.candidates as u64 * (self.rows + count * (1 + 2 * self.sweeps)) as u64
    }
}

/// Fills each of `count` places with the candidate that is near the table and far from the other
/// picks, and then offers each place anew in up to `sweeps` sweeps.
fn choose(
    distances: &Distances<'_>,
    candidates: &[usize],
    mean_distances: Vec<f64>,
    count: usize,
    sweeps: usize,
    progress: Progress<'_>,
) -> Result<Vec<usize>> {
    let mut to_picks = vec![0.0; candidates.len()];
    let mut picked = vec![false; candidates.len()];
    let mut picks: Vec<usize> = Vec::with_capacity(count);
    let row = |candidate: usize| &candidates[candidate..=candidate];
    for sweep in 0..=sweeps {
        let before = picks.clone();
        for place in 0..count {
            progress.step(sweep, sweeps + 1).report(place, count)?;
            if sweep == 0 {
                picks.push(0);
            } else {
                picked[picks[place]] = false;
                distances.add(row(picks[place]), -1.0, &mut to_picks);
            }
            let (size, mut least) = (picks.len() as f64, f64::INFINITY);
            for (candidate, (mean, sum)) in mean_distances.iter().zip(&to_picks).enumerate() {
                let energy = size * mean - sum;
                if energy < least && !picked[candidate] {
                    (picks[place], least) = (candidate, energy);
                }
            }
            picked[picks[place]] = true;
            distances.add(row(picks[place]), 1.0, &mut to_picks);
        }
        if picks == before {
            break;
        }
    }
    Ok(picks)
}

/// One coordinate of all rows.
struct Column {
    values: Vec<f32>,
    /// The most that it adds to a squared distance.
    cap: f32,
}

/// The coordinates in which distances are Euclidean. An angle is a point on a circle, and two
/// different categories are as far apart as two typical numbers.
fn columns(space: &Space, rows: &[f64]) -> Vec<Column> {
    let mut columns = Vec::new();
    for (index, axis) in space.axes().iter().enumerate() {
        let values = rows[index..].iter().step_by(space.dims());
        match (axis.shape(), axis.kind()) {
            (Shape::Choice, _) => columns.push(Column {
                values: values.map(|&choice| 2.0 * choice as f32).collect(),
                cap: 2.0,
            }),
            (Shape::Circle, _) => {
                let angles = values.map(|&value| PI * axis.to_mapped(value));
                columns.extend(standardised([
                    angles.clone().map(f64::cos).collect(),
                    angles.map(f64::sin).collect(),
                ]));
            }
            (Shape::Line, AxisKind::Ordered(_)) => columns.extend(standardised([values
                .map(|&value| axis.to_mapped(axis.nearest(value)))
                .collect()])),
            (Shape::Line, _) => columns.extend(standardised([values
                .map(|&value| if axis.is_log() { value.ln() } else { value })
                .collect()])),
        }
    }
    columns
}

/// Centres the coordinates of one axis, and scales them to a total variance of 1.
fn standardised<const N: usize>(mut parts: [Vec<f64>; N]) -> [Column; N] {
    // Dividing by the largest value first keeps the squares finite.
    let largest = parts
        .iter()
        .flatten()
        .fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
    let mut variance = 0.0;
    for part in &mut parts {
        let count = part.len() as f64;
        let mean = part.iter().map(|value| value / largest).sum::<f64>() / count;
        part.iter_mut()
            .for_each(|value| *value = *value / largest - mean);
        variance += part.iter().map(|value| value * value).sum::<f64>() / count;
    }
    let scale = if variance > 0.0 {
        variance.sqrt().recip()
    } else {
        0.0
    };
    parts.map(|part| Column {
        values: part.iter().map(|value| (value * scale) as f32).collect(),
        cap: f32::INFINITY,
    })
}

/// Distances from rows to all candidates.
struct Distances<'a> {
    columns: &'a [Column],
    /// Groups of [`LANES`] candidates, each column by column.
    groups: Vec<[f32; LANES]>,
}

impl<'a> Distances<'a> {
    fn new(columns: &'a [Column], candidates: &[usize]) -> Self {
        let lanes = |group: &[usize], column: &Column| {
            std::array::from_fn(|lane| group.get(lane).map_or(0.0, |&row| column.values[row]))
        };
        let groups = candidates
            .chunks(LANES)
            .flat_map(|group| columns.iter().map(move |column| lanes(group, column)));
        Self {
            columns,
            groups: groups.collect(),
        }
    }

    /// Adds `weight` times the distances from `rows` to the sum of each candidate.
    fn add(&self, rows: &[usize], weight: f64, sums: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (group, sums) in self
                    .groups
                    .chunks(self.columns.len())
                    .zip(sums.chunks_mut(LANES))
                {
                    let mut totals = [0.0f32; LANES];
                    for &row in rows {
                        let mut squares = [0.0f32; LANES];
                        for (column, values) in self.columns.iter().zip(group) {
                            let (value, cap) = (column.values[row], column.cap);
                            for lane in 0..LANES {
                                let square = (values[lane] - value) * (values[lane] - value);
                                squares[lane] += if square < cap { square } else { cap };
                            }
                        }
                        for lane in 0..LANES {
                            totals[lane] += squares[lane].sqrt();
                        }
                    }
                    for (sum, &total) in sums.iter_mut().zip(&totals) {
                        *sum += weight * f64::from(total);
                    }
                }
            },
        );
    }
}
