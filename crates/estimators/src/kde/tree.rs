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
/// The visits in a full tree: as many as 16 bits can number.
pub(crate) const MAX_VISITS: usize = RUN << LEVELS;

type Tree = KdTree<u32, u16, Eytzinger, FlatVec<u32, u16, LEVELS, RUN>, LEVELS, RUN>;

/// `rows`, at most [`MAX_VISITS`], in the order of the tree's leaves. Should kiddo refuse them, any
/// other order is still right.
pub(crate) fn leaf_by_leaf(rows: &[f64], bandwidth: &[f64], scale: Scale) -> Option<Vec<f64>> {
    let dims = bandwidth.len();
    let (keys, ranges): (Vec<_>, Vec<_>) = (0..dims).map(|axis| keys(rows, dims, axis)).unzip();
    let levels = split_axes(&ranges, bandwidth, scale).map(|axis| &keys[axis][..]);
    let visits: Vec<u16> = (0..=u16::MAX).take(rows.len() / dims).collect();
    let key = |&visit: &u16, level: usize| levels[level][usize::from(visit)];
    let tree = Tree::new_from_source(&visits, key, |_, &visit| visit).ok()?;
    let mut sorted = Vec::with_capacity(rows.len());
    for (visit, _) in tree.iter() {
        sorted.extend_from_slice(&rows[usize::from(visit) * dims..][..dims]);
    }
    Some(sorted)
}

/// A sorting key for each visit on one axis, and the range that they span.
///
/// The upper half of a key is the position. The lower half is the visit's number, because kiddo
/// cannot split among equal values.
fn keys(rows: &[f64], dims: usize, axis: usize) -> (Vec<u32>, f64) {
    // What lies far outside the box must not crowd the rest into one position.
    let values = rows
        .chunks_exact(dims)
        .map(|row| row[axis].clamp(-2.0, 2.0));
    let (low, high) = values.clone().fold((2.0, -2.0), |(low, high), value| {
        (value.min(low), value.max(high))
    });
    let steps = f64::from(u16::MAX - 1) / (high - low).max(f64::EPSILON);
    let key = |(value, visit): (f64, u32)| (((value - low) * steps) as u32) << u16::BITS | visit;
    (values.zip(0..).map(key).collect(), high - low)
}

/// For each level, the axis on which a cell is then the most bandwidths wide.
fn split_axes(ranges: &[f64], bandwidth: &[f64], scale: Scale) -> [usize; LEVELS] {
    let width = |(&range, share): (&f64, &f64)| {
        let unit = if scale == Scale::Fixed {
            1.0
        } else {
            MIN_VARIANCE.sqrt().max(range)
        };
        range / (unit * share)
    };
    let mut widths: Vec<f64> = ranges.iter().zip(bandwidth).map(width).collect();
    std::array::from_fn(|_| {
        let widest = (0..widths.len()).fold(0, |widest, axis| {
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
