//! No search at all: the best of a few random points.

use dessca_core::{Domain, Generator, Objective, Optimizer, OptimizerConfig, Optimum, Result};
use serde::{Deserialize, Serialize};

use crate::search::{Search, check_budget};

/// The optimizer `best-of`: the best of a few random feasible points.
///
/// A thorough search ends on the rim of the region, where an estimate of the density always sags.
/// This one seldom does, and costs far less. It is also the control that tells whether searching
/// matters.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BestOf {
    budget: usize,
}

impl Default for BestOf {
    fn default() -> Self {
        Self { budget: 8 }
    }
}

impl BestOf {
    /// Sets the number of points, 8 by default.
    pub fn budget(mut self, points: usize) -> Self {
        self.budget = points;
        self
    }
}

#[typetag::serde(name = "best-of")]
impl OptimizerConfig for BestOf {
    fn build(&self) -> Result<Box<dyn Optimizer>> {
        check_budget(Some(self.budget))?;
        Ok(Box::new(Draws(self.budget)))
    }
}

struct Draws(usize);

impl Optimizer for Draws {
    fn maximise(
        &self,
        domain: &Domain,
        objective: &mut dyn Objective,
        rng: &mut Generator,
    ) -> Result<Optimum> {
        let mut search = Search::new(domain, objective, rng, Some(self.0))?;
        let mut highest = f64::NEG_INFINITY;
        while search.remaining() > 0 {
            // One at a time, so that every point but the first has a value to beat.
            let point = search.draw(1)?;
            highest = highest.max(search.evaluate(&point, &[highest])?[0]);
        }
        Ok(search.finish())
    }
}
