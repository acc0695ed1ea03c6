//! The plant's side of training: one episode after another, begun and cut as the scheduler says.

use std::time::Duration;

use dessca_core::{
    Ending, Error, Generator, Initializer, InitializerConfig, Origin, Result, Scheduler, check,
    generator,
};
use dessca_envs::{Environment, Native};

use super::adviser::{Adviser, confined};
use crate::{Settings, replay::Transition};

pub(super) struct Episodes<'a> {
    plant: Box<dyn Environment>,
    adviser: Adviser<'a>,
    scheduler: Scheduler,
    own_start: Box<dyn Initializer>,
    settings: &'a Settings,
    noise: Generator,
    /// The steps of the episode under way; 0 between episodes.
    steps: usize,
    /// What the agent sees before the next step.
    observation: Vec<f32>,
    starts: Vec<f64>,
}

impl<'a> Episodes<'a> {
    pub(super) fn new(
        plant: Box<dyn Environment>,
        initializer: &'a mut dyn Initializer,
        settings: &'a Settings,
        seed: u64,
    ) -> Result<Self> {
        Ok(Self {
            scheduler: Scheduler::of(initializer)?,
            own_start: Native::default().build(&plant.spec().setting(seed)?)?,
            adviser: Adviser::new("starts", initializer, plant.spec().space())?,
            observation: vec![0.0; plant.spec().observation_bounds().len()],
            plant,
            settings,
            noise: generator(seed, "plant"),
            steps: 0,
            starts: Vec::new(),
        })
    }

    /// Begins an episode or sets a new target, if one is due. Says whether an episode has begun.
    pub(super) fn prepare_step(&mut self) -> Result<bool> {
        if self.steps == 0 {
            let start = self.scheduler.suggest(&mut self.adviser, &[0])?.remove(0);
            let origin = Origin::of(&start);
            let start = start.map_or_else(|| self.own_start.suggest(), Ok)?;
            self.plant.reset(&start)?;
            self.scheduler.begin(&mut self.adviser, 0, &start, origin)?;
            self.starts.extend(start);
        } else if self.steps.is_multiple_of(self.settings.retarget_every) {
            // The last transition is stored with the old target, so the agent never learns that its
            // action moved the target.
            let spec = self.plant.spec();
            let request = spec.target_request(&confined(spec.space(), self.plant.state()))?;
            self.plant.retarget(&self.adviser.answer(&request)?)?;
        }
        let observation = checked_observation(&*self.plant, self.observation.len())?;
        self.observation.copy_from_slice(observation);
        Ok(self.steps == 0)
    }

    pub(super) fn observation(&self) -> &[f32] {
        &self.observation
    }

    pub(super) fn visit(&self) -> &[f64] {
        self.plant.visit()
    }

    /// Applies the action, and tells the initializer where the plant went.
    pub(super) fn step<'b>(&'b mut self, action: &'b [f32]) -> Result<Transition<'b>> {
        let step = self.plant.step(action, &mut self.noise)?;
        check::finite("the plant's reward", step.reward)?;
        let visit = self.plant.visit();
        self.plant.spec().space().check_one(visit)?;
        let ending = Ending::new(step.terminated, step.truncated);
        let cut = self
            .scheduler
            .step(&mut self.adviser, 0, visit, step.reward, ending)?;
        self.steps = if cut || step.is_last() {
            0
        } else {
            self.steps + 1
        };

        // A cut is no limit of the task's, so the value after it counts even without `bootstrap`.
        let ends = step.terminated || (step.truncated && !self.settings.bootstrap);
        let discount = if ends { 0.0 } else { self.settings.discount };
        Ok(Transition {
            observation: &self.observation,
            action,
            reward: step.reward as f32,
            discount: discount as f32,
            next: checked_observation(&*self.plant, self.observation.len())?,
        })
    }

    pub(super) fn exploring(&self) -> Vec<(u64, f64)> {
        self.scheduler.exploring()
    }

    /// The start of every episode, and the time spent in the initializer.
    pub(super) fn finish(self) -> Result<(Vec<f64>, Duration)> {
        Ok((self.starts, self.adviser.finish()?))
    }
}

/// A plugin's observation is checked here, where the fault can still be named.
fn checked_observation(plant: &dyn Environment, length: usize) -> Result<&[f32]> {
    let observation = plant.observation();
    if observation.len() != length || !observation.iter().all(|value| value.is_finite()) {
        let reason = format!("must be {length} finite numbers, not {observation:?}");
        return Err(Error::parameter("the plant's observation", reason));
    }
    Ok(observation)
}
