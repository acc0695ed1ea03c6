//! The seam between the agents and the arithmetic. DDPG and DQN are written once against
//! [`Network`], and a backend implements it.

mod autodiff;
mod fused;
mod mlp;
#[cfg(test)]
mod tests;

pub(crate) use autodiff::Autodiff;
pub(crate) use fused::{Fused, Predictor};
pub use mlp::Mlp;
pub(crate) use mlp::{Layer, Output};

use crate::settings::Adam;

/// The moments of a weight whose gradient stays zero decay into the denormal range, where a CPU is
/// many times slower. So every `FLUSH_EVERY` updates, moments below `FLUSH_BELOW` become zero.
const FLUSH_EVERY: usize = 64;
const FLUSH_BELOW: f32 = 1e-25;

/// A network in training, with its target network and its optimiser. Batches are row-major.
pub(crate) trait Network {
    /// Where the arithmetic runs.
    type Device;

    /// Begins with `module` as both the network and its target.
    fn new(module: &Mlp, learning_rate: f64, adam: Adam, device: &Self::Device) -> Self;

    /// One row of `outputs` for each row of `inputs`.
    fn predict(&mut self, role: Role, inputs: &[f32], outputs: &mut [f32]);

    /// One step of Adam on the mean of `½ (wanted - Q)²`, where a row's `Q` is its output number
    /// `chosen`. Returns that loss.
    fn fit(&mut self, inputs: &[f32], chosen: &[usize], wanted: &[f32]) -> f32;

    /// One step of Adam on the mean of `-critic(s, self(s))`, which leaves the critic as it is.
    /// Returns that loss.
    fn climb(&mut self, critic: &mut Self, observations: &[f32]) -> f32;

    /// Moves the target network the fraction `tau` of the way to the network.
    fn update_target(&mut self, tau: f32);

    /// The present weights.
    fn module(&self) -> Mlp;
}

/// Which of the two copies of a network.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Online,
    Target,
}
