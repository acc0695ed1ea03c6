//! One layer's passes, each a single product with its follow-up done in registers.
//!
//! The biases are one more row of the weights, and every input has a constant 1 to meet it. So
//! the biases need no code of their own.

use pulp::{Arch, Simd, WithSimd};

use super::{adam::Update, matrix::Matrix};
use crate::network::Layer;

/// The weights of one layer: a row for each input, then the biases.
pub(super) struct Dense {
    pub inputs: usize,
    pub outputs: usize,
    pub weights: Matrix,
    /// The slope below zero of the activation after this layer; 1 for the last layer.
    pub leak: f32,
}

/// One pass over a layer. "By feature" is a matrix with a row for each feature and a column for
/// each sample, so that a batch of 16 fills whole vectors; "by sample" is its transpose.
pub(super) enum Pass<'a> {
    /// The activations of `rows` samples, by sample. This fills vectors even for one sample.
    Predict {
        layer: &'a Dense,
        rows: usize,
        inputs: &'a Matrix,
        outputs: &'a mut Matrix,
    },
    /// The activations, by feature.
    Forward {
        layer: &'a Dense,
        inputs: &'a Matrix,
        outputs: &'a mut Matrix,
    },
    /// From the loss's gradient at this layer's sums to its gradient at the sums of the layer
    /// before, whose activation has the slope `leak` and gave `inputs`. All by feature.
    Backward {
        layer: &'a Dense,
        leak: f32,
        inputs: &'a Matrix,
        after: &'a Matrix,
        before: &'a mut Matrix,
    },
    /// Forms each weight's gradient from the `inputs` by feature and the gradient `after` by
    /// sample, and applies Adam to it at once.
    Descend {
        layer: &'a mut Dense,
        rows: usize,
        inputs: &'a Matrix,
        after: &'a Matrix,
        update: Update<'a>,
    },
    /// Moves `target` the fraction `tau` of the way to `layer`.
    Follow {
        layer: &'a Dense,
        target: &'a mut Dense,
        tau: f32,
    },
}

impl Dense {
    pub(super) fn stack(layers: &[Layer], leak: f32) -> Vec<Self> {
        let stack = layers.iter().enumerate().map(|(index, layer)| {
            let (inputs, outputs) = (layer.inputs(), layer.outputs());
            let mut weights = Matrix::zeros(inputs + 1, outputs);
            for (row, values) in layer
                .weights
                .chunks(outputs)
                .chain([&layer.biases[..]])
                .enumerate()
            {
                weights[row][..outputs].copy_from_slice(values);
            }
            Self {
                inputs,
                outputs,
                weights,
                leak: if index + 1 < layers.len() { leak } else { 1.0 },
            }
        });
        stack.collect()
    }

    pub(super) fn layer(&self) -> Layer {
        let row = |index: usize| &self.weights[index][..self.outputs];
        Layer {
            weights: (0..self.inputs).flat_map(row).copied().collect(),
            biases: row(self.inputs).to_vec(),
        }
    }

    /// Stores each sum after its activation.
    #[inline(always)]
    fn activate<S: Simd>(
        &self,
        simd: S,
        outputs: &mut Matrix,
    ) -> impl FnMut(usize, usize, S::f32s) {
        let leak = simd.splat_f32s(self.leak);
        let (outputs, width) = outputs.vectors_mut::<S>();
        #[inline(always)]
        move |row, place, sum| {
            outputs[row * width + place] = simd.max_f32s(sum, simd.mul_f32s(sum, leak))
        }
    }
}

impl Pass<'_> {
    pub(super) fn run(self, arch: Arch) {
        arch.dispatch(self);
    }
}

impl WithSimd for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self {
            Self::Predict {
                layer,
                rows,
                inputs,
                outputs,
            } => {
                let inputs = inputs.left(rows, layer.inputs + 1);
                inputs.times(simd, &layer.weights, layer.activate(simd, outputs));
            }
            Self::Forward {
                layer,
                inputs,
                outputs,
            } => {
                let weights = layer
                    .weights
                    .left(layer.inputs + 1, layer.outputs)
                    .transposed();
                weights.times(simd, inputs, layer.activate(simd, outputs));
            }
            Self::Backward {
                layer,
                leak,
                inputs,
                after,
                before,
            } => {
                // At exactly zero, burn gives ReLU the slope 0 and leaky ReLU the slope 1.
                let knee = simd.splat_f32s(if leak == 0.0 { 0.0 } else { -f32::MIN_POSITIVE });
                let leak = simd.splat_f32s(leak);
                let ((inputs, width), (before, _)) =
                    (inputs.vectors::<S>(), before.vectors_mut::<S>());
                layer.weights.left(layer.inputs, layer.outputs).times(
                    simd,
                    after,
                    #[inline(always)]
                    |row, place, sum| {
                        let at = row * width + place;
                        let active = simd.greater_than_f32s(inputs[at], knee);
                        before[at] = simd.select_f32s(active, sum, simd.mul_f32s(sum, leak));
                    },
                );
            }
            Self::Descend {
                layer,
                rows,
                inputs,
                after,
                update,
            } => {
                let inputs = inputs.left(layer.inputs + 1, rows);
                inputs.times(simd, after, update.apply(simd, &mut layer.weights));
            }
            Self::Follow { layer, target, tau } => {
                let tau = simd.splat_f32s(tau);
                let (online, target) = (
                    layer.weights.vectors::<S>().0,
                    target.weights.vectors_mut::<S>().0,
                );
                for (target, &online) in target.iter_mut().zip(online) {
                    *target = simd.mul_add_e_f32s(simd.sub_f32s(online, *target), tau, *target);
                }
            }
        }
    }
}
