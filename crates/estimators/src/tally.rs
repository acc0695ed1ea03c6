//! The running sum of kernels at one query.

use pulp::Simd;

use crate::Kernel;
use crate::lanes::{ABREAST, Abreast, LINE, halvings, least};

/// The share of a sum that may be left out unnoticed in single precision.
pub(crate) const ROUNDING: f64 = 1e-7;

/// A sum of kernels, which knows what is too far to matter and when it has passed its limit.
///
/// Terms arrive as *levels*. A Gaussian term is `2^-level`; a bounded kernel ends at level 1.
/// Gaussian terms are summed relative to the largest so far, so that a sum in single precision
/// keeps its relative accuracy far from every visit.
#[derive(Clone, Copy)]
pub(crate) struct Tally {
    kernel: Kernel,
    /// The level of the largest Gaussian term.
    nearest: f32,
    /// Terms at this level or beyond are left out.
    cutoff: f32,
    /// `log2(terms / tolerance)`: if every term were this many halvings below the sum, together
    /// they would be `tolerance` of it.
    margin: f32,
    sum: f64,
    /// The density that a `sum` of 1 stands for.
    unit: f64,
    log2_peak: f64,
    limit: f64,
}

impl Tally {
    /// An empty sum of up to `terms` kernels, each `2^log2_peak` high at level 0.
    pub(crate) fn new(kernel: Kernel, log2_peak: f64, terms: usize, tolerance: f64) -> Self {
        Self {
            kernel,
            nearest: f32::INFINITY,
            cutoff: if kernel == Kernel::Gaussian {
                f32::INFINITY
            } else {
                1.0
            },
            margin: (terms as f64 / tolerance).log2() as f32,
            sum: 0.0,
            unit: log2_peak.exp2().min(f64::MAX),
            log2_peak,
            limit: f64::INFINITY,
        }
    }

    /// The same sum, free to stop once it exceeds `limit`.
    pub(crate) fn up_to(self, limit: f64) -> Self {
        Self { limit, ..self }
    }

    #[inline(always)]
    pub(crate) fn density(&self) -> f64 {
        (self.sum * self.unit).min(f64::MAX)
    }

    #[inline(always)]
    pub(crate) fn is_past_limit(&self) -> bool {
        self.sum * self.unit > self.limit
    }

    /// Whether terms at `level` are still worth adding.
    #[inline(always)]
    pub(crate) fn wants(&self, level: f32) -> bool {
        level < self.cutoff
    }

    /// Adds the terms of `batch`, and empties it.
    #[inline(always)]
    pub(crate) fn add<S: Simd>(&mut self, simd: S, batch: &mut Batch<S>) {
        let (len, lowest) = (batch.len, batch.lowest);
        (batch.len, batch.lowest) = (0, f32::INFINITY);
        if len == 0 {
            return;
        }
        if self.kernel == Kernel::Gaussian && lowest < self.nearest {
            self.rebase(lowest);
        }
        let mut sum = simd.splat_f32s(0.0);
        for &[a, b, c, d] in &batch.levels[..len] {
            let first = simd.add_f32s(self.term(simd, a), self.term(simd, b));
            let second = simd.add_f32s(self.term(simd, c), self.term(simd, d));
            sum = simd.add_f32s(sum, simd.add_f32s(first, second));
        }
        self.sum += f64::from(simd.reduce_sum_f32s(sum));
        if self.kernel == Kernel::Gaussian {
            let floor_log2_sum = (self.sum.to_bits() >> 52) as i32 - 1023;
            self.cutoff = self.nearest + (self.margin - floor_log2_sum as f32);
        }
    }

    #[inline(always)]
    fn term<S: Simd>(&self, simd: S, level: S::f32s) -> S::f32s {
        let (zero, one) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0));
        match self.kernel {
            Kernel::Gaussian => halvings(simd, simd.sub_f32s(level, simd.splat_f32s(self.nearest))),
            Kernel::Epanechnikov => simd.max_f32s(simd.sub_f32s(one, level), zero),
            Kernel::Rectangular => simd.select_f32s(simd.less_than_f32s(level, one), one, zero),
        }
    }

    fn rebase(&mut self, nearest: f32) {
        self.sum *= (f64::from(nearest) - f64::from(self.nearest)).exp2();
        self.unit = (self.log2_peak - f64::from(nearest)).exp2().min(f64::MAX);
        self.nearest = nearest;
    }
}

/// The levels of up to [`LINE`] runs, on their way to a tally.
///
/// Whether a run holds anything near is a coin toss. Gathering those that do, with no branch, spares
/// the processor a wrong guess for each.
pub(crate) struct Batch<S: Simd> {
    levels: Vec<Abreast<S>>,
    len: usize,
    lowest: f32,
}

impl<S: Simd> Batch<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S) -> Self {
        let levels = vec![[simd.splat_f32s(0.0); ABREAST]; LINE * LINE / S::F32_LANES];
        Self {
            levels,
            len: 0,
            lowest: f32::INFINITY,
        }
    }

    /// Keeps `levels` if `tally` wants any of them.
    #[inline(always)]
    pub(crate) fn offer(&mut self, simd: S, levels: Abreast<S>, tally: &Tally) {
        let lowest = least(simd, levels);
        self.levels[self.len] = levels;
        self.len += usize::from(tally.wants(lowest));
        self.lowest = if lowest < self.lowest {
            lowest
        } else {
            self.lowest
        };
    }
}
