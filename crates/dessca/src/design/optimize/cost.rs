//! The cost of a design, its slopes, and the change that one move makes to it.

use dessca_core::{Axis, Result};

use super::frame::Frame;
use super::sums::{Form, Parts, Set};
use crate::design::Progress;

/// A closest pair that is 1% further apart is worth this many per cent of the squared discrepancy.
const TRADE: f64 = 1.5;
/// Less, since a density asks for points to be closer in some places than in others.
const TRADE_UNDER_DENSITY: f64 = 0.5;
/// The weight of the single axes, as a multiple of the kernel of a point with itself.
const MARGINAL: f64 = 2.0;

/// A point's new value on an axis.
pub(super) struct Move {
    pub(super) point: usize,
    pub(super) axis: usize,
    pub(super) to: f64,
}

/// A design in the coordinates of a [`Frame`].
///
/// The squared discrepancy is the kernel's sum over all pairs of weighted points, where the new and
/// the visited points weigh 1 in all and the wanted coverage weighs -1.
pub(super) struct Cost {
    form: Form,
    points: Vec<f64>,
    moving: Set,
    /// The visits, and a sample of the wanted coverage unless that is the whole box.
    fixed: [Set; 2],
    is_whole_box: bool,
    /// The weights of one new point.
    one: Parts,
    /// The part of the squared discrepancy that no move changes.
    constant: f64,
    /// The weight of `ln R`.
    trade: f64,
    parts: Parts,
}

impl Cost {
    pub(super) fn new(frame: &Frame<'_>, points: Vec<f64>, progress: Progress<'_>) -> Result<Self> {
        let (dims, count) = (frame.dims(), points.len() / frame.dims());
        let mut form = Form {
            shapes: frame.axes().map(Axis::shape).collect(),
            marginal: 0.0,
            // Distances differ less on many axes, so it takes a higher power to tell them apart.
            squarings: match dims {
                ..=3 => 2,
                4..=7 => 3,
                _ => 4,
            },
        };
        // On many axes, the kernel of a point with itself would draw all points to the centre.
        let own = points
            .chunks(dims)
            .map(|point| own_product(&form, point))
            .sum::<f64>()
            / count as f64;
        form.marginal = MARGINAL * (own - 2.0).max(0.0);

        let (visits, feasible) = frame.visits()?;
        let each = frame.candidates.visit_weight;
        let share = 1.0 / (count as f64 + each * feasible.iter().filter(|&&is| is).count() as f64);
        let visit = |index: usize| Parts {
            kernel: f64::from(feasible[index]) * each * share,
            repulsion: 1.0,
        };
        let sample = if frame.is_whole_box() {
            Vec::new()
        } else {
            frame.sample()
        };
        let wanted = Parts {
            kernel: -(dims as f64) / sample.len() as f64,
            repulsion: 0.0,
        };
        let one = Parts {
            kernel: share,
            repulsion: 0.5,
        };
        let mut cost = Self {
            moving: Set::new(&points, dims, |_| one),
            fixed: [
                Set::new(&visits, dims, visit),
                Set::new(&sample, dims, |_| wanted),
            ],
            is_whole_box: frame.is_whole_box(),
            trade: if frame.is_uniform() {
                TRADE
            } else {
                TRADE_UNDER_DENSITY
            } / f64::from(2 << form.squarings),
            constant: 0.0,
            parts: Parts::default(),
            points: Vec::new(),
            form,
            one,
        };
        if cost.is_whole_box {
            cost.constant =
                (13.0f64 / 12.0).powi(dims as i32) + cost.form.marginal * dims as f64 * 13.0 / 12.0;
        }
        let weighted = visits
            .chunks(dims)
            .enumerate()
            .map(|(index, point)| (point, visit(index).kernel));
        let weighted = weighted.chain(sample.chunks(dims).map(|point| (point, wanted.kernel)));
        for (index, (point, weight)) in weighted.enumerate() {
            progress.report(index, (visits.len() + sample.len()) / dims)?;
            let sums = cost
                .fixed
                .iter()
                .map(|set| set.at(&cost.form, point, &mut []).kernel);
            cost.constant += weight * (sums.sum::<f64>() - 2.0 * cost.box_mean(point, &mut []));
        }
        cost.set(&points, &mut []);
        Ok(cost)
    }

