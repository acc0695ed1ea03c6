//! Vector building blocks, for whichever instruction set the processor has.
//!
//! Everything generic over [`Simd`] must be inlined into the function that `pulp` compiles with
//! the instruction set enabled. Hence `#[inline(always)]`, and loops in place of closures.

use std::f32::consts::LN_2;

use pulp::{Arch, Simd, WithSimd};

/// Numbers in a [`Line`].
pub(crate) const LINE: usize = 16;
/// Vectors worked on side by side, to hide the latency of each.
pub(crate) const ABREAST: usize = 4;
/// Numbers in a [`Run`].
pub(crate) const RUN: usize = ABREAST * LINE;
/// Coordinates are cut off here, so that none overflows when scaled in single precision.
pub(crate) const FAR: f64 = 1e15;

pub(crate) type Abreast<S> = [<S as Simd>::f32s; ABREAST];

/// One cache line: a whole number of vectors on every path.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Line(pub(crate) [f32; LINE]);

impl Line {
    /// Vector `part` of this line, where `part < LINE / S::F32_LANES`.
    #[inline(always)]
    pub(crate) fn vector<S: Simd>(&self, part: usize) -> S::f32s {
        S::as_simd_f32s(&self.0).0[part]
    }
}

/// One quantity of [`RUN`] points.
#[derive(Clone, Copy)]
pub(crate) struct Run([Line; ABREAST]);

impl Run {
    pub(crate) const fn filled(value: f32) -> Self {
        Self([Line([value; LINE]); ABREAST])
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, place: usize, value: f32) {
        self.0[place / LINE].0[place % LINE] = value;
    }

    /// Vector `part` of each line.
    #[inline(always)]
    pub(crate) fn vectors<S: Simd>(&self, part: usize) -> Abreast<S> {
        let [a, b, c, d] = &self.0;
        [
            a.vector::<S>(part),
            b.vector::<S>(part),
            c.vector::<S>(part),
            d.vector::<S>(part),
        ]
    }
}

#[inline(always)]
pub(crate) fn mul<S: Simd>(simd: S, a: Abreast<S>, b: Abreast<S>) -> Abreast<S> {
    [
        simd.mul_f32s(a[0], b[0]),
        simd.mul_f32s(a[1], b[1]),
        simd.mul_f32s(a[2], b[2]),
        simd.mul_f32s(a[3], b[3]),
    ]
}

/// `a · b + c`
#[inline(always)]
pub(crate) fn mul_add<S: Simd>(simd: S, a: Abreast<S>, b: Abreast<S>, c: Abreast<S>) -> Abreast<S> {
    [
        simd.mul_add_e_f32s(a[0], b[0], c[0]),
        simd.mul_add_e_f32s(a[1], b[1], c[1]),
        simd.mul_add_e_f32s(a[2], b[2], c[2]),
        simd.mul_add_e_f32s(a[3], b[3], c[3]),
    ]
}

#[inline(always)]
pub(crate) fn least<S: Simd>(simd: S, [a, b, c, d]: Abreast<S>) -> f32 {
    simd.reduce_min_f32s(simd.min_f32s(simd.min_f32s(a, b), simd.min_f32s(c, d)))
}

/// The short way round an axis of period 2.
#[inline(always)]
pub(crate) fn wrap<S: Simd>(simd: S, offset: S::f32s) -> S::f32s {
    // Neighbouring floats are 2 apart at this size, so adding it rounds to a whole period.
    let rounder = simd.splat_f32s(1.5 * (1 << 24) as f32);
    let periods = simd.sub_f32s(simd.add_f32s(offset, rounder), rounder);
    simd.sub_f32s(offset, periods)
}

/// `2^-t` for `t >= 0`, to a relative 3e-7. It levels off at `2^-100`, clear of slow denormals.
#[inline(always)]
pub(crate) fn halvings<S: Simd>(simd: S, t: S::f32s) -> S::f32s {
    const MANTISSA_BITS: u32 = 23;
    let t = simd.min_f32s(t, simd.splat_f32s(100.0));
    let rounder = simd.splat_f32s(1.5 * (1 << MANTISSA_BITS) as f32);
    let whole = simd.add_f32s(t, rounder);
    let rest = simd.sub_f32s(simd.sub_f32s(whole, rounder), t);

    // Taylor's series of 2^rest, with |rest| <= 1/2.
    const C2: f32 = LN_2 * LN_2 / 2.0;
    const C3: f32 = C2 * LN_2 / 3.0;
    const C4: f32 = C3 * LN_2 / 4.0;
    const C5: f32 = C4 * LN_2 / 5.0;
    const C6: f32 = C5 * LN_2 / 6.0;
    let mut power = simd.mul_add_e_f32s(simd.splat_f32s(C6), rest, simd.splat_f32s(C5));
    power = simd.mul_add_e_f32s(power, rest, simd.splat_f32s(C4));
    power = simd.mul_add_e_f32s(power, rest, simd.splat_f32s(C3));
    power = simd.mul_add_e_f32s(power, rest, simd.splat_f32s(C2));
    power = simd.mul_add_e_f32s(power, rest, simd.splat_f32s(LN_2));
    power = simd.mul_add_e_f32s(power, rest, simd.splat_f32s(1.0));

    let exponent = simd.wrapping_dyn_shl_u32s(
        simd.transmute_u32s_f32s(whole),
        simd.splat_u32s(MANTISSA_BITS),
    );
    simd.transmute_f32s_u32s(simd.sub_u32s(simd.transmute_u32s_f32s(power), exponent))
}

/// The vector code that this processor runs: `avx512`, `avx2`, `neon` or `portable`.
///
/// Results are bit-equal between machines only on the same path.
///
/// ```
/// let path = dessca_estimators::vector_path();
/// assert!(["avx512", "avx2", "neon", "portable"].contains(&path));
/// ```
pub fn vector_path() -> &'static str {
    struct Name;
    impl WithSimd for Name {
        type Output = &'static str;

        fn with_simd<S: Simd>(self, _: S) -> &'static str {
            match S::F32_LANES {
                16 => "avx512",
                8 => "avx2",
                4 if cfg!(target_arch = "aarch64") => "neon",
                _ => "portable",
            }
        }
    }
    Arch::new().dispatch(Name)
}

/// Checks each path that this processor can run against the portable one.
#[cfg(test)]
pub(crate) fn assert_paths_agree<const N: usize>(densities: impl Fn(Arch) -> [f64; N]) {
    #[cfg(target_arch = "x86_64")]
    let narrower = pulp::x86::V3::try_new().map(Arch::V3);
    #[cfg(not(target_arch = "x86_64"))]
    let narrower = None;
    let portable = densities(Arch::Scalar);
    for path in narrower.into_iter().chain([Arch::new()]) {
        for (found, portable) in densities(path).into_iter().zip(portable) {
            assert!(
                (found - portable).abs() <= 1e-5 * portable,
                "{path:?}: {found} and {portable}"
            );
        }
    }
}
