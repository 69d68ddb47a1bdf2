//! The layers that are more than one matrix: gated ones, and those that remember.

use bytemuck::Zeroable;
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::activation::{sigmoid, tanh};
use super::{Activation, Layer};
use crate::dsp::lanes::{load, starts, store};
use crate::dsp::simd::with_simd;

/// The units of the widest gated layer. Every one has a multiple of 16.
const MAX_UNITS: usize = 192;

/// One step of a gated recurrent unit (GRU), whose matrices each give the update gate, the reset gate and a candidate.
#[inline(never)]
pub fn step_gru([on_input, on_state]: &[Layer; 2], input: &[&[f32]], state: &mut [f32]) {
    let units = state.len();
    let [of_input, of_state] = &mut [[0.0; 3 * MAX_UNITS]; 2];
    on_input.run(input, Activation::None, &mut of_input[..3 * units]);
    on_state.run(&[state], Activation::None, &mut of_state[..3 * units]);
    with_simd!(simd => for at in starts(units) {
        let update = sigmoid(load(simd, of_input, at) + load(simd, of_state, at));
        let reset = sigmoid(load(simd, of_input, units + at) + load(simd, of_state, units + at));
        let candidate = tanh(load(simd, of_state, 2 * units + at).mul_add(reset, load(simd, of_input, 2 * units + at)));
        store((load(simd, state, at) - candidate).mul_add(update, candidate), state, at);
    });
}

/// A gated linear unit (GLU): lets through as much of each input as `layer` decides from them all.
#[inline(never)]
pub fn gate(layer: &Layer, input: &[f32], output: &mut [f32]) {
    layer.run(&[input], Activation::Sigmoid, output);
    with_simd!(simd => for (output, input) in output.as_chunks_mut().0.iter_mut().zip(input.as_chunks().0) {
        (f32x16::load_array_ref(simd, output) * f32x16::load_array_ref(simd, input)).store_array(output);
    });
}

/// The last `PAST` inputs of a convolution over time, oldest first.
#[derive(Clone, Zeroable)]
pub struct Convolution<const N: usize, const PAST: usize = 1>([[f32; N]; PAST]);

impl<const N: usize, const PAST: usize> Convolution<N, PAST> {
    /// A layer with too few inputs for all of the past is dilated: it takes the oldest and the new one.
    pub fn run(&mut self, layer: &Layer, input: &[f32], activation: Activation, output: &mut [f32]) {
        layer.run(&[&self.0.as_flattened()[..layer.inputs() - N], input], activation, output);
        self.0.copy_within(1.., 0);
        self.0[PAST - 1].copy_from_slice(input);
    }
}
