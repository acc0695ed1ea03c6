//! Sums of the kernel and of the repulsion over a set of points.
//!
//! The kernel is `∏ fₖ + m Σ fₖ` over the axes. The factor `f` is that of the centred discrepancy:
//! `1 + min(|x|, |y|)/2` on the same side of the centre, and 1 across it.

use dessca_core::Shape;

use crate::design::coverage::SAME_LABEL;
use crate::design::lanes::{for_shape, vectorised};

/// Points worked on side by side.
const LANES: usize = 16;
/// Added to a squared distance, so that the repulsion of equal points is finite.
const SOFTENING: f64 = 1e-16;

type Lanes = [f64; LANES];

/// The two parts of the cost, or a change in them.
#[derive(Clone, Copy, Default)]
pub(super) struct Parts {
    pub(super) kernel: f64,
    pub(super) repulsion: f64,
}

impl std::ops::AddAssign for Parts {
    fn add_assign(&mut self, other: Self) {
        self.kernel += other.kernel;
        self.repulsion += other.repulsion;
    }
}

/// The form of the kernel and of the repulsion.
pub(super) struct Form {
    pub(super) shapes: Vec<Shape>,
    /// The weight `m` of the single axes.
    pub(super) marginal: f64,
    /// The repulsion is the inverse of the squared distance, squared this many times.
    pub(super) squarings: u32,
}

impl Form {
    /// The factor of a value with itself.
    #[inline(always)]
    pub(super) fn own(&self, axis: usize, value: f64) -> f64 {
        match self.shapes[axis] {
            Shape::Choice => 1.0 + SAME_LABEL,
            Shape::Line | Shape::Circle => 1.0 + value.abs() / 2.0,
        }
    }

    #[inline(always)]
    fn factors(&self, axis: usize, value: f64, column: &Column) -> Lanes {
        let (own, mut factors) = (
            self.own(axis, value),
            column.ceilings[usize::from(value < 0.0)],
        );
        if self.shapes[axis] == Shape::Choice {
            for (factor, &other) in factors.iter_mut().zip(&column.values) {
                *factor = if other == value { own } else { 1.0 };
            }
        } else {
            for factor in &mut factors {
                *factor = if *factor < own { *factor } else { own };
            }
        }
        factors
    }

    /// The repulsion at squared distances, and the inverse of those.
    #[inline(always)]
    fn repulsions(&self, squares: &Lanes) -> (Lanes, Lanes) {
        let mut inverses = [0.0; LANES];
        for lane in 0..LANES {
            inverses[lane] = 1.0 / (squares[lane] + SOFTENING);
        }
        let mut powers = inverses;
        for _ in 0..self.squarings {
            for power in &mut powers {
                *power *= *power;
            }
        }
        (powers, inverses)
    }
}

/// One axis of [`LANES`] points.
#[derive(Clone, Default)]
struct Column {
    values: Lanes,
    /// The most that the factor can be with a positive and with a negative value.
    ceilings: [Lanes; 2],
}

/// Points, each with a weight in the kernel's sum and one in the repulsion's.
pub(super) struct Set {
    dims: usize,
    /// Block after block, each axis by axis.
    columns: Vec<Column>,
    weights: Vec<[Lanes; 2]>,
    repels: bool,
}

impl Set {
    pub(super) fn new(points: &[f64], dims: usize, weights: impl Fn(usize) -> Parts) -> Self {
        let blocks = (points.len() / dims).div_ceil(LANES);
        let mut set = Self {
            dims,
            columns: vec![Column::default(); blocks * dims],
            weights: vec![Default::default(); blocks],
            repels: false,
        };
        for (index, point) in points.chunks(dims).enumerate() {
            set.weigh(index, weights(index));
            point
                .iter()
                .enumerate()
                .for_each(|(axis, &value)| set.place(index, axis, value));
        }
        set
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len() * LANES
    }

    pub(super) fn weigh(&mut self, index: usize, weights: Parts) {
        let [kernel, repulsion] = &mut self.weights[index / LANES];
        (kernel[index % LANES], repulsion[index % LANES]) = (weights.kernel, weights.repulsion);
        self.repels |= weights.repulsion > 0.0;
    }

    pub(super) fn place(&mut self, index: usize, axis: usize, value: f64) {
        let (column, lane) = (
            &mut self.columns[index / LANES * self.dims + axis],
            index % LANES,
        );
        column.values[lane] = value;
        column.ceilings[0][lane] = 1.0 + value.max(0.0) / 2.0;
        column.ceilings[1][lane] = 1.0 - value.min(0.0) / 2.0;
    }

