//! Gains that a network chooses for each sample or two, from the signal's own envelope.

use std::f32::consts::{LN_2, LOG2_E};

use bytemuck::Zeroable;

use crate::dsp::math::{exp2, log2, max, min};
use crate::dsp::simd::with_simd;
use crate::neural::inference::{Activation, Convolution, Layer};

/// The parts of a subframe whose levels are measured.
const PARTS: usize = 20;

/// It chooses `GAINS` gains for a subframe, from a condition of `WIDTH` values.
#[derive(Clone, Zeroable)]
pub struct Shaper<const WIDTH: usize, const GAINS: usize> {
    conditions: Convolution<WIDTH>,
    envelopes: Convolution<{ PARTS + 1 }>,
    hidden: Convolution<GAINS>,
    last_log_gain: f32,
}

impl<const WIDTH: usize, const GAINS: usize> Shaper<WIDTH, GAINS> {
    /// `pcm` has one or two samples for each gain.
    pub fn run<const LEN: usize>(&mut self, layers: &[Layer; 3], condition: &[f32], pcm: &mut [f32; LEN]) {
        /// What the rectifier lets through of a negative value.
        const LEAK: f32 = 0.2;
        /// In log₂. It keeps all that follows finite.
        const MAX_GAIN: f32 = 16.0;
        let [of_condition, of_envelope, log_gains] = &mut [[0.0; GAINS]; 3];
        self.conditions.run(&layers[0], condition, Activation::None, of_condition);
        self.envelopes.run(&layers[1], &with_simd!(Narrow; _ => envelope(pcm)), Activation::None, of_envelope);
        for (sum, more) in of_condition.iter_mut().zip(of_envelope) {
            *sum = max(*sum + *more, LEAK * (*sum + *more));
        }
        self.hidden.run(&layers[2], of_condition, Activation::None, log_gains);

        let mut for_samples = [0.0; LEN];
        if LEN == GAINS {
            for_samples.copy_from_slice(log_gains);
        } else {
            for (pair, &log_gain) in for_samples.as_chunks_mut().0.iter_mut().zip(&*log_gains) {
                *pair = [0.5 * (std::mem::replace(&mut self.last_log_gain, log_gain) + log_gain), log_gain];
            }
        }
        with_simd!(_ => for (sample, log_gain) in pcm.iter_mut().zip(&for_samples) {
            *sample *= exp2(min(max(LOG2_E * log_gain, -2.0 * MAX_GAIN), MAX_GAIN));
        });
    }
}

/// The logarithm of each part's mean magnitude less the mean of those, and then that mean.
#[inline(always)]
fn envelope<const LEN: usize>(pcm: &[f32; LEN]) -> [f32; PARTS + 1] {
    const FLOOR: f32 = 1.0 / 65_536.0;
    let mut envelope = [0.0; PARTS + 1];
    let (levels, mean) = envelope.split_at_mut(PARTS);
    for (level, part) in levels.iter_mut().zip(pcm.chunks_exact(LEN / PARTS)) {
        *level = part.iter().map(|sample| sample.abs()).sum();
    }
    levels.iter_mut().for_each(|level| *level = LN_2 * log2(*level / (LEN / PARTS) as f32 + FLOOR));
    mean[0] = levels.iter().sum::<f32>() / PARTS as f32;
    levels.iter_mut().for_each(|level| *level -= mean[0]);
    envelope
}
