//! The network step on burn's autodiff and burn's Adam.

use burn::{
    module::{Module, ModuleMapper, ModuleVisitor, Param},
    optim::{self, AdamConfig, AdamState, Optimizer},
    tensor::{Device, Gradients, Tensor, TensorData},
};

use super::{FLUSH_BELOW, FLUSH_EVERY, Mlp, Network, Role, mlp::values};
use crate::backend::home;
use crate::settings::Adam;

/// Both modules stay off the autodiff graph between updates, so that predictions pay nothing for it.
pub(crate) struct Autodiff {
    online: Packed,
    target: Packed,
    device: Device,
    adam: optim::Adam,
    learning_rate: f64,
    moments: Option<AdamState<1>>,
}

impl Autodiff {
    fn rows(&self, values: &[f32], width: usize) -> Tensor<2> {
        let data = TensorData::new(values.to_vec(), [values.len() / width, width]);
        Tensor::from_data(data, &self.device)
    }

    /// One step of Adam on `loss` of a tracked copy of the network. Returns the loss.
    fn descend(&mut self, loss: impl FnOnce(&Mlp) -> Tensor<1>) -> f32 {
        let tracked = self.online.module.clone().train();
        let loss = loss(&tracked);
        let gradient = pack(&tracked, Some(loss.backward()));
        let (weights, moments) = (self.online.values.clone(), self.moments.take());
        let (weights, moments) = self
            .adam
            .step(self.learning_rate, weights, gradient, moments);
        self.online.set(weights);
        self.moments = moments.map(flush_if_due);
        loss.into_scalar()
    }
}

impl Network for Autodiff {
    type Device = Device;

    fn new(module: &Mlp, learning_rate: f64, adam: Adam, device: &Device) -> Self {
        let module = Mlp::from_layers(module.layers(), module.leak, module.output, device);
        let values = pack(&module, None);
        let online = Packed { module, values };
        let adam = AdamConfig::new()
            .with_beta_1(adam.beta_1 as f32)
            .with_beta_2(adam.beta_2 as f32)
            .with_epsilon(adam.epsilon as f32);
        Self {
            target: online.clone(),
            online,
            device: device.clone(),
            adam: adam.build(),
            learning_rate,
            moments: None,
        }
    }

    fn predict(&mut self, role: Role, inputs: &[f32], outputs: &mut [f32]) {
        let module = match role {
            Role::Online => &self.online.module,
            Role::Target => &self.target.module,
        };
        outputs.copy_from_slice(&values(module.forward(self.rows(inputs, module.inputs()))));
    }

    fn fit(&mut self, inputs: &[f32], chosen: &[usize], wanted: &[f32]) -> f32 {
        let inputs = self.rows(inputs, self.online.module.inputs()).autodiff();
        let wanted = self.rows(wanted, 1);
        // A critic has one output, and nothing to choose among.
        let chosen = (self.online.module.outputs() > 1).then(|| {
            let chosen: Vec<_> = chosen.iter().map(|&index| index as i64).collect();
            Tensor::from_data(TensorData::new(chosen, wanted.dims()), &self.device)
        });
        self.descend(|network| {
            let mut values = network.forward(inputs);
            if let Some(chosen) = chosen {
                values = values.gather(1, chosen);
            }
            (values - wanted).square().mean() * 0.5
        })
    }

    fn climb(&mut self, critic: &mut Self, observations: &[f32]) -> f32 {
        let observations = self
            .rows(observations, self.online.module.inputs())
            .autodiff();
        self.descend(|actor| {
            let actions = actor.forward(observations.clone());
            -critic
                .online
                .module
                .forward(Tensor::cat(vec![observations, actions], 1))
                .mean()
        })
    }

    fn update_target(&mut self, tau: f32) {
        if tau == 1.0 {
            self.target = self.online.clone();
        } else {
            let (online, target) = (self.online.values.clone(), self.target.values.clone());
            self.target.set((online - target.clone()) * tau + target);
        }
    }

    fn module(&self) -> Mlp {
        let module = &self.online.module;
        Mlp::from_layers(module.layers(), module.leak, module.output, &home())
    }
}

fn flush_if_due(mut state: AdamState<1>) -> AdamState<1> {
    if state.momentum.time.is_multiple_of(FLUSH_EVERY) {
        for moment in [&mut state.momentum.moment_1, &mut state.momentum.moment_2] {
            let tiny = moment.clone().abs().lower_elem(FLUSH_BELOW);
            *moment = moment.clone().mask_fill(tiny, 0.0);
        }
    }
    state
}

/// A module, and all its parameters as one vector. On small tensors an operation costs mostly its
/// dispatch, so Adam and the target's update work on that vector, and not on each parameter.
#[derive(Clone)]
struct Packed {
    module: Mlp,
    values: Tensor<1>,
}

impl Packed {
    fn set(&mut self, values: Tensor<1>) {
        self.values = values;
        let mut unpack = Unpack {
            values: &self.values,
            first: 0,
        };
        self.module = self.module.clone().map(&mut unpack);
    }
}

/// A module's parameters as one vector; or, given `gradients`, their gradients.
fn pack(module: &Mlp, gradients: Option<Gradients>) -> Tensor<1> {
    let mut pack = Pack {
        gradients,
        parts: Vec::new(),
    };
    module.visit(&mut pack);
    Tensor::cat(pack.parts, 0)
}

struct Pack {
    gradients: Option<Gradients>,
    parts: Vec<Tensor<1>>,
}

impl ModuleVisitor for Pack {
    fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
        let part = match &mut self.gradients {
            Some(gradients) => param
                .val()
                .grad_remove(gradients)
                .expect("the loss depends on every parameter"),
            None => param.val(),
        };
        self.parts.push(part.reshape([-1]));
    }
}

struct Unpack<'a> {
    values: &'a Tensor<1>,
    first: usize,
}

impl ModuleMapper for Unpack<'_> {
    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        param.map(|old| {
            let shape = old.dims();
            let (first, count): (usize, usize) = (self.first, shape.iter().product());
            self.first += count;
            self.values.clone().narrow(0, first, count).reshape(shape)
        })
    }
}

#[cfg(test)]
impl Autodiff {
    pub(super) fn moments(&self) -> Vec<f32> {
        let state = self.moments.clone().unwrap().momentum;
        [values(state.moment_1), values(state.moment_2)].concat()
    }
}
