//! The training loop, which serves both agents and takes any initializer.

mod adviser;
mod checkpoints;
mod episodes;
mod outcome;
mod steering;

use std::time::Instant;

use dessca_core::{Initializer, generator};
use dessca_envs::{EnvironmentConfig, Validation};

use crate::{Backend, Result, Settings, agent, replay::Replay};
use checkpoints::Checkpoints;
use episodes::Episodes;
pub use outcome::Outcome;
use steering::Steering;

/// Steps between calls of the progress callback.
const PROGRESS_EVERY: usize = 500;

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
    ///
    /// ```
    /// use dessca::{Dessca, InitializerConfig, Uniform};
    /// use dessca_agents::{Backend, Settings, Training};
    /// use dessca_envs::{EnvironmentConfig, MountainCar};
    ///
    /// let plant = MountainCar::default();
    /// let spec = plant.build()?.spec().clone();
    /// let settings = Settings::for_environment(&plant)?.steps(300);
    /// let mut starts = Uniform::default().build(&spec.setting(7)?)?;
    /// let mut steering = Dessca::default().build(&settings.steering_setting(&spec, 7)?)?;
    ///
    /// let training = Training::new(&plant, &settings).backend(Backend::Fused);
    /// training.steering(&mut *steering).run(&mut *starts)?;
    /// # Ok::<(), dessca_agents::Error>(())
    /// ```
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
    /// The initializer observes the state after every step, and is told which ended an episode.
    /// With `auto`, its schedule says which episodes begin at the plant's own start, and cuts the others.
    pub fn run(mut self, initializer: &mut dyn Initializer) -> Result<Outcome> {
        let Self { settings, seed, .. } = self;
        let plant = self.plant.build()?;
        let spec = plant.spec().clone();
        settings.check(&spec)?;
        self.backend.check()?;
        let mut checkpoints = Checkpoints::new(self.plant, self.checkpoints, settings.steps)?;
        let is_scheduled = initializer.schedule().is_some();
        let mut episodes = Episodes::new(plant, initializer, settings, seed)?;
        let steering = self
            .steering
            .map(|steering| Steering::new(steering, &spec, settings.steered_share, seed));
        let mut steering = steering.transpose()?;

        let began = Instant::now();
        let mut agent = agent::build(settings, &spec, self.backend, seed);
        let mut action = vec![0.0; spec.actions().width()];
        let observed = spec.observation_bounds().len();
        let mut replay = Replay::new(settings.replay, observed, action.len());
        let mut batches = generator(seed, "batches");

        for step in 1..=settings.steps {
            if episodes.prepare_step()? {
                agent.begin_episode(step);
            }
            let mut rare = || match &mut steering {
                Some(steering) => Ok(steering.rare_action(episodes.visit())?),
                None => Ok(None),
            };
            agent.act(step, episodes.observation(), &mut rare, &mut action)?;
            if let Some(steering) = &mut steering {
                steering.tried(episodes.visit(), &action)?;
            }
            replay.push(&episodes.step(&action)?);
            (self.on_visit)(episodes.visit());
            agent.learn(step, replay.sample(settings.batch, &mut batches))?;

            checkpoints.after(step, agent.as_ref())?;
            if step.is_multiple_of(PROGRESS_EVERY) || step == settings.steps {
                (self.on_progress)(step);
            }
        }

        let exploring = is_scheduled.then(|| episodes.exploring());
        let (starts, mut advising) = episodes.finish()?;
        if let Some(steering) = steering {
            advising += steering.adviser.finish()?;
        }
        let training = began.elapsed().saturating_sub(checkpoints.time + advising);
        let weights = agent.weights();
        let score = self
            .plant
            .validate(&mut weights.policy(), Validation::Full)?;
        Ok(Outcome {
            score,
            curve: checkpoints.curve,
            starts,
            exploring: exploring.unwrap_or_default(),
            train_seconds: training.as_secs_f64(),
            start_seconds: advising.as_secs_f64(),
            weights,
        })
    }
}
