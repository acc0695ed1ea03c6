//! Scoring a policy on many episodes in lockstep, so that a network sees large batches.

use dessca_core::{
    Error, InitializerConfig, Request, Result, Slice, Wanted, derive_seed, generator,
};

use crate::{Environment, Native};

/// Fixes the starts and the noise, so that every policy meets the same test.
pub(crate) const SEED: u64 = 0;

/// A controller that answers many observations at once, without exploring.
///
/// Any closure `|observations: &[f32], actions: &mut [f32]| -> Result<()>` is one.
pub trait Policy {
    /// Fills one row of `actions` for each row of `observations`. The number of rows shrinks as
    /// episodes end.
    fn act(&mut self, observations: &[f32], actions: &mut [f32]) -> Result<()>;
}

impl<F: FnMut(&[f32], &mut [f32]) -> Result<()>> Policy for F {
    fn act(&mut self, observations: &[f32], actions: &mut [f32]) -> Result<()> {
        self(observations, actions)
    }
}

/// How thoroughly a policy is scored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Validation {
    /// The score to report: by default 1,000 episodes.
    Full,
    /// A cheaper estimate of it, for a learning curve: by default the first 100 of those episodes.
    Quick,
}

/// What a plant is built for, where its reward differs between the two.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Training,
    Scoring,
}

/// The score of episodes that begin where the plant's spec says.
pub(crate) fn score(
    build: impl Fn() -> Result<Box<dyn Environment>>,
    policy: &mut dyn Policy,
    validation: Validation,
) -> Result<f64> {
    const FULL_EPISODES: usize = 1_000;
    let episodes = match validation {
        Validation::Full => FULL_EPISODES,
        Validation::Quick => 100,
    };
    let plant = build()?;
    let spec = plant.spec();
    let starts = if spec.scored_from_native {
        let mut native =
            Native::default().build(&spec.setting(derive_seed(SEED, "validation"))?)?;
        native.suggest_with(&Request::new(episodes))?
    } else {
        let wanted = Wanted::new(spec.space(), spec.reference())?;
        let slice = Slice::new(&wanted, &Request::new(1))?;
        let points = slice.draw(&mut generator(SEED, "validation starts"), FULL_EPISODES)?;
        let points = points.chunks(spec.space().dims()).take(episodes);
        points.map(|point| slice.to_units(point)).collect()
    };
    spec.score(mean_return(build, starts.into_iter(), policy)?)
}

/// Runs one episode from each start, all in lockstep.
pub(crate) fn mean_return(
    build: impl Fn() -> Result<Box<dyn Environment>>,
    starts: impl Iterator<Item = Vec<f64>>,
    policy: &mut dyn Policy,
) -> Result<f64> {
    let mut running = Vec::new();
    for start in starts {
        let mut plant = build()?;
        plant.reset(&start)?;
        running.push(plant);
    }
    let episodes = running.len();
    let spec = running[0].spec();
    let (width, episode_steps) = (spec.actions().width(), spec.episode_steps());
    let mut rng = generator(SEED, "validation noise");
    let (mut observations, mut actions, mut total) = (Vec::new(), Vec::new(), 0.0);

    for _ in 0..episode_steps {
        observations.clear();
        observations.extend(running.iter().flat_map(|plant| plant.observation()));
        actions.resize(running.len() * width, 0.0);
        policy.act(&observations, &mut actions)?;

        let mut going_on = Vec::with_capacity(running.len());
        for (mut plant, action) in running.into_iter().zip(actions.chunks(width)) {
            let step = plant.step(action, &mut rng)?;
            total += step.reward;
            if !step.is_last() {
                going_on.push(plant);
            }
        }
        running = going_on;
        if running.is_empty() {
            break;
        }
    }
    if !total.is_finite() {
        return Err(Error::other(format!("the plant's rewards sum to {total}")));
    }
    Ok(total / episodes as f64)
}
