//! The kernels of `recursive`, laid out for vector code, and their sum.

use std::f64::consts::{FRAC_2_SQRT_PI, SQRT_2};

use dessca_core::Domain;
use pulp::{Simd, WithSimd};

use super::kernels::Kernels;
use crate::Kernel;
use crate::lanes::{LINE, RUN, Run, mul, mul_add};
use crate::queries::{Probe, anchor, offset};
use crate::tally::{Batch, ROUNDING, Tally};

/// `each` numbers for each of `count` kernels, run by run; `padding` fills up the last run.
pub(crate) fn runs(
    count: usize,
    each: usize,
    padding: f32,
    value: impl Fn(usize, usize) -> f64,
) -> Vec<Run> {
    let mut runs = vec![Run::filled(padding); count.div_ceil(RUN) * each];
    for kernel in 0..count {
        for (axis, run) in runs[kernel / RUN * each..][..each].iter_mut().enumerate() {
            run.set(kernel % RUN, value(kernel, axis) as f32);
        }
    }
    runs
}

/// An anchor, and the means of the kernels as offsets from it.
pub(crate) fn positions(domain: &Domain, kernels: &Kernels) -> (Vec<f64>, Vec<Run>) {
    let (dims, means) = (domain.dims(), kernels.means());
    let anchor = anchor(domain, &means[means.len() - dims..]);
    let positions = runs(kernels.len(), dims, 0.0, |kernel, axis| {
        offset(domain, axis, anchor[axis], means[kernel * dims + axis])
    });
    (anchor, positions)
}

/// The kernels, each widened by the bandwidth, laid out for [`Evaluate`].
pub(crate) struct Columns {
    anchor: Vec<f64>,
    positions: Vec<Run>,
    /// What turns an offset into the root of a level.
    factors: Vec<Run>,
    /// Each kernel's level at its own centre.
    depths: Vec<Run>,
    /// `log2` of the height of a single visit's kernel, were it the only one.
    log2_peak: f64,
}

impl Columns {
    pub(crate) fn new(domain: &Domain, kernels: &Kernels, shares: &[f64], widths: &[f64]) -> Self {
        let (dims, count) = (domain.dims(), kernels.len());
        let width = |kernel: usize, axis: usize| {
            (widths[axis].powi(2) + kernels.variances()[kernel * dims + axis]).sqrt()
        };
        // A periodic axis cuts off the tails of a wide kernel; merging must not lose that mass.
        let area = |axis: usize, width: f64| {
            if domain.is_periodic(axis) {
                width * mass_within_one(width)
            } else {
                width
            }
        };
        let single: Vec<f64> = (0..dims).map(|axis| area(axis, widths[axis])).collect();
        let depth = |kernel: usize, _| {
            let widening: f64 = (0..dims)
                .map(|axis| area(axis, width(kernel, axis)) / single[axis])
                .product();
            (widening / shares[kernel]).log2()
        };
        let (anchor, positions) = positions(domain, kernels);
        Self {
            anchor,
            positions,
            factors: runs(count, dims, 0.0, |kernel, axis| {
                Kernel::Gaussian.stretch() / width(kernel, axis)
            }),
            depths: runs(count, 1, f32::INFINITY, depth),
            log2_peak: Kernel::Gaussian.log2_peak(dims)
                - widths.iter().map(|width| width.log2()).sum::<f64>(),
        }
    }
}

/// The mass in [-1, 1] of a centred normal distribution: `erf(1 / (width √2))`, by its series.
fn mass_within_one(width: f64) -> f64 {
    let x = 1.0 / (width * SQRT_2);
    if x > 4.0 {
        return 1.0;
    }
    let (mut sum, mut term, mut odd) = (x, x, 1.0);
    while term > 1e-9 * sum {
        odd += 2.0;
        term *= 2.0 * x * x / odd;
        sum += term;
    }
    FRAC_2_SQRT_PI * (-x * x).exp() * sum
}

/// Answers a batch of queries.
pub(crate) struct Evaluate<'a> {
    pub(crate) domain: &'a Domain,
    pub(crate) columns: &'a Columns,
    pub(crate) queries: &'a [f64],
    pub(crate) limits: &'a [f64],
    pub(crate) out: &'a mut [f64],
}

impl WithSimd for Evaluate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            domain,
            columns,
            queries,
            limits,
            out,
        } = self;
        let dims = domain.dims();
        let empty = Tally::new(
            Kernel::Gaussian,
            columns.log2_peak,
            columns.depths.len() * RUN,
            ROUNDING,
        );
        let mut probes = Probe::for_axes(domain, &vec![1.0; dims]);
        let mut batch = Batch::new(simd);
        for ((query, &limit), density) in queries.chunks_exact(dims).zip(limits).zip(out) {
            Probe::aim(&mut probes, domain, &columns.anchor, query);
            let mut tally = empty.up_to(limit);
            let runs = columns
                .positions
                .chunks_exact(dims)
                .zip(columns.factors.chunks_exact(dims));
            for (run, ((positions, factors), depths)) in runs.zip(&columns.depths).enumerate() {
                for part in 0..LINE / S::F32_LANES {
                    let mut levels = depths.vectors::<S>(part);
                    for ((position, factor), probe) in positions.iter().zip(factors).zip(&probes) {
                        let scaled = mul(
                            simd,
                            probe.offsets(simd, position.vectors::<S>(part)),
                            factor.vectors::<S>(part),
                        );
                        levels = mul_add(simd, scaled, scaled, levels);
                    }
                    batch.offer(simd, levels, &tally);
                }
                if (run + 1).is_multiple_of(LINE / 2) {
                    tally.add(simd, &mut batch);
                    if tally.is_past_limit() {
                        break;
                    }
                }
            }
            tally.add(simd, &mut batch);
            *density = tally.density();
        }
    }
}
