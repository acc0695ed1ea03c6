//! Adam (Kingma and Ba 2015), applied to one vector of weights at a time.

use pulp::Simd;

use super::{
    dense::Dense,
    matrix::{LINE, Matrix},
};
use crate::{
    network::{FLUSH_BELOW, FLUSH_EVERY},
    settings::Adam,
};

pub(super) struct Optimiser {
    learning_rate: f32,
    betas: [f32; 2],
    epsilon: f32,
    updates: usize,
    /// Each beta to the power of `updates`.
    powers: [f32; 2],
    /// For each layer, pairs of vectors of first and second moments. They lie in the order in which
    /// the gradients are formed, so memory is read straight through.
    pub moments: Vec<Matrix>,
}

impl Optimiser {
    pub(super) fn new(layers: &[Dense], learning_rate: f64, adam: Adam) -> Self {
        let moments = layers
            .iter()
            .map(|layer| Matrix::zeros(2 * layer.weights.values().len() / LINE, LINE));
        Self {
            learning_rate: learning_rate as f32,
            betas: [adam.beta_1 as f32, adam.beta_2 as f32],
            epsilon: adam.epsilon as f32,
            updates: 0,
            powers: [1.0; 2],
            moments: moments.collect(),
        }
    }

    /// Begins the next update of all layers.
    pub(super) fn advance(&mut self) {
        if self.updates.is_multiple_of(FLUSH_EVERY) {
            flush(&mut self.powers);
            self.moments
                .iter_mut()
                .for_each(|moments| flush(moments.values_mut()));
        }
        self.updates += 1;
        self.powers = [0, 1].map(|i| self.powers[i] * self.betas[i]);
    }

    pub(super) fn update(&mut self, layer: usize) -> Update<'_> {
        // The corrections for the moments' bias are folded into the two constants.
        let correction = (1.0 - self.powers[1]).sqrt();
        Update {
            step: self.learning_rate * correction / (1.0 - self.powers[0]),
            epsilon: self.epsilon * correction,
            betas: self.betas,
            moments: &mut self.moments[layer],
        }
    }
}

fn flush(values: &mut [f32]) {
    for value in values {
        *value = if value.abs() < FLUSH_BELOW {
            0.0
        } else {
            *value
        };
    }
}

/// One update of one layer.
pub(super) struct Update<'a> {
    step: f32,
    epsilon: f32,
    betas: [f32; 2],
    moments: &'a mut Matrix,
}

impl Update<'_> {
    /// Takes each vector of the gradient, with its row and place, and moves its weights.
    #[inline(always)]
    pub(super) fn apply<S: Simd>(
        self,
        simd: S,
        weights: &mut Matrix,
    ) -> impl FnMut(usize, usize, S::f32s) {
        let [beta_1, beta_2] = self.betas;
        let (rest_1, rest_2) = (simd.splat_f32s(1.0 - beta_1), simd.splat_f32s(1.0 - beta_2));
        let (beta_1, beta_2) = (simd.splat_f32s(beta_1), simd.splat_f32s(beta_2));
        let (step, epsilon) = (simd.splat_f32s(-self.step), simd.splat_f32s(self.epsilon));
        let (weights, width) = weights.vectors_mut::<S>();
        let mut moments = self
            .moments
            .vectors_mut::<S>()
            .0
            .as_chunks_mut()
            .0
            .iter_mut();
        #[inline(always)]
        move |row, place, gradient| {
            let [mean, square] = moments.next().expect("every weight has its moments");
            *mean = simd.mul_add_e_f32s(*mean, beta_1, simd.mul_f32s(gradient, rest_1));
            let squared = simd.mul_f32s(gradient, gradient);
            *square = simd.mul_add_e_f32s(*square, beta_2, simd.mul_f32s(squared, rest_2));
            let root = simd.mul_add_e_f32s(*square, inverse_root(simd, *square), epsilon);
            let direction = simd.div_f32s(*mean, root);
            let weight = &mut weights[row * width + place];
            *weight = simd.mul_add_e_f32s(direction, step, *weight);
        }
    }
}

/// `1 / √x` to a relative 5e-6, and finite at 0. A true square root would queue with the division
/// for the CPU's one divider.
#[inline(always)]
fn inverse_root<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    // Halving and negating the exponent gives a first guess for Newton's method.
    let halved = simd.wrapping_dyn_shr_u32s(simd.transmute_u32s_f32s(x), simd.splat_u32s(1));
    let mut y = simd.transmute_f32s_u32s(simd.sub_u32s(simd.splat_u32s(0x5f37_5a86), halved));
    let minus_half = simd.mul_f32s(x, simd.splat_f32s(-0.5));
    for _ in 0..2 {
        let factor = simd.mul_add_e_f32s(simd.mul_f32s(minus_half, y), y, simd.splat_f32s(1.5));
        y = simd.mul_f32s(y, factor);
    }
    y
}
