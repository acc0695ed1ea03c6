//! `kd-tree`: a truncated kernel density estimate with a bound on its relative error, after Gray
//! and Moore (2003). The trees grow by merging, as in Bentley and Saxe (1980).

use dessca_core::{Capabilities, Domain, Estimator, EstimatorConfig, Result, check};

use crate::kde::{self, Layout, kde_config};

kde_config! {
    /// The estimate of [`Exact`](crate::Exact), summed over the near leaves of k-d trees. Its lead
    /// shrinks with more axes, since a tree splits at most ten of them.
    ///
    /// Rounding aside, `(1 - tolerance) · exact <= density <= exact` at every query, however far
    /// from the visits. The bounded kernels lose nothing.
    ///
    /// ```
    /// use dessca_estimators::KdTree;
    ///
    /// let config = KdTree::default().window(50_000).tolerance(1e-3);
    /// ```
    KdTree { tolerance: f64 = 1e-4 }
}

impl KdTree {
    /// The share of a density that truncation may lose, from 1e-7 to 0.5; 1e-4 by default.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }
}

#[typetag::serde(name = "kd-tree")]
impl EstimatorConfig for KdTree {
    fn build(&self, domain: &Domain, _seed: u64) -> Result<Box<dyn Estimator>> {
        check::within("tolerance", self.tolerance, crate::tally::ROUNDING..=0.5)?;
        self.estimator(domain, None, Layout::Trees, self.tolerance)
    }

    fn narrowed(&self, factors: &[f64]) -> Option<Box<dyn EstimatorConfig>> {
        let bandwidth = self.bandwidth.narrowed(self.scale, factors)?;
        Some(Box::new(self.clone().bandwidth(bandwidth)))
    }

    fn capabilities(&self) -> Capabilities {
        kde::capabilities()
    }

    fn with_memory(&self, visits: usize) -> Option<Box<dyn EstimatorConfig>> {
        self.window
            .is_none()
            .then(|| Box::new(self.clone().window(visits)) as _)
    }
}
