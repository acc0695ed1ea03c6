//! `sketch`: an averaged shifted histogram (Scott 1985), whose cells are hashed into tables of a
//! fixed size as in RACE (Coleman and Shrivastava 2020).

mod counters;
mod grids;

use dessca_core::{
    Capabilities, Domain, Error, Estimator, EstimatorConfig, Forgetting, Result, Snapshot, check,
};
use pulp::Arch;
use serde::{Deserialize, Serialize};

use self::counters::{Counters, Sparse};
use self::grids::{BLOCK, Block, Grids, Layout};
use crate::{Bandwidth, fading, queries};

const MAX_GRIDS: usize = 1024;
const MIN_COUNTERS: usize = 16;
/// Of all grids together: 1 GiB.
const MAX_COUNTERS: usize = 1 << 27;

/// Counts of the visits in a few shifted grids. Its memory is fixed, and so is the cost of a visit
/// and of a query.
///
/// A cell is 2.5 bandwidths wide, so the mean over the grids is about as smooth as a Gaussian of
/// that bandwidth. It is zero one cell away from all visits. A periodic axis is cut into a whole
/// number of cells.
///
/// With many axes every state would have a cell to itself. So past [`grid_axes`](Self::grid_axes)
/// the axes are dealt into `g` groups, with a grid for each, whose cells are `√g` times narrower.
/// The product of the groups' histograms is a density, and the estimate is the mean of several
/// such products, each with other groups and shifts.
///
/// Cells that hash to one counter share it, which adds to each cell `1 / counters` of all visits
/// on average. Where a grid has more cells than counters, the density is too high by that floor.
///
/// ```
/// use dessca_estimators::Sketch;
///
/// let config = Sketch::default().bandwidth(0.2).half_life(1e6);
/// ```
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sketch {
    bandwidth: Bandwidth,
    #[serde(skip_serializing_if = "Option::is_none")]
    half_life: Option<f64>,
    grids: usize,
    grid_axes: usize,
    counters: usize,
}

impl Default for Sketch {
    fn default() -> Self {
        Self {
            bandwidth: Bandwidth::default(),
            half_life: None,
            grids: 32,
            grid_axes: 6,
            counters: 1 << 15,
        }
    }
}

impl Sketch {
    /// One bandwidth, or one for each axis; 0.1 by default.
    #[must_use]
    pub fn bandwidth(self, bandwidth: impl Into<Bandwidth>) -> Self {
        Self {
            bandwidth: bandwidth.into(),
            ..self
        }
    }

    /// Halves the weight of a visit each time so many more have come; by default none fades.
    #[must_use]
    pub fn half_life(self, visits: f64) -> Self {
        Self {
            half_life: Some(visits),
            ..self
        }
    }

    /// The number of grids, up to 1,024; 32 by default. It is rounded down so that every axis is in
    /// equally many, and in at least one. Time and memory are in proportion.
    #[must_use]
    pub fn grids(self, grids: usize) -> Self {
        Self { grids, ..self }
    }

    /// The most axes that one grid sees; 6 by default.
    #[must_use]
    pub fn grid_axes(self, grid_axes: usize) -> Self {
        Self { grid_axes, ..self }
    }

    /// The counters of each grid, a power of two; 32,768 by default. Each takes 8 bytes.
    #[must_use]
    pub fn counters(self, counters: usize) -> Self {
        Self { counters, ..self }
    }

    fn estimator(&self, domain: &Domain, seed: u64) -> Result<Counting> {
        check::count("axes", domain.dims(), 1..=usize::MAX)?;
        check::count("grids", self.grids, 1..=MAX_GRIDS)?;
        check::count("grid_axes", self.grid_axes, 1..=usize::MAX)?;
        let groups = domain.dims().div_ceil(self.grid_axes);
        let products = (self.grids / groups).max(1);
        let most = MAX_COUNTERS / (groups * products);
        check::count("counters", self.counters, MIN_COUNTERS..=most)?;
        if !self.counters.is_power_of_two() {
            let reason = format!("must be a power of two, not {}", self.counters);
            return Err(Error::parameter("counters", reason));
        }
        let layout = Layout {
            bandwidth: self.bandwidth.per_axis(domain.dims())?,
            groups,
            products,
            counters: self.counters,
        };
        let rate = fading::rate(self.half_life)?;
        Ok(Counting {
            domain: domain.clone(),
            arch: Arch::new(),
            counters: Counters::new(groups * products, self.counters, rate),
            grids: Grids::new(domain, &layout, seed),
            block: Block::new(domain.dims()),
            layout,
            seed,
        })
    }
}

