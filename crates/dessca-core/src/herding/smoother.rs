//! The kernel `exp(-0.7 ‖x-y‖₁) + 0.3 exp(-‖x-y‖²/2w²)`. Its wide part evens out the projections of a
//! design, and its narrow part keeps points apart.
//!
//! Every value is rounded to a multiple of 2⁻²², so sums are exact: they depend neither on the
//! order of the visits nor on the vector path, and a visit can be taken out again without a trace.

use pulp::{Arch, Simd, WithSimd};

use crate::{Axis, Shape, Space};

/// The height of the narrow part.
const NARROW: f32 = 0.3;
/// How fast the wide part falls off.
const WIDE_RATE: f32 = 0.7;
/// The width of the narrow part, as a share of the usual distance to the nearest point.
const WIDTH: f64 = 0.7;
/// The points at which that distance is measured.
const PROBES: usize = 127;
/// With more axes the wide part is stretched, or it would vanish between most pairs.
const WIDE_AXES: f32 = 6.0;
/// `exp(-x)` is taken as `(1 - x/32)³²`, which costs this many multiplications.
const SQUARINGS: i32 = 5;
/// Adding this to a value below 2 leaves the value in the low bits, in units of [`QUANTUM`].
const BIAS: f32 = 2.0;
const QUANTUM: f64 = 1.0 / (1 << 22) as f64;
/// The most values whose sum fits in 32 bits, with room to spare.
pub(crate) const MAX_SOURCES: usize = 512;
/// Vectors worked on side by side, and the points in that many of the widest vectors.
const VECTORS: usize = 4;
const BLOCK: usize = VECTORS * 16;

/// Turns mapped values into coordinates in which the wanted coverage is about 1 wide. A circle has
/// a circumference of 1, and different choices are all 1 apart.
#[derive(Clone)]
struct Gauge {
    shape: Shape,
    centre: f64,
    scale: f64,
}

impl Gauge {
    fn new(axis: &Axis, values: impl ExactSizeIterator<Item = f64> + Clone) -> Self {
        let shape = axis.shape();
        let (centre, scale) = match shape {
            Shape::Choice => (0.0, axis.levels().unwrap_or(1) as f64),
            Shape::Circle => (0.0, 0.5),
            Shape::Line => {
                let count = values.len() as f64;
                let centre = values.clone().sum::<f64>() / count;
                // The width of a uniform distribution of the same variance. A held axis has none.
                let squares = values.map(|value| (value - centre).powi(2)).sum::<f64>();
                let width = (12.0 * squares / count).sqrt();
                (centre, if width > 1e-9 { 1.0 / width } else { 0.5 })
            }
        };
        Self {
            shape,
            centre,
            scale,
        }
    }

    fn coordinate(&self, mapped: f64) -> f32 {
        // The bound keeps the squared distance to a far-off visit finite.
        ((mapped - self.centre) * self.scale).clamp(-1e6, 1e6) as f32
    }
}

/// The kernel, with the points at which its sums are wanted.
pub(crate) struct Smoother {
    gauges: Vec<Gauge>,
    wide_rate: f32,
    narrow_rate: f32,
    /// Blocks of [`BLOCK`] points, each axis by axis.
    targets: Vec<f32>,
    pub(crate) arch: Arch,
}

impl Smoother {
    /// The kernel for a design of `points` points that follows `sample`. All points are mapped.
    pub(crate) fn new(space: &Space, sample: &[f64], points: usize, targets: &[f64]) -> Self {
        let dims = space.dims();
        let gauge = |(index, axis)| Gauge::new(axis, sample[index..].iter().step_by(dims).copied());
        let gauges: Vec<Gauge> = space.axes().iter().enumerate().map(gauge).collect();
        let width = WIDTH * spacing(&gauges, sample, points);
        Self {
            wide_rate: WIDE_RATE * (WIDE_AXES / dims as f32).min(1.0),
            narrow_rate: (0.5 / (width * width)).min(1e18) as f32,
            targets: blocks(&gauges, targets),
            gauges,
            arch: Arch::new(),
        }
    }

    pub(crate) fn with_targets(&self, targets: &[f64]) -> Self {
        Self {
            gauges: self.gauges.clone(),
            targets: blocks(&self.gauges, targets),
            ..*self
        }
    }

    /// Adds `weight` times the kernels of at most [`MAX_SOURCES`] mapped points to the sums.
    pub(crate) fn add(&self, sources: &[f64], weight: f64, sums: &mut [f64]) {
        let gauges = self.gauges.iter().cycle();
        let sources: Vec<f32> = sources
            .iter()
            .zip(gauges)
            .map(|(&value, gauge)| gauge.coordinate(value))
            .collect();
        self.arch.dispatch(Addition {
            smoother: self,
            sources: &sources,
            weight,
            sums,
        });
    }
}

