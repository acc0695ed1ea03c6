//! The bumps that keep the starts of one request apart.

use pulp::{Arch, Simd, WithSimd};

use crate::{Domain, wrap};

/// Starts whose distances are measured side by side: one for each bit of a mask.
const RUN: usize = u64::BITS as usize;
/// In standard deviations. A bump is below 1e-21 there, which is lost in rounding beside 1.
const REACH: f64 = 10.0;

/// A Gaussian of height 1 at each of some mapped points.
pub(super) struct Bumps<'a> {
    domain: &'a Domain,
    /// The standard deviation, on the mapped axes.
    width: f64,
    /// For each run of centres, a column for each axis.
    columns: Vec<[f64; RUN]>,
    len: usize,
}

impl<'a> Bumps<'a> {
    pub(super) fn new(domain: &'a Domain, width: f64) -> Self {
        Self {
            domain,
            width,
            columns: Vec::new(),
            len: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Adds a bump at a point of the box.
    pub(super) fn push(&mut self, centre: &[f64]) {
        let first = self.len / RUN * centre.len();
        self.columns
            .resize(first + centre.len(), [f64::INFINITY; RUN]);
        for (column, &value) in self.columns[first..].iter_mut().zip(centre) {
            column[self.len % RUN] = value;
        }
        self.len += 1;
    }

    /// The sum of the bumps, in the order in which they came.
    pub(super) fn at(&self, point: &[f64]) -> f64 {
        Arch::new().dispatch(Sum { bumps: self, point })
    }
}

struct Sum<'a> {
    bumps: &'a Bumps<'a>,
    point: &'a [f64],
}

impl WithSimd for Sum<'_> {
    type Output = f64;

    /// The compiler makes vector code of these loops, and rounds as it would without.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        let variance = self.bumps.width.powi(2);
        let mut sum = 0.0;
        for run in self.bumps.columns.chunks_exact(self.point.len()) {
            let mut squares = [0.0; RUN];
            for (axis, (column, &value)) in run.iter().zip(self.point).enumerate() {
                if self.bumps.domain.is_periodic(axis) {
                    let value = if value == 1.0 { value } else { wrap(value) };
                    for index in 0..RUN {
                        let offset = wrap_once(value - column[index]);
                        squares[index] += offset * offset;
                    }
                } else {
                    for index in 0..RUN {
                        let offset = value - column[index];
                        squares[index] += offset * offset;
                    }
                }
            }
            let mut near = 0;
            for (index, &square) in squares.iter().enumerate() {
                near |= u64::from(square < REACH * REACH * variance) << index;
            }
            while near != 0 {
                sum += (-0.5 * squares[near.trailing_zeros() as usize] / variance).exp();
                near &= near - 1;
            }
        }
        sum
    }
}

/// [`wrap`], to the bit and without a division, for an offset between two points of the box.
#[inline(always)]
fn wrap_once(offset: f64) -> f64 {
    let turned = (offset + 1.0) - 2.0_f64.copysign(offset) - 1.0;
    if (-1.0..1.0).contains(&offset) {
        offset
    } else {
        turned
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::generator;

    #[test]
    fn far_bumps_are_left_out_without_changing_a_bit() {
        let domain = Domain::new(vec![true, false, true]);
        let mut rng = generator(1, "points");
        let mut points: Vec<f64> = (0..3 * 700).map(|_| rng.random_range(-1.0..1.0)).collect();
        points[..6].copy_from_slice(&[1.0, 0.0, -1.0, -1.0, 0.0, 1.0]);
        for width in [0.02, 0.1, 0.5] {
            let mut bumps = Bumps::new(&domain, width);
            for (index, point) in points.chunks(3).enumerate() {
                let bump =
                    |centre| (-0.5 * domain.distance_squared(centre, point) / width.powi(2)).exp();
                let all: f64 = points[..3 * index].chunks(3).map(bump).sum();
                assert_eq!(1.0 - 2.0 * bumps.at(point), 1.0 - 2.0 * all);
                bumps.push(point);
            }
        }
    }
}
