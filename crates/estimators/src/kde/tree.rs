//! Sorting visits into the leaves of a k-d tree.
//!
//! kiddo builds the tree, and its leaves become the runs of a segment. They are searched by their
//! bounding boxes rather than through kiddo's queries, which know one fixed metric and wrap either
//! every axis or none.

use kiddo::leaf_strategies::FlatVec;
use kiddo::{Eytzinger, KdTree};

use crate::Scale;
use crate::bandwidth::MIN_VARIANCE;
use crate::lanes::RUN;

/// kiddo splits on its dimensions in turn. It gets one for each level of the tree, so one
/// instantiation serves any number of axes, and each level can split the axis that needs it most.
const LEVELS: usize = 10;
/// The visits in a full tree.
pub(crate) const MAX_VISITS: usize = RUN << LEVELS;

type Tree = KdTree<f64, u32, Eytzinger, FlatVec<f64, u32, LEVELS, RUN>, LEVELS, RUN>;

/// `rows` in the order of the tree's leaves. Should kiddo refuse them, any order is still right.
pub(crate) fn leaf_by_leaf(rows: &[f64], bandwidth: &[f64], scale: Scale) -> Option<Vec<f64>> {
    let dims = bandwidth.len();
    let axes = split_axes(rows, bandwidth, scale);
    let visits: Vec<u32> = (0..(rows.len() / dims) as u32).collect();
    // kiddo cannot split among equal values, so the visit's number sets them slightly apart.
    let key = |&visit: &u32, level: usize| {
        rows[visit as usize * dims + axes[level]] + 1e-13 * f64::from(visit)
    };
    let tree = Tree::new_from_source(&visits, key, |_, &visit| visit).ok()?;
    let mut sorted = Vec::with_capacity(rows.len());
    for (visit, _) in tree.iter() {
        sorted.extend_from_slice(&rows[visit as usize * dims..][..dims]);
    }
    Some(sorted)
}

/// For each level, the axis on which a cell is then the most bandwidths wide.
fn split_axes(rows: &[f64], bandwidth: &[f64], scale: Scale) -> [usize; LEVELS] {
    let dims = bandwidth.len();
    let width = |axis: usize| {
        let values = rows
            .chunks_exact(dims)
            .map(|row| row[axis].clamp(-1.0, 1.0));
        let (low, high) = values.fold((1.0, -1.0), |(low, high), value| {
            (value.min(low), value.max(high))
        });
        let unit = if scale == Scale::Fixed {
            1.0
        } else {
            MIN_VARIANCE.sqrt().max(high - low)
        };
        (high - low) / (unit * bandwidth[axis])
    };
    let mut widths: Vec<f64> = (0..dims).map(width).collect();
    std::array::from_fn(|_| {
        let widest = (0..dims).fold(0, |widest, axis| {
            if widths[axis] > widths[widest] {
                axis
            } else {
                widest
            }
        });
        widths[widest] /= 2.0;
        widest
    })
}
