//! The one matrix product that every pass is made of.

use std::{array::from_fn, hint::black_box};

use pulp::Simd;

use super::{
    baseline::prefetch,
    matrix::{AHEAD, LINE, Matrix},
};

/// The left side of a product. It is read one value at a time, so any layout will do.
#[derive(Clone, Copy)]
pub(super) struct Left<'a> {
    values: &'a [f32],
    rows: usize,
    /// The number of columns, each of which adds a term to every sum.
    terms: usize,
    row_step: usize,
    term_step: usize,
    /// Whether a row's terms lie side by side. Unlike the steps, this is known when compiling.
    by_rows: bool,
}

impl Matrix {
    /// The first `rows` × `columns` values, as the left side of a product.
    #[inline(always)]
    pub(super) fn left(&self, rows: usize, columns: usize) -> Left<'_> {
        Left {
            values: self.values(),
            rows,
            terms: columns,
            row_step: self.stride(),
            term_step: 1,
            by_rows: true,
        }
    }
}

impl Left<'_> {
    #[inline(always)]
    pub(super) fn transposed(self) -> Self {
        Self {
            rows: self.terms,
            terms: self.rows,
            row_step: self.term_step,
            term_step: self.row_step,
            by_rows: !self.by_rows,
            ..self
        }
    }

    /// Multiplies by `right`, and hands each vector of the product to `finish` with its row and its
    /// place in that row. The order of the calls depends only on the shapes and the vector path.
    #[inline(always)]
    pub(super) fn times<S: Simd>(
        self,
        simd: S,
        right: &Matrix,
        mut finish: impl FnMut(usize, usize, S::f32s),
    ) {
        // A tile's sums stay in registers, and take up half of them.
        let done = if S::REGISTER_COUNT >= 32 && !self.by_rows && right.stride() == S::F32_LANES {
            self.bands::<S, 16, 1>(simd, 0, right, &mut finish)
        } else if S::REGISTER_COUNT >= 32 {
            self.bands::<S, 8, 2>(simd, 0, right, &mut finish)
        } else if S::F32_LANES > 1 {
            self.bands::<S, 4, 2>(simd, 0, right, &mut finish)
        } else {
            self.bands::<S, 2, LINE>(simd, 0, right, &mut finish)
        };
        self.bands::<S, 1, 4>(simd, done, right, &mut finish);
    }

    /// Covers whole bands of `ROWS` rows from `row` on, and returns the first row left over.
    #[inline(always)]
    fn bands<S: Simd, const ROWS: usize, const VECTORS: usize>(
        self,
        simd: S,
        mut row: usize,
        right: &Matrix,
        finish: &mut impl FnMut(usize, usize, S::f32s),
    ) -> usize {
        let (right, width) = right.vectors::<S>();
        while row + ROWS <= self.rows {
            let mut place = 0;
            while place + VECTORS <= width {
                self.tile::<S, ROWS, VECTORS>(simd, (row, place), (right, width), finish);
                place += VECTORS;
            }
            for place in place..width {
                self.tile::<S, ROWS, 1>(simd, (row, place), (right, width), finish);
            }
            row += ROWS;
        }
        row
    }

    #[inline(always)]
    #[allow(
        unsafe_code,
        reason = "a bounds check for each multiplication would halve the speed"
    )]
    fn tile<S: Simd, const ROWS: usize, const VECTORS: usize>(
        self,
        simd: S,
        (row, place): (usize, usize),
        (right, width): (&[S::f32s], usize),
        finish: &mut impl FnMut(usize, usize, S::f32s),
    ) {
        let last_term = self
            .terms
            .checked_sub(1)
            .expect("a product has at least one term");
        let left = &self.values[row * self.row_step..];
        let right = &right[place..];
        assert!((ROWS - 1) * self.row_step + last_term * self.term_step < left.len());
        assert!(last_term * width + VECTORS <= right.len());

        let (left, right) = (left.as_ptr(), right.as_ptr());
        let mut starts: [_; ROWS] = from_fn(|r| left.wrapping_add(r * self.row_step));
        if self.by_rows {
            // Left to itself, the compiler works out each row's address anew for every term.
            starts = black_box(starts);
        }
        let mut sums = [[simd.splat_f32s(0.0); VECTORS]; ROWS];
        for term in 0..self.terms {
            // SAFETY: the second assertion covers the last term's vectors, which lie furthest on.
            let vectors = unsafe { *right.add(term * width).cast::<[S::f32s; VECTORS]>() };
            // The CPU does not foresee reads that jump from row to row.
            if self.by_rows {
                (0..VECTORS).for_each(|v| prefetch(right.wrapping_add((term + AHEAD) * width + v)));
            } else {
                prefetch(left.wrapping_add((term + AHEAD) * self.term_step));
            }
            for (r, sums) in sums.iter_mut().enumerate() {
                // SAFETY: the first assertion covers the last row's last term, which lies furthest on.
                let factor = simd.splat_f32s(unsafe { *starts[r].add(term * self.term_step) });
                for (sum, &vector) in sums.iter_mut().zip(&vectors) {
                    *sum = simd.mul_add_e_f32s(factor, vector, *sum);
                }
            }
        }
        for (r, sums) in sums.iter().enumerate() {
            for (v, &sum) in sums.iter().enumerate() {
                finish(row + r, place + v, sum);
            }
        }
    }
}
