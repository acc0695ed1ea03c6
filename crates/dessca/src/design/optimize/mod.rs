//! Moves the points of a design to lower `ln D² + a ln R / p`, where `D` is the centred L2
//! discrepancy of the new and visited points, and `R` is the sum of `distance⁻ᵖ` over all pairs.
//!
//! Two kinds of move take turns. [`slide`] moves all points a little, by L-BFGS. [`exchange`] lets
//! two points swap their values on one axis, which reaches arrangements that sliding cannot, and
//! works on steps and labels too. Large designs get fewer moves. On a grid with an equality hardly
//! any move is feasible.

mod cost;
mod exchange;
mod frame;
mod slide;
mod sums;

use dessca_core::{Result, Slice, generator};

use super::Task;
use super::candidates::Candidates;
use cost::Cost;
use frame::Frame;

pub(super) const MAX_POINTS: usize = 10_000;
/// The turns that each kind of move gets.
const TURNS: usize = 3;

/// Better points than those of `start`, all of which answer the task's request. Visits count as
/// feasible if `slice` has them. Points are mapped and settled.
pub(super) fn optimize(
    task: &Task<'_>,
    slice: &Slice,
    candidates: &Candidates,
    start: &[f64],
) -> Result<Vec<f64>> {
    let frame = Frame::new(slice, &task.request, candidates)?;
    if frame.dims() == 0 {
        return Ok(start.to_vec());
    }
    let mut cost = Cost::new(&frame, frame.enter(start), task.progress.span(0.0, 0.05))?;
    let mut rng = generator(task.seed, "optimize");
    let progress = task.progress.span(0.05, 1.0);
    for turn in 0..TURNS {
        let progress = progress.step(turn, TURNS);
        slide::run(&frame, &mut cost, progress.step(0, 2))?;
        if turn + 1 < TURNS {
            exchange::run(&frame, &mut cost, &mut rng, progress.step(1, 2))?;
        }
    }
    // A point on the very edge of the region may be lost to rounding on its way back.
    let points = frame.leave(cost.points());
    let is_feasible = !frame.free.weights(&points)?.contains(&0.0);
    Ok(if is_feasible { points } else { start.to_vec() })
}
