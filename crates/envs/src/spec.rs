//! The fixed description of a plant, and the checks of starts and actions that follow from it.

use std::{fmt, sync::Arc};

use dessca_core::{
    Error, Generator, Reference, Region, Request, Result, Sampler, Setting, Space, check,
};

use crate::Native;

/// The longest episode a plant may ask for, in steps.
const MAX_EPISODE_STEPS: usize = 1_000_000_000;

/// The actions a plant takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Actions {
    /// This many numbers, each meant to lie in [-1, 1]. Any finite value is accepted.
    Continuous(usize),
    /// One of this many choices, given as a single number: its index.
    Discrete(usize),
}

impl Actions {
    /// How many numbers make one action.
    pub fn width(self) -> usize {
        match self {
            Self::Continuous(width) => width,
            Self::Discrete(_) => 1,
        }
    }
}

/// What agents and initializers need to know about a plant.
#[derive(Clone)]
pub struct Spec {
    space: Space,
    actions: Actions,
    observation_bounds: Vec<(f32, f32)>,
    episode_steps: usize,
    best_return: f64,
    reference: Reference,
    memory: Option<usize>,
    native: Option<Sampler>,
    pub(crate) scored_from_native: bool,
    target: Option<(Vec<usize>, Region)>,
}

impl Spec {
    /// A plant whose limits are the box of `space`, and whose episodes are cut after
    /// `episode_steps`. Until the setters say otherwise, any state may be a start, and a reward of
    /// 1 at every step scores 1.
    pub fn new(
        space: Space,
        actions: Actions,
        observation_bounds: impl Into<Vec<(f32, f32)>>,
        episode_steps: usize,
    ) -> Result<Self> {
        let observation_bounds = observation_bounds.into();
        let (Actions::Continuous(count) | Actions::Discrete(count)) = actions;
        if count == 0 {
            return Err(Error::parameter("actions", "a plant needs at least one"));
        }
        if observation_bounds.is_empty() || !observation_bounds.iter().all(|(lo, hi)| lo <= hi) {
            let reason = format!("expected (low, high) pairs, found {observation_bounds:?}");
            return Err(Error::parameter("observation_bounds", reason));
        }
        check::count("episode_steps", episode_steps, 1..=MAX_EPISODE_STEPS)?;
        Ok(Self {
            space,
            actions,
            observation_bounds,
            episode_steps,
            best_return: episode_steps as f64,
            reference: Reference::default(),
            memory: None,
            native: None,
            scored_from_native: false,
            target: None,
        })
    }

    /// Sets the wanted coverage of starts: the start region, and a density if it is not uniform.
    pub fn starts(mut self, reference: Reference) -> Self {
        self.reference = reference;
        self
    }

    /// Sets the return that scores 1.
    pub fn best_return(mut self, best_return: f64) -> Self {
        self.best_return = best_return;
        self
    }

    /// Sets how many of the newest visits an estimator keeps unless its user says otherwise.
    pub fn memory(mut self, visits: usize) -> Self {
        self.memory = Some(visits);
        self
    }

    /// Sets the plant's own random start, for [`Native`].
    pub fn native(
        mut self,
        sampler: impl Fn(&mut Generator) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        self.native = Some(Arc::new(sampler));
        self
    }

    /// Makes validation begin at the plant's [own start](Self::native), and not anywhere in the
    /// start region.
    pub fn scored_from_native(mut self) -> Self {
        self.scored_from_native = true;
        self
    }

    /// Names the axes that [`Environment::retarget`](crate::Environment::retarget) changes.
    /// `region` sees a whole state and says whether its target is feasible.
    pub fn target(mut self, axes: &[&str], region: Region) -> Result<Self> {
        let axes = axes.iter().map(|name| self.space.index_of(name));
        self.target = Some((axes.collect::<Result<_>>()?, region));
        Ok(self)
    }

    /// The axes of the state, in physical units.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// The actions the plant takes.
    pub fn actions(&self) -> Actions {
        self.actions
    }

    /// The lowest and highest value of each observed number. They hold up to and including an
    /// episode's last step, for actions within [-1, 1].
    pub fn observation_bounds(&self) -> &[(f32, f32)] {
        &self.observation_bounds
    }

    /// The number of steps after which an episode is truncated.
    pub fn episode_steps(&self) -> usize {
        self.episode_steps
    }

    /// The wanted coverage of starts.
    pub fn reference(&self) -> &Reference {
        &self.reference
    }

    /// The positions of the target axes in a state; empty if the plant has no target.
    pub fn target_axes(&self) -> &[usize] {
        self.target.as_ref().map_or(&[], |(axes, _)| axes)
    }

    /// Turns a mean return into a fraction of the best.
    pub(crate) fn score(&self, mean_return: f64) -> Result<f64> {
        check::positive("best_return", self.best_return)?;
        Ok(mean_return / self.best_return)
    }

    /// What any `InitializerConfig` needs to build an initializer for this plant.
    pub fn setting(&self, seed: u64) -> Result<Setting> {
        let mut setting =
            Setting::new(self.space.clone(), &self.reference, seed)?.own_start(Native::default());
        if let Some(visits) = self.memory {
            setting = setting.memory(visits);
        }
        if let Some(sampler) = self.native.clone() {
            setting = setting.native(move |rng: &mut Generator| sampler(rng));
        }
        Ok(setting)
    }

    /// A request for one new target in mid-episode: every other axis is held at its value in
    /// `state`, and only the target need be feasible.
    pub fn target_request(&self, state: &[f64]) -> Result<Request<'static>> {
        let Some((targets, region)) = &self.target else {
            return Err(no_target());
        };
        self.check_start(state)?;
        let axes = self.space.axes().iter().zip(state).enumerate();
        Ok(axes
            .filter(|(index, _)| !targets.contains(index))
            .fold(Request::new(1), |request, (_, (axis, &value))| {
                request.hold(axis.name(), value)
            })
            .instead(region.clone()))
    }

    /// Refuses a start of the wrong length, not finite, or outside the limits. It need not lie in
    /// the start region, and a periodic axis has no limits.
    pub fn check_start(&self, start: &[f64]) -> Result<()> {
        self.space.check_one(start)?;
        for (axis, value) in self.space.axes().iter().zip(start) {
            let (name, low, high) = (axis.name(), axis.low(), axis.high());
            if !axis.is_periodic() && !(low..=high).contains(value) {
                let reason = format!("{name} = {value} is outside the limits {low} to {high}");
                return Err(Error::parameter("start", reason));
            }
        }
        Ok(())
    }

    /// Refuses an action of the wrong length, not finite, or not one of the discrete choices.
    pub fn check_action(&self, action: &[f32]) -> Result<()> {
        let width = self.actions.width();
        let reason = match self.actions {
            _ if action.len() != width => {
                format!("expected length {width}, found {}", action.len())
            }
            _ if !action.iter().all(|value| value.is_finite()) => {
                format!("expected finite numbers, found {action:?}")
            }
            Actions::Discrete(choices)
                if action[0].fract() != 0.0 || !(0.0..choices as f32).contains(&action[0]) =>
            {
                let (last, found) = (choices - 1, action[0]);
                format!("expected a whole number from 0 to {last}, found {found}")
            }
            _ => return Ok(()),
        };
        Err(Error::parameter("action", reason))
    }
}

impl fmt::Debug for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spec")
            .field("space", &self.space)
            .field("actions", &self.actions)
            .field("episode_steps", &self.episode_steps)
            .finish_non_exhaustive()
    }
}

pub(crate) fn no_target() -> Error {
    Error::Unsupported("this plant has no target to change".into())
}
