//! Finds the feasible places that are furthest from all points.

use dessca_core::{Result, Slice, derive_seed, generator};
use rand::RngExt;

use super::Hole;
use super::nearest::Tree;
use crate::design::Progress;

const PROBES: usize = 2048;
/// The best probes, each in a hole of its own, that then move uphill, and the moves they try.
const CLIMBERS: usize = 24;
const MOVES: usize = 160;
const REPORTED: usize = 5;

pub(super) struct HoleSearch<'a> {
    slice: &'a Slice,
    probes: Vec<f64>,
    seed: u64,
}

impl<'a> HoleSearch<'a> {
    pub(super) fn new(slice: &'a Slice, seed: u64, progress: Progress<'_>) -> Result<Self> {
        let watch = || progress.tell(0.0);
        let probes = slice.sobol_points(PROBES, derive_seed(seed, "probes"), &watch)?;
        Ok(Self {
            slice,
            probes,
            seed,
        })
    }

    /// The largest holes between the points of the tree, the largest first.
    pub(super) fn run(&self, tree: &Tree<'_>, progress: Progress<'_>) -> Result<Vec<Hole>> {
        let probe = |(index, centre): (usize, &[f64])| {
            progress.step(0, 2).report(index, PROBES)?;
            Ok(Hole {
                centre: centre.to_vec(),
                radius: tree.nearest(centre, 0.0),
            })
        };
        let probes = self.probes.chunks(self.slice.space().dims()).enumerate();
        let mut holes = separate(tree, probes.map(probe).collect::<Result<_>>()?, CLIMBERS);
        // Under a density the climbers would leave for the tails, where few points are wanted.
        if self.slice.wanted().is_uniform() && !holes.is_empty() {
            self.climb(tree, &mut holes, progress.step(1, 2))?;
        }
        let in_units = |hole: Hole| Hole {
            centre: self.slice.to_units(&hole.centre),
            ..hole
        };
        Ok(separate(tree, holes, REPORTED)
            .into_iter()
            .map(in_units)
            .collect())
    }

    fn climb(&self, tree: &Tree<'_>, holes: &mut [Hole], progress: Progress<'_>) -> Result<()> {
        let space = self.slice.space();
        let mut rng = generator(self.seed, "climb");
        for done in 0..MOVES {
            progress.report(done, MOVES)?;
            // The moves shrink from the size of the hole to a hundredth of it.
            let reach =
                2.0 * 0.01f64.powf(done as f64 / MOVES as f64) / (space.dims() as f64).sqrt();
            let values = holes
                .iter()
                .flat_map(|hole| hole.centre.iter().map(|value| (value, reach * hole.radius)));
            let mut moved: Vec<f64> = values
                .map(|(value, reach)| value + reach.min(2.0) * rng.random_range(-1.0..1.0))
                .collect();
            space.domain().confine(&mut moved);
            self.slice.settle(&mut moved);
            for ((hole, centre), weight) in holes
                .iter_mut()
                .zip(moved.chunks(space.dims()))
                .zip(self.slice.weights(&moved)?)
            {
                let radius = if weight > 0.0 {
                    tree.nearest(centre, hole.radius)
                } else {
                    0.0
                };
                if radius > hole.radius {
                    *hole = Hole {
                        centre: centre.to_vec(),
                        radius,
                    };
                }
            }
        }
        Ok(())
    }
}

/// The `count` largest holes whose centres lie in no larger one.
fn separate(tree: &Tree<'_>, mut holes: Vec<Hole>, count: usize) -> Vec<Hole> {
    holes.sort_by(|a, b| b.radius.total_cmp(&a.radius));
    let mut kept: Vec<Hole> = Vec::new();
    for hole in holes.into_iter().take_while(|hole| hole.radius > 0.0) {
        if kept.len() < count
            && kept
                .iter()
                .all(|larger| tree.distance(&larger.centre, &hole.centre) >= larger.radius)
        {
            kept.push(hole);
        }
    }
    kept
}
