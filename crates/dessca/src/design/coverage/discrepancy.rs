//! The centred L2 discrepancy (Hickernell 1998), as the distance between two distributions under
//! its kernel. That form also holds for a region, a density or steps.

use dessca_core::{Result, Shape, Slice, Space, derive_seed};

use crate::design::Progress;
use crate::design::lanes::vectorised;

/// Points worked on side by side.
const LANES: usize = 32;
/// Points between two reports of progress.
const BATCH: usize = 256;
/// What a categorical axis adds to its factor of the kernel for the same label: as much as a
/// numeric axis adds, on average, for the same value.
pub(in crate::design) const SAME_LABEL: f64 = 0.25;

pub(super) struct Discrepancy<'a> {
    space: &'a Space,
    /// Points that stand for the reference, unless it is the plain box, which has a closed form.
    sample: Option<Vec<f64>>,
    /// The mean kernel between two points of the reference.
    within_reference: f64,
}

impl<'a> Discrepancy<'a> {
    /// Prepares to measure sets of `count` points.
    pub(super) fn new(
        slice: &'a Slice,
        count: usize,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let space = slice.space();
        if slice.is_whole_box() {
            return Ok(Self {
                space,
                sample: None,
                within_reference: (13.0f64 / 12.0).powi(space.dims() as i32),
            });
        }
        // So many points stand for a wanted coverage that is not the whole box.
        let size = (16 * count).next_power_of_two().clamp(2048, 65_536);
        let seed = derive_seed(seed, "discrepancy");
        let sample = slice.sobol_points(size, seed, &|| progress.tell(0.0))?;
        let within_reference = mean_kernel(space, &sample, &sample, progress)?;
        Ok(Self {
            space,
            sample: Some(sample),
            within_reference,
        })
    }

    /// The discrepancy of mapped points. Those outside the box count as on its surface.
    pub(super) fn measure(&self, points: &[f64], progress: Progress<'_>) -> Result<f64> {
        let mut points = points.to_vec();
        self.space.domain().confine(&mut points);
        let within = mean_kernel(self.space, &points, &points, progress.step(0, 2))?;
        let between = match &self.sample {
            Some(sample) => mean_kernel(self.space, &points, sample, progress.step(1, 2))?,
            None => {
                let rows = points.chunks(self.space.dims());
                let integral = |point: &[f64]| {
                    point
                        .iter()
                        .map(|x| 1.0 + x.abs() / 4.0 - x * x / 8.0)
                        .product::<f64>()
                };
                rows.clone().map(integral).sum::<f64>() / rows.len() as f64
            }
        };
        Ok((self.within_reference - 2.0 * between + within)
            .max(0.0)
            .sqrt())
    }
}

/// The mean of `∏ (1 + (|x| + |y| - |x - y|)/4)` over all pairs of a mapped point of each set.
fn mean_kernel(
    space: &Space,
    first: &[f64],
    second: &[f64],
    progress: Progress<'_>,
) -> Result<f64> {
    let dims = space.dims();
    let categorical: Vec<bool> = space
        .axes()
        .iter()
        .map(|axis| axis.shape() == Shape::Choice)
        .collect();
    // Within one set, a pair from two batches is summed once and counted twice.
    let same = std::ptr::eq(first, second);
    let batches = first.chunks(BATCH * dims);
    let mut sum = 0.0;
    for (index, batch) in batches.clone().enumerate() {
        progress.report(index, batches.len())?;
        sum += if same {
            let later = &second[index * BATCH * dims + batch.len()..];
            kernel_sum(&categorical, batch, batch) + 2.0 * kernel_sum(&categorical, batch, later)
        } else {
            kernel_sum(&categorical, batch, second)
        };
    }
    Ok(sum / (first.len() / dims) as f64 / (second.len() / dims) as f64)
}

fn kernel_sum(categorical: &[bool], points: &[f64], others: &[f64]) -> f64 {
    let dims = categorical.len();
    let group_sum = |group: &[f64]| {
        let column = |axis: usize| {
            let values: Lanes =
                std::array::from_fn(|lane| group.get(lane * dims + axis).copied().unwrap_or(0.0));
            if categorical[axis] {
                Column::Labels(values)
            } else {
                Column::Sides(
                    [1.0, -1.0].map(|sign| values.map(|y| 1.0 + (sign * y).max(0.0) / 2.0)),
                )
            }
        };
        let columns: Vec<Column> = (0..dims).map(column).collect();
        lane_sums(points, &columns)[..group.len() / dims]
            .iter()
            .sum::<f64>()
    };
    others.chunks(LANES * dims).map(group_sum).sum()
}

type Lanes = [f64; LANES];

/// One axis of [`LANES`] points.
#[expect(
    clippy::large_enum_variant,
    reason = "the lanes are read in the innermost loop"
)]
enum Column {
    Labels(Lanes),
    /// An axis's factor is `1 + min(|x|, |y|)/2` on the same side of the centre, and 1 across it.
    /// These are its ceilings for a positive and for a negative `x`.
    Sides([Lanes; 2]),
}

/// For each lane of `columns`, the sum of its kernels with all `points`.
fn lane_sums(points: &[f64], columns: &[Column]) -> Lanes {
    vectorised(
        #[inline(always)]
        || {
            let mut sums = [0.0; LANES];
            for point in points.chunks(columns.len()) {
                let mut products = [1.0; LANES];
                for (&x, column) in point.iter().zip(columns) {
                    match column {
                        Column::Labels(labels) => {
                            for lane in 0..LANES {
                                products[lane] *= if labels[lane] == x {
                                    1.0 + SAME_LABEL
                                } else {
                                    1.0
                                };
                            }
                        }
                        Column::Sides(sides) => {
                            let (ceilings, own) =
                                (&sides[usize::from(x < 0.0)], 1.0 + x.abs() / 2.0);
                            for lane in 0..LANES {
                                products[lane] *= if ceilings[lane] < own {
                                    ceilings[lane]
                                } else {
                                    own
                                };
                            }
                        }
                    }
                }
                for lane in 0..LANES {
                    sums[lane] += products[lane];
                }
            }
            sums
        },
    )
}
