//! Visits laid out for vector code.

use dessca_core::Domain;

use crate::lanes::{LINE, Line, RUN, Run};
use crate::queries::{anchor, offset};

/// Visits in runs of [`RUN`], each with its bounding box. Nothing here depends on the bandwidth,
/// so a segment outlives the changes that every new visit makes to it.
pub(crate) struct Segment {
    /// The point that all coordinates here are offsets from.
    pub(crate) anchor: Vec<f64>,
    /// For each run, for each axis.
    pub(crate) runs: Vec<Run>,
    /// For each [`LINE`] runs, for each axis.
    pub(crate) boxes: Vec<Extent>,
    /// The levels to start the last run at: infinite in the places that hold no visit.
    pub(crate) padding: Run,
}

/// Where [`LINE`] runs lie on one axis.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) centre: Line,
    pub(crate) radius: Line,
}

impl Segment {
    /// Lays out `rows`, at least one, in their order.
    pub(crate) fn new(domain: &Domain, rows: &[f64]) -> Self {
        let dims = domain.dims();
        let count = rows.len() / dims;
        let nowhere = Extent {
            centre: Line([0.0; LINE]),
            radius: Line([f32::NEG_INFINITY; LINE]),
        };
        let mut segment = Self {
            anchor: anchor(domain, &rows[..dims]),
            runs: Vec::with_capacity(count.div_ceil(RUN) * dims),
            boxes: vec![nowhere; count.div_ceil(RUN * LINE) * dims],
            padding: Run::filled(0.0),
        };
        for place in (count - 1) % RUN + 1..RUN {
            segment.padding.set(place, f32::INFINITY);
        }
        for (index, rows) in rows.chunks(RUN * dims).enumerate() {
            for axis in 0..dims {
                segment.push(domain, rows, index, axis);
            }
        }
        segment
    }

    fn push(&mut self, domain: &Domain, rows: &[f64], index: usize, axis: usize) {
        let (dims, periodic) = (domain.dims(), domain.is_periodic(axis));
        let first = offset(domain, axis, self.anchor[axis], rows[axis]);
        let mut run = Run::filled(0.0);
        let (mut low, mut high) = (first as f32, first as f32);
        for (place, row) in rows.chunks_exact(dims).enumerate() {
            // Going round from the run's first visit keeps the box small where it crosses the seam.
            let value = if periodic {
                first + offset(domain, axis, rows[axis], row[axis])
            } else {
                row[axis] - self.anchor[axis]
            } as f32;
            run.set(place, value);
            low = if value < low { value } else { low };
            high = if value > high { value } else { high };
        }
        self.runs.push(run);

        let rounding = 4.0 * f32::EPSILON * (low.abs() + high.abs());
        let extent = &mut self.boxes[index / LINE * dims + axis];
        extent.centre.0[index % LINE] = 0.5 * (low + high);
        extent.radius.0[index % LINE] = 0.5 * (high - low) + rounding;
    }
}
