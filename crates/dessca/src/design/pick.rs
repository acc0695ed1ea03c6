//! The next points of an experiment, among given rows.

use std::collections::HashSet;

use dessca_core::{Axis, Error, Result, Slice, Space, Wanted, check, generator};
use rand::seq::index;

use super::places::Places;
use super::{Task, cells, feasible, gather, on_levels, row, setters};

const MAX_ROWS: usize = 10_000_000;
const MAX_PICKS: usize = 100_000;
/// A longer table is cut down to so many rows from all over it, or four for each pick.
const CANDIDATES: usize = 16_384;
/// The most visits that are compared with every candidate.
const VISITS: usize = 8_192;
/// A pick is at least this share as far from all earlier points as the farthest candidate is.
const APART: f32 = 0.6;

/// Like [`Sample`](super::Sample), where only the rows of a table can be run: parts in stock, or
/// operating points from a log. How often a row occurs does not matter.
///
/// Each pick is the row that brings the points closest to the reference, by kernel herding, among
/// those that are at least 0.6 times as far from all earlier points as the farthest row is. So the
/// picks are even where the rows fill the space, and lie apart where they do not. Any prefix is a
/// good design. Rows that are outside the axes, infeasible or visited are never picked. A row must
/// meet a region that is an expression both as it is written and on its nearest levels. It may miss
/// an equality by a thousandth of a continuous axis, or of a level.
///
/// ```
/// use dessca::design::Pick;
/// use dessca::{Axis, Space};
///
/// let space = Space::new([Axis::new("speed", 0.0, 3000.0)])?;
/// let log = [0.0, 0.0, 0.0, 10.0, 1400.0, 2900.0];
/// assert_eq!(Pick::new(&space, &log, 2).visited(&[0.0]).run()?, [5, 4]);
/// # Ok::<(), dessca::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Pick<'a> {
    pub(super) task: Task<'a>,
    pub(super) rows: &'a [f64],
    pub(super) columns: &'a [(Axis, Vec<f64>)],
}

impl<'a> Pick<'a> {
    /// Picks `count` of the rows: at most 100,000 of at most 10,000,000.
    pub fn new(space: &'a Space, rows: &'a [f64], count: usize) -> Self {
        let task = Task::new(space, count);
        Self {
            task,
            rows,
            columns: &[],
        }
    }

    setters!([task]: reference, visited, hold, seed, on_progress);

    /// The indices of the rows, in the order to run them.
    pub fn run(&self) -> Result<Vec<usize>> {
        let (space, count) = (self.task.space, self.task.request.count());
        check::count("the number of rows", space.check(self.rows)?, 0..=MAX_ROWS)?;
        check::count("the number of points", count, 0..=MAX_PICKS)?;
        space.check(self.task.visited)?;
        let columns = self.columns.iter().map(|(axis, _)| axis.clone()).collect();
        let (wanted, is_met) = Wanted::of_rows(space, &self.task.reference, columns)?;
        let (slice, progress) = (Slice::new(&wanted, &self.task.request)?, self.task.progress);
        if count == 0 {
            return Ok(Vec::new());
        }
        let candidates = self.candidates(&slice, is_met)?;
        let states = on_levels(space, &gather(space, self.rows, &candidates)).into_owned();
        // Where twice as many points are wanted, their spacing is less by the dth root of two.
        let weights = slice.weights_of(&states)?;
        let heaviest = weights.iter().copied().fold(0.0, f64::max);
        let root = 1.0 / slice.free_axes().len().max(1) as f64;
        let scales = weights.iter().map(|weight| (weight / heaviest).powf(root));
        let places = Places::new(space, states.chunks(space.dims()));
        let mut scores = Scores::new(&places, scales);

        let size = (8 * count).clamp(1024, 8192);
        let targets = slice.sobol_points(size, self.task.seed, &|| progress.tell(0.0))?;
        let targets = Places::new(space, slice.to_units(&targets).chunks(space.dims()));
        for target in 0..targets.len() {
            progress.span(0.0, 0.3).report(target, targets.len())?;
            scores.add_target(&targets, target);
        }
        self.add_visits(&slice, &mut scores)?;
        let mut picks = Vec::with_capacity(count);
        for done in 0..count {
            progress.span(0.6, 1.0).report(done, count)?;
            picks.push(candidates[scores.pick()]);
        }
        progress.report(1, 1).map(|()| picks)
    }

