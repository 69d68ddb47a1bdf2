//! The power spectrum of a short stretch of audio.

use fearless_simd::Simd;

use super::fitted;
use crate::SampleRate;
use crate::dsp::correlation::dot;
use crate::dsp::math::{exp2, log2, sin_turns};
use crate::dsp::mdct::{self, Blocks, Scratch};
use crate::dsp::simd::once;

/// The rate at which everything but the bandwidth is judged.
pub const ANALYSIS_RATE: SampleRate = SampleRate::Hz8000;
/// The samples that a spectrum is taken of.
pub const WINDOW: usize = 384;
pub const BINS: usize = 240;
/// With this peak of the window, the bins add up to the mean square of the samples.
const HANN_PEAK: f64 = 0.645_5;
const HANN: [f32; WINDOW] = {
    let mut window = [0.0; WINDOW];
    let mut at = 0;
    while at < WINDOW {
        let sine = sin_turns((at as f64 + 0.5) / (2 * WINDOW) as f64);
        window[at] = (HANN_PEAK * sine * sine) as f32;
        at += 1;
    }
    window
};

/// The MDCT of the samples backward is their MDST, so the two together give the power whatever the phase.
#[inline(never)]
pub fn power(samples: &[f32; WINDOW]) -> [f32; BINS] {
    let mut windowed = [0.0; WINDOW];
    let mut power = [0.0; BINS];
    let mut scratch = Scratch::new();
    for ((windowed, sample), weight) in windowed.iter_mut().zip(samples).zip(&HANN) {
        *windowed = sample * weight;
    }
    for _ in 0..2 {
        let mut part = [0.0; BINS];
        mdct::forward(Blocks { size: BINS, count: 1 }, &[1.0; WINDOW - BINS], &windowed, &mut part, &mut scratch);
        power.iter_mut().zip(&part).for_each(|(power, x)| *power += x * x);
        windowed.reverse();
    }
    power
}

/// The sum of some bins.
#[inline(always)]
pub fn total<S: Simd>(simd: S, power: &[f32]) -> f32 {
    debug_assert!(power.len() <= BINS);
    once!(simd, { dot(simd, power, &[1.0; BINS]) })
}

pub const BANDS: usize = 9;
/// In bins of 16.7 Hz.
const BAND_EDGES: [usize; BANDS + 1] = [0, 4, 12, 24, 40, 64, 96, 136, 184, BINS];
/// How far under the total a bin can lie, as log₂.
pub const DYNAMIC_RANGE: f32 = 19.0;
/// The same as a share of the total, which is added to every bin.
const MIN_BIN_SHARE: f32 = 1.0 / (1 << DYNAMIC_RANGE as u32) as f32;
/// Added to the total, so that it has a logarithm.
const MIN_TOTAL: f32 = 3e-12;

/// What is below 4 kHz in the last 48 ms. The powers of the channels are averaged, so that none cancels another.
pub struct Spectrum {
    /// log₂ of the mean square.
    pub level: f32,
    /// Each bin's share of it.
    pub power: [f32; BINS],
    /// log₂ of each band's share of it.
    pub shares: [f32; BANDS],
}

impl Spectrum {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, channels: &[[f32; WINDOW]]) -> Self {
        debug_assert!(matches!(channels.len(), 1 | 2));
        let mut power = power(&channels[0]);
        if let [_, right] = channels {
            power.iter_mut().zip(self::power(right)).for_each(|(left, right)| *left = 0.5 * (*left + right));
        }
        let sum = total(simd, &power) + MIN_TOTAL;
        let scale = 1.0 / sum;
        power.iter_mut().for_each(|power| *power = *power * scale + MIN_BIN_SHARE);
        let mut shares = [0.0; BANDS];
        for (share, edges) in shares.iter_mut().zip(BAND_EDGES.windows(2)) {
            *share = total(simd, &power[edges[0]..edges[1]]);
        }
        shares.iter_mut().for_each(|share| *share = log2(*share));
        Self { level: log2(sum), power, shares }
    }

    /// The level of what narrowband keeps well. Decoders mirror the rest of it above 4 kHz.
    #[inline(always)]
    pub fn narrowband_level(&self) -> f32 {
        self.level + log2(self.shares[..BANDS - 1].iter().map(|&share| exp2(share)).sum())
    }

    /// Whether it is loud, and mostly below any voice.
    #[inline(always)]
    pub fn is_rumble(&self) -> bool {
        self.level > fitted::RUMBLE_LEVEL
            && self.power[..fitted::RUMBLE_BINS].iter().sum::<f32>() > fitted::RUMBLE_SHARE
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::for_each_level;
    use crate::dsp::test_signal::sine;

    #[test]
    fn a_tone_shows_its_power_in_its_bin_whatever_its_phase() {
        let tone = sine(WINDOW + 8, 60.5 / 480.0, 0.5);
        for_each_level(|level| {
            for samples in tone.windows(WINDOW) {
                let power = power(samples.try_into().unwrap());
                let near: f32 = power[57..64].iter().sum();
                assert!((near / 0.125 - 1.0).abs() < 0.01, "{level}: {near}");
                assert!(power.iter().all(|&other| other <= power[60]));
            }
        });
    }
}
