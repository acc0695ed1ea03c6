//! A whole design by kernel herding.

use dessca_core::herding::{self, Herd, MAX_POINTS, Pool};
use dessca_core::{Progress, Result, Slice};

use super::{Task, cells, summary};

/// The largest design whose points are reconsidered, which makes picking six times as costly.
const MAX_EXCHANGED: usize = 4096;
/// How often each point is reconsidered.
const SWEEPS: usize = 2;
/// From this many visits on, [`SUMMARY`] of them stand for all, and the pool stops growing with them.
const LONG_LOG: usize = 20_000;
const SUMMARY: usize = 16_384;

/// The candidates for the points of a task, around those visited. Points are mapped.
///
/// Visits count wherever they are. No cell of a stepped or categorical space is used twice.
pub(super) struct Candidates {
    pub(super) pool: Pool,
    /// The visits, or a summary of them, and how many each stands for.
    pub(super) visits: Vec<f64>,
    pub(super) visit_weight: f64,
    count: usize,
    crowding: Vec<f64>,
    barred: Vec<usize>,
}

impl Candidates {
    /// Draws the candidates for at least one point; fewer if only a `draft` is wanted.
    pub(super) fn new(task: &Task<'_>, slice: &Slice, draft: bool) -> Result<Self> {
        let (points, drawn, barred) = draw(task, slice, draft)?;
        let (space, count, progress) = (task.space, task.request.count(), task.progress);
        let (dims, rows) = (space.dims(), task.visited.len() / space.dims());
        let mapped =
            |row: usize, axis: usize| space.axes()[axis].to_mapped(task.visited[row * dims + axis]);
        let most = if rows >= LONG_LOG { SUMMARY } else { rows };
        let visits: Vec<f64> = summary::representatives(rows, dims, mapped, most, task.seed)
            .into_iter()
            .flat_map(|row| (0..dims).map(move |axis| mapped(row, axis)))
            .collect();
        let visit_weight = rows as f64 / most.max(1) as f64;
        let pool = Pool::new(space, points, drawn, count + rows, progress)?;
        let mut crowding = pool.empty();
        pool.add(
            &visits,
            visit_weight,
            &mut crowding,
            progress.span(1.0, 1.0),
        )?;
        Ok(Self {
            pool,
            visits,
            visit_weight,
            count,
            crowding,
            barred,
        })
    }

    /// The design. Each point of a small one is picked anew, given all the others, and herding among
    /// the final picks puts them in order. So a prefix is not the design that a smaller task gets.
    pub(super) fn pick(&self, progress: Progress<'_>) -> Result<Vec<f64>> {
        let (mut herd, count) = (self.herd(&self.barred), self.count);
        if count > MAX_EXCHANGED {
            return Ok(self.pool.points(&herd.pick(count, progress)?));
        }
        let stage = |stage| progress.step(stage, SWEEPS + 2);
        let mut picks = herd.pick(count, stage(0))?;
        for (sweep, at) in (1..=SWEEPS).flat_map(|sweep| (0..count).map(move |at| (sweep, at))) {
            stage(sweep).report(at, count)?;
            picks[at] = herd.exchange(picks[at]);
        }
        picks.sort_unstable();
        let others = (0..self.crowding.len()).filter(|at| picks.binary_search(at).is_err());
        let mut herd = self.herd(&Vec::from_iter(others));
        Ok(self.pool.points(&herd.pick(count, stage(SWEEPS + 1))?))
    }

    /// As many other settled points in herding order, in which a prefix is a good design.
    pub(super) fn order(&self, points: &[f64], progress: Progress<'_>) -> Result<Vec<f64>> {
        let pool = self.pool.with_candidates(points, progress.span(0.0, 0.7))?;
        let (mut crowding, adding) = (pool.empty(), progress.span(0.7, 0.8));
        pool.add(&self.visits, self.visit_weight, &mut crowding, adding)?;
        let mut herd = self.herd(&[]).moved_to(&pool, crowding);
        Ok(pool.points(&herd.pick(self.count, progress.span(0.8, 1.0))?))
    }

    fn herd(&self, barred: &[usize]) -> Herd<'_> {
        Herd::new(&self.pool, self.crowding.clone(), barred)
    }
}

/// Feasible points, of which enough are free for the task. Also gives how many of the first follow
/// the wanted coverage, the rest being cells that the draw missed, and which points are not free.
pub(super) fn draw(
    task: &Task<'_>,
    slice: &Slice,
    draft: bool,
) -> Result<(Vec<f64>, usize, Vec<usize>)> {
    let (space, count) = (task.space, task.request.count());
    let rows = task.visited.len() / space.dims();
    let (total, watch) = (count + rows, || task.progress.tell(0.0));
    let size = match (draft, rows >= LONG_LOG) {
        (true, _) => herding::size(total.min(256).max(count), 16).max(2048),
        (false, true) => herding::size(count, 16).max(SUMMARY),
        (false, false) => herding::size(total.min(MAX_POINTS / 4).max(count), 128).max(4096),
    };
    let mut points = slice.sobol_points(size, task.seed, &watch)?;
    slice.check_parts(&points, &watch)?;
    if slice.has_equalities() {
        points = cells::at_most(space, &points, size.div_ceil(2 * count));
    }
    let drawn = points.len() / space.dims();
    let barred = cells::free_enough(task, slice, &mut points)?;
    Ok((points, drawn, barred))
}
