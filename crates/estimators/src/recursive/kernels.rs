//! The weighted kernels of `recursive`, and how two become one.

use std::f64::consts::PI;

use dessca_core::Domain;
use serde::{Deserialize, Serialize};

use crate::kde::circular_mean;
use crate::lanes::FAR;
use crate::queries::offset;

/// Each kernel stands for some visits, by their weight, mean and variance on each axis.
#[derive(Default, Deserialize, Serialize)]
pub(crate) struct Kernels {
    seen: u64,
    /// Rather than old weights shrinking, new ones grow; as logarithms they do not overflow.
    log2_weights: Vec<f64>,
    means: Vec<f64>,
    variances: Vec<f64>,
}

impl Kernels {
    pub(crate) fn len(&self) -> usize {
        self.log2_weights.len()
    }

    /// How many visits have come.
    pub(crate) fn seen(&self) -> u64 {
        self.seen
    }

    /// The means, row by row.
    pub(crate) fn means(&self) -> &[f64] {
        &self.means
    }

    /// The variances of the visits that each kernel stands for, row by row.
    pub(crate) fn variances(&self) -> &[f64] {
        &self.variances
    }

    /// Whether kernels read from a snapshot can be used.
    pub(crate) fn is_sound(&self, dims: usize) -> bool {
        [&self.means, &self.variances]
            .iter()
            .all(|values| values.len() == self.len() * dims)
            && self
                .log2_weights
                .iter()
                .chain(&self.means)
                .chain(&self.variances)
                .all(|value| value.is_finite())
            && self.variances.iter().all(|&variance| variance >= 0.0)
            && self.seen < u64::MAX / 2
    }

    /// Adds a visit that weighs `2^fading` times the one before.
    pub(crate) fn push(&mut self, visit: &[f64], fading: f64) {
        self.log2_weights.push(self.seen as f64 * fading);
        self.means
            .extend(visit.iter().map(|value| value.clamp(-FAR, FAR)));
        self.variances.resize(self.means.len(), 0.0);
        self.seen += 1;
    }

    /// The weights, scaled to sum to 1.
    pub(crate) fn shares(&self) -> Vec<f64> {
        let heaviest = self
            .log2_weights
            .iter()
            .copied()
            .fold(f64::NEG_INFINITY, f64::max);
        let weights: Vec<f64> = self
            .log2_weights
            .iter()
            .map(|weight| (weight - heaviest).exp2())
            .collect();
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(|weight| weight / total).collect()
    }

    /// The weighted variance of all visits on one axis.
    pub(crate) fn variance(&self, domain: &Domain, shares: &[f64], axis: usize) -> f64 {
        let average = |values: &[f64], of: &dyn Fn(f64) -> f64| -> f64 {
            values
                .chunks_exact(domain.dims())
                .zip(shares)
                .map(|(row, share)| share * of(row[axis]))
                .sum()
        };
        let mean = if domain.is_periodic(axis) {
            circular_mean(
                average(&self.means, &|x| (PI * x).sin()),
                average(&self.means, &|x| (PI * x).cos()),
            )
        } else {
            average(&self.means, &|x| x)
        };
        average(&self.means, &|x| offset(domain, axis, mean, x).powi(2))
            + average(&self.variances, &|x| x)
    }

    /// Merges `pairs` in turn until there are `surplus` kernels fewer. A kernel that has merged
    /// already is found where it went.
    pub(crate) fn merge(
        &mut self,
        domain: &Domain,
        pairs: impl Iterator<Item = [usize; 2]>,
        mut surplus: usize,
    ) {
        let mut homes: Vec<usize> = (0..self.len()).collect();
        for pair in pairs {
            let [a, b] = pair.map(|mut kernel| {
                while homes[kernel] != kernel {
                    kernel = homes[kernel];
                }
                kernel
            });
            if a != b && surplus > 0 {
                surplus -= 1;
                let (into, from) = (a.min(b), a.max(b));
                self.absorb(domain, into, from);
                homes[from] = into;
            }
        }
        let dims = domain.dims();
        for (values, each) in [
            (&mut self.log2_weights, 1),
            (&mut self.means, dims),
            (&mut self.variances, dims),
        ] {
            let mut kept = 0;
            for kernel in (0..homes.len()).filter(|&kernel| homes[kernel] == kernel) {
                values.copy_within(kernel * each..(kernel + 1) * each, kept);
                kept += each;
            }
            values.truncate(kept);
        }
    }

    fn absorb(&mut self, domain: &Domain, into: usize, from: usize) {
        let (own, other) = (self.log2_weights[into], self.log2_weights[from]);
        let total = own.max(other) + (1.0 + (-(own - other).abs()).exp2()).log2();
        let share = (other - total).exp2().min(1.0);
        self.log2_weights[into] = total;
        for axis in 0..domain.dims() {
            let (into, from) = (into * domain.dims() + axis, from * domain.dims() + axis);
            let apart = offset(domain, axis, self.means[into], self.means[from]);
            self.means[into] += share * apart;
            self.variances[into] = (1.0 - share) * (self.variances[into] + share * apart * apart)
                + share * self.variances[from];
        }
    }
}
