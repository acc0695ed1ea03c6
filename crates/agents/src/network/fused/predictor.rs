//! The forward pass alone, for any number of samples.

use pulp::Arch;

use super::{
    dense::{Dense, Pass},
    matrix::Matrix,
};
use crate::network::{Mlp, Output};

/// Samples that go through the layers together: few enough to stay in the first-level cache.
const CHUNK: usize = 32;

/// A network's weights, laid out for the vector kernels.
pub(crate) struct Predictor {
    pub(super) arch: Arch,
    pub(super) layers: Vec<Dense>,
    pub(super) output: Output,
    /// The inputs, then each layer's activations, by sample.
    activations: Vec<Matrix>,
}

impl Predictor {
    pub(crate) fn new(module: &Mlp, arch: Arch) -> Self {
        let layers = Dense::stack(&module.layers(), module.leak as f32);
        let activations = widths(&layers)
            .map(|width| Matrix::zeros(CHUNK, width + 1))
            .collect();
        Self {
            arch,
            layers,
            output: module.output,
            activations,
        }
    }

    pub(crate) fn inputs(&self) -> usize {
        self.layers[0].inputs
    }

    pub(crate) fn outputs(&self) -> usize {
        self.layers[self.layers.len() - 1].outputs
    }

    /// One row of `outputs` for each row of `inputs`. A row's result does not depend on the others.
    pub(crate) fn predict(&mut self, inputs: &[f32], outputs: &mut [f32]) {
        let (width_in, width_out) = (self.inputs(), self.outputs());
        for (inputs, outputs) in inputs
            .chunks(CHUNK * width_in)
            .zip(outputs.chunks_mut(CHUNK * width_out))
        {
            let rows = inputs.len() / width_in;
            for (row, values) in inputs.chunks(width_in).enumerate() {
                self.activations[0][row][..width_in].copy_from_slice(values);
            }
            for (index, layer) in self.layers.iter().enumerate() {
                let [inputs, outputs] = neighbours(&mut self.activations, index);
                (0..rows).for_each(|row| inputs[row][layer.inputs] = 1.0);
                Pass::Predict {
                    layer,
                    rows,
                    inputs,
                    outputs,
                }
                .run(self.arch);
            }
            let sums = &self.activations[self.layers.len()];
            for (row, values) in outputs.chunks_mut(width_out).enumerate() {
                for (value, &sum) in values.iter_mut().zip(&sums[row]) {
                    *value = squash(self.output, sum).0;
                }
            }
        }
    }
}

/// The number of inputs, then of each layer's outputs.
pub(super) fn widths(layers: &[Dense]) -> impl Iterator<Item = usize> {
    [layers[0].inputs]
        .into_iter()
        .chain(layers.iter().map(|layer| layer.outputs))
}

/// The matrices before and after a layer.
pub(super) fn neighbours(matrices: &mut [Matrix], layer: usize) -> &mut [Matrix; 2] {
    matrices[layer..]
        .first_chunk_mut()
        .expect("a layer lies between two matrices")
}

/// A network's output for the last layer's sum, and its slope there.
pub(super) fn squash(output: Output, sum: f32) -> (f32, f32) {
    match output {
        Output::Linear => (sum, 1.0),
        Output::Clip => (sum.clamp(-1.0, 1.0), f32::from(sum.abs() <= 1.0)),
        Output::Tanh => {
            let value = sum.tanh();
            (value, 1.0 - value * value)
        }
    }
}
