//! `exact`: the kernel density estimate (Rosenblatt 1956, Parzen 1962).

use dessca_core::{Capabilities, Domain, Estimator, EstimatorConfig, Result, Visits};

use crate::kde::{self, Layout, kde_config};
use crate::tally::ROUNDING;

kde_config! {
    /// The mean of one kernel for each visit, summed in single precision with vector code.
    ///
    /// It skips only visits that together could not change the sum by a relative 1e-7.
    ///
    /// ```
    /// use dessca_estimators::{Exact, Scale};
    ///
    /// let config = Exact::default().scale(Scale::Std).bandwidth([0.1, 0.2]).window(50_000);
    /// ```
    Exact {}
}

#[typetag::serde(name = "exact")]
impl EstimatorConfig for Exact {
    fn build(&self, domain: &Domain, _seed: u64) -> Result<Box<dyn Estimator>> {
        self.estimator(domain, None, Layout::Consecutive, ROUNDING)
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

    fn over<'a>(
        &self,
        domain: &Domain,
        _seed: u64,
        visits: &'a dyn Visits,
    ) -> Result<Box<dyn Estimator + 'a>> {
        self.estimator(domain, Some(visits), Layout::Streamed, ROUNDING)
    }
}
