//! The network step on burn's autodiff and burn's Adam.

use burn::{
    module::{Module, ModuleMapper, ModuleVisitor, Param},
    optim::{self, AdamConfig, AdamState, Optimizer},
    tensor::{Device, Gradients, Tensor, TensorData},
};

use super::{FLUSH_BELOW, FLUSH_EVERY, Mlp, Network, Role, mlp::values};
use crate::settings::Adam;

/// Both modules stay off the autodiff graph between updates, so that predictions pay nothing for it.
pub(crate) struct Autodiff {
    online: Mlp,
    target: Mlp,
    device: Device,
    adam: optim::Adam,
    learning_rate: f64,
    /// Adam's state for each parameter, flattened, in the order that the module visits them.
    moments: Vec<Option<AdamState<1>>>,
}

impl Autodiff {
    fn rows(&self, values: &[f32], width: usize) -> Tensor<2> {
        let data = TensorData::new(values.to_vec(), [values.len() / width, width]);
        Tensor::from_data(data, &self.device)
    }

    /// One step of Adam on `loss` of a tracked copy of the network. Returns the loss.
    fn descend(&mut self, loss: impl FnOnce(&Mlp) -> Tensor<1>) -> f32 {
        let tracked = self.online.clone().train();
        let loss = loss(&tracked);
        let mut gradients = Collect {
            from: Some(loss.backward()),
            found: Vec::new(),
        };
        tracked.visit(&mut gradients);
        drop(tracked);

        self.moments.resize(gradients.found.len(), None);
        let mut pending = gradients.found.into_iter().zip(&mut self.moments);
        self.online = self.online.clone().map(&mut Replace(|weights| {
            let (gradient, moments) = pending.next().expect("every parameter has a gradient");
            let (weights, state) =
                self.adam
                    .step(self.learning_rate, weights, gradient, moments.take());
            *moments = state.map(flush_if_due);
            weights
        }));
        loss.into_scalar()
    }
}

impl Network for Autodiff {
    type Device = Device;

    fn new(module: &Mlp, learning_rate: f64, adam: Adam, device: &Device) -> Self {
        let copy = || Mlp::from_layers(module.layers(), module.leak, module.output, device);
        let adam = AdamConfig::new()
            .with_beta_1(adam.beta_1 as f32)
            .with_beta_2(adam.beta_2 as f32)
            .with_epsilon(adam.epsilon as f32);
        Self {
            online: copy(),
            target: copy(),
            device: device.clone(),
            adam: adam.build(),
            learning_rate,
            moments: Vec::new(),
        }
    }

    fn predict(&mut self, role: Role, inputs: &[f32], outputs: &mut [f32]) {
        let module = match role {
            Role::Online => &self.online,
            Role::Target => &self.target,
        };
        outputs.copy_from_slice(&values(module.forward(self.rows(inputs, module.inputs()))));
    }

    fn fit(&mut self, inputs: &[f32], chosen: &[usize], wanted: &[f32]) -> f32 {
        let inputs = self.rows(inputs, self.online.inputs()).autodiff();
        let wanted = self.rows(wanted, 1);
        let chosen: Vec<_> = chosen.iter().map(|&index| index as i64).collect();
        let chosen = Tensor::from_data(TensorData::new(chosen, wanted.dims()), &self.device);
        self.descend(|network| {
            (network.forward(inputs).gather(1, chosen) - wanted)
                .square()
                .mean()
                * 0.5
        })
    }

    fn climb(&mut self, critic: &mut Self, observations: &[f32]) -> f32 {
        let observations = self.rows(observations, self.online.inputs()).autodiff();
        self.descend(|actor| {
            let actions = actor.forward(observations.clone());
            -critic
                .online
                .forward(Tensor::cat(vec![observations, actions], 1))
                .mean()
        })
    }

    fn update_target(&mut self, tau: f32) {
        if tau == 1.0 {
            self.target = self.online.clone();
            return;
        }
        let mut online = Collect {
            from: None,
            found: Vec::new(),
        };
        self.online.visit(&mut online);
        let mut online = online.found.into_iter();
        self.target = self.target.clone().map(&mut Replace(|target: Tensor<1>| {
            let online = online.next().expect("the two networks have one shape");
            (online - target.clone()) * tau + target
        }));
    }

    fn module(&self) -> Mlp {
        let Mlp { leak, output, .. } = self.online;
        Mlp::from_layers(self.online.layers(), leak, output, &Device::flex())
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

/// Lists every parameter, flattened; or, given gradients to take it from, every parameter's gradient.
struct Collect {
    from: Option<Gradients>,
    found: Vec<Tensor<1>>,
}

impl ModuleVisitor for Collect {
    fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
        let tensor = match &mut self.from {
            Some(gradients) => param.val().grad_remove(gradients),
            None => Some(param.val()),
        };
        self.found.extend(tensor.map(|tensor| tensor.reshape([-1])));
    }
}

/// Replaces every parameter by a function of its flattened values.
struct Replace<F>(F);

impl<F: FnMut(Tensor<1>) -> Tensor<1>> ModuleMapper for Replace<F> {
    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        param.map(|tensor| {
            let shape = tensor.dims();
            self.0(tensor.reshape([-1])).reshape(shape)
        })
    }
}

#[cfg(test)]
impl Autodiff {
    pub(super) fn moments(&self) -> Vec<f32> {
        let states = self
            .moments
            .iter()
            .flatten()
            .map(|state| state.momentum.clone());
        states
            .flat_map(|state| [state.moment_1, state.moment_2])
            .flat_map(values)
            .collect()
    }
}