#[typetag::serde(name = "sketch")]
impl EstimatorConfig for Sketch {
    fn build(&self, domain: &Domain, seed: u64) -> Result<Box<dyn Estimator>> {
        Ok(Box::new(self.estimator(domain, seed)?))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::default()
            .forgetting(Forgetting::HalfLife)
            .order_independent(self.half_life.is_none())
            .cheap_in_bulk(true)
    }

    fn with_memory(&self, visits: usize) -> Option<Box<dyn EstimatorConfig>> {
        self.half_life
            .is_none()
            .then(|| self.clone().half_life(fading::like_window(visits)).into())
    }
}

struct Counting {
    domain: Domain,
    arch: Arch,
    layout: Layout,
    seed: u64,
    grids: Grids,
    counters: Counters,
    /// The visits that wait to be counted together, until it is full or a query comes.
    block: Block,
}

/// Counts the visits that wait in `block`, and empties it.
fn count(arch: Arch, grids: &Grids, block: &mut Block, counters: &mut Counters) {
    if block.len() > 0 {
        for grid in 0..grids.len() {
            counters.add(grid, grids.slots(arch, grid, block));
        }
        counters.added();
        block.clear();
    }
}

#[derive(Deserialize, Serialize)]
struct Saved {
    layout: Layout,
    seed: u64,
    counters: Sparse,
}

impl Estimator for Counting {
    fn add(&mut self, mut visits: &[f64]) -> Result<()> {
        let mut left = self.domain.check(visits)?;
        while left > 0 {
            if self.block.len() == BLOCK || self.counters.is_heavy() {
                count(self.arch, &self.grids, &mut self.block, &mut self.counters);
            }
            let taken = self.counters.weigh(left.min(BLOCK - self.block.len()));
            let (first, rest) = visits.split_at(taken * self.domain.dims());
            self.grids.load(self.arch, first, &mut self.block);
            (visits, left) = (rest, left - taken);
        }
        Ok(())
    }

    fn density(&mut self, queries: &[f64], out: &mut [f64]) -> Result<()> {
        queries::check(&self.domain, queries, out, out)?;
        count(self.arch, &self.grids, &mut self.block, &mut self.counters);
        out.fill(0.0);
        let Layout {
            groups, products, ..
        } = self.layout;
        let blocks = queries.chunks(BLOCK * self.domain.dims());
        for (queries, out) in blocks.zip(out.chunks_mut(BLOCK)) {
            self.grids.load(self.arch, queries, &mut self.block);
            let shares = &mut vec![0.0; out.len()];
            for product in 0..products {
                shares.fill(1.0 / products as f64);
                for grid in product * groups..(product + 1) * groups {
                    let slots = self.grids.slots(self.arch, grid, &mut self.block);
                    self.counters.multiply(grid, slots, shares);
                }
                out.iter_mut().zip(&*shares).for_each(|(sum, s)| *sum += s);
            }
            self.block.clear();
            for density in out {
                *density = (*density * self.grids.peak()).min(f64::MAX);
            }
        }
        Ok(())
    }

    fn save(&self) -> Result<Snapshot> {
        let mut counters = self.counters.clone();
        count(
            self.arch,
            &self.grids,
            &mut self.block.clone(),
            &mut counters,
        );
        Snapshot::of(&Saved {
            layout: self.layout.clone(),
            seed: self.seed,
            counters: counters.sparse(),
        })
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let saved: Saved = snapshot.read()?;
        let counters = self.counters.holding(saved.counters);
        let counters = counters.filter(|_| saved.layout == self.layout);
        self.counters = counters.ok_or_else(|| {
            Error::Saved("the counts do not match this estimator's axes and grids".into())
        })?;
        self.block.clear();
        self.seed = saved.seed;
        self.grids = Grids::new(&self.domain, &self.layout, self.seed);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use dessca_core::generator;
    use rand::RngExt;

    use super::*;
    use crate::lanes::assert_paths_agree;

    #[test]
    fn every_vector_path_agrees_with_the_portable_one() {
        let domain = Domain::new(vec![false, true, false]);
        let mut rng = generator(1, "points");
        let points: Vec<f64> = (0..3 * 450).map(|_| rng.random_range(-1.2..1.2)).collect();
        let on_path = |arch| {
            let config = Sketch::default().grid_axes(2);
            let mut estimator = Counting {
                arch,
                ..config.estimator(&domain, 1).unwrap()
            };
            let mut out = [0.0; 50];
            estimator.add(&points).unwrap();
            estimator.density(&points[..3 * 50], &mut out).unwrap();
            out
        };
        assert_paths_agree(on_path);
    }
}
