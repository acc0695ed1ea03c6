//! Aligned matrices, and the one product that every pass is made of.

use std::ops::{Index, IndexMut, Range};

use pulp::Simd;

/// Floats in a cache line, and in the widest vector.
const LINE: usize = 16;

/// A row-major matrix whose rows are padded to whole cache lines.
#[derive(Default)]
pub(super) struct Matrix {
    storage: Vec<f32>,
    /// The part of `storage` in use, which begins on a cache line.
    aligned: Range<usize>,
    stride: usize,
}

impl Matrix {
    pub(super) fn zeros(rows: usize, columns: usize) -> Self {
        let stride = columns.next_multiple_of(LINE);
        let storage = vec![0.0_f32; rows * stride + LINE];
        let first = storage.as_ptr().addr().wrapping_neg() / size_of::<f32>() % LINE;
        Self {
            storage,
            aligned: first..first + rows * stride,
            stride,
        }
    }

    /// The length of a row with its padding.
    #[inline(always)]
    pub(super) fn stride(&self) -> usize {
        self.stride
    }

    #[inline(always)]
    pub(super) fn values(&self) -> &[f32] {
        &self.storage[self.aligned.clone()]
    }

    #[inline(always)]
    pub(super) fn values_mut(&mut self) -> &mut [f32] {
        &mut self.storage[self.aligned.clone()]
    }

    /// All values as vectors, and the number of vectors in a row.
    #[inline(always)]
    pub(super) fn vectors<S: Simd>(&self) -> (&[S::f32s], usize) {
        (S::as_simd_f32s(self.values()).0, self.stride / S::F32_LANES)
    }

    #[inline(always)]
    pub(super) fn vectors_mut<S: Simd>(&mut self) -> (&mut [S::f32s], usize) {
        let width = self.stride / S::F32_LANES;
        (S::as_mut_simd_f32s(self.values_mut()).0, width)
    }

    /// The first `rows` × `columns` values, as the left side of a product.
    #[inline(always)]
    pub(super) fn left(&self, rows: usize, columns: usize) -> Left<'_> {
        Left {
            values: self.values(),
            rows,
            terms: columns,
            row_step: self.stride,
            term_step: 1,
        }
    }

    /// Fills the first `columns` columns with as many rows of `source`.
    #[inline(always)]
    pub(super) fn transpose_from(
        &mut self,
        source: &[f32],
        source_stride: usize,
        columns: usize,
        rows: usize,
    ) {
        let stride = self.stride;
        let source = &source[..columns * source_stride];
        for (index, row) in self
            .values_mut()
            .chunks_exact_mut(stride)
            .take(rows)
            .enumerate()
        {
            for (value, source_row) in row.iter_mut().zip(source.chunks_exact(source_stride)) {
                *value = source_row[index];
            }
        }
    }
}

impl Index<usize> for Matrix {
    type Output = [f32];

    #[inline(always)]
    fn index(&self, row: usize) -> &[f32] {
        &self.values()[row * self.stride..][..self.stride]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [f32] {
        let stride = self.stride;
        &mut self.values_mut()[row * stride..][..stride]
    }
}

/// The left side of a product. It is read one value at a time, so any layout will do.
#[derive(Clone, Copy)]
pub(super) struct Left<'a> {
    values: &'a [f32],
    rows: usize,
    /// The number of columns, each of which adds a term to every sum.
    terms: usize,
    row_step: usize,
    term_step: usize,
}

impl Left<'_> {
    #[inline(always)]
    pub(super) fn transposed(self) -> Self {
        Self {
            rows: self.terms,
            terms: self.rows,
            row_step: self.term_step,
            term_step: self.row_step,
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
        let done = if S::REGISTER_COUNT >= 32 {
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
        let mut sums = [[simd.splat_f32s(0.0); VECTORS]; ROWS];
        for term in 0..self.terms {
            // SAFETY: the second assertion covers the last term's vectors, which lie furthest on.
            let vectors = unsafe { *right.add(term * width).cast::<[S::f32s; VECTORS]>() };
            for (r, sums) in sums.iter_mut().enumerate() {
                // SAFETY: the first assertion covers the last row's last term, which lies furthest on.
                let factor = simd
                    .splat_f32s(unsafe { *left.add(r * self.row_step + term * self.term_step) });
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
