//! The coordinates in which points are moved.

use dessca_core::{Axis, Request, Result, Shape, Slice, Space};

use crate::design::candidates::Candidates;

/// A visit counts towards the discrepancy if it is off the held values and the equalities by no
/// more than this share of an axis.
const NEAR: f64 = 0.05;
/// The points that stand for the wanted coverage, or 16 for each new one if that is more.
const SAMPLE: usize = 8192;

/// Leaves out the axes on which the wanted coverage does not vary, and stretches the others so that
/// it spans about [-1, 1].
pub(super) struct Frame<'a> {
    space: &'a Space,
    slice: &'a Slice,
    /// The part of the slice that new points may have.
    pub(super) free: Slice,
    pub(super) candidates: &'a Candidates,
    /// Mapped points that follow the wanted coverage.
    sample: &'a [f64],
    kept: Vec<Stretch>,
}

struct Stretch {
    axis: usize,
    centre: f64,
    half_width: f64,
    /// The least and the greatest coordinate that a point may have.
    ends: (f64, f64),
}

impl<'a> Frame<'a> {
    pub(super) fn new(
        slice: &'a Slice,
        request: &Request<'_>,
        candidates: &'a Candidates,
    ) -> Result<Self> {
        let (wanted, space, sample) = (slice.wanted(), slice.space(), candidates.pool.sample());
        let is_whole_box = slice.is_whole_box();
        let most = SAMPLE.max(16 * request.count()) * space.dims();
        let sample = &sample[..sample.len().min(most)];
        let stretch = |&axis: &usize| {
            let values = sample[axis..].iter().step_by(space.dims()).copied();
            let ends = (
                values.clone().fold(1.0, f64::min),
                values.clone().fold(-1.0, f64::max),
            );
            let (of, width) = (&space.axes()[axis], ends.1 - ends.0);
            let (centre, half_width) = if is_whole_box || of.shape() != Shape::Line {
                return (width > 0.0).then_some(Stretch {
                    axis,
                    centre: 0.0,
                    half_width: 1.0,
                    ends: (-1.0, 1.0),
                });
            } else if wanted.is_uniform() {
                // Levels stop half a step short of the ends.
                let cell = of.levels().map_or(0.0, |levels| 1.0 / levels as f64);
                (ends.0 + width / 2.0, width / 2.0 + cell)
            } else {
                // As wide as an even distribution of the same variance, whatever the tails.
                let mean = values.clone().sum::<f64>() / values.len() as f64;
                let squares = values.clone().map(|value| (value - mean).powi(2));
                (
                    mean,
                    (3.0 * squares.sum::<f64>() / values.len() as f64).sqrt(),
                )
            };
            let ends = (
                (ends.0 - centre) / half_width,
                (ends.1 - centre) / half_width,
            );
            (width > 1e-12).then_some(Stretch {
                axis,
                centre,
                half_width,
                ends,
            })
        };
        Ok(Self {
            space,
            slice,
            free: Slice::new(wanted, request)?,
            candidates,
            sample,
            kept: slice.free_axes().iter().filter_map(stretch).collect(),
        })
    }

    pub(super) fn dims(&self) -> usize {
        self.kept.len()
    }

    pub(super) fn axes(&self) -> impl Iterator<Item = &Axis> {
        self.kept
            .iter()
            .map(|stretch| &self.space.axes()[stretch.axis])
    }

    /// Whether all of a continuous box is wanted, evenly. The discrepancy then has a closed form.
    pub(super) fn is_whole_box(&self) -> bool {
        self.slice.is_whole_box()
    }

    pub(super) fn is_uniform(&self) -> bool {
        self.slice.wanted().is_uniform()
    }

    /// The coordinates, cut off at the ends of their axes.
    pub(super) fn confined(&self, coordinates: &[f64]) -> Vec<f64> {
        let values = coordinates.iter().zip(self.kept.iter().cycle());
        values
            .map(|(value, of)| value.clamp(of.ends.0, of.ends.1))
            .collect()
    }

    pub(super) fn has_equalities(&self) -> bool {
        self.slice.has_equalities()
    }

    /// Points that follow the wanted coverage.
    pub(super) fn sample(&self) -> Vec<f64> {
        self.enter(self.sample)
    }

    /// The coordinates of mapped points.
    pub(super) fn enter(&self, points: &[f64]) -> Vec<f64> {
        let coordinates = |point: &'_ [f64]| -> Vec<f64> {
            self.kept
                .iter()
                .map(|of| (point[of.axis] - of.centre) / of.half_width)
                .collect()
        };
        points
            .chunks(self.space.dims())
            .flat_map(coordinates)
            .collect()
    }

    /// The settled, mapped points at coordinates.
    pub(super) fn leave(&self, coordinates: &[f64]) -> Vec<f64> {
        let dims = self.space.dims();
        let mut points = self.sample[..dims].repeat(coordinates.len() / self.dims());
        for (point, coordinates) in points.chunks_mut(dims).zip(coordinates.chunks(self.dims())) {
            for (of, value) in self.kept.iter().zip(coordinates) {
                point[of.axis] = of.centre + value * of.half_width;
            }
        }
        self.slice.settle(&mut points);
        points
    }

    /// Moves coordinates onto the steps and the equalities, and says which points are then feasible.
    pub(super) fn settle(&self, coordinates: &mut [f64]) -> Result<Vec<bool>> {
        if self.is_whole_box() {
            return Ok(vec![true; coordinates.len() / self.dims()]);
        }
        let points = self.leave(coordinates);
        coordinates.copy_from_slice(&self.enter(&points));
        let weights = self.free.weights(&points)?;
        Ok(weights.into_iter().map(|weight| weight > 0.0).collect())
    }

    /// The directions at a point that lead off its equalities.
    pub(super) fn normals(&self, coordinates: &[f64]) -> Vec<Vec<f64>> {
        let stretched = |normal: Vec<f64>| {
            self.kept
                .iter()
                .map(|of| normal[of.axis] * of.half_width)
                .collect()
        };
        self.slice
            .normals(&self.leave(coordinates))
            .into_iter()
            .map(stretched)
            .collect()
    }

    /// The coordinates of the visits that are near the slice, and whether each is feasible.
    pub(super) fn visits(&self) -> Result<(Vec<f64>, Vec<bool>)> {
        let (visits, dims) = (&self.candidates.visits, self.space.dims());
        let mut settled = visits.to_vec();
        self.slice.settle(&mut settled);
        let weights = self.slice.weights(&settled)?;
        let (mut near, mut feasible) = (Vec::new(), Vec::new());
        for ((visit, settled), weight) in visits.chunks(dims).zip(settled.chunks(dims)).zip(weights)
        {
            let offsets = self.space.axes().iter().zip(visit).zip(settled);
            if offsets
                .into_iter()
                .all(|((axis, from), to)| axis.shape().distance(from - to) <= NEAR)
            {
                near.extend(self.enter(visit));
                feasible.push(weight > 0.0 && visit.iter().all(|value| value.abs() <= 1.0 + 1e-9));
            }
        }
        Ok((near, feasible))
    }
}
