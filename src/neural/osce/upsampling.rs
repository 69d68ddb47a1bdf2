//! The two steps from 16 to 48 kHz inside the bandwidth extension: SILK's own resampler, in floats.

use bytemuck::Zeroable;
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::SUBFRAME;
use super::filters::mix;
use crate::dsp::simd::with_simd;
use crate::neural::signal::DENORMAL_GUARD;
use crate::silk::resampler::{ALLPASSES, HALF_TAPS, INTERPOLATORS, PHASES};

pub const CHANNELS: usize = 3;

/// The states of the three all-passes in a row. Each channel has a lane for its even samples, and one for its odd ones.
#[derive(Clone, Zeroable)]
pub struct Doubler([[f32; 8]; 3]);

impl Doubler {
    pub fn run(&mut self, [a, b, c]: &[[f32; SUBFRAME]; CHANNELS], output: &mut [[f32; 2 * SUBFRAME]; CHANNELS]) {
        const ONE_Q16: f32 = 65_536.0;
        let weights: [[f32; 8]; 3] =
            std::array::from_fn(|stage| std::array::from_fn(|lane| ALLPASSES[lane % 2][stage] as f32 / ONE_Q16));
        let mut states = self.0;
        with_simd!(Narrow; simd => for at in 0..SUBFRAME {
            let mut samples = f32x8::load_array(simd, [a[at], a[at], b[at], b[at], c[at], c[at], 0.0, 0.0]) + DENORMAL_GUARD;
            for (stored, weights) in states.iter_mut().zip(&weights) {
                let state = f32x8::load_array_ref(simd, stored);
                let weights = f32x8::load_array_ref(simd, weights);
                (samples - state).mul_add(weights, samples).store_array(stored);
                samples = (samples - state).mul_add(weights, state);
            }
            for (output, pair) in output.iter_mut().zip(samples.to_array().as_chunks::<2>().0) {
                output.as_chunks_mut().0[at] = *pair;
            }
        });
        self.0 = states;
    }
}

/// The pairs of samples that a filter reaches over.
const REACH: usize = HALF_TAPS + 1;

/// For each of three outputs, the taps on the even samples and those on the odd ones.
const TAPS: [[[f32; REACH]; 2]; 3] = {
    const ONE_Q15: f32 = 32_768.0;
    let mut taps = [[[0.0; REACH]; 2]; 3];
    let mut at = 0;
    while at < 3 * 2 * HALF_TAPS {
        let (output, tap) = (at % 3, at / 3);
        // Each lies two thirds of a sample after the one before.
        let place = output * 2 * PHASES / 3;
        let (phase, sample) = (place % PHASES, place / PHASES + tap);
        let mirrored = INTERPOLATORS[PHASES - 1 - phase][(2 * HALF_TAPS - 1 - tap) % HALF_TAPS];
        let weight = if tap < HALF_TAPS { INTERPOLATORS[phase][tap] } else { mirrored };
        taps[output][sample % 2][sample / 2] = weight as f32 / ONE_Q15;
        at += 1;
    }
    taps
};

/// Makes three samples of two, in one channel. It keeps the even ones and the odd ones behind their past.
#[derive(Clone, Zeroable)]
pub struct Interpolator([[f32; HALF_TAPS + SUBFRAME]; 2]);

impl Interpolator {
    pub fn run(&mut self, input: &[f32; 2 * SUBFRAME], output: &mut [f32; 3 * SUBFRAME]) {
        let [even, odd] = &mut self.0;
        even.copy_within(SUBFRAME.., 0);
        odd.copy_within(SUBFRAME.., 0);
        for (at, &pair) in input.as_chunks().0.iter().enumerate() {
            [even[HALF_TAPS + at], odd[HALF_TAPS + at]] = pair;
        }
        let mut phases = [[0.0; SUBFRAME]; 3];
        for (phase, taps) in phases.iter_mut().zip(&TAPS) {
            mix(&[even, odd], taps.as_flattened(), phase);
        }
        with_simd!(Narrow; _ => for (at, three) in output.as_chunks_mut().0.iter_mut().enumerate() {
            *three = [phases[0][at], phases[1][at], phases[2][at]];
        });
    }
}
