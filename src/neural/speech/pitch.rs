//! The neural estimator of the pitch, which weighs the phases of the low bins and the correlation at each period.

use std::f32::consts::{LOG2_E, LOG10_2};

use bytemuck::Zeroable;
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::{HALF_OCTAVES, MAX_PERIOD, MIN_PERIOD};
use crate::dsp::lanes::{SLACK, load, starts, store};
use crate::dsp::math::{exp2, log2, max, min};
use crate::dsp::simd::with_simd;
use crate::neural::inference::{Activation, Layer, Layers, step_gru, tanh};
use crate::neural::spectrum::{Phases, Spectrum};

const PERIODS: usize = MAX_PERIOD - MIN_PERIOD;
pub type Correlations = [f32; PERIODS];
/// The same between two zeros.
type Padded = [f32; PERIODS + 2];

const LOW_BINS: usize = 30;
const UNITS: usize = 64;
/// The network scores pitches that are 20 cents apart.
const CLASSES_PER_OCTAVE: usize = 60;
const CLASSES: usize = 3 * CLASSES_PER_OCTAVE;

/// Both convolutions span this many frames, and as many periods.
const SPAN: usize = 3;
const CHANNELS: usize = 4;

#[derive(Clone, Zeroable)]
pub struct PitchEstimator {
    phases: Phases<LOW_BINS>,
    /// Of the last frames, oldest first.
    correlations: [Padded; SPAN],
    /// What earlier frames add to the second convolution in this frame and in the next.
    pending: [Correlations; SPAN - 1],
    state: [f32; UNITS],
}

impl PitchEstimator {
    pub fn run(&mut self, mut model: Layers, spectrum: &Spectrum, correlations: &Correlations) -> f32 {
        let [first, second] = model.take();
        let low_bins = with_simd!(_ => self.describe_low_bins(spectrum));
        let hidden: [f32; UNITS] = first.map(&[&low_bins], Activation::Tanh);
        let of_bins: [f32; UNITS] = second.map(&[&hidden], Activation::Tanh);
        let convolutions = model.take();
        let of_periods = with_simd!(simd => self.convolve(simd, convolutions, correlations));
        let both: [f32; UNITS] = model.take_one().map(&[&of_periods, &of_bins], Activation::Tanh);
        step_gru(model.take(), &[&both], &mut self.state);
        let scores = model.take_one().map(&[&self.state], Activation::None);
        best_class(&scores) / CLASSES_PER_OCTAVE as f32 - HALF_OCTAVES
    }

    /// For each bin how far it has turned, except for the first, and its level.
    #[inline(always)]
    fn describe_low_bins(&mut self, spectrum: &Spectrum) -> [f32; 3 * LOW_BINS - 2] {
        const POWER_FLOOR: f32 = 1e-15;
        /// The level in dB that counts as 0, and the range on either side of it.
        const CENTRE_DB: f32 = 6.0;
        const RANGE_DB: f32 = 64.0;
        let [along, across] = self.phases.advance(spectrum, |square| (POWER_FLOOR + square).sqrt());
        let mut levels = [0.0; LOW_BINS];
        for (bin, level) in levels.iter_mut().enumerate() {
            let power = spectrum.real[bin] * spectrum.real[bin] + spectrum.imaginary[bin] * spectrum.imaginary[bin];
            *level = min(max((10.0 * LOG10_2 * log2(POWER_FLOOR + power) - CENTRE_DB) / RANGE_DB, -1.0), 1.0);
        }
        let mut description = [levels[0]; _];
        for (bin, three) in (1..).zip(description[1..].as_chunks_mut().0) {
            *three = [along[bin], across[bin], levels[bin]];
        }
        description
    }

    #[inline(always)]
    fn convolve<S: Simd>(&mut self, simd: S, [first, second]: &[Layer; 2], latest: &Correlations) -> Correlations {
        self.correlations.copy_within(1.., 0);
        self.correlations[SPAN - 1][1..=PERIODS].copy_from_slice(latest);
        let mut channels: [Padded; CHANNELS] = [[0.0; _]; _];
        for (index, channel) in channels.iter_mut().enumerate() {
            let (bias, taps) = first.row(index);
            let taps = &taps.as_chunks().0[..SPAN];
            for at in starts(PERIODS) {
                let mut sum = f32x16::splat(simd, bias);
                for (frame, taps) in self.correlations.iter().zip(taps) {
                    sum = add_neighbours(sum, frame, at, taps);
                }
                store(tanh(sum), channel, at + 1);
            }
        }
        let (bias, taps) = second.row(0);
        let taps = &taps.as_chunks().0[..CHANNELS * SPAN];
        let mut output = [0.0; PERIODS];
        for at in starts(PERIODS) {
            // For the frame after the next, for the next, and for this one.
            let mut sums =
                [f32x16::splat(simd, bias), load(simd, &self.pending[1], at), load(simd, &self.pending[0], at)];
            for (channel, taps) in channels.iter().zip(taps.chunks_exact(SPAN)) {
                for (sum, taps) in sums.iter_mut().zip(taps) {
                    *sum = add_neighbours(*sum, channel, at, taps);
                }
            }
            store(sums[0], &mut self.pending[1], at);
            store(sums[1], &mut self.pending[0], at);
            store(tanh(sums[2]), &mut output, at);
        }
        output
    }
}

#[inline(always)]
fn add_neighbours<S: Simd>(mut sum: f32x16<S>, values: &Padded, at: usize, taps: &[f32; SPAN]) -> f32x16<S> {
    for (offset, &tap) in taps.iter().enumerate() {
        sum = load(sum.simd, values, at + offset).mul_add(tap, sum);
    }
    sum
}

/// The mean of the classes around the best, by their probabilities.
fn best_class(scores: &[f32; CLASSES]) -> f32 {
    const NEIGHBOURS: usize = 2;
    let top = with_simd!(simd => {
        let mut top = f32x16::splat(simd, f32::MIN);
        for at in starts(CLASSES) {
            top = top.max(load(simd, scores, at.min(CLASSES - SLACK)));
        }
        top.reduce_max()
    });
    let best = scores.iter().position(|&score| score == top).unwrap_or(0);
    let (mut moment, mut total) = (0.0, 0.0);
    for (class, score) in scores.iter().enumerate().take(best + NEIGHBOURS + 1).skip(best.saturating_sub(NEIGHBOURS)) {
        let odds = exp2(LOG2_E * (score - top));
        moment += odds * class as f32;
        total += odds;
    }
    moment / total
}
