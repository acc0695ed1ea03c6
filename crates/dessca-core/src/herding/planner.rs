//! A whole design in one go.

use super::{Herd, MAX_POINTS, Pool, Progress, cells};
use crate::draw::{self, Watch, parts};
use crate::{Request, Result, Setting, Slice, check, summary};

/// The largest design whose points are reconsidered, which makes picking six times as costly.
const MAX_EXCHANGED: usize = 4096;
/// From this many visits on, [`SUMMARY`] of them stand for all, and the pool stops growing with them.
const LONG_LOG: usize = 20_000;
const SUMMARY: usize = 16_384;

/// The candidates for the points that a request asks for, around those visited. No cell of a
/// stepped or categorical space is used twice. Points are mapped.
pub struct Planner {
    slice: Slice,
    count: usize,
    pool: Pool,
    visits: Vec<f64>,
    visit_weight: f64,
    crowding: Vec<f64>,
    barred: Vec<usize>,
}

impl Planner {
    /// Draws the candidates for at least one point; fewer if only a `draft` is wanted. `visited` is
    /// in the user's units. `progress` is told the share of the work done, and an error from it ends
    /// the work.
    pub fn new(
        setting: &Setting,
        request: &Request<'_>,
        visited: &[f64],
        draft: bool,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let Candidates {
            slice,
            points,
            drawn,
            barred,
        } = Candidates::draw(setting, request, visited, draft, &|| progress(0.0))?;
        let (space, count, seed) = (setting.space(), request.count(), setting.seed());
        let (dims, rows) = (space.dims(), visited.len() / space.dims());
        let mapped =
            |row: usize, axis: usize| space.axes()[axis].to_mapped(visited[row * dims + axis]);
        let kept = summary::representatives(
            rows,
            dims,
            mapped,
            if rows >= LONG_LOG { SUMMARY } else { rows },
            seed,
        );
        let visits: Vec<f64> = kept
            .into_iter()
            .flat_map(|row| (0..dims).map(move |axis| mapped(row, axis)))
            .collect();
        let visit_weight = rows as f64 / (visits.len() / dims).max(1) as f64;
        let pool = Pool::new(space, points, drawn, count + rows, progress)?;
        let mut crowding = pool.empty();
        pool.add(&visits, visit_weight, &mut crowding, &|_| progress(1.0))?;
        Ok(Self {
            slice,
            count,
            pool,
            visits,
            visit_weight,
            crowding,
            barred,
        })
    }

    /// Refuses a request for more points than there are free cells, and gives their number. It
    /// computes no kernel.
    pub fn check_room(
        setting: &Setting,
        request: &Request<'_>,
        visited: &[f64],
        watch: Watch<'_>,
    ) -> Result<()> {
        Candidates::draw(setting, request, visited, false, watch).map(drop)
    }

    /// The wanted coverage as the request sees it.
    pub fn slice(&self) -> &Slice {
        &self.slice
    }

    /// Points that follow the wanted coverage.
    pub fn sample(&self) -> &[f64] {
        self.pool.sample()
    }

    /// The visits, or a summary of them, and how many each stands for.
    pub fn visits(&self) -> (&[f64], f64) {
        (&self.visits, self.visit_weight)
    }

    /// The design, in herding order.
    pub fn pick(&self, progress: Progress<'_>) -> Result<Vec<f64>> {
        let mut herd = self.herd();
        let picks = if self.count <= MAX_EXCHANGED {
            herd.pick_and_exchange(self.count, progress)?
        } else {
            herd.pick(self.count, progress)?
        };
        Ok(self.pool.points(&picks))
    }

    /// Any settled points in herding order, in which a prefix is a good design.
    pub fn order(&self, points: &[f64], progress: Progress<'_>) -> Result<Vec<f64>> {
        let pool = self
            .pool
            .with_candidates(points, &|done| progress(0.8 * done))?;
        let mut crowding = pool.empty();
        pool.add(&self.visits, self.visit_weight, &mut crowding, &|_| {
            progress(0.8)
        })?;
        let count = crowding.len();
        let picks = self
            .herd()
            .moved_to(&pool, crowding)
            .pick(count, &|done| progress(0.8 + 0.2 * done))?;
        Ok(pool.points(&picks))
    }

    fn herd(&self) -> Herd<'_> {
        Herd::new(&self.pool, self.crowding.clone(), &self.barred)
    }
}

/// Feasible points, of which enough are free for the request.
struct Candidates {
    slice: Slice,
    points: Vec<f64>,
    /// So many of the first follow the wanted coverage. The rest are cells that the draw missed.
    drawn: usize,
    /// Those that repeat a visit or an earlier candidate.
    barred: Vec<usize>,
}

impl Candidates {
    fn draw(
        setting: &Setting,
        request: &Request<'_>,
        visited: &[f64],
        draft: bool,
        watch: Watch<'_>,
    ) -> Result<Self> {
        let (space, count, seed) = (setting.space(), request.count(), setting.seed());
        check::count("the number of points", count, 1..=MAX_POINTS)?;
        let slice = Slice::new(setting.wanted(), request)?;
        let rows = space.check(visited)?;
        let total = count + rows;
        let size = match (draft, rows >= LONG_LOG) {
            (true, _) => super::size(total.min(256).max(count), 16).max(2048),
            (false, true) => super::size(count, 16).max(SUMMARY),
            (false, false) => super::size(total.min(MAX_POINTS / 4).max(count), 128).max(4096),
        };
        let mut points = draw::sobol(&slice, size, seed, watch)?;
        parts::check(&slice, &points, watch)?;
        if slice.has_equalities() {
            points = cells::at_most(space, &points, size.div_ceil(2 * count));
        }
        let drawn = points.len() / space.dims();
        let barred = cells::free_enough(space, &slice, &mut points, visited, count, seed, watch)?;
        Ok(Self {
            slice,
            points,
            drawn,
            barred,
        })
    }
}

impl std::fmt::Debug for Planner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Planner")
            .field("count", &self.count)
            .finish_non_exhaustive()
    }
}
