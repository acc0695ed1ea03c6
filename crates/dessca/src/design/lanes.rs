//! Loops over arrays of values, which the compiler turns into vector code.

use pulp::Arch;

/// Runs `work` with the widest vectors that the processor has. It must be `#[inline(always)]`.
///
/// The bound matters: a closure that is handed to `dispatch` directly is called through a shim,
/// which is not inlined if the closure is large, and so gets none of the wider instructions.
#[inline(always)]
pub(super) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    Arch::new().dispatch(work)
}
