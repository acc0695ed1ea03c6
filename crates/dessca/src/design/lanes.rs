//! Loops over arrays of values, which the compiler turns into vector code.

use dessca_core::Shape;
use pulp::Arch;

/// Runs `work` with the widest vectors that the processor has. It must be `#[inline(always)]`.
///
/// The bound matters: a closure that is handed to `dispatch` directly is called through a shim,
/// which is not inlined if the closure is large, and so gets none of the wider instructions.
#[inline(always)]
pub(super) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    Arch::new().dispatch(work)
}

/// Runs `work` with the shape as a constant, so that its loop becomes vector code. It too must be
/// `#[inline(always)]`.
#[inline(always)]
pub(super) fn for_shape(shape: Shape, work: impl FnOnce(Shape)) {
    match shape {
        Shape::Line => work(Shape::Line),
        Shape::Circle => work(Shape::Circle),
        Shape::Choice => work(Shape::Choice),
    }
}
