//! Queries: checking a batch, and measuring from one.

use dessca_core::{Domain, Error, Result};
use pulp::Simd;

use crate::lanes::{ABREAST, Abreast, FAR, Run, mul, mul_add, wrap};

/// Checks that `queries` are whole finite rows, with one place in `out` and one limit for each.
pub(crate) fn check(domain: &Domain, queries: &[f64], limits: &[f64], out: &[f64]) -> Result<()> {
    let expected = domain.check(queries)?;
    match [out.len(), limits.len()]
        .into_iter()
        .find(|&found| found != expected)
    {
        Some(found) => Err(Error::other(format!(
            "{expected} queries need as many limits and results, not {found}"
        ))),
        None => Ok(()),
    }
}

/// The limits under which `density_up_to` is `density`.
pub(crate) fn unlimited(out: &[f64]) -> Vec<f64> {
    vec![f64::INFINITY; out.len()]
}

/// [`Domain::offset`] for inner loops, cut off at [`FAR`].
#[inline(always)]
pub(crate) fn offset(domain: &Domain, axis: usize, from: f64, to: f64) -> f64 {
    let straight = to - from;
    if straight.abs() < 1.0 {
        straight
    } else {
        domain.offset(axis, from, to).clamp(-FAR, FAR)
    }
}

/// A point in the box near `point`. Offsets from it lose less to single precision than
/// coordinates do, which matters when the visits, and so the kernels, are narrow.
pub(crate) fn anchor(domain: &Domain, point: &[f64]) -> Vec<f64> {
    let mut anchor = point.to_vec();
    domain.confine(&mut anchor);
    anchor
}

/// One axis as one query sees it.
pub(crate) struct Probe {
    /// The query's offset from the anchor.
    position: f32,
    /// `-position · factor`
    shift: f32,
    periodic: bool,
    /// What an offset on this axis is multiplied by.
    pub(crate) factor: f32,
}

impl Probe {
    pub(crate) fn for_axes(domain: &Domain, factors: &[f32]) -> Vec<Self> {
        let probe = |(axis, &factor)| Self {
            position: 0.0,
            shift: 0.0,
            periodic: domain.is_periodic(axis),
            factor,
        };
        factors.iter().enumerate().map(probe).collect()
    }

    #[inline(always)]
    pub(crate) fn aim(probes: &mut [Self], domain: &Domain, anchor: &[f64], query: &[f64]) {
        for (axis, ((probe, &from), &to)) in probes.iter_mut().zip(anchor).zip(query).enumerate() {
            let straight = (to - from).clamp(-FAR, FAR);
            probe.position = if probe.periodic {
                offset(domain, axis, from, to)
            } else {
                straight
            } as f32;
            probe.shift = -probe.position * probe.factor;
        }
    }

    /// Adds to `sums` the squared, scaled distances from the query to one part of a run's points.
    #[inline(always)]
    pub(crate) fn add_squares<S: Simd>(
        simd: S,
        probes: &[Self],
        runs: &[Run],
        part: usize,
        sums: &mut Abreast<S>,
    ) {
        for (run, probe) in runs.iter().zip(probes) {
            let (points, factor) = (
                run.vectors::<S>(part),
                [simd.splat_f32s(probe.factor); ABREAST],
            );
            let scaled = if probe.periodic {
                mul(simd, probe.offsets(simd, points), factor)
            } else {
                mul_add(
                    simd,
                    points,
                    factor,
                    [simd.splat_f32s(probe.shift); ABREAST],
                )
            };
            *sums = mul_add(simd, scaled, scaled, *sums);
        }
    }

    /// The offsets from the query to `positions`.
    #[inline(always)]
    pub(crate) fn offset<S: Simd>(&self, simd: S, positions: S::f32s) -> S::f32s {
        let straight = simd.sub_f32s(positions, simd.splat_f32s(self.position));
        if self.periodic {
            wrap(simd, straight)
        } else {
            straight
        }
    }

    #[inline(always)]
    pub(crate) fn offsets<S: Simd>(&self, simd: S, [a, b, c, d]: Abreast<S>) -> Abreast<S> {
        [
            self.offset(simd, a),
            self.offset(simd, b),
            self.offset(simd, c),
            self.offset(simd, d),
        ]
    }
}
