//! Lets two points swap their values on one axis, and single points change their level.

use dessca_core::{Generator, Result};
use rand::RngExt;

use super::cost::{Cost, Move};
use super::frame::Frame;
use crate::design::Progress;

/// The most passes over each axis, and the [work](Cost::work) after which a large design gets fewer.
const MAX_PASSES: usize = 40;
const WORK: usize = 150_000_000;
/// The moves that even the largest design is offered.
const MIN_MOVES: usize = 15_000;
/// On an axis with levels, the share of the moves that change one point only.
const SINGLE: f64 = 0.3;
/// Passes between two fresh sums of the cost, which rounding would otherwise carry off.
const FRESH: usize = 16;

pub(super) fn run(
    frame: &Frame<'_>,
    cost: &mut Cost,
    rng: &mut Generator,
    progress: Progress<'_>,
) -> Result<()> {
    let (dims, count) = (frame.dims(), cost.points().len() / frame.dims());
    let has_levels: Vec<bool> = frame.axes().map(|axis| !axis.is_continuous()).collect();
    let sample = frame.sample();
    // In a pass, each point is offered one move on one axis.
    let passes = (WORK / cost.work())
        .max(MIN_MOVES)
        .div_ceil(count)
        .min(MAX_PASSES * dims);
    let first = rng.random_range(0..dims);
    for pass in 0..passes {
        progress.report(pass, passes)?;
        let axis = (first + pass) % dims;
        let value = |cost: &Cost, point: usize| cost.points()[point * dims + axis];
        let mut ranked: Vec<usize> = (0..count).collect();
        ranked.sort_by(|&a, &b| value(cost, a).total_cmp(&value(cost, b)));
        for (rank, &point) in ranked.iter().enumerate() {
            let moves = if has_levels[axis] && rng.random_bool(SINGLE) {
                let to = sample[rng.random_range(0..sample.len() / dims) * dims + axis];
                vec![Move { point, axis, to }]
            } else {
                // Partners that are near in rank are likelier to suit.
                let apart = (count as f64).powf(rng.random()) as usize;
                let other = ranked[(rank + apart) % count];
                vec![
                    Move {
                        point,
                        axis,
                        to: value(cost, other),
                    },
                    Move {
                        point: other,
                        axis,
                        to: value(cost, point),
                    },
                ]
            };
            if moves[0].to != value(cost, point) {
                let (parts, rise) = cost.consider(&moves);
                if rise < 0.0 && is_feasible(frame, cost, &moves)? {
                    cost.make(&moves, parts);
                }
            }
        }
        if pass % FRESH == 0 || pass + 1 == passes {
            let points = cost.points().to_vec();
            cost.set(&points, &mut []);
        }
    }
    Ok(())
}

/// Whether the moved points are in the region, and on its equalities as they stand.
fn is_feasible(frame: &Frame<'_>, cost: &Cost, moves: &[Move]) -> Result<bool> {
    let (dims, mut moved) = (frame.dims(), Vec::new());
    for (index, of) in moves.iter().enumerate() {
        moved.extend(&cost.points()[of.point * dims..][..dims]);
        moved[index * dims + of.axis] = of.to;
    }
    let mut settled = moved.clone();
    let feasible = frame.settle(&mut settled)?;
    Ok(!feasible.contains(&false) && moved.iter().zip(settled).all(|(a, b)| (a - b).abs() < 1e-9))
}
