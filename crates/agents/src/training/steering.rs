//! Steering random actions toward those rarely tried, with an initializer over state × action.

use dessca_core::{Generator, Initializer, Request, Result, generator};
use dessca_envs::{Actions, Spec};
use rand::RngExt;

use super::adviser::{Adviser, confined};
use crate::settings::joint_space;

pub(super) struct Steering<'a> {
    pub adviser: Adviser<'a>,
    spec: &'a Spec,
    share: f64,
    rng: Generator,
}

impl<'a> Steering<'a> {
    pub(super) fn new(
        initializer: &'a mut dyn Initializer,
        spec: &'a Spec,
        share: f64,
        seed: u64,
    ) -> Result<Self> {
        let adviser = Adviser::new("steering", initializer, &joint_space(spec)?)?;
        Ok(Self {
            adviser,
            spec,
            share,
            rng: generator(seed, "steered steps"),
        })
    }

    /// For the steered share of calls, the initializer's action with the state axes held.
    pub(super) fn rare_action(&mut self, state: &[f64]) -> Result<Option<Vec<f64>>> {
        if self.rng.random::<f64>() >= self.share {
            return Ok(None);
        }
        let space = self.spec.space();
        let held = space.axes().iter().zip(confined(space, state));
        let request = held.fold(Request::new(1), |request, (axis, value)| {
            request.hold(axis.name(), value)
        });
        Ok(Some(self.adviser.answer(&request)?.split_off(space.dims())))
    }

    /// Records that `action` was tried in `state`. Noise can carry a continuous action past ±1,
    /// and then it counts as a try of that limit.
    pub(super) fn tried(&mut self, state: &[f64], action: &[f32]) -> Result<()> {
        let limit = if matches!(self.spec.actions(), Actions::Discrete(_)) {
            f64::INFINITY
        } else {
            1.0
        };
        let action = action
            .iter()
            .map(|&value| f64::from(value).clamp(-limit, limit));
        let pair = Vec::from_iter(state.iter().copied().chain(action));
        self.adviser.observe_many(&pair)
    }
}
