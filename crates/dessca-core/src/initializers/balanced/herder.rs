//! The working object of [`Balanced`](super::Balanced).

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::estimator::READ_ROWS;
use crate::herding::{self, Herd, MAX_POINTS, Pool};
use crate::{
    Error, Initializer, Progress, Request, Result, Setting, Slice, Snapshot, Space, Wanted, check,
    derive_seed,
};

/// Candidates in the standing pool for each expected point.
const STANDING: usize = 16;
/// Candidates for each start of a request that needs a pool of its own, and the fewest of them.
const OWN: usize = 64;
const MIN_CANDIDATES: usize = 512;

pub(super) struct Herder {
    wanted: Wanted,
    points: usize,
    window: usize,
    seed: u64,
    state: State,
    /// It follows exactly from the state, so it is not saved.
    standing: Option<Standing>,
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    /// Mapped, oldest first. Those that have left the window are dropped now and then.
    visits: Vec<f64>,
    /// The number of standing pools so far, and of pools for single requests.
    standing_pools: u64,
    own_pools: u64,
    /// The candidates of the standing pool that have been suggested.
    used: Vec<usize>,
}

/// The pool that serves plain requests, and keeps its sums between them.
struct Standing {
    pool: Pool,
    crowding: Vec<f64>,
    /// How many values of [`State::visits`] are in `crowding`.
    summed: usize,
}

impl Herder {
    pub(super) fn new(setting: &Setting, points: usize, window: usize) -> Self {
        let (wanted, seed) = (setting.wanted().clone(), setting.seed());
        Self {
            wanted,
            points,
            window,
            seed,
            state: State::default(),
            standing: None,
        }
    }

    /// How many values of the visits have left the window.
    fn stale(&self) -> usize {
        self.state
            .visits
            .len()
            .saturating_sub(self.window.saturating_mul(self.space().dims()))
    }

    fn standing_size(&self) -> usize {
        herding::size(self.points, STANDING).max(MIN_CANDIDATES)
    }

    fn pool(
        &self,
        slice: &Slice,
        size: usize,
        stream: &str,
        request: &Request<'_>,
    ) -> Result<Pool> {
        let seed = derive_seed(self.seed, stream);
        let candidates = slice.sobol_points(size, seed, &|| request.check_watch())?;
        let (points, watch) = (self.points.max(request.count()), |_| request.check_watch());
        Pool::new(
            self.space(),
            candidates,
            size,
            points,
            Progress::new(&watch),
        )
    }

    fn retire_standing_pool(&mut self) {
        self.standing = None;
        self.state.used.clear();
        self.state.standing_pools = self.state.standing_pools.wrapping_add(1);
    }

    fn ask_standing_pool(&mut self, slice: &Slice, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        let watch = |_| request.check_watch();
        let progress = Progress::new(&watch);
        let Standing {
            pool,
            mut crowding,
            summed,
        } = match self.standing.take() {
            Some(standing) => standing,
            None => {
                let stream = format!("standing pool {}", self.state.standing_pools);
                let pool = self.pool(slice, self.standing_size(), &stream, request)?;
                Standing {
                    crowding: pool.empty(),
                    pool,
                    summed: 0,
                }
            }
        };
        let (stale, visits) = (self.stale(), &self.state.visits);
        pool.add(&visits[..stale.min(summed)], -1.0, &mut crowding, progress)?;
        pool.add(&visits[stale.max(summed)..], 1.0, &mut crowding, progress)?;
        let picks = self.pick(&pool, crowding.clone(), &self.state.used, request)?;
        let starts = picks
            .iter()
            .map(|&pick| slice.to_units(pool.point(pick)))
            .collect();

        self.state.visits.drain(..stale);
        self.state.used.extend(picks);
        self.standing = Some(Standing {
            pool,
            crowding,
            summed: self.state.visits.len(),
        });
        if self.state.used.len() >= self.standing_size() / 8 {
            self.retire_standing_pool();
        }
        Ok(starts)
    }

