//! The DESSCA rule, searched only over states that the plant has been in. Its relatives are
//! Go-Explore (Ecoffet et al. 2021) and MEGA (Pitis et al. 2020).

mod archive;
mod choice;
mod extent;
mod grid;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::axis::TILE;
use crate::estimator::read_all;
use crate::visited::Visited;
use crate::{
    Error, EstimatorConfig, Generator, Initializer, Request, Result, Setting, Slice, Snapshot,
    Space, Wanted, check, generator,
};
use archive::{Archive, Contents};
use choice::Choice;
use extent::Extent;
use grid::Grid;

const MAX_CANDIDATES: usize = 100_000;
const MAX_CELLS: usize = 1_000_000;
/// A cell of an unbounded grid must still have a number of 32 bits.
const MAX_UNBOUNDED_CELLS: usize = 100_000;
const MAX_CAPACITY: usize = 10_000_000;
/// By default, the box's diagonal is as long as this many sides of a cell.
const CELLS_IN_DIAGONAL: f64 = 28.0;
/// The visits that the estimator remembers, where neither the user nor the plant has chosen.
const MEMORY: usize = 100_000;

/// For a cheap estimator, visits are taken in parts of so many values, which stay in the cache.
const PART: usize = 2048;

/// The working object of `frontier`: it restarts from the rarest of a few archived states.
pub struct Restarts {
    wanted: Wanted,
    candidates: usize,
    archive: Archive,
    visited: Visited,
    /// Whether the estimator is so cheap that the work around it counts.
    in_bulk: bool,
    /// The box that the estimator sees.
    estimated: Extent,
    /// The plant's own start, for when the archive has none to give.
    own: Option<Box<dyn Initializer>>,
    rng: Generator,
}

#[derive(Serialize, Deserialize)]
struct Saved<C> {
    rng: Generator,
    archive: C,
    estimator: Snapshot,
    own: Option<Snapshot>,
}

impl Restarts {
    /// Checks the settings, and builds the estimator.
    pub fn new(
        setting: &Setting,
        estimator: Arc<dyn EstimatorConfig>,
        candidates: usize,
        cells: Option<usize>,
        capacity: usize,
        unbounded: bool,
    ) -> Result<Self> {
        let space = setting.space();
        let cells = cells
            .unwrap_or_else(|| (CELLS_IN_DIAGONAL / (space.dims() as f64).sqrt()).round() as usize);
        check::count("candidates", candidates, 1..=MAX_CANDIDATES)?;
        let most = if unbounded {
            MAX_UNBOUNDED_CELLS
        } else {
            MAX_CELLS
        };
        check::count("cells", cells, 1..=most)?;
        check::count("capacity", capacity, 1..=MAX_CAPACITY)?;
        let memory = setting.default_memory().unwrap_or(MEMORY);
        let own = setting.own_start.as_ref();
        let extent = Extent::new(space, unbounded)?;
        // An estimator that cannot be narrowed stays in the user's box.
        let (estimated, estimator) = match estimator.narrowed(&extent.factors).filter(|_| unbounded)
        {
            Some(narrowed) => (extent.clone(), narrowed.into()),
            None => (Extent::new(space, false)?, estimator),
        };
        Ok(Self {
            wanted: setting.wanted().clone(),
            candidates,
            archive: Archive::new(Grid::new(&extent, cells), capacity),
            in_bulk: estimator.capabilities().is_cheap_in_bulk(),
            visited: Visited::in_space(&estimated.space, setting, estimator, Some(memory))?,
            estimated,
            own: own.map(|own| own.build(&setting.part(0))).transpose()?,
            rng: generator(setting.seed(), "frontier"),
        })
    }

    /// The archive of the request's own visits, if it brings any.
    fn borrowed_archive(&self, request: &Request<'_>) -> Result<Option<Archive>> {
        let Some(visits) = request.borrowed_visits() else {
            return Ok(None);
        };
        let mut archive = self.archive.emptied();
        read_all(visits, self.space().dims(), |states| {
            self.space().check(states)?;
            archive.add(states);
            Ok(())
        })?;
        Ok(Some(archive))
    }
}

impl Initializer for Restarts {
    fn space(&self) -> &Space {
        self.wanted.space()
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        let slice = Slice::new(&self.wanted, request)?;
        let borrowed = self.borrowed_archive(request)?;
        let archive = borrowed.as_ref().unwrap_or(&self.archive);
        let choice = Choice {
            archive,
            estimated: &self.estimated,
            wanted: &self.wanted,
            request,
            slice: &slice,
            candidates: self.candidates,
            in_bulk: self.in_bulk,
        };
        let mut rng = self.rng.clone();
        let mut starts = self
            .visited
            .consult(request, |estimator| choice.starts(estimator, &mut rng))?;
        if starts.len() < request.count() {
            let own = self.own.as_mut().ok_or_else(|| no_start(archive.len()))?;
            starts = own.suggest_with(request)?;
        }
        self.rng = rng;
        Ok(starts)
    }

    fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        let mut part = states.len().max(1);
        if self.in_bulk && part > PART {
            self.estimated.space.check(states)?;
            part = PART - PART % (TILE * self.space().dims());
        }
        for states in states.chunks(part) {
            self.visited.add(states)?;
            self.archive.add(states);
        }
        Ok(())
    }

    fn observe_end(&mut self, state: &[f64]) -> Result<()> {
        self.space().check_length(state)?;
        self.visited.add(state)?;
        self.archive.remove(state);
        Ok(())
    }

    fn keeps(&self, state: &[f64]) -> bool {
        self.archive.find(state).is_some()
    }

    fn kept(&self) -> Vec<f64> {
        self.archive.states().to_vec()
    }

    fn capacity(&self) -> usize {
        self.archive.capacity()
    }

    fn set_reference(&mut self, wanted: &Wanted) -> Result<()> {
        if let Some(own) = &mut self.own {
            own.set_reference(wanted)?;
        }
        self.wanted = wanted.clone();
        Ok(())
    }

    fn save(&self) -> Result<Snapshot> {
        Snapshot::of(&Saved {
            rng: self.rng.clone(),
            archive: self.archive.contents(),
            estimator: self.visited.estimator.save()?,
            own: self.own.as_ref().map(|own| own.save()).transpose()?,
        })
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let saved: Saved<Contents> = snapshot.read()?;
        let archive = self.archive.holding(saved.archive)?;
        self.visited.estimator.restore(&saved.estimator)?;
        if let Some((own, saved)) = self.own.as_mut().zip(saved.own) {
            own.restore(&saved)?;
        }
        (self.archive, self.rng) = (archive, saved.rng);
        Ok(())
    }
}

impl std::fmt::Debug for Restarts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Restarts")
            .field("estimator", &self.visited.config)
            .field("kept", &self.archive.len())
            .finish_non_exhaustive()
    }
}

fn no_start(kept: usize) -> Error {
    Error::Exhausted(if kept == 0 {
        "a frontier starts only at states that it has observed, within the bounds and not at an \
         episode's end, and it has none yet; begin at the plant's own start, and observe that episode"
            .into()
    } else {
        format!(
            "none of the {kept} states that the frontier keeps is feasible; observe one that is, \
             or raise `cells` if the region is narrower than a cell"
        )
    })
}