    pub(super) fn points(&self) -> &[f64] {
        &self.points
    }

    /// The pairs of values that a point's sums take in, as a measure of time.
    pub(super) fn work(&self) -> usize {
        /// What a pair of points costs apart from its axes, in axes.
        const OVERHEAD: usize = 4;
        (self.moving.len() + self.fixed[0].len() + self.fixed[1].len() / 2)
            * (self.form.shapes.len() + OVERHEAD)
    }

    pub(super) fn value(&self) -> f64 {
        self.parts.kernel.ln() + self.trade * self.parts.repulsion.ln()
    }

    /// Takes other points, and writes the slopes of the cost there, unless `gradient` is empty.
    pub(super) fn set(&mut self, points: &[f64], gradient: &mut [f64]) {
        let dims = self.form.shapes.len();
        self.points = points.to_vec();
        self.moving = Set::new(points, dims, |_| self.one);
        let mut slopes = vec![Parts::default(); gradient.len()];
        let (mut parts, mut chunks) = (
            Parts {
                kernel: self.constant,
                repulsion: 0.0,
            },
            slopes.chunks_mut(dims),
        );
        for (index, point) in points.chunks(dims).enumerate() {
            let slopes = chunks.next().unwrap_or_default();
            self.moving.weigh(index, Parts::default());
            let among = self.moving.at(&self.form, point, slopes);
            self.moving.weigh(index, self.one);
            // Each pair of new points is met twice, and so repels by half each time.
            slopes.iter_mut().for_each(|slope| slope.repulsion *= 2.0);
            let mut others = Parts::default();
            for set in &self.fixed {
                others += set.at(&self.form, point, slopes);
            }
            let alone = self.alone(point, slopes);
            parts.kernel += self.one.kernel * (among.kernel + 2.0 * (others.kernel + alone));
            parts.repulsion += among.repulsion + others.repulsion;
        }
        // Rounding may take the discrepancy to zero, and one point has no repulsion.
        self.parts = Parts {
            kernel: parts.kernel.max(1e-18),
            repulsion: parts.repulsion.max(1e-200),
        };
        for (gradient, slope) in gradient.iter_mut().zip(slopes) {
            *gradient = 2.0 * self.one.kernel * slope.kernel / self.parts.kernel
                + self.trade * slope.repulsion / self.parts.repulsion;
        }
    }

    /// The parts after one move, or after two that swap values, and by how much the cost then rises.
    pub(super) fn consider(&mut self, moves: &[Move]) -> (Parts, f64) {
        let (dims, mut parts) = (self.form.shapes.len(), self.parts);
        // A swap changes nothing between its own two points.
        moves
            .iter()
            .for_each(|of| self.moving.weigh(of.point, Parts::default()));
        for &Move { point, axis, to } in moves {
            let point = &mut self.points[point * dims..][..dims];
            let mut change = self.moving.change(&self.form, point, axis, to);
            change.repulsion *= 2.0;
            for set in self.fixed.iter().filter(|set| set.len() > 0) {
                change += set.change(&self.form, point, axis, to);
            }
            let mut moved = [0.0; 64];
            moved[..dims].copy_from_slice(point);
            change.kernel -= self.alone(&moved[..dims], &mut []);
            moved[axis] = to;
            change.kernel += self.alone(&moved[..dims], &mut []);
            change.kernel *= 2.0 * self.one.kernel;
            parts += change;
        }
        moves
            .iter()
            .for_each(|of| self.moving.weigh(of.point, self.one));
        // If the closest pair has parted, what is left of the sum may be lost to rounding.
        parts.repulsion = parts.repulsion.max(1e-9 * self.parts.repulsion);
        let rise = (parts.kernel / self.parts.kernel).ln()
            + self.trade * (parts.repulsion / self.parts.repulsion).ln();
        (parts, rise)
    }

    /// Makes moves that were [considered](Self::consider).
    pub(super) fn make(&mut self, moves: &[Move], parts: Parts) {
        for &Move { point, axis, to } in moves {
            self.points[point * self.form.shapes.len() + axis] = to;
            self.moving.place(point, axis, to);
        }
        self.parts = parts;
    }

