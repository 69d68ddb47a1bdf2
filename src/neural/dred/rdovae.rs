//! The rate-distortion-optimised variational autoencoder (RDO-VAE) between features and latents.
//!
//! Both halves are five stages of a GRU and a convolution, each of which sees the outputs of all before it.

use bytemuck::Zeroable;

use super::{FRAMES_PER_LATENT, LATENT, STATE};
use crate::neural::inference::{Activation, Convolution, Layers, gate, step_gru};
use crate::neural::speech::Features;

const STAGES: usize = 5;
/// The units of each GRU, and of each convolution. The encoder's first layer is as wide as those.
const ENCODER_GRU: usize = 32;
const ENCODER_WIDTH: usize = 64;
const DECODER_GRU: usize = 64;
const DECODER_WIDTH: usize = 32;
const DECODER_FIRST: usize = 96;

/// The outputs of the layers so far.
struct Stack<const N: usize> {
    values: [f32; N],
    len: usize,
}

impl<const N: usize> Stack<N> {
    fn new() -> Self {
        Self { values: [0.0; N], len: 0 }
    }

    fn all(&self) -> [&[f32]; 1] {
        [&self.values[..self.len]]
    }

    /// The room for the next output.
    fn grow(&mut self, len: usize) -> &mut [f32] {
        self.len += len;
        &mut self.values[self.len - len..self.len]
    }
}

#[derive(Clone, Zeroable)]
pub struct Encoder {
    grus: [[f32; ENCODER_GRU]; STAGES],
    first_convolution: Convolution<ENCODER_WIDTH>,
    dilated_convolutions: [Convolution<ENCODER_WIDTH, 2>; STAGES - 1],
}

impl Encoder {
    /// The latent and the state after two more `frames`.
    #[inline(never)]
    pub fn run(&mut self, mut model: Layers, frames: &[Features; 2]) -> ([f32; LATENT], [f32; STATE]) {
        let mut stack = Stack::<{ ENCODER_WIDTH + STAGES * (ENCODER_GRU + ENCODER_WIDTH) }>::new();
        model.take_one().run(&[frames.as_flattened()], Activation::Tanh, stack.grow(ENCODER_WIDTH));
        for (stage, gru) in self.grus.iter_mut().enumerate() {
            step_gru(model.take(), &stack.all(), gru);
            stack.grow(ENCODER_GRU).copy_from_slice(gru);
            let [narrowing, layer] = model.take();
            let input: [f32; ENCODER_WIDTH] = narrowing.map(&stack.all(), Activation::Tanh);
            let output = stack.grow(ENCODER_WIDTH);
            match stage.checked_sub(1) {
                None => self.first_convolution.run(layer, &input, Activation::Tanh, output),
                Some(index) => self.dilated_convolutions[index].run(layer, &input, Activation::Tanh, output),
            }
        }
        let [to_latent, to_hidden, to_state] = model.take();
        let hidden: [f32; 128] = to_hidden.map(&stack.all(), Activation::Tanh);
        (to_latent.map(&stack.all(), Activation::None), to_state.map(&[&hidden], Activation::None))
    }
}

/// It goes backwards in time.
pub struct Decoder {
    model: Layers,
    grus: [[f32; DECODER_GRU]; STAGES],
    convolutions: [Convolution<DECODER_WIDTH>; STAGES],
}

impl Decoder {
    pub fn new(mut model: Layers, state: &[f32; STATE]) -> Self {
        let [to_hidden, to_grus] = model.take();
        let hidden: [f32; 128] = to_hidden.map(&[state], Activation::Tanh);
        let mut grus = [[0.0; _]; STAGES];
        to_grus.run(&[&hidden], Activation::Tanh, grus.as_flattened_mut());
        Self { model, grus, convolutions: Zeroable::zeroed() }
    }

    /// The frames of the next older latent, newest first. `level` is that of its quantisation.
    #[inline(never)]
    pub fn run(&mut self, latent: &[f32; LATENT], level: f32, frames: &mut [Features; FRAMES_PER_LATENT]) {
        let mut model = self.model;
        let mut stack = Stack::<{ DECODER_FIRST + STAGES * (DECODER_GRU + DECODER_WIDTH) }>::new();
        model.take_one().run(&[latent, &[level / 8.0 - 1.0]], Activation::Tanh, stack.grow(DECODER_FIRST));
        for (gru, convolution) in self.grus.iter_mut().zip(&mut self.convolutions) {
            step_gru(model.take(), &stack.all(), gru);
            gate(model.take_one(), gru, stack.grow(DECODER_GRU));
            let [narrowing, layer] = model.take();
            let input: [f32; DECODER_WIDTH] = narrowing.map(&stack.all(), Activation::Tanh);
            convolution.run(layer, &input, Activation::Tanh, stack.grow(DECODER_WIDTH));
        }
        model.take_one().run(&stack.all(), Activation::None, frames.as_flattened_mut());
    }
}
