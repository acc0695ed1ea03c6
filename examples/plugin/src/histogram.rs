//! The simplest density estimate: the share of the visits in each cell of a grid.

use std::collections::HashMap;

use dessca::plugin::{Capabilities, Domain, Estimator, check};
use dessca::{EstimatorConfig, Result};
use serde::{Deserialize, Serialize};

/// The estimator `histogram`.
#[derive(Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Histogram {
    /// Cells along each axis of the box.
    bins: usize,
}

impl Default for Histogram {
    fn default() -> Self {
        Self { bins: 10 }
    }
}

#[typetag::serde(name = "histogram")]
impl EstimatorConfig for Histogram {
    fn build(&self, domain: &Domain, _seed: u64) -> Result<Box<dyn Estimator>> {
        check::count("bins", self.bins, 1..=1000)?;
        Ok(Box::new(Counts {
            domain: domain.clone(),
            bins: self.bins as i64,
            cells: HashMap::new(),
            visits: 0,
        }))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::default().order_independent(true)
    }
}

struct Counts {
    domain: Domain,
    bins: i64,
    cells: HashMap<Vec<i64>, u64>,
    visits: usize,
}

impl Counts {
    /// The grid goes on past the box, so that a visit outside it is counted where it is.
    fn cell(&self, point: &[f64]) -> Vec<i64> {
        let index = |(axis, value): (usize, &f64)| {
            let index = ((value + 1.0) / 2.0 * self.bins as f64).floor() as i64;
            match self.domain.is_periodic(axis) {
                true => index.rem_euclid(self.bins),
                // The upper face belongs to the last cell, or it would always look unvisited.
                false => index - i64::from(*value == 1.0),
            }
        };
        point.iter().enumerate().map(index).collect()
    }
}

impl Estimator for Counts {
    fn add(&mut self, visits: &[f64]) -> Result<()> {
        // Checked first, so that a refused batch changes nothing.
        self.visits += self.domain.check(visits)?;
        for visit in visits.chunks(self.domain.dims()) {
            *self.cells.entry(self.cell(visit)).or_default() += 1;
        }
        Ok(())
    }

    fn density(&mut self, queries: &[f64], out: &mut [f64]) -> Result<()> {
        self.domain.check(queries)?;
        let dims = self.domain.dims();
        let cell_volume = (2.0 / self.bins as f64).powi(dims as i32);
        for (query, density) in queries.chunks(dims).zip(out) {
            let count = self.cells.get(&self.cell(query));
            *density = count.map_or(0.0, |&count| {
                count as f64 / self.visits as f64 / cell_volume
            });
        }
        Ok(())
    }
}
