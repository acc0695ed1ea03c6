//! Decompositions of the small symmetric matrices that estimators and optimizers share.
//! Matrices are row-major.
//!
//! They are at most 64 × 64, and a linear algebra crate would be much of the library's build time.

/// Jacobi's method converges quadratically; 64 axes need about ten sweeps.
const MAX_SWEEPS: usize = 60;

/// The eigenvalues of a symmetric `n` × `n` matrix, in no set order, and its unit eigenvectors,
/// one in each row. Uses cyclic Jacobi rotations.
///
/// # Panics
/// If `matrix` has fewer than `n²` entries.
pub fn symmetric_eigen(matrix: &[f64], n: usize) -> (Vec<f64>, Vec<f64>) {
    let mut a = matrix.to_vec();
    let mut vectors = vec![0.0; n * n];
    vectors.iter_mut().step_by(n + 1).for_each(|one| *one = 1.0);
    for _ in 0..MAX_SWEEPS {
        let mut rotated = false;
        for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
            let (app, aqq, apq) = (a[p * n + p], a[q * n + q], a[p * n + q]);
            if apq.abs() <= f64::EPSILON * app.abs().sqrt() * aqq.abs().sqrt() {
                continue;
            }
            rotated = true;
            let theta = (aqq - app) / (2.0 * apq);
            let tan = theta.signum() / (theta.abs() + theta.hypot(1.0));
            let cos = 1.0 / tan.hypot(1.0);
            let rotate = |m: &mut [f64], i: usize, j: usize| {
                (m[i], m[j]) = (cos * (m[i] - tan * m[j]), cos * (tan * m[i] + m[j]));
            };
            (0..n).for_each(|k| rotate(&mut a, k * n + p, k * n + q));
            (0..n).for_each(|k| rotate(&mut a, p * n + k, q * n + k));
            (0..n).for_each(|k| rotate(&mut vectors, p * n + k, q * n + k));
            (a[p * n + q], a[q * n + p]) = (0.0, 0.0);
        }
        if !rotated {
            break;
        }
    }
    ((0..n).map(|i| a[i * n + i]).collect(), vectors)
}

/// The lower triangular `L` with `L Lᵀ = matrix`, or `None` if the matrix is not positive definite.
///
/// # Panics
/// If `matrix` has fewer than `n²` entries.
pub fn cholesky(matrix: &[f64], n: usize) -> Option<Vec<f64>> {
    let mut lower = vec![0.0; n * n];
    for i in 0..n {
        for j in 0..=i {
            let known: f64 = (0..j).map(|k| lower[i * n + k] * lower[j * n + k]).sum();
            let rest = matrix[i * n + j] - known;
            lower[i * n + j] = if i > j {
                rest / lower[j * n + j]
            } else if rest > 0.0 && rest.is_finite() {
                rest.sqrt()
            } else {
                return None;
            };
        }
    }
    Some(lower)
}
