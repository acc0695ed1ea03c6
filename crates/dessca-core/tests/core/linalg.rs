use dessca_core::linalg::{cholesky, symmetric_eigen};
use proptest::prelude::*;

use crate::seeded;

const N: usize = 5;

/// `Σₖ scale[k] · rowₖᵀ rowₖ`
fn outer_sum(rows: &[f64], scales: &[f64]) -> Vec<f64> {
    let entry = |i: usize, j: usize| {
        rows.chunks(N)
            .zip(scales)
            .map(|(row, scale)| scale * row[i] * row[j])
            .sum()
    };
    (0..N * N).map(|at| entry(at / N, at % N)).collect()
}

fn close(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-10)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_factors_give_the_matrix_back(rows in prop::collection::vec(-1.0..1.0f64, 8 * N), rank in 1..=8usize) {
        let matrix = outer_sum(&rows, &vec![1.0; rank]);
        let (values, vectors) = symmetric_eigen(&matrix, N);
        prop_assert!(close(&outer_sum(&vectors, &values), &matrix));
        if rank > N {
            let lower = cholesky(&matrix, N).unwrap();
            let columns: Vec<f64> = (0..N * N).map(|at| lower[at % N * N + at / N]).collect();
            prop_assert!(close(&outer_sum(&columns, &[1.0; N]), &matrix));
        }
    }
}

#[test]
fn an_indefinite_matrix_has_no_cholesky_factor() {
    assert_eq!(cholesky(&[1.0, 2.0, 2.0, 1.0], 2), None);
}