    /// The terms of a new point that depend on no other: half its kernel with itself, less its mean
    /// kernel with the whole box. Adds their slopes.
    fn alone(&self, point: &[f64], slopes: &mut [Parts]) -> f64 {
        let (form, half) = (&self.form, self.one.kernel / 2.0);
        let product = own_product(form, point);
        for (axis, (slope, &value)) in slopes.iter_mut().zip(point).enumerate() {
            slope.kernel +=
                half * 0.5f64.copysign(value) * (product / form.own(axis, value) + form.marginal);
        }
        let singles: f64 = point
            .iter()
            .enumerate()
            .map(|(axis, &value)| form.own(axis, value))
            .sum();
        half * (product + form.marginal * singles) - self.box_mean(point, slopes)
    }

    /// The mean kernel of a point with the whole box, if that is what is wanted. Subtracts its slopes.
    fn box_mean(&self, point: &[f64], slopes: &mut [Parts]) -> f64 {
        if !self.is_whole_box {
            return 0.0;
        }
        let factor = |x: &f64| 1.0 + x.abs() / 4.0 - x * x / 8.0;
        let product: f64 = point.iter().map(factor).product();
        for (slope, x) in slopes.iter_mut().zip(point) {
            slope.kernel -=
                (1f64.copysign(*x) - x) / 4.0 * (product / factor(x) + self.form.marginal);
        }
        product + self.form.marginal * point.iter().map(factor).sum::<f64>()
    }
}

fn own_product(form: &Form, point: &[f64]) -> f64 {
    point
        .iter()
        .enumerate()
        .map(|(axis, &value)| form.own(axis, value))
        .product()
}

#[cfg(test)]
mod tests {
    use dessca_core::{Reference, Region, Space};

    use super::*;
    use crate::design::{Task, candidates::Candidates};

    #[test]
    fn slopes_and_changes_match_the_cost_worked_out_afresh() {
        let axes = [
            Axis::new("x", 0.0, 1.0),
            Axis::new("y", 0.0, 1.0),
            Axis::new("z", 0.0, 1.0),
            Axis::new("turn", 0.0, 1.0).periodic(),
        ];
        for reference in [
            Reference::default(),
            Reference::default().region(Region::expression("x < y")),
        ] {
            let space = Space::new(axes.clone()).unwrap();
            let mut task = Task::new(&space, 20);
            (task.reference, task.visited) = (reference, &[0.1, 0.9, 0.5, 0.95]);
            let slice = task.slice().unwrap();
            let candidates = Candidates::new(&task, &slice, true).unwrap();
            let frame = Frame::new(&slice, &task.request, &candidates).unwrap();
            // Shifted off the points of the sample, where the kernel has kinks.
            let points: Vec<f64> = frame.sample()[..80]
                .iter()
                .map(|value| 0.97 * value)
                .collect();
            let mut cost = Cost::new(&frame, points.clone(), Progress::silent()).unwrap();
            let (before, mut gradient) = (cost.value(), vec![0.0; 80]);
            cost.set(&points, &mut gradient);
            let swap = [(0, 1), (1, 0)].map(|(point, from)| Move {
                point,
                axis: 3,
                to: points[4 * from + 3],
            });
            let rises = [cost.consider(&swap[..1]).1, cost.consider(&swap).1];

            let mut rise = |changes: &[(usize, f64)]| {
                let mut moved = points.clone();
                changes.iter().for_each(|&(at, value)| moved[at] = value);
                cost.set(&moved, &mut []);
                cost.value() - before
            };
            assert!((rise(&[(3, points[7])]) - rises[0]).abs() < 1e-9);
            assert!((rise(&[(3, points[7]), (7, points[3])]) - rises[1]).abs() < 1e-9);
            for (at, slope) in gradient.iter().enumerate() {
                let found = rise(&[(at, points[at] + 1e-6)]) / 1e-6;
                assert!((found - slope).abs() < 2e-3, "{found} for {slope} at {at}");
            }
        }
    }
}
