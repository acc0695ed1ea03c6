//! Global-best particle swarm optimisation (Kennedy and Eberhart 1995), set as in the DESSCA paper.

use dessca_core::{
    Domain, Generator, Objective, Optimizer, OptimizerConfig, Optimum, Result, check, wrap,
};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::search::{MAX_POPULATION, Search, check_budget};

const PARTICLES_PER_AXIS: usize = 10;
/// The largest first velocity on an axis, in mapped units per iteration.
const FIRST_SPEED: f64 = 0.1;
/// Out of reach of a stable swarm. It keeps an unstable one, such as with inertia 2, finite.
const MAX_SPEED: f64 = 1e6;
/// The largest inertia or pull.
const MAX_WEIGHT: f64 = 1e3;

/// The optimizer `pso`: a swarm in which each particle is pulled toward the best point it has
/// met and the best that any has met. One that leaves the box re-enters on the opposite side.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Pso {
    #[serde(skip_serializing_if = "Option::is_none")]
    budget: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    particles: Option<usize>,
    inertia: f64,
    cognitive: f64,
    social: f64,
}

impl Default for Pso {
    fn default() -> Self {
        Self {
            budget: None,
            particles: None,
            inertia: 0.6,
            cognitive: 2.0,
            social: 2.0,
        }
    }
}

impl Pso {
    /// Sets the evaluations of one search: particles times iterations, `10 d (10 d + 5)` by default.
    pub fn budget(mut self, evaluations: usize) -> Self {
        self.budget = Some(evaluations);
        self
    }

    /// Sets the size of the swarm, `10 d` by default.
    pub fn particles(mut self, particles: usize) -> Self {
        self.particles = Some(particles);
        self
    }

    /// Sets the share of its velocity that a particle keeps, 0.6 by default.
    pub fn inertia(mut self, inertia: f64) -> Self {
        self.inertia = inertia;
        self
    }

    /// Sets the pull toward a particle's own best point, 2 by default.
    pub fn cognitive(mut self, pull: f64) -> Self {
        self.cognitive = pull;
        self
    }

    /// Sets the pull toward the swarm's best point, 2 by default.
    pub fn social(mut self, pull: f64) -> Self {
        self.social = pull;
        self
    }
}

#[typetag::serde(name = "pso")]
impl OptimizerConfig for Pso {
    fn build(&self) -> Result<Box<dyn Optimizer>> {
        check_budget(self.budget)?;
        if let Some(particles) = self.particles {
            check::count("particles", particles, 1..=MAX_POPULATION)?;
        }
        check::within("inertia", self.inertia, 0.0..=MAX_WEIGHT)?;
        check::within("cognitive", self.cognitive, 0.0..=MAX_WEIGHT)?;
        check::within("social", self.social, 0.0..=MAX_WEIGHT)?;
        Ok(Box::new(Swarm(self.clone())))
    }
}

struct Swarm(Pso);

impl Optimizer for Swarm {
    fn maximise(
        &self,
        domain: &Domain,
        objective: &mut dyn Objective,
        rng: &mut Generator,
    ) -> Result<Optimum> {
        let (config, dims) = (&self.0, domain.dims());
        let mut search = Search::new(domain, objective, rng, config.budget)?;
        let particles = config.particles.unwrap_or(PARTICLES_PER_AXIS * dims);
        let particles = particles.min(search.remaining());

        let mut positions = search.draw(particles)?;
        let mut velocities: Vec<f64> = (0..positions.len())
            .map(|_| search.rng.random_range(-FIRST_SPEED..FIRST_SPEED))
            .collect();
        let mut own_bests = positions.clone();
        let mut own_values = search.evaluate(&positions, &vec![f64::NEG_INFINITY; particles])?;

        while search.remaining() > 0 {
            let moving = particles.min(search.remaining());
            let swarm_best = search.best_point().to_vec();
            for (i, position) in positions.iter_mut().enumerate() {
                let axis = i % dims;
                let mut pull = |weight: f64, toward: f64| {
                    weight * search.rng.random::<f64>() * domain.offset(axis, *position, toward)
                };
                let velocity = config.inertia * velocities[i]
                    + pull(config.cognitive, own_bests[i])
                    + pull(config.social, swarm_best[axis]);
                velocities[i] = velocity.clamp(-MAX_SPEED, MAX_SPEED);
                *position += velocities[i];
                if position.abs() > 1.0 {
                    *position = wrap(*position);
                }
            }

            let values = search.evaluate(&positions[..moving * dims], &own_values[..moving])?;
            for (particle, value) in values.into_iter().enumerate() {
                if value > own_values[particle] {
                    let row = particle * dims..(particle + 1) * dims;
                    own_bests[row.clone()].copy_from_slice(&positions[row]);
                    own_values[particle] = value;
                }
            }
        }
        Ok(search.finish())
    }
}