    /// Rows that may be picked, all different.
    fn candidates(&self, slice: &Slice, is_met: impl Fn(&[f64]) -> bool) -> Result<Vec<usize>> {
        let (space, count) = (self.task.space, self.task.request.count());
        let mut seen: HashSet<u64> = cells::of(space, self.task.visited).collect();
        let mut rows = feasible(slice, self.rows, self.task.progress)?;
        rows.retain(|&index| {
            let mut row = row(space, self.rows, index).to_vec();
            row.extend(self.columns.iter().filter_map(|column| column.1.get(index)));
            !row.iter().any(|value| value.is_nan()) && is_met(&row)
        });
        let feasible = rows.len();
        rows.retain(|&index| seen.insert(space.cell(row(space, self.rows, index))));
        if rows.len() < count {
            return Err(Error::Exhausted(format!(
                "asked for {count} points, but of {} rows {feasible} are feasible, and {} of those \
                 are different and not yet visited",
                self.rows.len() / space.dims(),
                rows.len()
            )));
        }
        Ok(spread(space, self.rows, rows, CANDIDATES.max(4 * count)))
    }

    /// Picks keep away from every visit, but only feasible visits count toward the reference.
    fn add_visits(&self, slice: &Slice, scores: &mut Scores<'_>) -> Result<()> {
        let (space, visited, progress) = (self.task.space, self.task.visited, self.task.progress);
        let places =
            |at: &[usize]| Places::new(space, at.iter().map(|&at| row(space, visited, at)));
        let feasible = feasible(slice, visited, progress.span(0.3, 0.3))?;
        let (mut rng, most) = (
            generator(self.task.seed, "pick"),
            feasible.len().min(VISITS),
        );
        let drawn = index::sample(&mut rng, feasible.len(), most);
        let typical = places(&Vec::from_iter(drawn.iter().map(|index| feasible[index])));
        for visit in 0..most {
            progress.span(0.3, 0.45).report(visit, most)?;
            scores.count(&typical, visit, feasible.len() as f64 / most as f64);
        }
        let all = (0..visited.len() / space.dims()).collect();
        let all = places(&spread(space, visited, all, VISITS));
        for visit in 0..all.len() {
            progress.span(0.45, 0.6).report(visit, all.len())?;
            scores.keep_away(&all, visit);
        }
        Ok(())
    }
}

/// What each candidate is worth as the next point.
struct Scores<'a> {
    places: &'a Places,
    /// The mean likeness to the points that stand for the reference.
    wanted: Vec<f64>,
    /// The sum of the likenesses to the points so far, and their number.
    crowding: Vec<f64>,
    points: f64,
    /// The distance to the nearest of them, times the candidate's scale; negative once it is picked.
    gaps: Vec<f32>,
    scales: Vec<f32>,
    scratch: Vec<f32>,
}

impl<'a> Scores<'a> {
    fn new(places: &'a Places, scales: impl Iterator<Item = f64>) -> Self {
        Self {
            places,
            wanted: vec![0.0; places.len()],
            crowding: vec![0.0; places.len()],
            points: 0.0,
            gaps: vec![f32::MAX; places.len()],
            scales: scales.map(|scale| scale as f32).collect(),
            scratch: Vec::new(),
        }
    }

    fn add_target(&mut self, targets: &Places, index: usize) {
        self.places.likeness_to(targets, index, &mut self.scratch);
        add(&mut self.wanted, &self.scratch, 1.0 / targets.len() as f64);
    }

    /// Counts one of `points` as `weight` points so far.
    fn count(&mut self, points: &Places, index: usize, weight: f64) {
        self.places.likeness_to(points, index, &mut self.scratch);
        add(&mut self.crowding, &self.scratch, weight);
        self.points += weight;
    }

    fn keep_away(&mut self, points: &Places, index: usize) {
        self.places.distances_to(points, index, &mut self.scratch);
        for ((gap, distance), scale) in self.gaps.iter_mut().zip(&self.scratch).zip(&self.scales) {
            *gap = gap.min(distance * scale);
        }
    }

    fn pick(&mut self) -> usize {
        let least_gap = APART * self.gaps.iter().copied().fold(0.0, f32::max);
        let (mut best, mut most) = (0, f64::NEG_INFINITY);
        for (candidate, &gap) in self.gaps.iter().enumerate() {
            let shortfall = (self.points + 1.0) * self.wanted[candidate] - self.crowding[candidate];
            if gap >= least_gap && shortfall > most {
                (best, most) = (candidate, shortfall);
            }
        }
        self.count(self.places, best, 1.0);
        self.keep_away(self.places, best);
        self.gaps[best] = -1.0;
        best
    }
}

fn add(sums: &mut [f64], values: &[f32], weight: f64) {
    for (sum, &value) in sums.iter_mut().zip(values) {
        *sum += weight * f64::from(value);
    }
}

