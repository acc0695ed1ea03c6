//! A k-d tree for distances that wrap on some axes and know only "same" and "other" on others.

use std::ops::Range;

use dessca_core::{Result, Space};

use crate::design::Progress;

const LEAF: usize = 16;

/// Takes mapped points, and gives distances in the unit cube.
pub(super) struct Tree<'a> {
    space: &'a Space,
    /// In the order of the leaves.
    points: Vec<f64>,
    /// The root is the last.
    nodes: Vec<Node>,
}

struct Node {
    rows: Range<usize>,
    /// The least and the greatest value on each axis.
    bounds: Vec<(f64, f64)>,
    children: Option<[usize; 2]>,
}

impl<'a> Tree<'a> {
    /// The tree of at least one point.
    pub(super) fn new(space: &'a Space, points: &[f64]) -> Self {
        let mut rows: Vec<&[f64]> = points.chunks(space.dims()).collect();
        let mut nodes = Vec::new();
        split(&mut rows, 0, &mut nodes);
        Self {
            space,
            points: rows.concat(),
            nodes,
        }
    }

    /// The distance from a place to the nearest point.
    pub(super) fn nearest(&self, place: &[f64]) -> f64 {
        self.search(self.nodes.len() - 1, place, None, f64::INFINITY)
            .sqrt()
    }

    pub(super) fn closest_pair(&self, progress: Progress<'_>) -> Result<Option<f64>> {
        let points = self.points.chunks(self.space.dims());
        let (count, mut least) = (points.len(), f64::INFINITY);
        for (row, point) in points.enumerate() {
            progress.report(row, count)?;
            least = self.search(self.nodes.len() - 1, point, Some(row), least);
        }
        Ok((count > 1).then(|| least.sqrt()))
    }

    pub(super) fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.squared(a, b.iter().map(|&value| (value, value)))
            .sqrt()
    }

    /// The least squared distance to a point of the node other than `skip`, or `least` if lower.
    fn search(&self, node: usize, place: &[f64], skip: Option<usize>, mut least: f64) -> f64 {
        let Node { rows, children, .. } = &self.nodes[node];
        let Some(children) = children else {
            let point = |row: usize| {
                self.points[row * place.len()..]
                    .iter()
                    .map(|&value| (value, value))
            };
            let others = rows.clone().filter(|&row| Some(row) != skip);
            return others
                .map(|row| self.squared(place, point(row)))
                .fold(least, f64::min);
        };
        let [a, b] = children.map(|child| {
            (
                self.squared(place, self.nodes[child].bounds.iter().copied()),
                child,
            )
        });
        for (bound, child) in if a.0 <= b.0 { [a, b] } else { [b, a] } {
            if bound < least {
                least = self.search(child, place, skip, least);
            }
        }
        least
    }

    /// The squared distance from a place to a box.
    fn squared(&self, place: &[f64], bounds: impl Iterator<Item = (f64, f64)>) -> f64 {
        let gaps =
            self.space
                .axes()
                .iter()
                .zip(place)
                .zip(bounds)
                .map(|((axis, &value), (low, high))| {
                    let gap = (low - value).max(value - high).max(0.0);
                    if axis.labels().is_some() {
                        f64::from(gap > 0.0)
                    } else if axis.is_periodic() {
                        gap.min(2.0 - gap - (high - low)) / 2.0
                    } else {
                        gap / 2.0
                    }
                });
        gaps.map(|gap| gap * gap).sum()
    }
}

/// Adds the nodes over `rows`, which begin at row number `first`, and gives the topmost.
fn split(rows: &mut [&[f64]], first: usize, nodes: &mut Vec<Node>) -> usize {
    let mut bounds = vec![(f64::INFINITY, f64::NEG_INFINITY); rows[0].len()];
    for row in rows.iter() {
        for ((low, high), &value) in bounds.iter_mut().zip(*row) {
            (*low, *high) = (low.min(value), high.max(value));
        }
    }
    let children = (rows.len() > LEAF).then(|| {
        let width = |axis: &usize| bounds[*axis].1 - bounds[*axis].0;
        let axis = (0..bounds.len())
            .max_by(|a, b| width(a).total_cmp(&width(b)))
            .unwrap_or(0);
        let middle = rows.len() / 2;
        rows.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
        [
            split(&mut rows[..middle], first, nodes),
            split(&mut rows[middle..], first + middle, nodes),
        ]
    });
    nodes.push(Node {
        rows: first..first + rows.len(),
        bounds,
        children,
    });
    nodes.len() - 1
}
