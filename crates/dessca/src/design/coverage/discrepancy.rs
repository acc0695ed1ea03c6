//! The centred L2 discrepancy (Hickernell 1998), as the distance between two distributions under
//! its kernel. That form also holds for a region, a density or steps.

use dessca_core::{Request, Result, Space, Wanted, derive_seed};
use pulp::Arch;

use crate::design::Progress;

/// Points worked on side by side.
const LANES: usize = 32;
/// Points between two reports of progress.
const BATCH: usize = 256;
/// What a categorical axis adds to its factor of the kernel for the same label: as much as a
/// numeric axis adds, on average, for the same value.
const SAME_LABEL: f64 = 0.25;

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
        wanted: &'a Wanted,
        count: usize,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let space = wanted.space();
        if wanted.is_whole_box() && space.axes().iter().all(|axis| axis.levels().is_none()) {
            return Ok(Self {
                space,
                sample: None,
                within_reference: (13.0f64 / 12.0).powi(space.dims() as i32),
            });
        }
        let watch = || progress.report(0, 1);
        let request =
            Request::new((16 * count).next_power_of_two().clamp(2048, 65_536)).watch(&watch);
        let sample = wanted.sobol_points(&request, derive_seed(seed, "discrepancy"))?;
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
        .map(|axis| axis.labels().is_some())
        .collect();
    let batches = first.chunks(BATCH * dims);
    let mut sum = 0.0;
    for (index, batch) in batches.clone().enumerate() {
        progress.report(index, batches.len())?;
        for group in second.chunks(LANES * dims) {
            let lanes = |axis| {
                std::array::from_fn(|lane| group.get(lane * dims + axis).copied().unwrap_or(0.0))
            };
            let columns: Vec<[f64; LANES]> = (0..dims).map(lanes).collect();
            sum += kernel_sums(&categorical, batch, &columns)[..group.len() / dims]
                .iter()
                .sum::<f64>();
        }
    }
    Ok(sum / (first.len() / dims) as f64 / (second.len() / dims) as f64)
}

/// For each lane of `columns`, the sum of its kernels with all `points`.
fn kernel_sums(categorical: &[bool], points: &[f64], columns: &[[f64; LANES]]) -> [f64; LANES] {
    Arch::new().dispatch(
        #[inline(always)]
        || {
            let mut sums = [0.0; LANES];
            for point in points.chunks(columns.len()) {
                let mut products = [1.0; LANES];
                for ((&x, column), &categorical) in point.iter().zip(columns).zip(categorical) {
                    for lane in 0..LANES {
                        let y = column[lane];
                        products[lane] *= match categorical {
                            true if x == y => 1.0 + SAME_LABEL,
                            true => 1.0,
                            false => 1.0 + (x.abs() + y.abs() - (x - y).abs()) / 4.0,
                        };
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
