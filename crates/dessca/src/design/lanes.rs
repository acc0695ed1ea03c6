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

/// Adds the squared distances along one axis from a mapped value to several others.
#[inline(always)]
pub(super) fn add_squares<const N: usize>(
    shape: Shape,
    value: f64,
    others: &[f64; N],
    squares: &mut [f64; N],
) {
    // With the shape fixed, each loop becomes vector code.
    macro_rules! add {
        ($shape:expr) => {
            for lane in 0..N {
                let distance = $shape.distance(others[lane] - value);
                squares[lane] += distance * distance;
            }
        };
    }
    match shape {
        Shape::Line => add!(Shape::Line),
        Shape::Circle => add!(Shape::Circle),
        Shape::Choice => add!(Shape::Choice),
    }
}
