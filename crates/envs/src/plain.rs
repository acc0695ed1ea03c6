//! A plant with no noise and no target: all that it needs is a law of motion.

use dessca_core::{Generator, Result};

use crate::{Environment, Spec, Step};

/// The motion of a plant that has `N` axes, is observed as `M` numbers, and takes one as its action.
pub(crate) trait Law<const N: usize, const M: usize>: Send + 'static {
    /// Moves `state` by one time step. Returns the reward, and whether the episode ends there.
    fn advance(&self, state: &mut [f64; N], action: f32) -> (f64, bool);

    /// What the agent sees. An angle in `state` may be brought back into its bounds meanwhile.
    fn observe(&self, state: &mut [f64; N]) -> [f64; M];
}

pub(crate) fn plant<const N: usize, const M: usize>(
    spec: Spec,
    law: impl Law<N, M>,
) -> Box<dyn Environment> {
    let mut plant = Plain {
        spec,
        law,
        state: [0.0; N],
        observation: [0.0; M],
        steps: 0,
    };
    plant.look();
    Box::new(plant)
}

struct Plain<L, const N: usize, const M: usize> {
    spec: Spec,
    law: L,
    state: [f64; N],
    observation: [f32; M],
    steps: usize,
}

impl<L: Law<N, M>, const N: usize, const M: usize> Plain<L, N, M> {
    fn look(&mut self) {
        self.observation = self.law.observe(&mut self.state).map(|value| value as f32);
    }
}

impl<L: Law<N, M>, const N: usize, const M: usize> Environment for Plain<L, N, M> {
    fn spec(&self) -> &Spec {
        &self.spec
    }

    fn reset(&mut self, start: &[f64]) -> Result<()> {
        self.spec.check_start(start)?;
        self.state.copy_from_slice(start);
        self.steps = 0;
        self.look();
        Ok(())
    }

    fn step(&mut self, action: &[f32], _: &mut Generator) -> Result<Step> {
        self.spec.check_action(action)?;
        let (reward, terminated) = self.law.advance(&mut self.state, action[0]);
        self.steps += 1;
        self.look();
        let out_of_time = self.steps >= self.spec.episode_steps();
        Ok(Step::new(reward, terminated, out_of_time))
    }

    fn state(&self) -> &[f64] {
        &self.state
    }

    fn observation(&self) -> &[f32] {
        &self.observation
    }
}
