//! `recursive`: an online kernel density estimate that merges kernels to stay under a cap, in the
//! manner of Kristan, Leonardis and Skočaj (2011).

mod columns;
mod kernels;
mod partners;

use std::f64::consts::LN_2;

use dessca_core::{
    Capabilities, Domain, Error, Estimator, EstimatorConfig, Forgetting, Result, Snapshot, check,
};
use pulp::Arch;
use serde::{Deserialize, Serialize};

use self::columns::{Columns, Evaluate};
use self::kernels::Kernels;
use self::partners::Partners;
use crate::bandwidth::MIN_VARIANCE;
use crate::{Bandwidth, Kernel, Scale, fading, queries};

/// The cost of a visit grows with the cap: past this, `kd-tree` is the better choice.
const MAX_KERNELS: usize = 1 << 16;

/// Weighted Gaussian kernels that take each visit once and keep no history.
///
/// Each visit becomes a kernel. At the cap, the cheapest pairs merge into kernels of the same
/// weight, mean and variance on each axis. Until then, and without forgetting, the estimate is
/// that of [`Exact`](crate::Exact).
///
/// ```
/// use dessca_estimators::Recursive;
///
/// let config = Recursive::default().half_life(20_000.0).max_kernels(1024);
/// ```
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Recursive {
    /// Only the default is honoured; it is here so that a config may spell it out.
    kernel: Kernel,
    bandwidth: Bandwidth,
    scale: Scale,
    #[serde(skip_serializing_if = "Option::is_none")]
    half_life: Option<f64>,
    max_kernels: usize,
}

impl Default for Recursive {
    fn default() -> Self {
        Self {
            kernel: Kernel::Gaussian,
            bandwidth: Bandwidth::default(),
            scale: Scale::Fixed,
            half_life: None,
            max_kernels: 2048,
        }
    }
}

impl Recursive {
    /// One bandwidth, or one for each axis; 0.1 by default.
    #[must_use]
    pub fn bandwidth(self, bandwidth: impl Into<Bandwidth>) -> Self {
        Self {
            bandwidth: bandwidth.into(),
            ..self
        }
    }

    /// [`Scale::Fixed`], the default, or [`Scale::Std`] of the weighted visits.
    #[must_use]
    pub fn scale(self, scale: Scale) -> Self {
        Self { scale, ..self }
    }

    /// Halves the weight of a visit each time so many more have come; by default none fades.
    #[must_use]
    pub fn half_life(self, visits: f64) -> Self {
        Self {
            half_life: Some(visits),
            ..self
        }
    }

    /// The cap on kernels, and so on memory and time, from 8 to 65,536; 2,048 by default.
    #[must_use]
    pub fn max_kernels(self, max_kernels: usize) -> Self {
        Self {
            max_kernels,
            ..self
        }
    }

    fn estimator(&self, domain: &Domain) -> Result<Merging> {
        if self.kernel != Kernel::Gaussian {
            return Err(Error::parameter(
                "kernel",
                "`recursive` has only \"gaussian\"; `exact` and `kd-tree` have the others",
            ));
        }
        if self.scale == Scale::Covariance {
            return Err(Error::parameter(
                "scale",
                "`recursive` has \"fixed\" and \"std\"; `exact` and `kd-tree` have \"covariance\"",
            ));
        }
        check::count("max_kernels", self.max_kernels, 8..=MAX_KERNELS)?;
        check::count("axes", domain.dims(), 1..=usize::MAX)?;
        Ok(Merging {
            domain: domain.clone(),
            arch: Arch::new(),
            bandwidth: self.bandwidth.per_axis(domain.dims())?,
            scale: self.scale,
            fading: fading::rate(self.half_life)?,
            max_kernels: self.max_kernels,
            kernels: Kernels::default(),
            columns: None,
        })
    }
}

#[typetag::serde(name = "recursive")]
impl EstimatorConfig for Recursive {
    fn build(&self, domain: &Domain, _seed: u64) -> Result<Box<dyn Estimator>> {
        Ok(Box::new(self.estimator(domain)?))
    }

    fn narrowed(&self, factors: &[f64]) -> Option<Box<dyn EstimatorConfig>> {
        let bandwidth = self.bandwidth.narrowed(self.scale, factors)?;
        Some(Box::new(self.clone().bandwidth(bandwidth)))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::default().forgetting(Forgetting::HalfLife)
    }