    /// The sums at a point. Adds their slopes along each axis to `slopes`, unless that is empty.
    pub(super) fn at(&self, form: &Form, point: &[f64], slopes: &mut [Parts]) -> Parts {
        vectorised(
            #[inline(always)]
            || {
                let mut sums = [[0.0; LANES]; 2];
                // For each axis: the products and the weights of the points further out, and the push.
                let mut lanes = vec![[[0.0; LANES]; 3]; slopes.len()];
                for (columns, [weights, strengths]) in
                    self.columns.chunks(self.dims).zip(&self.weights)
                {
                    let (mut products, mut singles, mut squares) =
                        (*weights, [0.0; LANES], [0.0; LANES]);
                    for (axis, (column, &value)) in columns.iter().zip(point).enumerate() {
                        let factors = form.factors(axis, value, column);
                        for lane in 0..LANES {
                            products[lane] *= factors[lane];
                            singles[lane] += factors[lane];
                        }
                        if self.repels {
                            add_squares(form.shapes[axis], value, &column.values, &mut squares);
                        }
                    }
                    let mut pushes = [0.0; LANES];
                    if self.repels {
                        let (powers, inverses) = form.repulsions(&squares);
                        for lane in 0..LANES {
                            sums[1][lane] += strengths[lane] * powers[lane];
                            pushes[lane] = strengths[lane] * powers[lane] * inverses[lane];
                        }
                    }
                    for lane in 0..LANES {
                        sums[0][lane] +=
                            products[lane] + form.marginal * weights[lane] * singles[lane];
                    }
                    for (axis, (column, sums)) in columns.iter().zip(&mut lanes).enumerate() {
                        let (value, shape) = (point[axis], form.shapes[axis]);
                        let (own, ceilings) = (
                            form.own(axis, value),
                            column.ceilings[usize::from(value < 0.0)],
                        );
                        let [mut outer, mut count, mut push] = *sums;
                        for lane in 0..LANES {
                            let is_outer = f64::from(own < ceilings[lane]);
                            outer[lane] += is_outer * products[lane];
                            count[lane] += is_outer * weights[lane];
                        }
                        if self.repels {
                            let turn = 2.0 * f64::from(shape == Shape::Circle);
                            for lane in 0..LANES {
                                let offset = column.values[lane] - value;
                                let wrap = f64::from(offset.abs() > 1.0) * turn.copysign(offset);
                                push[lane] += pushes[lane] * (offset - wrap);
                            }
                        }
                        *sums = [outer, count, push];
                    }
                }
                for (axis, (slope, [outer, count, push])) in
                    slopes.iter_mut().zip(&lanes).enumerate()
                {
                    let outwards =
                        total(outer) / form.own(axis, point[axis]) + form.marginal * total(count);
                    slope.kernel += 0.5f64.copysign(point[axis]) * outwards;
                    slope.repulsion += f64::from(1 << form.squarings) / 2.0 * total(push);
                }
                Parts {
                    kernel: total(&sums[0]),
                    repulsion: total(&sums[1]),
                }
            },
        )
    }

    /// How the sums at a point change if it takes the value `to` on one axis.
    pub(super) fn change(&self, form: &Form, point: &[f64], axis: usize, to: f64) -> Parts {
        vectorised(
            #[inline(always)]
            || {
                let mut sums = [[0.0; LANES]; 2];
                for (columns, [weights, strengths]) in
                    self.columns.chunks(self.dims).zip(&self.weights)
                {
                    let (mut products, mut squares) = ([1.0; LANES], [0.0; LANES]);
                    for (other, (column, &value)) in columns.iter().zip(point).enumerate() {
                        if other == axis {
                            continue;
                        }
                        let factors = form.factors(other, value, column);
                        for lane in 0..LANES {
                            products[lane] *= factors[lane];
                        }
                        if self.repels {
                            add_squares(form.shapes[other], value, &column.values, &mut squares);
                        }
                    }
                    for (value, sign) in [(point[axis], -1.0), (to, 1.0)] {
                        let factors = form.factors(axis, value, &columns[axis]);
                        for lane in 0..LANES {
                            sums[0][lane] += sign
                                * weights[lane]
                                * (products[lane] + form.marginal)
                                * factors[lane];
                        }
                        if self.repels {
                            let mut squares = squares;
                            add_squares(
                                form.shapes[axis],
                                value,
                                &columns[axis].values,
                                &mut squares,
                            );
                            let powers = form.repulsions(&squares).0;
                            for lane in 0..LANES {
                                sums[1][lane] += sign * strengths[lane] * powers[lane];
                            }
                        }
                    }
                }
                Parts {
                    kernel: total(&sums[0]),
                    repulsion: total(&sums[1]),
                }
            },
        )
    }
}

#[inline(always)]
fn total(lanes: &Lanes) -> f64 {
    lanes.iter().sum()
}

/// Adds the squared distances along one axis from a mapped value to several others.
#[inline(always)]
fn add_squares(shape: Shape, value: f64, others: &Lanes, squares: &mut Lanes) {
    for_shape(
        shape,
        #[inline(always)]
        |shape| {
            for lane in 0..LANES {
                let distance = shape.distance(others[lane] - value);
                squares[lane] += distance * distance;
            }
        },
    );
}