fn blocks(gauges: &[Gauge], targets: &[f64]) -> Vec<f32> {
    let dims = gauges.len();
    let mut blocks = vec![0.0; targets.len().next_multiple_of(BLOCK * dims)];
    for (block, points) in blocks
        .chunks_mut(BLOCK * dims)
        .zip(targets.chunks(BLOCK * dims))
    {
        for (at, &value) in points.iter().enumerate() {
            block[at % dims * BLOCK + at / dims] = gauges[at % dims].coordinate(value);
        }
    }
    blocks
}

/// The median distance from a point of the sample to the nearest of `points` others.
fn spacing(gauges: &[Gauge], sample: &[f64], points: usize) -> f64 {
    let rows = sample.chunks(gauges.len());
    let others = rows.clone().take(points.min(rows.len() / 2));
    let nearest = |probe: &[f64]| {
        let squared = |other: &[f64]| -> f64 {
            gauges
                .iter()
                .zip(probe)
                .zip(other)
                .map(|((gauge, &a), &b)| gauge.shape.across((a - b).abs() * gauge.scale).powi(2))
                .sum()
        };
        others
            .clone()
            .map(squared)
            .filter(|&squared| squared > 0.0)
            .fold(f64::INFINITY, f64::min)
    };
    let mut squares: Vec<f64> = rows.rev().take(PROBES).map(nearest).collect();
    squares.sort_by(f64::total_cmp);
    squares[squares.len() / 2].sqrt().min(1.0)
}

struct Addition<'a> {
    smoother: &'a Smoother,
    sources: &'a [f32],
    weight: f64,
    sums: &'a mut [f64],
}

impl WithSimd for Addition<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            smoother,
            sources,
            weight,
            sums,
        } = self;
        let dims = smoother.gauges.len();
        let biases = BIAS.to_bits().wrapping_mul((sources.len() / dims) as u32);
        for (block, sums) in smoother
            .targets
            .chunks(BLOCK * dims)
            .zip(sums.chunks_mut(BLOCK))
        {
            let block = S::as_simd_f32s(block).0.as_chunks::<VECTORS>().0;
            let mut totals = [biases.wrapping_neg(); BLOCK];
            let parts = S::as_mut_simd_u32s(&mut totals)
                .0
                .as_chunks_mut::<VECTORS>()
                .0;
            let stride = parts.len();
            for (part, totals) in parts.iter_mut().enumerate() {
                for source in sources.chunks_exact(dims) {
                    add_one(simd, smoother, source, &block[part..], stride, totals);
                }
            }
            for (sum, &total) in sums.iter_mut().zip(&totals) {
                *sum += weight * QUANTUM * f64::from(total);
            }
        }
    }
}

/// Adds the biased kernel of one source at the targets, whose axes are `stride` apart.
#[inline(always)]
fn add_one<S: Simd>(
    simd: S,
    smoother: &Smoother,
    source: &[f32],
    targets: &[[S::f32s; VECTORS]],
    stride: usize,
    totals: &mut [S::u32s; VECTORS],
) {
    let one = simd.splat_f32s(1.0);
    let (mut lengths, mut squares) = (
        [simd.splat_f32s(0.0); VECTORS],
        [simd.splat_f32s(0.0); VECTORS],
    );
    for (axis, (gauge, &value)) in smoother.gauges.iter().zip(source).enumerate() {
        let (targets, value) = (&targets[axis * stride], simd.splat_f32s(value));
        for vector in 0..VECTORS {
            // `abs_f32s` is not always inlined, and then costs more than all the rest.
            let offset = simd.max_f32s(
                simd.sub_f32s(targets[vector], value),
                simd.sub_f32s(value, targets[vector]),
            );
            // `Shape::across`, on vectors.
            let offset = match gauge.shape {
                Shape::Line => offset,
                Shape::Circle => simd.min_f32s(offset, simd.sub_f32s(one, offset)),
                Shape::Choice => simd.min_f32s(offset, one),
            };
            lengths[vector] = simd.add_f32s(lengths[vector], offset);
            squares[vector] = simd.add_f32s(squares[vector], simd.mul_f32s(offset, offset));
        }
    }
    for vector in 0..VECTORS {
        let wide = decay(simd, lengths[vector], smoother.wide_rate);
        let narrow = simd.mul_f32s(
            simd.splat_f32s(NARROW),
            decay(simd, squares[vector], smoother.narrow_rate),
        );
        let biased = simd.add_f32s(simd.add_f32s(wide, narrow), simd.splat_f32s(BIAS));
        totals[vector] = simd.add_u32s(totals[vector], simd.transmute_u32s_f32s(biased));
    }
}

/// About `exp(-rate x)`.
#[inline(always)]
fn decay<S: Simd>(simd: S, x: S::f32s, rate: f32) -> S::f32s {
    let step = simd.mul_f32s(x, simd.splat_f32s(rate / (1 << SQUARINGS) as f32));
    // The floor keeps the power clear of denormal numbers, which are slow.
    let mut power = simd.max_f32s(
        simd.sub_f32s(simd.splat_f32s(1.0), step),
        simd.splat_f32s(0.25),
    );
    for _ in 0..SQUARINGS {
        power = simd.mul_f32s(power, power);
    }
    power
}
