//! Points in the unit cube, stored so that the distances from one place to all of them are quick.

use dessca_core::{Axis, Shape, Space};

use super::lanes::{for_shape, vectorised};

/// A state far outside the box is held here, so that its squared distance stays finite.
const FARTHEST: f64 = 1e6;

/// Distances run the short way round a periodic axis, and are 1 between different categories.
pub(super) struct Places {
    shapes: Vec<Shape>,
    /// For each axis, the coordinate of every point.
    columns: Vec<Vec<f32>>,
}

impl Places {
    pub(super) fn new<'a>(space: &Space, states: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let mut columns = vec![Vec::new(); space.dims()];
        for state in states {
            for ((column, axis), &value) in columns.iter_mut().zip(space.axes()).zip(state) {
                column.push((axis.to_mapped(value) / 2.0).clamp(-FARTHEST, FARTHEST) as f32);
            }
        }
        Self {
            shapes: space.axes().iter().map(Axis::shape).collect(),
            columns,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.columns[0].len()
    }

    pub(super) fn distance(&self, a: usize, b: usize) -> f32 {
        let axes = self.shapes.iter().zip(&self.columns);
        let squares =
            axes.map(|(&shape, column)| shape.across((column[a] - column[b]).abs()).powi(2));
        squares.sum::<f32>().sqrt()
    }

    /// Puts into `distances` how far each of these points is from point `index` of `other`.
    pub(super) fn distances_to(&self, other: &Self, index: usize, distances: &mut Vec<f32>) {
        self.fold(other, index, 0.0, distances, |sum, apart| {
            sum + apart * apart
        });
        distances.iter_mut().for_each(|sum| *sum = sum.sqrt());
    }

    /// Likewise for a kernel that is 1 at the point itself. As a product over the axes it also sees
    /// the projections, and its slope keeps it wide on many axes.
    pub(super) fn likeness_to(&self, other: &Self, index: usize, likeness: &mut Vec<f32>) {
        let slope = (4.0 / self.shapes.len() as f32).min(0.75);
        self.fold(other, index, 1.0, likeness, |product, apart| {
            product * (1.0 - slope * apart.min(1.0))
        });
    }

    /// For each point, folds its distances along the axes from point `index` of `other`.
    #[inline(always)]
    fn fold(
        &self,
        other: &Self,
        index: usize,
        start: f32,
        results: &mut Vec<f32>,
        step: impl Fn(f32, f32) -> f32,
    ) {
        results.clear();
        results.resize(self.len(), start);
        vectorised(
            #[inline(always)]
            || {
                for (axis, column) in self.columns.iter().enumerate() {
                    let from = other.columns[axis][index];
                    for_shape(
                        self.shapes[axis],
                        #[inline(always)]
                        |shape| {
                            for (result, &to) in results.iter_mut().zip(column) {
                                *result = step(*result, shape.across((from - to).abs()));
                            }
                        },
                    );
                }
            },
        );
    }
}
