//! How evenly a table covers a space.

mod discrepancy;
mod holes;
mod nearest;

use dessca_core::{Axis, Result, Shape, Space, check, derive_seed};
use serde::Serialize;

use super::{Progress, Task, count_outside, feasible, on_levels, setters};
use discrepancy::Discrepancy;
pub(super) use discrepancy::SAME_LABEL;
use holes::HoleSearch;
use nearest::Tree;

const FORMAT_VERSION: u32 = 1;
/// The discrepancy costs the square of the rows.
const MAX_DISCREPANCY_ROWS: usize = 50_000;
/// Up to this many rows, the figures of random and Sobol points are medians of [`REPEATS`] draws.
const MAX_REPEATED_ROWS: usize = 2_000;
const REPEATS: usize = 5;
/// Mapped values beyond this are in the outer tenth of their axis.
const OUTER: f64 = 0.9;

/// What [`Coverage`] found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CoverageReport {
    /// The version of this report's format.
    pub format: u32,
    /// The number of rows.
    pub points: usize,
    /// The rows beyond the bounds of the space.
    pub outside_box: usize,
    /// The rows within the bounds, but where the reference is zero.
    pub infeasible: usize,
    /// The figures of all the rows.
    pub design: Evenness,
    /// The figures of as many random points that follow the reference.
    pub random: Evenness,
    /// The figures of as many scrambled Sobol points that follow the reference.
    pub sobol: Evenness,
    /// Up to five holes, the largest first.
    pub holes: Vec<Hole>,
    /// What the reader should know about the figures, such as why one is missing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// The figures of one set of points. Distances are measured with every axis scaled to length 1,
/// the short way round on a periodic axis, and as 1 between different categories.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Evenness {
    /// The root of the centred L2 discrepancy from the reference; smaller is more even. `None`
    /// past 50,000 rows.
    pub discrepancy: Option<f64>,
    /// The largest distance found from a feasible place to the nearest point.
    pub largest_hole: f64,
    /// The least distance between two points. `None` for one point.
    pub closest_pair: Option<f64>,
    /// The mean of [`outer_shares`](Self::outer_shares): 0.1 for an even design in a box.
    pub outer_share: Option<f64>,
    /// For each axis, the share of the points in its outer tenth, a twentieth at each end. `None`
    /// on a periodic or categorical axis.
    pub outer_shares: Vec<Option<f64>>,
}

/// A ball with no point in it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Hole {
    /// A feasible place, in the user's units.
    pub centre: Vec<f64>,
    /// The distance to the nearest point, measured as in [`Evenness`].
    pub radius: f64,
}

/// How evenly rows cover a space, beside random and Sobol points, and where the holes are.
#[derive(Debug)]
#[must_use]
pub struct Coverage<'a> {
    task: Task<'a>,
    rows: &'a [f64],
}

impl<'a> Coverage<'a> {
    #[doc(hidden)]
    pub const MAX_ROWS: usize = 1_000_000;

    /// The coverage of from 1 to 1,000,000 rows.
    pub fn new(space: &'a Space, rows: &'a [f64]) -> Self {
        let task = Task::new(space, 0);
        Self { task, rows }
    }

    setters!([task]: reference, seed, on_progress);

    /// Measures the rows and the points to compare them with.
    pub fn run(&self) -> Result<CoverageReport> {
        let Task {
            space,
            seed,
            progress,
            ..
        } = self.task;
        let count = space.check(self.rows)?;
        check::count("the number of rows", count, 1..=Self::MAX_ROWS)?;
        let slice = self.task.slice()?;
        let repeats = if count <= MAX_REPEATED_ROWS {
            REPEATS
        } else {
            1
        };
        let step = |index| progress.step(index, 2 + 2 * repeats);

        let search = HoleSearch::new(&slice, seed, step(0))?;
        let discrepancy = (count <= MAX_DISCREPANCY_ROWS)
            .then(|| Discrepancy::new(&slice, count, seed, step(0)))
            .transpose()?;
        let measure = |points: &[f64], progress: Progress<'_>| -> Result<(Evenness, Vec<Hole>)> {
            let tree = Tree::new(space, points);
            let holes = search.run(&tree, progress.span(0.0, 0.2))?;
            let closest_pair = tree.closest_pair(progress.span(0.2, 0.4))?;
            let discrepancy = discrepancy
                .as_ref()
                .map(|of| of.measure(points, progress.span(0.4, 1.0)))
                .transpose()?;
            let outer_shares = outer_shares(space, points);
            let shares: Vec<f64> = outer_shares.iter().flatten().copied().collect();
            let outer_share =
                (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64);
            let largest_hole = holes.first().map_or(0.0, |hole| hole.radius);
            Ok((
                Evenness {
                    discrepancy,
                    largest_hole,
                    closest_pair,
                    outer_share,
                    outer_shares,
                },
                holes,
            ))
        };
        let baseline = |is_sobol: bool| {
            let one = |repeat| {
                let progress = step(2 + usize::from(is_sobol) * repeats + repeat);
                let watch = || progress.tell(0.0);
                let seed = derive_seed(seed, &format!("baseline {repeat}"));
                let points = match is_sobol {
                    true => slice.sobol_points(count, seed, &watch)?,
                    false => slice.random_points(count, seed, &watch)?,
                };
                Ok(measure(&points, progress)?.0)
            };
            (0..repeats)
                .map(one)
                .collect::<Result<Vec<_>>>()
                .map(|draws| Evenness::median(&draws))
        };

        let (design, holes) = measure(&space.to_mapped(&on_levels(space, self.rows))?, step(1))?;
        let outside_box = count_outside(space, self.rows)?;
        let report = CoverageReport {
            format: FORMAT_VERSION,
            points: count,
            outside_box,
            infeasible: count - outside_box - feasible(&slice, self.rows, step(2))?.len(),
            design,
            random: baseline(false)?,
            sobol: baseline(true)?,
            holes,
            notes: Vec::from_iter(discrepancy.is_none().then(|| {
                format!("the discrepancy is left out above {MAX_DISCREPANCY_ROWS} rows, as its cost grows with their square")
            })),
        };
        progress.report(1, 1).map(|()| report)
    }
}

impl Evenness {
    /// The median of each figure over an odd number of draws.
    fn median(draws: &[Self]) -> Self {
        let median = |figure: &dyn Fn(&Self) -> Option<f64>| {
            let mut values: Vec<f64> = draws.iter().filter_map(figure).collect();
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).copied()
        };
        let axes = 0..draws[0].outer_shares.len();
        Self {
            discrepancy: median(&|draw| draw.discrepancy),
            largest_hole: median(&|draw| Some(draw.largest_hole)).unwrap_or(0.0),
            closest_pair: median(&|draw| draw.closest_pair),
            outer_share: median(&|draw| draw.outer_share),
            outer_shares: axes
                .map(|axis| median(&|draw| draw.outer_shares[axis]))
                .collect(),
        }
    }
}

fn outer_shares(space: &Space, points: &[f64]) -> Vec<Option<f64>> {
    let share = |(index, axis): (usize, &Axis)| {
        let values = points[index..].iter().step_by(space.dims());
        let share =
            values.clone().filter(|value| value.abs() > OUTER).count() as f64 / values.len() as f64;
        (axis.shape() == Shape::Line).then_some(share)
    };
    space.axes().iter().enumerate().map(share).collect()
}
