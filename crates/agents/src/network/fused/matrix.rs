//! Matrices that are aligned and padded for vectors.

use std::{
    array::from_fn,
    hint::black_box,
    ops::{Index, IndexMut, Range},
};

use pulp::Simd;

use super::baseline::{BLOCK, transpose};

/// Floats in a cache line, and in the widest vector.
pub(super) const LINE: usize = 16;
/// How many rows of a matrix lie between a prefetch and its use.
pub(super) const AHEAD: usize = 6;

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
        // A prefetch from a page that was never written walks the page tables every time, which can
        // make a product four times slower. So spare rows follow the last, and all are written to.
        let mut storage = vec![0.0_f32; (rows + AHEAD) * stride + LINE];
        storage.fill(black_box(0.0));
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

    /// Fills the first `columns` columns with as many rows of `source`.
    #[inline(always)]
    pub(super) fn transpose_from(
        &mut self,
        source: &[f32],
        source_stride: usize,
        columns: usize,
        rows: usize,
    ) {
        let (stride, values) = (self.stride, self.values_mut());
        // Whole blocks become a few shuffles each; what is left over moves value by value.
        let (block_rows, block_columns) = (rows / BLOCK * BLOCK, columns / BLOCK * BLOCK);
        for column in (0..block_columns).step_by(BLOCK) {
            let from: [_; BLOCK] = from_fn(|i| {
                source[(column + i) * source_stride..][..block_rows]
                    .as_chunks::<BLOCK>()
                    .0
            });
            for (index, band) in values
                .chunks_exact_mut(BLOCK * stride)
                .take(block_rows / BLOCK)
                .enumerate()
            {
                for (j, row) in transpose(from.map(|row| row[index])).iter().enumerate() {
                    band[j * stride + column..][..BLOCK].copy_from_slice(row);
                }
            }
        }
        for row in 0..rows {
            for column in if row < block_rows { block_columns } else { 0 }..columns {
                values[row * stride + column] = source[column * source_stride + row];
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
