//! The training loop, which serves both agents and takes any initializer.

mod adviser;
mod outcome;
mod steering;

use std::time::{Duration, Instant};

use dessca_core::{Error, Initializer, Request, check, generator};
use dessca_envs::{Environment, EnvironmentConfig, Validation};

use crate::{
    Backend, Result, Settings, agent,
    replay::{Replay, Transition},
};
use adviser::{Adviser, confined};
pub use outcome::Outcome;
use steering::Steering;

/// Steps between calls of the progress callback.
const PROGRESS_EVERY: usize = 500;
const MAX_CHECKPOINTS: usize = 10_000;

type OnVisit<'a> = Box<dyn FnMut(&[f64]) + 'a>;

/// One run: an agent trains on a plant, and is then scored.
pub struct Training<'a> {
    plant: &'a dyn EnvironmentConfig,
    settings: &'a Settings,
    backend: Backend,
    seed: u64,
    checkpoints: usize,
    steering: Option<&'a mut dyn Initializer>,
    on_progress: Box<dyn FnMut(usize) + 'a>,
    on_visit: OnVisit<'a>,
}

impl<'a> Training<'a> {
    /// A run on the default backend, with seed 0 and no checkpoints.
    pub fn new(plant: &'a dyn EnvironmentConfig, settings: &'a Settings) -> Self {
        Self {
            plant,
            settings,
            backend: Backend::default(),
            seed: 0,
            checkpoints: 0,
            steering: None,
            on_progress: Box::new(|_| {}),
            on_visit: Box::new(|_| {}),
        }
    }

    /// Sets what computes the network step.
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Fixes the first weights, the exploration, the batches and the plant's noise. Each has a
    /// stream of its own, so runs that differ only in their starts begin with the same networks.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Scores the agent at up to 10,000 evenly spaced steps, the last at the end, for
    /// [`Outcome::curve`]. Training goes exactly as it would without them.
    #[must_use]
    pub fn checkpoints(self, checkpoints: usize) -> Self {
        Self {
            checkpoints,
            ..self
        }
    }

    /// Steers random actions toward those that `initializer` suggests for the present state. Build
    /// it from [`Settings::steering_setting`]. It observes every pair of state and action.
    #[must_use]
    pub fn steering(self, initializer: &'a mut dyn Initializer) -> Self {
        Self {
            steering: Some(initializer),
            ..self
        }
    }

    /// Is told the number of steps done, every 500 steps and after the last.
    #[must_use]
    pub fn on_progress(self, callback: impl FnMut(usize) + 'a) -> Self {
        Self {
            on_progress: Box::new(callback),
            ..self
        }
    }

    /// Is shown every visit, as the initializer sees it.
    #[must_use]
    pub fn on_visit(self, callback: impl FnMut(&[f64]) + 'a) -> Self {
        Self {
            on_visit: Box::new(callback),
            ..self
        }
    }

    /// Trains, with every episode starting where `initializer` suggests, and scores the result.
    /// The initializer observes the state after every step.
    pub fn run(mut self, initializer: &mut dyn Initializer) -> Result<Outcome> {
        let Self { settings, seed, .. } = self;
        let mut plant = self.plant.build()?;
        let spec = plant.spec().clone();
        settings.check(&spec)?;
        check::count("checkpoints", self.checkpoints, 0..=MAX_CHECKPOINTS)?;
        let mut adviser = Adviser::new("starts", initializer, spec.space())?;
        let steering = self
            .steering
            .map(|steering| Steering::new(steering, &spec, settings.steered_share, seed));
        let mut steering = steering.transpose()?;

        let began = Instant::now();
        let mut agent = agent::build(settings, &spec, self.backend, seed);
        let mut observation = vec![0.0; spec.observation_bounds().len()];
        let mut action = vec![0.0; spec.actions().width()];
        let mut replay = Replay::new(settings.replay, observation.len(), action.len());
        let (mut noise, mut batches) = (generator(seed, "plant"), generator(seed, "batches"));
        let (mut starts, mut curve, mut validating) = (Vec::new(), Vec::new(), Duration::ZERO);
        let mut episode_steps = 0_usize;

        for step in 1..=settings.steps {
            if episode_steps == 0 {
                let start = adviser.suggest(&Request::new(1))?;
                plant.reset(&start)?;
                starts.extend(start);
                agent.begin_episode(step);
            } else if episode_steps.is_multiple_of(settings.retarget_every) {
                let request = spec.target_request(&confined(spec.space(), plant.state()))?;
                plant.retarget(&adviser.suggest(&request)?)?;
            }

            let observed = observation.len();
            observation.copy_from_slice(checked_observation(&*plant, observed)?);
            let mut rare = || match &mut steering {
                Some(steering) => Ok(steering.rare_action(plant.visit())?),
                None => Ok(None),
            };
            agent.act(step, &observation, &mut rare, &mut action)?;
            if let Some(steering) = &mut steering {
                steering.tried(plant.visit(), &action)?;
            }
            let result = plant.step(&action, &mut noise)?;
            episode_steps = if result.is_last() {
                0
            } else {
                episode_steps + 1
            };
            check::finite("the plant's reward", result.reward)?;
            spec.space().check_one(plant.visit())?;
            adviser.observe(plant.visit().iter().copied())?;
            (self.on_visit)(plant.visit());

            let ends = result.terminated || (result.truncated && !settings.bootstrap);
            replay.push(&Transition {
                observation: &observation,
                action: &action,
                reward: result.reward as f32,
                discount: if ends { 0.0 } else { settings.discount as f32 },
                next: checked_observation(&*plant, observed)?,
            });
            agent.learn(step, replay.sample(settings.batch, &mut batches))?;

            if is_checkpoint(step, settings.steps, self.checkpoints) {
                let paused = Instant::now();
                curve.push((
                    step,
                    self.plant
                        .validate(&mut agent.weights().policy(), Validation::Quick)?,
                ));
                validating += paused.elapsed();
            }
            if step.is_multiple_of(PROGRESS_EVERY) || step == settings.steps {
                (self.on_progress)(step);
            }
        }

        let mut advising = Duration::ZERO;
        for mut adviser in steering
            .map(|steering| steering.adviser)
            .into_iter()
            .chain([adviser])
        {
            adviser.flush()?;
            advising += adviser.time;
        }
        let train_seconds = began
            .elapsed()
            .saturating_sub(validating + advising)
            .as_secs_f64();
        let weights = agent.weights();
        let score = self
            .plant
            .validate(&mut weights.policy(), Validation::Full)?;
        Ok(Outcome {
            score,
            curve,
            starts,
            train_seconds,
            start_seconds: advising.as_secs_f64(),
            weights,
        })
    }
}

/// Whether `step` completes one of `checkpoints` equal parts of `steps`.
fn is_checkpoint(step: usize, steps: usize, checkpoints: usize) -> bool {
    (step as u128 * checkpoints as u128) % (steps as u128) < checkpoints as u128
}

/// A plugin's observation is checked here, where the fault can still be named.
fn checked_observation(plant: &dyn Environment, length: usize) -> dessca_core::Result<&[f32]> {
    let observation = plant.observation();
    if observation.len() != length || !observation.iter().all(|value| value.is_finite()) {
        let reason = format!("must be {length} finite numbers, not {observation:?}");
        return Err(Error::parameter("the plant's observation", reason));
    }
    Ok(observation)
}
