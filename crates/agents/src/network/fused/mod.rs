//! The network step as vector kernels, chosen at run time, with no allocation per step.
//!
//! The study's networks are so small that a framework's bookkeeping costs more than their
//! arithmetic. Here the weights are taken out of the burn module once, and put back on demand.

mod adam;
mod baseline;
mod dense;
mod matrix;
mod predictor;
mod product;

use pulp::Arch;

use super::{Mlp, Network, Role};
use crate::backend::home;
use crate::settings::Adam;
use adam::Optimiser;
use dense::{Dense, Pass};
use matrix::Matrix;
pub(crate) use predictor::Predictor;
use predictor::{neighbours, squash, widths};

pub(crate) struct Fused {
    online: Predictor,
    target: Predictor,
    leak: f64,
    optimiser: Optimiser,
    tape: Tape,
}

/// What a batch leaves behind on its way through the network and back.
#[derive(Default)]
struct Tape {
    rows: usize,
    /// The inputs, then each layer's activations, by feature and above a row of ones.
    activations: Vec<Matrix>,
    /// The loss's gradient at the inputs, then at each layer's sums, by feature.
    gradients: Vec<Matrix>,
    /// The gradient at each layer's sums, by sample.
    transposed: Vec<Matrix>,
}

impl Tape {
    fn new(layers: &[Dense], rows: usize) -> Self {
        let above_ones = |width| {
            let mut matrix = Matrix::zeros(width + 1, rows);
            matrix[width].fill(1.0);
            matrix
        };
        Self {
            rows,
            activations: widths(layers).map(above_ones).collect(),
            gradients: widths(layers)
                .map(|width| Matrix::zeros(width, rows))
                .collect(),
            transposed: layers
                .iter()
                .map(|layer| Matrix::zeros(rows, layer.outputs))
                .collect(),
        }
    }

    /// The last layer's sums, and the gradient at them.
    fn end(&mut self) -> (&Matrix, &mut Matrix) {
        let last = self.transposed.len();
        (&self.activations[last], &mut self.gradients[last])
    }
}

impl Fused {
    /// Makes a batch with `width` values in a row the first inputs on the tape.
    fn load(&mut self, batch: &[f32], width: usize) {
        let rows = batch.len() / width;
        if self.tape.rows != rows {
            self.tape = Tape::new(&self.online.layers, rows);
        }
        self.tape.activations[0].transpose_from(batch, width, rows, width);
    }

    fn forward(&mut self) {
        for (index, layer) in self.online.layers.iter().enumerate() {
            let [inputs, outputs] = neighbours(&mut self.tape.activations, index);
            Pass::Forward {
                layer,
                inputs,
                outputs,
            }
            .run(self.online.arch);
        }
    }

    /// Carries the gradient back through one layer.
    fn backward(&mut self, index: usize) {
        let layers = &self.online.layers;
        let leak = index
            .checked_sub(1)
            .map_or(1.0, |earlier| layers[earlier].leak);
        let inputs = &self.tape.activations[index];
        let [before, after] = neighbours(&mut self.tape.gradients, index);
        Pass::Backward {
            layer: &layers[index],
            leak,
            inputs,
            after,
            before,
        }
        .run(self.online.arch);
    }

    /// Carries the gradient back from the end, and updates each layer once it has passed.
    fn descend(&mut self) {
        self.optimiser.advance();
        for index in (0..self.online.layers.len()).rev() {
            if index > 0 {
                self.backward(index);
            }
            let Tape {
                rows,
                activations,
                gradients,
                transposed,
            } = &mut self.tape;
            let (layer, gradient) = (&mut self.online.layers[index], &gradients[index + 1]);
            let (inputs, after) = (&activations[index], &mut transposed[index]);
            after.transpose_from(gradient.values(), gradient.stride(), layer.outputs, *rows);
            let update = self.optimiser.update(index);
            Pass::Descend {
                layer,
                rows: *rows,
                inputs,
                after,
                update,
            }
            .run(self.online.arch);
        }
    }

    #[cfg(test)]
    pub(super) fn moments(&self) -> Vec<f32> {
        self.optimiser
            .moments
            .iter()
            .flat_map(Matrix::values)
            .copied()
            .collect()
    }
}

impl Network for Fused {
    type Device = Arch;

    fn new(module: &Mlp, learning_rate: f64, adam: Adam, &arch: &Arch) -> Self {
        let online = Predictor::new(module, arch);
        Self {
            optimiser: Optimiser::new(&online.layers, learning_rate, adam),
            online,
            target: Predictor::new(module, arch),
            leak: module.leak,
            tape: Tape::default(),
        }
    }

    fn predict(&mut self, role: Role, inputs: &[f32], outputs: &mut [f32]) {
        match role {
            Role::Online => self.online.predict(inputs, outputs),
            Role::Target => self.target.predict(inputs, outputs),
        }
    }

    fn fit(&mut self, inputs: &[f32], chosen: &[usize], wanted: &[f32]) -> f32 {
        self.load(inputs, self.online.inputs());
        self.forward();
        let share = 1.0 / self.tape.rows as f32;
        let (values, gradient) = self.tape.end();
        gradient.values_mut().fill(0.0);
        let mut loss = 0.0;
        for (row, (&chosen, &wanted)) in chosen.iter().zip(wanted).enumerate() {
            let error = values[chosen][row] - wanted;
            gradient[chosen][row] = error * share;
            loss += 0.5 * error * error * share;
        }
        self.descend();
        loss
    }

    fn climb(&mut self, critic: &mut Self, observations: &[f32]) -> f32 {
        let (observed, actions, output) = (
            self.online.inputs(),
            self.online.outputs(),
            self.online.output,
        );
        self.load(observations, observed);
        self.forward();
        let rows = self.tape.rows;
        let (sums, gradient) = self.tape.end();

        critic.load(observations, observed);
        for action in 0..actions {
            let (values, slopes) = (
                &mut critic.tape.activations[0][observed + action],
                &mut gradient[action],
            );
            for (row, &sum) in sums[action][..rows].iter().enumerate() {
                (values[row], slopes[row]) = squash(output, sum);
            }
        }
        critic.forward();
        let (values, at_value) = critic.tape.end();
        let loss = -values[0][..rows].iter().sum::<f32>() / rows as f32;
        at_value[0][..rows].fill(-1.0 / rows as f32);
        (0..critic.online.layers.len())
            .rev()
            .for_each(|index| critic.backward(index));

        for action in 0..actions {
            let at_action = &critic.tape.gradients[0][observed + action];
            gradient[action]
                .iter_mut()
                .zip(at_action)
                .for_each(|(slope, factor)| *slope *= factor);
        }
        self.descend();
        loss
    }

    fn update_target(&mut self, tau: f32) {
        for (layer, target) in self.online.layers.iter().zip(&mut self.target.layers) {
            if tau == 1.0 {
                target
                    .weights
                    .values_mut()
                    .copy_from_slice(layer.weights.values());
            } else {
                Pass::Follow { layer, target, tau }.run(self.online.arch);
            }
        }
    }

    fn module(&self) -> Mlp {
        let layers = self.online.layers.iter().map(Dense::layer);
        Mlp::from_layers(layers, self.leak, self.online.output, &home())
    }
}
