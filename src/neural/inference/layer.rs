//! A matrix with its biases.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::Activation;
use super::dot::{Inputs, Kernel, Tiles};
use crate::dsp::correlation::dot;
use crate::dsp::math::ROUNDER;
use crate::dsp::simd::with_simd;
use crate::neural::weights::UNSIGNED_OFFSET;
use crate::neural::weights::shapes::{Kind, STRIDE, Shape, TILE_ROWS};

/// The most inputs of a quantised layer, and of one of floats.
const MAX_QUANTISED_INPUTS: usize = 768;
const MAX_FLOAT_INPUTS: usize = 344;

/// A value for each row of a tile.
type PerRow = [f32; TILE_ROWS];

#[derive(Clone, Copy)]
pub struct Layer {
    shape: &'static Shape,
    biases: &'static [PerRow],
    scales: &'static [PerRow],
    unsigned_biases: &'static [PerRow],
    weights: &'static [u8],
}

/// The layers of a model that are yet to be run.
#[derive(Clone, Copy)]
pub struct Layers(&'static [Layer]);

impl Layers {
    pub fn new(layers: &'static [Layer]) -> Self {
        Self(layers)
    }

    pub fn take<const N: usize>(&mut self) -> &'static [Layer; N] {
        let (taken, rest) = self.0.split_first_chunk().expect("the model has the layers that its code runs");
        self.0 = rest;
        taken
    }

    pub fn take_one(&mut self) -> &'static Layer {
        &self.take::<1>()[0]
    }
}

impl Layer {
    pub const EMPTY: Self = Self {
        shape: &Shape { name: "", kind: Kind::Float, inputs: 0, outputs: 0 },
        biases: &[],
        scales: &[],
        unsigned_biases: &[],
        weights: &[],
    };

