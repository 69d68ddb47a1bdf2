//! Filters whose taps a network chooses for each subframe. Each fades from the last taps over the first half of that.

use std::f32::consts::{LOG2_10, LOG2_E};

use bytemuck::Zeroable;
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::SUBFRAME;
use super::features::{MAX_LAG, NO_PITCH_LAG};
use crate::dsp::correlation::energy;
use crate::dsp::math::{exp2, max, sin_turns};
use crate::dsp::simd::with_simd;
use crate::neural::inference::{Activation, Layer};

const MAX_CHANNELS: usize = 3;
const MAX_TAPS: usize = 32;
/// At up to three times the models' rate.
const MAX_SUBFRAME: usize = 3 * SUBFRAME;

/// For each of those rates, the share of the last taps: a raised cosine.
static FADES: [[f32; MAX_SUBFRAME / 2]; 3] = {
    let mut fades = [[0.0; _]; 3];
    let mut at = 0;
    while at < 3 * MAX_SUBFRAME / 2 {
        let (rate, sample) = (at % 3, at / 3);
        let turns = (sample as f64 + 0.5) / ((rate + 1) * SUBFRAME) as f64;
        fades[rate][sample] = (0.5 + 0.5 * sin_turns(turns + 0.25)) as f32;
        at += 1;
    }
    fades
};

/// Sums each of the `lines` through its share of `taps`, the first of which meets its first sample. The output is a
/// multiple of [`SUBFRAME`].
#[inline(never)]
pub fn mix(lines: &[&[f32]], taps: &[f32], output: &mut [f32]) {
    const LANES: usize = 16;
    let len = taps.len() / lines.len();
    with_simd!(simd => for (block, output) in output.as_chunks_mut::<SUBFRAME>().0.iter_mut().enumerate() {
        let mut sums = [f32x16::splat(simd, 0.0); SUBFRAME / LANES];
        for (line, taps) in lines.iter().zip(taps.chunks_exact(len)) {
            for (&tap, samples) in taps.iter().zip(line[block * SUBFRAME..][..SUBFRAME + len - 1].windows(SUBFRAME)) {
                for (sum, samples) in sums.iter_mut().zip(samples.as_chunks().0) {
                    *sum = f32x16::load_array_ref(simd, samples).mul_add(tap, *sum);
                }
            }
        }
        for (sum, output) in sums.iter().zip(output.as_chunks_mut().0) {
            sum.store_array(output);
        }
    });
}

fn fade_from(old: &[f32], new: &mut [f32]) {
    let fade = &FADES[new.len() / SUBFRAME - 1][..new.len() / 2];
    with_simd!(Narrow; _ => for ((new, old), share) in new.iter_mut().zip(old).zip(fade) {
        *new += share * (old - *new);
    });
}

/// Gives `taps` the norm `gain`.
fn normalise(taps: &mut [f32], gain: f32) {
    const FLOOR: f32 = 1e-6;
    with_simd!(simd => {
        let scale = gain / (FLOOR + energy(simd, taps).sqrt());
        taps.iter_mut().for_each(|tap| *tap *= scale);
    });
}

fn gain_of(db: f32) -> f32 {
    exp2(db * LOG2_10 / 20.0)
}

/// An FIR filter from each input channel to each output channel, with `TAPS` taps at most in all.
#[derive(Clone, Zeroable)]
pub struct AdaptiveFilter<const TAPS: usize> {
    taps: [f32; TAPS],
    past: [[f32; MAX_TAPS]; MAX_CHANNELS],
}

impl<const TAPS: usize> AdaptiveFilter<TAPS> {
    pub fn run<const LEN: usize>(
        &mut self,
        [to_taps, to_gains]: &[Layer; 2],
        condition: &[f32],
        inputs: &[[f32; LEN]],
        outputs: &mut [[f32; LEN]],
    ) {
        const GAIN_RANGE_DB: f32 = 12.0;
        let per_output = to_taps.outputs() / outputs.len();
        let last_taps = self.taps;
        let mut gains = [0.0; MAX_CHANNELS];
        to_taps.run(&[condition], Activation::None, &mut self.taps[..to_taps.outputs()]);
        to_gains.run(&[condition], Activation::Tanh, &mut gains[..outputs.len()]);

        let mut lines = [[0.0; MAX_TAPS + MAX_SUBFRAME]; MAX_CHANNELS];
        for ((line, past), input) in lines.iter_mut().zip(&mut self.past).zip(inputs) {
            line[..MAX_TAPS].copy_from_slice(past);
            line[MAX_TAPS..][..LEN].copy_from_slice(input);
            past.copy_from_slice(&input[LEN - MAX_TAPS..]);
        }
        let lines = lines.each_ref().map(|line| &line[MAX_TAPS + 1 - per_output / inputs.len()..]);
        let lines = &lines[..inputs.len()];
        let taps = self.taps.chunks_mut(per_output).zip(last_taps.chunks(per_output));
        for ((output, gain), (taps, last_taps)) in outputs.iter_mut().zip(gains).zip(taps) {
            let mut old = [0.0; LEN];
            normalise(taps, gain_of(GAIN_RANGE_DB * gain));
            mix(lines, last_taps, &mut old[..(LEN / 2).next_multiple_of(SUBFRAME)]);
            mix(lines, taps, output);
            fade_from(&old, output);
        }
    }
}

const COMB_TAPS: usize = 16;
const COMB_HISTORY: usize = MAX_LAG + COMB_TAPS / 2;

#[derive(Clone, Zeroable)]
struct CombSetting {
    taps: [f32; COMB_TAPS],
    lag: usize,
    gain: f32,
}

/// Adds the signal of a pitch period ago, filtered, and scales the sum.
#[derive(Clone, Zeroable)]
pub struct AdaptiveComb {
    setting: CombSetting,
    line: [f32; COMB_HISTORY + SUBFRAME],
}

impl AdaptiveComb {
    pub fn run(
        &mut self,
        [to_taps, to_strength, to_gain]: &[Layer; 3],
        condition: &[f32],
        lag: usize,
        pcm: &mut [f32; SUBFRAME],
    ) {
        const MAX_STRENGTH_DB: f32 = 10.0;
        const GAIN_RANGE_DB: f32 = 6.0;
        self.line.copy_within(SUBFRAME.., 0);
        self.line[COMB_HISTORY..].copy_from_slice(pcm);
        let old = self.filter();
        let [weakening] = to_strength.map(&[condition], Activation::None);
        let [gain] = to_gain.map(&[condition], Activation::Tanh);
        let mut taps = to_taps.map(&[condition], Activation::None);
        normalise(&mut taps, gain_of(MAX_STRENGTH_DB) * exp2(-LOG2_E * max(weakening, 0.0)));
        self.setting = CombSetting { taps, lag, gain: gain_of(GAIN_RANGE_DB * gain) };
        *pcm = self.filter();
        fade_from(&old, pcm);
    }

    fn filter(&self) -> [f32; SUBFRAME] {
        let CombSetting { taps, lag, gain } = &self.setting;
        let mut output = [0.0; SUBFRAME];
        mix(&[&self.line[MAX_LAG - NO_PITCH_LAG.max(*lag)..]], taps, &mut output);
        output
            .iter_mut()
            .zip(&self.line[COMB_HISTORY..])
            .for_each(|(output, input)| *output = gain * (*output + input));
        output
    }
}
