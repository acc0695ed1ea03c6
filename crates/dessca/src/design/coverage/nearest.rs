//! A k-d tree for distances that wrap on some axes and know only "same" and "other" on others.

use std::ops::Range;

use dessca_core::{Axis, Result, Shape, Space};

use crate::design::Progress;
use crate::design::lanes::{for_shape, vectorised};

/// The points of a leaf. On many axes a search rules out few leaves, so their points are first
/// measured side by side in single precision, and only those that may be nearest exactly.
const LEAF: usize = 128;

/// Takes mapped points, and gives distances in the unit cube.
pub(super) struct Tree<'a> {
    shapes: Vec<Shape>,
    /// In the order of the leaves.
    rows: Vec<&'a [f64]>,
    /// Leaf after leaf, each axis by axis, halved. Only the last is not full.
    leaves: Vec<[f32; LEAF]>,
    /// The most that rounding to single precision moves a point.
    blur: f64,
    /// The root is the last.
    nodes: Vec<Node>,
}

struct Node {
    rows: Range<usize>,
    /// The least and the greatest value on each axis.
    bounds: Vec<(f64, f64)>,
    children: Option<[usize; 2]>,
}

/// The state of a search. Distances are squared.
struct Query<'a> {
    place: &'a [f64],
    /// Only rows from this one on count.
    first: usize,
    /// The search ends at a point that is nearer than this.
    enough: f64,
    least: f64,
}

impl<'a> Tree<'a> {
    /// The tree of at least one point.
    pub(super) fn new(space: &Space, points: &'a [f64]) -> Self {
        let mut rows: Vec<&[f64]> = points.chunks(space.dims()).collect();
        let mut nodes = Vec::new();
        split(&mut rows, 0, &mut nodes);
        let leaves = rows.chunks(LEAF).flat_map(|leaf| {
            (0..space.dims()).map(|axis| {
                std::array::from_fn(|lane| leaf.get(lane).map_or(0.0, |row| halved(row[axis])))
            })
        });
        let largest = points
            .iter()
            .fold(1.0, |largest, value| value.abs().max(largest));
        Self {
            shapes: space.axes().iter().map(Axis::shape).collect(),
            leaves: leaves.collect(),
            blur: f64::from(f32::EPSILON) * largest * (space.dims() as f64).sqrt(),
            rows,
            nodes,
        }
    }

    /// The distance from a place in the box to the nearest point. If that is below `floor`, any
    /// distance below `floor`.
    pub(super) fn nearest(&self, place: &[f64], floor: f64) -> f64 {
        let mut query = Query {
            place,
            first: 0,
            enough: floor * floor * (1.0 - 1e-12),
            least: f64::INFINITY,
        };
        self.search(self.nodes.len() - 1, &mut query);
        query.least.sqrt()
    }

    pub(super) fn closest_pair(&self, progress: Progress<'_>) -> Result<Option<f64>> {
        let mut query = Query {
            place: &[],
            first: 0,
            enough: 0.0,
            least: f64::INFINITY,
        };
        for (row, &point) in self.rows.iter().enumerate() {
            progress.report(row, self.rows.len())?;
            (query.place, query.first) = (point, row + 1);
            self.search(self.nodes.len() - 1, &mut query);
        }
        Ok((self.rows.len() > 1).then(|| query.least.sqrt()))
    }

    pub(super) fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.squared(a, b.iter().map(|&value| (value, value)))
            .sqrt()
    }

    fn search(&self, node: usize, query: &mut Query<'_>) {
        let Node { rows, children, .. } = &self.nodes[node];
        if rows.end <= query.first {
            return;
        }
        let Some(children) = children else {
            return self.search_leaf(rows, query);
        };
        let [a, b] = children.map(|child| {
            (
                self.squared(query.place, self.nodes[child].bounds.iter().copied()),
                child,
            )
        });
        for (bound, child) in if a.0 <= b.0 { [a, b] } else { [b, a] } {
            if bound < query.least && query.least >= query.enough {
                self.search(child, query);
            }
        }
    }

    fn search_leaf(&self, rows: &Range<usize>, query: &mut Query<'_>) {
        let limit = |least: f64| ((least.sqrt() + 2.0 * self.blur) * 1.0001).powi(2) as f32;
        let leaf = &self.leaves[rows.start / LEAF * self.shapes.len()..];
        let mut beyond = limit(query.least);
        let Some(squares) = rough_squares(&self.shapes, query.place, leaf, beyond) else {
            return;
        };
        for row in query.first.max(rows.start)..rows.end {
            if squares[row - rows.start] > beyond {
                continue;
            }
            let point = self.rows[row].iter().map(|&value| (value, value));
            query.least = query.least.min(self.squared(query.place, point));
            beyond = limit(query.least);
        }
    }

    /// The squared distance from a place to a box.
    fn squared(&self, place: &[f64], bounds: impl Iterator<Item = (f64, f64)>) -> f64 {
        let axes = self.shapes.iter().zip(place).zip(bounds);
        let gaps = axes.map(|((&shape, &value), (low, high))| {
            let [a, b] = [low, high].map(|end| shape.distance(end - value));
            f64::from(value < low || value > high) * if a < b { a } else { b }
        });
        gaps.map(|gap| gap * gap).sum()
    }
}

/// A mapped value on an axis of length 1.
fn halved(value: f64) -> f32 {
    (value / 2.0) as f32
}

/// The squared distances from a place to the points of a leaf, unless all are above `beyond`.
fn rough_squares(
    shapes: &[Shape],
    place: &[f64],
    leaf: &[[f32; LEAF]],
    beyond: f32,
) -> Option<[f32; LEAF]> {
    vectorised(
        #[inline(always)]
        || {
            let mut squares = [0.0; LEAF];
            for (axis, ((&shape, &value), values)) in shapes.iter().zip(place).zip(leaf).enumerate()
            {
                let value = halved(value);
                for_shape(
                    shape,
                    #[inline(always)]
                    |shape| {
                        for lane in 0..LEAF {
                            let distance = shape.across((values[lane] - value).abs());
                            squares[lane] += distance * distance;
                        }
                    },
                );
                if axis + 1 == shapes.len() || (axis >= 8 && axis % 4 == 0) {
                    let far: u32 = squares
                        .iter()
                        .map(|&square| u32::from(square > beyond))
                        .sum();
                    if far == LEAF as u32 {
                        return None;
                    }
                }
            }
            Some(squares)
        },
    )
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
