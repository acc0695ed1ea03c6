//! A k-d tree for distances that wrap on some axes and know only "same" and "other" on others.

use std::ops::Range;

use dessca_core::{Axis, Result, Shape, Space};

use crate::design::Progress;
use crate::design::lanes::{add_squares, vectorised};

/// The points of a leaf, which are measured side by side. On many axes a search rules out few
/// leaves, so that is where its time goes.
const LEAF: usize = 64;

/// Takes mapped points, and gives distances in the unit cube.
pub(super) struct Tree {
    shapes: Vec<Shape>,
    count: usize,
    /// Leaf after leaf, each axis by axis. Only the last is not full.
    leaves: Vec<[f64; LEAF]>,
    /// The root is the last.
    nodes: Vec<Node>,
}

struct Node {
    rows: Range<usize>,
    /// The least and the greatest value on each axis.
    bounds: Vec<(f64, f64)>,
    children: Option<[usize; 2]>,
}

impl Tree {
    /// The tree of at least one point.
    pub(super) fn new(space: &Space, points: &[f64]) -> Self {
        let mut rows: Vec<&[f64]> = points.chunks(space.dims()).collect();
        let mut nodes = Vec::new();
        split(&mut rows, 0, &mut nodes);
        let leaves = rows.chunks(LEAF).flat_map(|leaf| {
            (0..space.dims())
                .map(|axis| std::array::from_fn(|lane| leaf.get(lane).map_or(0.0, |row| row[axis])))
        });
        Self {
            shapes: space.axes().iter().map(Axis::shape).collect(),
            count: rows.len(),
            leaves: leaves.collect(),
            nodes,
        }
    }

    /// The distance from a place to the nearest point.
    pub(super) fn nearest(&self, place: &[f64]) -> f64 {
        self.search(self.nodes.len() - 1, place, 0, f64::INFINITY)
            .sqrt()
    }

    pub(super) fn closest_pair(&self, progress: Progress<'_>) -> Result<Option<f64>> {
        let mut least = f64::INFINITY;
        for row in 0..self.count {
            progress.report(row, self.count)?;
            let point: Vec<f64> = self
                .leaf(row)
                .iter()
                .map(|values| values[row % LEAF])
                .collect();
            least = self.search(self.nodes.len() - 1, &point, row + 1, least);
        }
        Ok((self.count > 1).then(|| least.sqrt()))
    }

    pub(super) fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.squared(a, b.iter().map(|&value| (value, value)))
            .sqrt()
    }

    /// The leaf that holds a row.
    fn leaf(&self, row: usize) -> &[[f64; LEAF]] {
        &self.leaves[row / LEAF * self.shapes.len()..][..self.shapes.len()]
    }

    /// The least squared distance to a point of the node from row `first` on, or `least` if lower.
    fn search(&self, node: usize, place: &[f64], first: usize, mut least: f64) -> f64 {
        let Node { rows, children, .. } = &self.nodes[node];
        if rows.end <= first {
            return least;
        }
        let Some(children) = children else {
            let squares = self.squares(place, self.leaf(rows.start));
            for &square in &squares[first.saturating_sub(rows.start)..rows.len()] {
                if square < least {
                    least = square;
                }
            }
            return least;
        };
        let [a, b] = children.map(|child| {
            (
                self.squared(place, self.nodes[child].bounds.iter().copied()),
                child,
            )
        });
        for (bound, child) in if a.0 <= b.0 { [a, b] } else { [b, a] } {
            if bound < least {
                least = self.search(child, place, first, least);
            }
        }
        least
    }

    /// The squared distances from a place to the points of a leaf.
    fn squares(&self, place: &[f64], leaf: &[[f64; LEAF]]) -> [f64; LEAF] {
        vectorised(
            #[inline(always)]
            || {
                let mut squares = [0.0; LEAF];
                for ((&shape, &value), values) in self.shapes.iter().zip(place).zip(leaf) {
                    add_squares(shape, value, values, &mut squares);
                }
                squares
            },
        )
    }

    /// The squared distance from a place to a box.
    fn squared(&self, place: &[f64], bounds: impl Iterator<Item = (f64, f64)>) -> f64 {
        let gaps =
            self.shapes
                .iter()
                .zip(place)
                .zip(bounds)
                .map(|((&shape, &value), (low, high))| {
                    let gap = (low - value).max(value - high).max(0.0);
                    match shape {
                        Shape::Circle => gap.min(2.0 - gap - (high - low)) / 2.0,
                        Shape::Line | Shape::Choice => shape.distance(gap),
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
        let middle = (rows.len() / 2).next_multiple_of(LEAF);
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