    /// From the aligned parts of [`Shape::packed_sizes`].
    pub fn new(shape: &'static Shape, [biases, scales, unsigned_biases, weights]: [&'static [u8]; 4]) -> Self {
        let [biases, scales, unsigned_biases] = [biases, scales, unsigned_biases].map(bytemuck::cast_slice);
        Self { shape, biases, scales, unsigned_biases, weights }
    }

    pub fn inputs(&self) -> usize {
        self.shape.inputs
    }

    pub fn outputs(&self) -> usize {
        self.shape.outputs
    }

    /// The vector of an embedding for `index`.
    pub fn embed(&self, index: usize) -> &'static [f32] {
        &bytemuck::cast_slice(self.weights)[index * self.outputs()..][..self.outputs()]
    }

    /// The bias and the taps of one output channel.
    pub fn row(&self, output: usize) -> (f32, &'static [f32]) {
        debug_assert!(!self.shape.is_tiled());
        (self.biases[0][output], &bytemuck::cast_slice(self.weights)[output * self.inputs()..][..self.inputs()])
    }

    /// Computes the first of the outputs. The inputs are all the `parts` in a row.
    #[inline(never)]
    pub fn run(&self, parts: &[&[f32]], activation: Activation, output: &mut [f32]) {
        debug_assert_eq!(parts.iter().map(|part| part.len()).sum::<usize>(), self.inputs(), "{}", self.shape.name);
        debug_assert!(output.len() <= self.outputs(), "{}", self.shape.name);
        if self.shape.kind == Kind::Quantised {
            with_simd!(simd => self.run_quantised(simd, parts, activation, output));
        } else if self.shape.is_tiled() {
            with_simd!(simd => self.run_floats(simd, parts, activation, output));
        } else {
            with_simd!(simd => self.run_narrow(simd, parts[0], activation, output));
        }
    }

    /// The same into a new array.
    pub fn map<const N: usize>(&self, parts: &[&[f32]], activation: Activation) -> [f32; N] {
        let mut output = [0.0; N];
        self.run(parts, activation, &mut output);
        output
    }

    #[inline(always)]
    fn run_quantised<S: Simd>(&self, simd: S, parts: &[&[f32]], activation: Activation, output: &mut [f32]) {
        let kernel = Kernel::of(simd);
        let (offset, biases) =
            if kernel.is_unsigned() { (UNSIGNED_OFFSET, self.unsigned_biases) } else { (0, self.biases) };
        let mut inputs = [0; MAX_QUANTISED_INPUTS];
        let mut room = &mut inputs[..];
        for part in parts {
            quantise(simd, part, offset, room.split_off_mut(..part.len()).unwrap_or_default());
        }
        let inputs: &[Inputs] = bytemuck::cast_slice(&inputs[..self.shape.columns()]);
        let mut tiles: &[Tiles] = bytemuck::cast_slice(self.weights);
        for (output, (scales, biases)) in output.chunks_mut(TILE_ROWS).zip(self.scales.iter().zip(biases)) {
            let sums = kernel.sum(simd, tiles.split_off(..inputs.len()).unwrap_or_default(), inputs);
            let sums: f32x16<S> = sums.to_float();
            let sums = sums.mul_add(f32x16::load_array_ref(simd, scales), f32x16::load_array_ref(simd, biases));
            store(activation.of(sums), output);
        }
    }

    #[inline(always)]
    fn run_floats<S: Simd>(&self, simd: S, parts: &[&[f32]], activation: Activation, output: &mut [f32]) {
        let mut inputs = [0.0; MAX_FLOAT_INPUTS];
        let mut room = &mut inputs[..];
        for part in parts {
            room.split_off_mut(..part.len()).unwrap_or_default().copy_from_slice(part);
        }
        let inputs = inputs[..self.shape.columns()].as_chunks::<STRIDE>().0;
        let mut columns: &[[PerRow; STRIDE]] = bytemuck::cast_slice(self.weights);
        for (output, biases) in output.chunks_mut(TILE_ROWS).zip(self.biases) {
            let mut sums = [f32x16::splat(simd, 0.0); STRIDE];
            for (columns, inputs) in columns.split_off(..inputs.len()).unwrap_or_default().iter().zip(inputs) {
                for at in 0..STRIDE {
                    sums[at] = f32x16::load_array_ref(simd, &columns[at]).mul_add(inputs[at], sums[at]);
                }
            }
            let sums = (sums[0] + sums[1]) + (sums[2] + sums[3]) + f32x16::load_array_ref(simd, biases);
            store(activation.of(sums), output);
        }
    }

    #[inline(always)]
    fn run_narrow<S: Simd>(&self, simd: S, inputs: &[f32], activation: Activation, output: &mut [f32]) {
        for (index, output) in output.iter_mut().enumerate() {
            let (bias, weights) = self.row(index);
            *output = activation.of(f32x16::splat(simd, bias + dot(simd, weights, inputs)))[0];
        }
    }
}

/// Rounds ±1 to ±127, and adds `offset`. There is at least a vector of `values`.
#[inline(always)]
fn quantise<S: Simd>(simd: S, values: &[f32], offset: u8, bytes: &mut [u8]) {
    const LANES: usize = 16;
    const ONE: f32 = i8::MAX as f32;
    for vector in 0..values.len().div_ceil(LANES) {
        // The last vector overlaps the one before.
        let at = (vector * LANES).min(values.len() - LANES);
        let limited = f32x16::from_slice(simd, &values[at..at + LANES]).max(-1.0).min(1.0);
        let rounded = limited.mul_add(ONE, ROUNDER + f32::from(offset)).to_bits().to_array();
        let bytes = &mut bytes[at..at + LANES];
        (0..LANES).for_each(|lane| bytes[lane] = rounded[lane] as u8);
    }
}

/// Stores as many lanes as fit.
#[inline(always)]
fn store<S: Simd>(values: f32x16<S>, output: &mut [f32]) {
    match output.first_chunk_mut() {
        Some(whole) => values.store_array(whole),
        None => output.copy_from_slice(&values.to_array()[..output.len()]),
    }
}
