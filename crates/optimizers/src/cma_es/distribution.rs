//! The search distribution of CMA-ES and its update, with the usual learning rates (Hansen 2016,
//! *The CMA Evolution Strategy: A Tutorial*). A Cholesky factor stands in for the symmetric root
//! of the covariance, which spares an eigendecomposition in each generation.

use dessca_core::{Domain, Generator, linalg::cholesky};
use rand::RngExt;
use rand_distr::StandardNormal;

/// The step shrinks by this factor after a generation with no feasible point.
const RETREAT: f64 = 0.5;
/// In spreads of the feasible region. Wider samples would only pile up on the box's faces.
const MAX_WIDTH: f64 = 10.0;

/// Points are `mean + step · unit ∘ (factor z)`, with `z` standard normal.
pub(super) struct Distribution {
    mean: Vec<f64>,
    unit: Vec<f64>,
    step: f64,
    covariance: Vec<f64>,
    factor: Vec<f64>,
    step_path: Vec<f64>,
    covariance_path: Vec<f64>,
}

impl Distribution {
    pub(super) fn new(mean: Vec<f64>, unit: Vec<f64>, step: f64) -> Self {
        let dims = mean.len();
        let mut identity = vec![0.0; dims * dims];
        identity.iter_mut().step_by(dims + 1).for_each(|x| *x = 1.0);
        Self {
            mean,
            unit,
            step,
            covariance: identity.clone(),
            factor: identity,
            step_path: vec![0.0; dims],
            covariance_path: vec![0.0; dims],
        }
    }

    /// The largest standard deviation on any axis, in that axis's unit.
    pub(super) fn width(&self) -> f64 {
        let variances = self.covariance.iter().step_by(self.mean.len() + 1);
        self.step * variances.fold(0.0, |a, &b| b.max(a)).sqrt()
    }

    pub(super) fn sample(&self, count: usize, domain: &Domain, rng: &mut Generator) -> Vec<f64> {
        let dims = self.mean.len();
        let mut points = self.mean.repeat(count);
        let mut normal = vec![0.0; dims];
        for point in points.chunks_mut(dims) {
            normal.fill_with(|| rng.sample(StandardNormal));
            for (axis, row) in self.factor.chunks(dims).enumerate() {
                point[axis] += self.step * self.unit[axis] * dot(&row[..=axis], &normal);
            }
            domain.confine(point);
        }
        points
    }

    /// Learns from a generation's best feasible points, best first. Returns `false` once the
    /// covariance has collapsed.
    pub(super) fn adapt(&mut self, parents: &[&[f64]], domain: &Domain) -> bool {
        if parents.is_empty() {
            self.step *= RETREAT;
            return true;
        }
        let dims = self.mean.len();
        let weights = weights(parents.len());
        let (n, mu) = (dims as f64, 1.0 / dot(&weights, &weights));
        let c_step = (mu + 2.0) / (n + mu + 5.0);
        let damping =
            1.0 + c_step + 2.0 * (((mu - 1.0).max(0.0) / (n + 1.0)).sqrt() - 1.0).max(0.0);
        let c_path = (4.0 + mu / n) / (n + 4.0 + 2.0 * mu / n);
        let c_one = 2.0 / ((n + 1.3).powi(2) + mu);
        let c_mu = (2.0 * (mu - 2.0 + 1.0 / mu) / ((n + 2.0).powi(2) + mu)).min(1.0 - c_one);
        let expected_length = n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n));

        // The rank-μ update, and the weighted mean of the parents' moves.
        let kept = 1.0 - c_one - c_mu;
        self.covariance.iter_mut().for_each(|entry| *entry *= kept);
        let (mut shift, mut moved) = (vec![0.0; dims], vec![0.0; dims]);
        for (parent, weight) in parents.iter().zip(weights) {
            for axis in 0..dims {
                let offset = domain.offset(axis, self.mean[axis], parent[axis]);
                moved[axis] = offset / (self.step * self.unit[axis]);
                shift[axis] += weight * moved[axis];
            }
            add_outer(&mut self.covariance, c_mu * weight, &moved);
        }
        for (axis, mean) in self.mean.iter_mut().enumerate() {
            *mean += self.step * self.unit[axis] * shift[axis];
        }
        domain.confine(&mut self.mean);

        // The two evolution paths, the rank-one update and the step.
        let whitened = solve_lower(&self.factor, &shift);
        extend_path(&mut self.step_path, c_step, mu, &whitened);
        extend_path(&mut self.covariance_path, c_path, mu, &shift);
        add_outer(&mut self.covariance, c_one, &self.covariance_path);
        let length = dot(&self.step_path, &self.step_path).sqrt() / expected_length;
        self.step *= (c_step / damping * (length - 1.0)).min(1.0).exp();
        self.step *= (MAX_WIDTH / self.width()).min(1.0);

        cholesky(&self.covariance, dims)
            .map(|factor| self.factor = factor)
            .is_some()
    }
}

/// Weights that fall with the logarithm of the rank and sum to 1.
fn weights(parents: usize) -> Vec<f64> {
    let raw = (1..=parents).map(|rank| ((parents as f64 + 0.5) / rank as f64).ln());
    let total: f64 = raw.clone().sum();
    raw.map(|weight| weight / total).collect()
}

/// A moving sum that stays standard normal while selection is random.
fn extend_path(path: &mut [f64], rate: f64, mu: f64, shift: &[f64]) {
    let gain = (rate * (2.0 - rate) * mu).sqrt();
    for (path, shift) in path.iter_mut().zip(shift) {
        *path = (1.0 - rate) * *path + gain * shift;
    }
}

fn add_outer(matrix: &mut [f64], weight: f64, vector: &[f64]) {
    for (row, left) in matrix.chunks_mut(vector.len()).zip(vector) {
        for (entry, right) in row.iter_mut().zip(vector) {
            *entry += weight * left * right;
        }
    }
}

fn solve_lower(lower: &[f64], right: &[f64]) -> Vec<f64> {
    let mut solution = Vec::with_capacity(right.len());
    for (i, row) in lower.chunks(right.len()).enumerate() {
        solution.push((right[i] - dot(row, &solution)) / row[i]);
    }
    solution
}

/// Over the length of the shorter.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
