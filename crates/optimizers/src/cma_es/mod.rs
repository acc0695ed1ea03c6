//! The covariance matrix adaptation evolution strategy, restarted with a doubled population each
//! time it has converged (Auger and Hansen 2005).
//!
//! It is our own because it has to keep to a box, wrap axes and evaluate in batches.

mod distribution;

use dessca_core::{
    Domain, Generator, Objective, Optimizer, OptimizerConfig, Optimum, Result, check,
};
use serde::{Deserialize, Serialize};

use crate::search::{MAX_POPULATION, Search, check_budget};
use distribution::Distribution;

/// Each run starts at the best of this many random points for each axis.
const SURVEY_PER_AXIS: usize = 25;
/// A run ends after this many generations without a better point.
const PATIENCE: usize = 20;

/// The optimizer `cma-es`: a Gaussian that moves toward the best of its samples and learns the
/// shape of the hill it climbs. Samples outside the box are moved onto its faces.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CmaEs {
    #[serde(skip_serializing_if = "Option::is_none")]
    budget: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    population: Option<usize>,
    step: f64,
    tolerance: f64,
}

impl Default for CmaEs {
    fn default() -> Self {
        Self {
            budget: None,
            population: None,
            step: 0.5,
            tolerance: 0.01,
        }
    }
}

impl CmaEs {
    /// Sets the evaluations of one search, `10 d (10 d + 5)` by default.
    pub fn budget(mut self, evaluations: usize) -> Self {
        self.budget = Some(evaluations);
        self
    }

    /// Sets the samples in a generation of the first run, `4 + ⌊3 ln d⌋` by default.
    pub fn population(mut self, samples: usize) -> Self {
        self.population = Some(samples);
        self
    }

    /// Sets a run's first standard deviation, as a share of the feasible region's: 0.5 by default.
    pub fn step(mut self, share: f64) -> Self {
        self.step = share;
        self
    }

    /// Restarts once the standard deviation is below this share of the feasible region's on every
    /// axis: 0.01 by default. Lower it for more digits and fewer restarts.
    pub fn tolerance(mut self, share: f64) -> Self {
        self.tolerance = share;
        self
    }
}

#[typetag::serde(name = "cma-es")]
impl OptimizerConfig for CmaEs {
    fn build(&self) -> Result<Box<dyn Optimizer>> {
        check_budget(self.budget)?;
        if let Some(population) = self.population {
            check::count("population", population, 2..=MAX_POPULATION)?;
        }
        check::within("step", self.step, 1e-9..=10.0)?;
        check::within("tolerance", self.tolerance, 0.0..=1.0)?;
        Ok(Box::new(Restarts(self.clone())))
    }
}

struct Restarts(CmaEs);

impl Optimizer for Restarts {
    fn maximise(
        &self,
        domain: &Domain,
        objective: &mut dyn Objective,
        rng: &mut Generator,
    ) -> Result<Optimum> {
        let mut search = Search::new(domain, objective, rng, self.0.budget)?;
        let usual = 4 + (3.0 * (domain.dims() as f64).ln()) as usize;
        let mut population = self.0.population.unwrap_or(usual);
        while search.remaining() > 0 {
            self.run(&mut search, population)?;
            population = (2 * population).min(MAX_POPULATION);
        }
        Ok(search.finish())
    }
}

impl Restarts {
    /// Climbs one hill, until it has converged or stalled or the budget is spent.
    fn run(&self, search: &mut Search<'_>, population: usize) -> Result<()> {
        let domain = search.domain;
        let mut survey = search.survey(SURVEY_PER_AXIS * domain.dims(), 1)?;
        let start = survey.leaders.swap_remove(0).point;
        let mut gaussian = Distribution::new(start, survey.spread, self.0.step);
        let (mut record, mut stalled) = (f64::NEG_INFINITY, 0);

        while search.remaining() > 0 && stalled < PATIENCE && gaussian.width() > self.0.tolerance {
            let count = population.min(search.remaining());
            let points = gaussian.sample(count, domain, search.rng);
            let values = search.evaluate(&points, &vec![f64::NEG_INFINITY; count])?;

            let scored = points.chunks(domain.dims()).zip(values);
            let mut ranked: Vec<_> = scored.filter(|(_, v)| *v > f64::NEG_INFINITY).collect();
            ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
            match ranked.first() {
                Some(&(_, best)) if best > record => (record, stalled) = (best, 0),
                _ => stalled += 1,
            }
            let parents = ranked.iter().take(population / 2).map(|(point, _)| *point);
            if !gaussian.adapt(&parents.collect::<Vec<_>>(), domain) {
                break;
            }
        }
        Ok(())
    }
}
