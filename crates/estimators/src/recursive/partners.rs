//! Which kernels of `recursive` to merge.

use dessca_core::Domain;
use pulp::{Simd, WithSimd};

use super::columns::{positions, runs};
use super::kernels::Kernels;
use crate::lanes::{ABREAST, LINE, RUN, least};
use crate::queries::Probe;

/// Finds the cheapest merge for each kernel, by Ward's criterion: the scatter that it adds,
/// `distance² / (1/w₁ + 1/w₂)`, with distances in bandwidths.
pub(crate) struct Partners<'a> {
    pub(crate) domain: &'a Domain,
    pub(crate) kernels: &'a Kernels,
    pub(crate) shares: &'a [f64],
    pub(crate) widths: &'a [f64],
}

pub(crate) struct Merge {
    pub(crate) pair: [usize; 2],
    pub(crate) cost: f32,
}

impl WithSimd for Partners<'_> {
    type Output = Vec<Merge>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<Merge> {
        let Self {
            domain,
            kernels,
            shares,
            widths,
        } = self;
        let (dims, count) = (domain.dims(), kernels.len());
        let (anchor, positions) = positions(domain, kernels);
        let lightness = |kernel: usize| shares[kernel].max(1e-20).recip();
        let lightnesses = runs(count, 1, 1.0, |kernel, _| lightness(kernel));
        // Infinite for what cannot be a partner: the padding, and the seeker itself.
        let mut barred = runs(count, 1, f32::INFINITY, |_, _| 0.0);
        let factors: Vec<f32> = widths.iter().map(|width| width.recip() as f32).collect();
        let mut probes = Probe::for_axes(domain, &factors);

        let mut merges = Vec::with_capacity(count);
        for (seeker, mean) in kernels.means().chunks_exact(dims).enumerate() {
            Probe::aim(&mut probes, domain, &anchor, mean);
            let own = simd.splat_f32s(lightness(seeker) as f32);
            let mut best = [Cheapest::new(simd); ABREAST];
            barred[seeker / RUN].set(seeker % RUN, f32::INFINITY);
            let runs = positions.chunks_exact(dims).zip(&lightnesses).zip(&barred);
            for (run, ((positions, others), barred)) in runs.enumerate() {
                for part in 0..LINE / S::F32_LANES {
                    let mut squares = barred.vectors::<S>(part);
                    Probe::add_squares(simd, &probes, positions, part, &mut squares);
                    let others = others.vectors::<S>(part);
                    let place = simd.splat_f32s((run * RUN + part * S::F32_LANES) as u32 as f32);
                    best[0].offer(simd, squares[0], simd.add_f32s(own, others[0]), place);
                    best[1].offer(simd, squares[1], simd.add_f32s(own, others[1]), place);
                    best[2].offer(simd, squares[2], simd.add_f32s(own, others[2]), place);
                    best[3].offer(simd, squares[3], simd.add_f32s(own, others[3]), place);
                }
            }
            barred[seeker / RUN].set(seeker % RUN, 0.0);
            // Should every cost overflow, any other kernel will do.
            let (partner, cost) =
                Cheapest::of(simd, &best).unwrap_or(((seeker + 1) % count, f32::INFINITY));
            merges.push(Merge {
                pair: [seeker, partner],
                cost,
            });
        }
        merges
    }
}

/// In each lane, the least cost so far. It is kept as a fraction, because dividing is slow.
#[derive(Clone, Copy)]
struct Cheapest<S: Simd> {
    square: S::f32s,
    lightness: S::f32s,
    /// The partner's number, less its line and lane.
    place: S::f32s,
}

impl<S: Simd> Cheapest<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self {
            square: simd.splat_f32s(f32::INFINITY),
            lightness: simd.splat_f32s(1.0),
            place: simd.splat_f32s(0.0),
        }
    }

    #[inline(always)]
    fn offer(&mut self, simd: S, square: S::f32s, lightness: S::f32s, place: S::f32s) {
        let cheaper = simd.less_than_f32s(
            simd.mul_f32s(square, self.lightness),
            simd.mul_f32s(self.square, lightness),
        );
        self.square = simd.select_f32s(cheaper, square, self.square);
        self.lightness = simd.select_f32s(cheaper, lightness, self.lightness);
        self.place = simd.select_f32s(cheaper, place, self.place);
    }

    /// The cheapest partner in any line and lane, and its cost.
    #[inline(always)]
    fn of(simd: S, lines: &[Self; ABREAST]) -> Option<(usize, f32)> {
        let mut costs = [simd.splat_f32s(0.0); ABREAST];
        for (cost, line) in costs.iter_mut().zip(lines) {
            *cost = simd.div_f32s(line.square, line.lightness);
        }
        let cost = least(simd, costs);
        let lanes: &[f32] = bytemuck::cast_slice(&costs);
        let found = lanes
            .iter()
            .position(|&other| other == cost && cost.is_finite())?;
        let (line, lane) = (found / S::F32_LANES, found % S::F32_LANES);
        let places: &[f32] = bytemuck::cast_slice(std::slice::from_ref(&lines[line].place));
        Some((places[lane] as usize + line * LINE + lane, cost))
    }
}
