//! Removes DC, and for calls also the rumble below speech.

use std::f32::consts::TAU;

use bytemuck::Zeroable;
use fearless_simd::prelude::*;

use super::fitted;
use super::piece::InputFormat;
use super::settings::Application;
use crate::Channels;
use crate::dsp::correlation::energy;
use crate::dsp::permute::Permute;
use crate::dsp::recurrence::Recurrence;
use crate::dsp::simd::with_register;

/// Values below this are dropped, so that nothing later meets a denormal, even as a square.
pub const NEGLIGIBLE: f32 = 1e-10;

/// A chain of one-pole high-pass filters.
#[derive(Clone, Zeroable)]
pub struct Highpass {
    /// The low-passed signal of each stage and channel.
    lows: [[f32; 2]; 2],
    /// For how long the offset that is taken out has been larger than the input.
    stale_seconds: f32,
}

impl Highpass {
    /// Whether silence would come out as silence.
    pub fn is_at_rest(&self) -> bool {
        self.lows == [[0.0; 2]; 2]
    }

    /// Filters interleaved `pcm` in place.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, pcm: &mut [f32], format: InputFormat) {
        let is_call = format.application == Application::Voip;
        let stages = if is_call { 2 } else { 1 };
        // Once an offset has gone, the filter's tail is all that is left of it, and a higher corner cuts that short.
        let is_quick = is_call || self.is_stale(simd, pcm, format);
        let corner_hz = if is_quick { fitted::VOIP_CORNER_HZ } else { fitted::DC_CORNER_HZ };
        let leak = TAU * corner_hz / format.rate.hz() as f32;
        for low in &mut self.lows[..stages] {
            match format.channels {
                Channels::Mono => with_register!(S, stage::<1>(simd, pcm, low, leak)),
                Channels::Stereo => with_register!(S, stage::<2>(simd, pcm, low, leak)),
            }
        }
    }

    /// Takes in `pcm`, and says whether the offset has outweighed the input for longer than bass takes to cross zero.
    #[inline(always)]
    fn is_stale<S: Simd>(&mut self, simd: S, pcm: &[f32], format: InputFormat) -> bool {
        let frames = (pcm.len() / format.channels.count()) as f32;
        let [left, right] = self.lows[0];
        let outweighs = (left * left + right * right) * frames > energy(simd, pcm);
        self.stale_seconds = if outweighs { self.stale_seconds + frames / format.rate.hz() as f32 } else { 0.0 };
        self.stale_seconds > fitted::STALE_OFFSET_SECONDS
    }
}

/// Subtracts `low += leak * (x - low)`.
#[inline(always)]
fn stage<S: Simd, V: Permute<S>, const CHANNELS: usize>(simd: S, pcm: &mut [f32], low: &mut [f32; 2], leak: f32) {
    debug_assert!(pcm.len().is_multiple_of(CHANNELS));
    let mut lowpass = Recurrence::<V, true, CHANNELS>::new(simd, 1.0 - leak);
    lowpass.last = V::from_fn(simd, |lane| low[lane % CHANNELS]);
    let mut vectors = pcm.chunks_exact_mut(V::LEN);
    for samples in &mut vectors {
        let x = V::from_slice(simd, samples);
        (x - lowpass.run(x * leak)).store_slice(samples);
    }
    low[..CHANNELS].copy_from_slice(&lowpass.last.as_slice()[..CHANNELS]);
    let rest = vectors.into_remainder();
    for frame in rest.as_chunks_mut::<CHANNELS>().0 {
        for (x, low) in frame.iter_mut().zip(&mut *low) {
            *low += leak * (*x - *low);
            *x -= *low;
        }
    }
    *low = low.map(|low| if low.abs() < NEGLIGIBLE { 0.0 } else { low });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SampleRate;
    use crate::dsp::simd::{for_each_level, with_simd};
    use crate::dsp::test_signal::{Random, snr_db};

    #[test]
    fn the_prefix_sum_matches_the_recursion_at_every_level() {
        for channels in [Channels::Mono, Channels::Stereo] {
            let input: Vec<f32> = Random(1).noise(600, 0.5).iter().map(|x| x + 0.3).collect();
            let format = InputFormat { rate: SampleRate::Hz8000, channels, application: Application::Audio, depth: 24 };
            let leak = TAU * 3.0 / 8000.0;
            let mut want = input.clone();
            for channel in 0..channels.count() {
                let mut low = 0.0;
                for x in want[channel..].iter_mut().step_by(channels.count()) {
                    low += leak * (*x - low);
                    *x -= low;
                }
            }
            for_each_level(|level| {
                let mut got = input.clone();
                let mut filter = Highpass::zeroed();
                for piece in got.chunks_mut(60) {
                    with_simd!(simd => filter.run(simd, piece, format));
                }
                assert!(snr_db(&want, &got) > 100.0, "{channels:?} {level}");
            });
        }
    }

    /// The output for `input`, in pieces of 2.5 ms at 8 kHz.
    fn filtered(input: &[f32]) -> Vec<f32> {
        let channels = Channels::Mono;
        let format = InputFormat { rate: SampleRate::Hz8000, channels, application: Application::Audio, depth: 24 };
        let mut output = input.to_vec();
        let mut filter = Highpass::zeroed();
        for piece in output.chunks_mut(20) {
            with_simd!(simd => filter.run(simd, piece, format));
        }
        output
    }

    #[test]
    fn an_offset_that_has_gone_is_40_db_down_in_60_ms() {
        let output = filtered(&[[1.0; 4000], [1e-4; 4000]].concat());
        assert!(output[4480..].iter().all(|x| x.abs() < 0.01));
    }

    #[test]
    fn deep_bass_is_not_taken_for_a_stale_offset() {
        let bass: Vec<f32> = (0..8000).map(|at| (TAU * 16.0 * at as f32 / 8000.0).sin()).collect();
        let mut low = 0.0;
        let linear = bass.iter().map(|x| {
            low += TAU * 3.0 / 8000.0 * (x - low);
            x - low
        });
        assert!(snr_db(&linear.collect::<Vec<_>>(), &filtered(&bass)) > 90.0);
    }
}