    fn ask_own_pool(&mut self, slice: &Slice, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        let watch = |_| request.check_watch();
        let progress = Progress::new(&watch);
        let size = herding::size(request.count(), OWN).max(MIN_CANDIDATES);
        let pool = self.pool(
            slice,
            size,
            &format!("own pool {}", self.state.own_pools),
            request,
        )?;
        let mut crowding = pool.empty();
        if let Some(visits) = request.borrowed_visits() {
            let count = visits.count();
            for first in (count.saturating_sub(self.window)..count).step_by(READ_ROWS) {
                let mut states = vec![0.0; (count - first).min(READ_ROWS) * self.space().dims()];
                visits.read(first, &mut states);
                let points = self.space().to_mapped(&states)?;
                pool.add(&points, 1.0, &mut crowding, progress)?;
            }
        } else {
            let visits = &self.state.visits[self.stale()..];
            pool.add(visits, 1.0, &mut crowding, progress)?;
        }
        let picks = self.pick(&pool, crowding, &[], request)?;
        self.state.own_pools = self.state.own_pools.wrapping_add(1);
        Ok(picks
            .iter()
            .map(|&pick| slice.to_units(pool.point(pick)))
            .collect())
    }

    fn pick(
        &self,
        pool: &Pool,
        crowding: Vec<f64>,
        used: &[usize],
        request: &Request<'_>,
    ) -> Result<Vec<usize>> {
        let count = request.count();
        if count == 1 && crowding.iter().all(|&crowding| crowding == 0.0) {
            // With no visits every answer would be the middle. Any candidate follows the coverage.
            return Ok((0..crowding.len())
                .filter(|candidate| !used.contains(candidate))
                .take(1)
                .collect());
        }
        let mut barred = used.to_vec();
        if count > 1 {
            let (space, mut cells) = (self.space(), HashSet::new());
            let is_used: HashSet<_> = used.iter().collect();
            let repeats = |&at: &usize| !cells.insert(space.cell(&space.to_units(pool.point(at))));
            barred.extend(
                (0..crowding.len())
                    .filter(|at| !is_used.contains(at))
                    .filter(repeats),
            );
            // A batch repeats a cell only if there are too few.
            if barred.len() + count > crowding.len() {
                barred.truncate(used.len());
            }
        }
        Herd::new(pool, crowding, &barred).pick(count, Progress::new(&|_| request.check_watch()))
    }
}

impl Initializer for Herder {
    fn space(&self) -> &Space {
        self.wanted.space()
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        check::count("the number of starts", request.count(), 0..=MAX_POINTS)?;
        let slice = Slice::new(&self.wanted, request)?;
        if request.count() == 0 {
            Ok(Vec::new())
        } else if slice.is_whole()
            && request.borrowed_visits().is_none()
            && request.count() <= self.points
        {
            self.ask_standing_pool(&slice, request)
        } else {
            self.ask_own_pool(&slice, request)
        }
    }

    fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        self.state
            .visits
            .extend(self.wanted.space().to_mapped(states)?);
        let stale = self.stale();
        if 2 * stale > self.state.visits.len() {
            self.state.visits.drain(..stale);
            if let Some(standing) = &mut self.standing {
                standing.crowding.fill(0.0);
                standing.summed = 0;
            }
        }
        Ok(())
    }

    fn set_reference(&mut self, wanted: &Wanted) -> Result<()> {
        self.wanted = wanted.clone();
        self.retire_standing_pool();
        Ok(())
    }

    fn save(&self) -> Result<Snapshot> {
        Snapshot::of(&self.state)
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let state: State = snapshot.read()?;
        self.space().domain().check(&state.visits)?;
        let size = self.standing_size();
        if state.used.len() >= size / 8 || state.used.iter().any(|&candidate| candidate >= size) {
            return Err(Error::Saved(
                "the saved state is of a balanced initializer with other settings".into(),
            ));
        }
        (self.state, self.standing) = (state, None);
        Ok(())
    }
}
