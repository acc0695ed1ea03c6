//! Two operations that `pulp` lacks. Every x86-64 CPU has them, so they need no dispatch.

#![allow(unsafe_code, reason = "these intrinsics have no safe form")]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{__m128, _MM_HINT_T0, _MM_TRANSPOSE4_PS, _mm_prefetch};

/// The side of the squares in which a matrix is transposed.
pub(super) const BLOCK: usize = 4;

type Block = [[f32; BLOCK]; BLOCK];

#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn transpose(block: Block) -> Block {
    let [mut a, mut b, mut c, mut d]: [__m128; BLOCK] = bytemuck::cast(block);
    // SAFETY: every x86-64 CPU has SSE.
    unsafe { _MM_TRANSPOSE4_PS(&mut a, &mut b, &mut c, &mut d) };
    bytemuck::cast([a, b, c, d])
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
pub(super) fn transpose(block: Block) -> Block {
    std::array::from_fn(|column| block.map(|row| row[column]))
}

/// Asks for the cache line at `address`, which need not be valid.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn prefetch<T>(address: *const T) {
    // SAFETY: every x86-64 CPU has SSE, and a prefetch never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
pub(super) fn prefetch<T>(_: *const T) {}
