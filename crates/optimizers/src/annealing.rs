//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) on argmin's solver.
//!
//! Densities span many orders of magnitude and regions many sizes, so a survey of random points
//! sets both scales: the temperature from their values and the step from their spread.

use std::cell::RefCell;

use argmin::{
    core::{CostFunction, Executor},
    solver::simulatedannealing::{Anneal, SATempFunc, SimulatedAnnealing},
};
use dessca_core::{
    Domain, Error, Generator, Objective, Optimizer, OptimizerConfig, Optimum, Result, check,
};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_xoshiro::{Xoshiro256PlusPlus, rand_core::SeedableRng};
use serde::{Deserialize, Serialize};

use crate::search::{MAX_POPULATION, Search, check_budget};

/// The survey takes one in this many evaluations.
const SURVEY_DIVISOR: usize = 5;
/// The first temperature is the gap between the survey's best value and the one at this rank.
const TEMPERATURE_RANK: usize = 8;
/// A move this many temperatures downhill would be accepted once in 22,000 tries. It is refused
/// outright, so that the objective may give up on it early.
const HOPELESS: f64 = 10.0;
/// The share of moves that jump along one axis, at full size however cold the chain is.
const JUMP_SHARE: f64 = 0.3;
/// The standard deviation of a jump, in spreads of the feasible region.
const JUMP_SIZE: f64 = 1.5;

/// The optimizer `annealing`: random walks from the best of some random points, which accept
/// fewer and fewer steps downhill as they cool.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Annealing {
    #[serde(skip_serializing_if = "Option::is_none")]
    budget: Option<usize>,
    chains: usize,
    final_temperature: f64,
}

impl Default for Annealing {
    fn default() -> Self {
        Self {
            budget: None,
            chains: 3,
            final_temperature: 1e-4,
        }
    }
}

impl Annealing {
    /// Sets the evaluations of one search, `10 d (10 d + 5)` by default.
    pub fn budget(mut self, evaluations: usize) -> Self {
        self.budget = Some(evaluations);
        self
    }

    /// Sets the number of walks that share the budget, 3 by default.
    pub fn chains(mut self, chains: usize) -> Self {
        self.chains = chains;
        self
    }

    /// Sets the last temperature as a share of the first, 1e-4 by default. Steps shrink with its
    /// square root.
    pub fn final_temperature(mut self, share: f64) -> Self {
        self.final_temperature = share;
        self
    }
}

#[typetag::serde(name = "annealing")]
impl OptimizerConfig for Annealing {
    fn build(&self) -> Result<Box<dyn Optimizer>> {
        check_budget(self.budget)?;
        check::count("chains", self.chains, 1..=MAX_POPULATION)?;
        check::within("final_temperature", self.final_temperature, 1e-30..=1.0)?;
        Ok(Box::new(Chains(self.clone())))
    }
}

struct Chains(Annealing);

impl Optimizer for Chains {
    fn maximise(
        &self,
        domain: &Domain,
        objective: &mut dyn Objective,
        rng: &mut Generator,
    ) -> Result<Optimum> {
        let config = &self.0;
        let mut search = Search::new(domain, objective, rng, config.budget)?;
        let keep = config.chains.max(TEMPERATURE_RANK);
        let survey = search.survey(search.remaining() / SURVEY_DIVISOR, keep)?;
        let values = survey.leaders.iter().take(TEMPERATURE_RANK);
        let gaps = values.map(|leader| survey.leaders[0].value - leader.value);
        let gaps = gaps.filter(|gap| gap.is_finite());
        let value_scale = gaps.fold(f64::MIN_POSITIVE, f64::max);

        let chains = config.chains.min(survey.leaders.len());
        for (index, start) in survey.leaders.into_iter().take(chains).enumerate() {
            let moves = search.remaining() / (chains - index);
            let cooling = config.final_temperature.powf(1.0 / moves as f64);
            let acceptance = Xoshiro256PlusPlus::seed_from_u64(search.rng.random());
            let walk = Walk {
                search: RefCell::new(&mut search),
                spread: &survey.spread,
                origin: start.value,
                value_scale,
            };
            SimulatedAnnealing::new_with_rng(1.0, acceptance)
                .and_then(|solver| {
                    let solver = solver.with_temp_func(SATempFunc::Exponential(cooling));
                    Executor::new(walk, solver)
                        .configure(|state| state.param(start).max_iters(moves as u64))
                        .ctrlc(false)
                        .run()
                })
                .map_err(|error| error.downcast().unwrap_or_else(Error::other))?;
        }
        Ok(search.finish())
    }
}

/// One chain as argmin sees it. A point carries its value, since only a move knows the mark that
/// the new point has to beat.
struct Walk<'a, 'b> {
    search: RefCell<&'a mut Search<'b>>,
    spread: &'a [f64],
    origin: f64,
    /// The difference in value that a temperature of 1 stands for.
    value_scale: f64,
}

impl CostFunction for Walk<'_, '_> {
    type Param = Optimum;
    type Output = f64;

    fn cost(&self, at: &Optimum) -> Result<f64, argmin::core::Error> {
        let origin = if self.origin.is_finite() {
            self.origin
        } else {
            0.0
        };
        // argmin stops at a cost of -∞, which a flat survey's tiny scale could produce.
        Ok(((origin - at.value) / self.value_scale).max(f64::MIN))
    }
}

impl Anneal for Walk<'_, '_> {
    type Param = Optimum;
    type Output = Optimum;
    type Float = f64;

    fn anneal(&self, from: &Optimum, temperature: f64) -> Result<Optimum, argmin::core::Error> {
        let search = &mut **self.search.borrow_mut();
        let dims = from.point.len();
        let (axes, size) = if search.rng.random_bool(JUMP_SHARE) {
            let axis = search.rng.random_range(0..dims);
            (axis..axis + 1, JUMP_SIZE)
        } else {
            (0..dims, (temperature / dims as f64).sqrt())
        };
        let mut point = from.point.clone();
        for axis in axes {
            point[axis] += size * self.spread[axis] * search.rng.sample::<f64, _>(StandardNormal);
        }
        search.domain.confine(&mut point);

        let mark = from.value - HOPELESS * temperature * self.value_scale;
        let value = search.evaluate(&point, &[mark])?[0];
        Ok(Optimum::new(point, value))
    }
}
