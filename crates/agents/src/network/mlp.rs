//! The dense network, as a burn module.

use burn::{
    module::{Module, Param},
    nn::Linear,
    tensor::{Device, Tensor, TensorData, activation},
};
use dessca_core::Generator;
use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::backend::home;

/// What follows the last layer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Output {
    Linear,
    /// To ±1, with no gradient outside.
    Clip,
    Tanh,
}

/// The numbers of one layer, outside any backend.
#[derive(Serialize, Deserialize)]
pub(crate) struct Layer {
    /// One row for each input, one column for each output.
    pub weights: Vec<f32>,
    pub biases: Vec<f32>,
}

impl Layer {
    pub(crate) fn inputs(&self) -> usize {
        self.weights.len() / self.outputs()
    }

    pub(crate) fn outputs(&self) -> usize {
        self.biases.len()
    }
}

/// Dense layers with a leaky ReLU between them: an actor, a critic or a Q network.
#[derive(Module, Debug)]
pub struct Mlp {
    pub(super) linears: Vec<Linear>,
    pub(crate) leak: f64,
    #[module(skip)]
    pub(crate) output: Output,
}

impl Mlp {
    /// Glorot-uniform weights and zero biases. They come from `rng`, as burn's own seed is global.
    pub(crate) fn glorot(
        (inputs, hidden, outputs): (usize, &[usize], usize),
        leak: f64,
        output: Output,
        rng: &mut Generator,
    ) -> Self {
        let widths = [&[inputs], hidden, &[outputs]].concat();
        let layers = widths.array_windows().map(|&[inputs, outputs]| {
            let limit = (6.0 / (inputs + outputs) as f32).sqrt();
            let weights = (0..inputs * outputs).map(|_| rng.random_range(-limit..limit));
            Layer {
                weights: weights.collect(),
                biases: vec![0.0; outputs],
            }
        });
        Self::from_layers(layers, leak, output, &home())
    }

    pub(crate) fn from_layers(
        layers: impl IntoIterator<Item = Layer>,
        leak: f64,
        output: Output,
        device: &Device,
    ) -> Self {
        let linears = layers.into_iter().map(|layer| {
            let (inputs, outputs) = (layer.inputs(), layer.outputs());
            Linear {
                weight: Param::from_data(TensorData::new(layer.weights, [inputs, outputs]), device),
                bias: Some(Param::from_data(
                    TensorData::new(layer.biases, [outputs]),
                    device,
                )),
            }
        });
        Self {
            linears: linears.collect(),
            leak,
            output,
        }
    }

    pub(crate) fn layers(&self) -> Vec<Layer> {
        let layers = self.linears.iter().map(|linear| Layer {
            weights: values(linear.weight.val()),
            biases: linear
                .bias
                .iter()
                .flat_map(|bias| values(bias.val()))
                .collect(),
        });
        layers.collect()
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.linears[0].weight.val().dims()[0]
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.linears[self.linears.len() - 1].weight.val().dims()[1]
    }

    /// One row of outputs for each row of `inputs`.
    ///
    /// # Panics
    ///
    /// As burn's own modules do, if `inputs` has the wrong width or is on another device.
    pub fn forward(&self, inputs: Tensor<2>) -> Tensor<2> {
        let mut x = self.linears[0].forward(inputs);
        for linear in &self.linears[1..] {
            x = linear.forward(if self.leak == 0.0 {
                activation::relu(x)
            } else {
                activation::leaky_relu(x, self.leak)
            });
        }
        match self.output {
            Output::Linear => x,
            Output::Clip => x.clamp(-1.0, 1.0),
            Output::Tanh => x.tanh(),
        }
    }
}

pub(super) fn values<const D: usize>(tensor: Tensor<D>) -> Vec<f32> {
    tensor
        .try_into_vec_as()
        .expect("a float tensor on the CPU can be read")
}