    fn with_memory(&self, visits: usize) -> Option<Box<dyn EstimatorConfig>> {
        self.half_life
            .is_none()
            .then(|| self.clone().half_life(fading::like_window(visits)).into())
    }
}

struct Merging {
    domain: Domain,
    arch: Arch,
    bandwidth: Vec<f64>,
    scale: Scale,
    /// Halvings of weight for each visit.
    fading: f64,
    max_kernels: usize,
    kernels: Kernels,
    /// `None` when visits have come since the last query.
    columns: Option<Columns>,
}

impl Merging {
    /// The standard deviation of a single visit's kernel on each axis.
    fn widths(&self, shares: &[f64]) -> Vec<f64> {
        // (Σw)² / Σw², which for equal weights is their number.
        let (seen, rate) = (self.kernels.seen() as f64, 0.5 * LN_2 * self.fading);
        let effective = if rate > 0.0 {
            (seen * rate).tanh() / rate.tanh()
        } else {
            seen
        };
        if self.scale == Scale::Fixed || effective <= self.domain.dims() as f64 {
            return self.bandwidth.clone();
        }
        let width = |(axis, share): (usize, &f64)| {
            let variance =
                self.kernels.variance(&self.domain, shares, axis) * effective / (effective - 1.0);
            share * variance.max(MIN_VARIANCE).sqrt()
        };
        self.bandwidth.iter().enumerate().map(width).collect()
    }

    /// Frees a quarter of the places. Each kernel names the partner it is cheapest to merge with,
    /// and the cheapest of those merges are made.
    fn make_room(&mut self) {
        let shares = self.kernels.shares();
        let mut merges = self.arch.dispatch(Partners {
            domain: &self.domain,
            kernels: &self.kernels,
            shares: &shares,
            widths: &self.widths(&shares),
        });
        merges.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        self.kernels.merge(
            &self.domain,
            merges.iter().map(|merge| merge.pair),
            shares.len() / 4,
        );
    }
}

impl Estimator for Merging {
    fn add(&mut self, visits: &[f64]) -> Result<()> {
        self.domain.check(visits)?;
        for visit in visits.chunks_exact(self.domain.dims()) {
            if self.kernels.len() >= self.max_kernels {
                self.make_room();
            }
            self.kernels.push(visit, self.fading);
        }
        self.columns = None;
        Ok(())
    }

    fn density(&mut self, queries: &[f64], out: &mut [f64]) -> Result<()> {
        self.density_up_to(queries, &queries::unlimited(out), out)
    }

    fn density_up_to(&mut self, queries: &[f64], limits: &[f64], out: &mut [f64]) -> Result<()> {
        queries::check(&self.domain, queries, limits, out)?;
        if self.columns.is_none() && self.kernels.len() > 0 {
            let shares = self.kernels.shares();
            self.columns = Some(Columns::new(
                &self.domain,
                &self.kernels,
                &shares,
                &self.widths(&shares),
            ));
        }
        match &self.columns {
            Some(columns) => self.arch.dispatch(Evaluate {
                domain: &self.domain,
                columns,
                queries,
                limits,
                out,
            }),
            None => out.fill(0.0),
        }
        Ok(())
    }

    fn save(&self) -> Result<Snapshot> {
        Snapshot::of(&self.kernels)
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let kernels: Kernels = snapshot.read()?;
        if !kernels.is_sound(self.domain.dims()) || kernels.len() > self.max_kernels {
            return Err(Error::Saved(
                "the kernels do not match this estimator's axes and cap".into(),
            ));
        }
        (self.kernels, self.columns) = (kernels, None);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use dessca_core::generator;
    use rand::RngExt;

    use super::*;
    use crate::lanes::assert_paths_agree;

    #[test]
    fn every_vector_path_agrees_with_the_portable_one() {
        let domain = Domain::new(vec![false, true]);
        let mut rng = generator(1, "points");
        let points: Vec<f64> = (0..2 * 450).map(|_| rng.random_range(-1.0..1.0)).collect();
        let (queries, visits) = points.split_at(2 * 50);
        let on_path = |arch| {
            let mut estimator = Merging {
                arch,
                ..Recursive::default()
                    .max_kernels(150)
                    .estimator(&domain)
                    .unwrap()
            };
            let mut out = [0.0; 50];
            estimator
                .add(visits)
                .and_then(|()| estimator.density(queries, &mut out))
                .unwrap();
            out
        };
        assert_paths_agree(on_path);
    }
}