/// At most `most` of `indices`: one from each cell of the finest grid that has no more cells with a
/// row in them. Unlike a random choice, this keeps the rare rows.
fn spread(space: &Space, states: &[f64], indices: Vec<usize>, most: usize) -> Vec<usize> {
    if indices.len() <= most {
        return indices;
    }
    // Each further bit of a key halves the cell along the next axis, as in a Z-order curve.
    let mut shares = vec![0.0; space.dims()];
    let key = |index: usize| {
        for ((share, axis), &value) in shares
            .iter_mut()
            .zip(space.axes())
            .zip(row(space, states, index))
        {
            *share = f64::midpoint(axis.to_mapped(value), 1.0);
        }
        let key = (0..space.dims())
            .cycle()
            .take(64)
            .fold(0, |key: u64, axis| {
                let upper = shares[axis] >= 0.5;
                shares[axis] = 2.0 * shares[axis] - f64::from(upper);
                key << 1 | u64::from(upper)
            });
        (key, index)
    };
    let mut keys: Vec<_> = indices.into_iter().map(key).collect();
    keys.sort_unstable();
    // A row opens a cell of the grid at which its key parts from the one before it. Of the last
    // grid only some cells are kept, and a hash chooses those from all over the space.
    let mut previous = !keys[0].0;
    for (key, index) in &mut keys {
        let depth = u64::from((*key ^ previous).leading_zeros());
        previous = *key;
        *key = depth << 32 | (*index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    }
    keys.select_nth_unstable(most);
    let mut kept: Vec<_> = keys[..most].iter().map(|&(_, index)| index).collect();
    kept.sort_unstable();
    kept
}

#[cfg(test)]
mod tests {
    use dessca_core::{Axis, Density, Reference, Region};
    use rand::RngExt;

    use super::*;
    use crate::design::Coverage;

    fn square() -> Space {
        Space::new([Axis::new("x", 0.0, 1.0), Axis::new("y", 0.0, 1.0)]).unwrap()
    }

    fn scattered(count: usize, side: f64) -> Vec<f64> {
        let mut rng = generator(1, "test");
        (0..2 * count)
            .map(|_| rng.random_range(0.0..side))
            .collect()
    }

    #[test]
    fn rows_that_fill_the_space_give_a_design_that_beats_sobol() {
        let (space, rows) = (square(), scattered(1000, 1.0));
        let points = gather(&space, &rows, &Pick::new(&space, &rows, 30).run().unwrap());
        let report = Coverage::new(&space, &points).run().unwrap();
        assert!(report.design.discrepancy < report.random.discrepancy.map(|random| random / 2.0));
        assert!(report.design.closest_pair > report.sobol.closest_pair);
        assert!(report.design.largest_hole < report.sobol.largest_hole);
    }

    #[test]
    fn a_crowd_of_rows_counts_as_one_place() {
        let (space, mut rows) = (square(), scattered(500, 0.001));
        rows.extend((1..=20).flat_map(|step| [f64::from(step) / 20.0; 2]));
        let picks = Pick::new(&space, &rows, 10).run().unwrap();
        assert!(
            picks.iter().filter(|&&pick| pick < 500).count() <= 1,
            "{picks:?}"
        );
    }

    #[test]
    fn cutting_a_table_down_keeps_its_rare_rows() {
        let (space, mut rows) = (square(), scattered(5000, 0.01));
        rows.extend([0.9, 0.1, 0.5, 0.5, 0.1, 0.9]);
        let kept = spread(&space, &rows, (0..5003).collect(), 20);
        assert_eq!((kept.len(), &kept[17..]), (20, &[5000, 5001, 5002][..]));
    }

    #[test]
    fn picks_follow_the_reference_around_the_visits() {
        let (space, rows) = (square(), scattered(600, 1.0));
        let pick = || Pick::new(&space, &rows, 30);
        let xs =
            |pick: Pick<'_>| Vec::from_iter(pick.run().unwrap().iter().map(|&row| rows[2 * row]));
        let left = xs(pick().reference(Reference::default().region(Region::expression("x < 0.5"))));
        assert!(left.iter().all(|&x| x < 0.5));
        // The density 2x has the mean 2/3.
        let rising = xs(pick().reference(Reference::default().density(Density::expression("x"))));
        assert!((rising.iter().sum::<f64>() / 30.0 - 2.0 / 3.0).abs() < 0.03);
        let visited: Vec<_> = rows
            .chunks(2)
            .filter(|row| row[0] < 0.5)
            .flatten()
            .copied()
            .collect();
        assert!(xs(pick().visited(&visited)).iter().all(|&x| x > 0.5));
    }

    #[test]
    fn no_setting_is_picked_twice() {
        let space = Space::new([Axis::new("n", 1.0, 4.0).step(1.0)]).unwrap();
        let rows = [1.0, 2.01, 1.98, 3.0, 9.0];
        let pick = |count| Pick::new(&space, &rows, count).visited(&[3.02]).run();
        assert_eq!(
            HashSet::from_iter(pick(2).unwrap()),
            HashSet::<usize>::from([0, 1])
        );
        assert!(
            pick(3)
                .unwrap_err()
                .to_string()
                .contains("4 are feasible, and 2 of those")
        );
    }
}
