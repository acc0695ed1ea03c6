//! The vector kernel: adds one segment's visits to the sums of a batch of queries.

use dessca_core::Domain;
use pulp::{Simd, WithSimd};

use super::metric::Metric;
use super::segment::{Extent, Segment};
use crate::lanes::{ABREAST, Abreast, LINE, Line, Run, mul_add};
use crate::queries::Probe;
use crate::tally::{Batch, Tally};

/// Runs are taken in rounds, by how many levels their box lies beyond the nearest box. The large
/// terms then come first, so that a sum soon passes its limit or can rule out the other runs.
const ROUNDS: [f32; 3] = [0.0, 6.0, f32::INFINITY];
const NO_PADDING: &Run = &Run::filled(0.0);

pub(crate) struct Sum<'a> {
    pub(crate) domain: &'a Domain,
    pub(crate) metric: &'a Metric,
    pub(crate) segment: &'a Segment,
    pub(crate) queries: &'a [f64],
    pub(crate) tallies: &'a mut [Tally],
}

impl WithSimd for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            domain,
            metric,
            segment,
            queries,
            tallies,
        } = self;
        let dims = domain.dims();
        let mut probes = Probe::for_axes(domain, &metric.factors);
        // For each line of boxes: the least level in each box, and the least of those.
        let mut gaps = vec![(Line([0.0; LINE]), 0.0); segment.boxes.len() / dims];
        let mut offsets = vec![[simd.splat_f32s(0.0); ABREAST]; dims];
        let mut batch = Batch::new(simd);

        'queries: for (query, tally) in queries.chunks_exact(dims).zip(tallies) {
            if tally.is_past_limit() {
                continue;
            }
            Probe::aim(&mut probes, domain, &segment.anchor, query);
            let mut nearest = f32::INFINITY;
            for (extents, (line, least)) in segment.boxes.chunks_exact(dims).zip(&mut gaps) {
                *least = box_levels(simd, extents, &probes, line);
                nearest = if *least < nearest { *least } else { nearest };
            }

            let mut done_to = f32::NEG_INFINITY;
            for round in ROUNDS {
                if !tally.wants(nearest.max(done_to)) {
                    break;
                }
                let reach = nearest + round;
                for (group, (line, least)) in gaps.iter().enumerate() {
                    if *least > reach || !tally.wants(*least) {
                        continue;
                    }
                    let mut due = 0_u32;
                    for (lane, &gap) in line.0.iter().enumerate() {
                        due |=
                            u32::from((gap > done_to) & (gap <= reach) & tally.wants(gap)) << lane;
                    }
                    while due != 0 {
                        let first = (group * LINE + due.trailing_zeros() as usize) * dims;
                        due &= due - 1;
                        let runs = &segment.runs[first..first + dims];
                        let padding = if first + dims == segment.runs.len() {
                            &segment.padding
                        } else {
                            NO_PADDING
                        };
                        for part in 0..LINE / S::F32_LANES {
                            let mut levels = padding.vectors::<S>(part);
                            match &metric.whitening {
                                None => Probe::add_squares(simd, &probes, runs, part, &mut levels),
                                Some(whitening) => {
                                    find_offsets(simd, runs, part, &probes, &mut offsets);
                                    add_whitened_squares(simd, whitening, &offsets, &mut levels);
                                }
                            }
                            batch.offer(simd, levels, tally);
                        }
                    }
                    tally.add(simd, &mut batch);
                    if tally.is_past_limit() {
                        continue 'queries;
                    }
                }
                done_to = reach;
            }
        }
    }
}

/// Writes a lower bound on the levels in each box to `line`, and returns the least.
#[inline(always)]
fn box_levels<S: Simd>(simd: S, extents: &[Extent], probes: &[Probe], line: &mut Line) -> f32 {
    let zero = simd.splat_f32s(0.0);
    let mut least = simd.splat_f32s(f32::INFINITY);
    for (part, level) in S::as_mut_simd_f32s(&mut line.0).0.iter_mut().enumerate() {
        let mut sum = zero;
        for (extent, probe) in extents.iter().zip(probes) {
            let to_centre = probe.offset(simd, extent.centre.vector::<S>(part));
            let outside = simd.sub_f32s(simd.abs_f32s(to_centre), extent.radius.vector::<S>(part));
            let gap = simd.mul_f32s(simd.max_f32s(outside, zero), simd.splat_f32s(probe.factor));
            sum = simd.mul_add_e_f32s(gap, gap, sum);
        }
        *level = sum;
        least = simd.min_f32s(least, sum);
    }
    simd.reduce_min_f32s(least)
}

#[inline(always)]
fn find_offsets<S: Simd>(
    simd: S,
    runs: &[Run],
    part: usize,
    probes: &[Probe],
    offsets: &mut [Abreast<S>],
) {
    for ((run, probe), offset) in runs.iter().zip(probes).zip(offsets) {
        *offset = probe.offsets(simd, run.vectors::<S>(part));
    }
}

#[inline(always)]
fn add_whitened_squares<S: Simd>(
    simd: S,
    mut whitening: &[f32],
    offsets: &[Abreast<S>],
    levels: &mut Abreast<S>,
) {
    for length in 1..=offsets.len() {
        let row;
        (row, whitening) = whitening.split_at(length);
        let mut white = [simd.splat_f32s(0.0); ABREAST];
        for (&entry, &offset) in row.iter().zip(offsets) {
            white = mul_add(simd, [simd.splat_f32s(entry); ABREAST], offset, white);
        }
        *levels = mul_add(simd, white, white, *levels);
    }
}
