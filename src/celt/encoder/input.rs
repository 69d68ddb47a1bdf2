//! From PCM to the samples that are transformed: pre-emphasis, and then the pitch prefilter (RFC 6716 §5.3.1).

use bytemuck::Zeroable;
use fearless_simd::Simd;

use super::Encoder;
use super::prefilter::{self, Emphasised};
use super::settings::{CeltSettings, Input, OptionalStage, Prediction};
use super::spectrum::MdctInput;
use crate::celt::comb::{PitchFilter, REACH, Sweep};
use crate::celt::header::Header;
use crate::celt::mode::{Emphasis, MAX_OVERLAP};
use crate::celt::{FULL_SCALE, Frame, Mode};

use crate::dsp::math::{max, min};
use crate::dsp::mdct::MAX_SIZE;
use crate::dsp::simd::with_simd;

/// Samples are clipped at twice full scale, which is as much as fixed-point decoders can hold.
const CLIP_LEVEL: f32 = 2.0;
/// Samples up to this, far below 24 bits, become zero, so that no product of samples is denormal.
const NEGLIGIBLE: f32 = 1e-9;
/// Keeps the memory of a recursive pre-emphasis from decaying into denormals.
const DENORMAL_GUARD: f32 = 1e-10;

/// One input channel.
#[derive(Clone, Zeroable)]
#[repr(C)]
pub struct EncoderChannel {
    /// The latest samples after pre-emphasis, for the prefilter to reach back into.
    past: [f32; REACH],
    /// The end of the last frame after the prefilter.
    overlap: [f32; MAX_OVERLAP],
    /// What pre-emphasis carries into the next sample.
    emphasis: f32,
}

/// Takes any float, NaN too, to a safe sample at the layer's scale.
#[inline(always)]
fn condition(sample: f32) -> f32 {
    if sample.abs() > NEGLIGIBLE { min(max(sample, -CLIP_LEVEL), CLIP_LEVEL) * FULL_SCALE } else { 0.0 }
}

impl EncoderChannel {
    /// Applies pre-emphasis, the inverse of RFC 6716 §4.3.7.2. `plain` has a zero and then the frame.
    #[inline(always)]
    fn emphasise(&mut self, Emphasis { zero, pole, gain, .. }: Emphasis, plain: &[f32], out: &mut [f32]) {
        if pole == 0.0 {
            out.iter_mut().zip(plain.iter().zip(&plain[1..])).for_each(|(out, (last, now))| *out = now - zero * last);
            out[0] += self.emphasis;
            self.emphasis = -zero * plain[out.len()];
            return;
        }
        for (out, sample) in out.iter_mut().zip(&plain[1..]) {
            *out = gain * sample + self.emphasis;
            self.emphasis = pole * *out - zero * gain * sample + DENORMAL_GUARD;
        }
    }
}

impl Encoder {
    /// Takes in audio that comes before the first frame and is not coded. It lasts at least the overlap.
    pub(super) fn prime(&mut self, mode: &Mode, input: Input) {
        debug_assert!(self.samples_in(input) >= mode.overlap);
        let mut signals = [[0.0; _]; 2];
        let end = REACH + self.samples_in(input);
        self.history.had_signal = self.load(mode, input, &mut signals, &mut [[0.0; _]; 2]) > 0.0;
        for (channel, signal) in self.channels.iter_mut().zip(&signals) {
            channel.overlap[..mode.overlap].copy_from_slice(&signal[end - mode.overlap..end]);
        }
    }

    /// The samples a channel of `input` at the mode's rate.
    pub(super) fn samples_in(&self, input: Input) -> usize {
        input.pcm.len() / self.channels.len() * input.upsampling
    }

    /// Fills `signals`, and returns the largest input sample. `plain` is working memory that holds zeros.
    #[inline(never)]
    fn load(&mut self, mode: &Mode, input: Input, signals: &mut [Emphasised; 2], plain: &mut [MdctInput; 2]) -> f32 {
        let size = self.samples_in(input);
        let stride = self.channels.len();
        debug_assert!(size <= MAX_SIZE && input.pcm.len().is_multiple_of(stride));
        with_simd!(_ => {
            let [[_, left @ ..], [_, right @ ..]] = plain;
            match (stride, input.upsampling) {
                (1, 1) => left.iter_mut().zip(input.pcm).for_each(|(left, &sample)| *left = condition(sample)),
                (_, 1) => {
                    for ((left, right), pair) in left.iter_mut().zip(right).zip(input.pcm.as_chunks::<2>().0) {
                        (*left, *right) = (condition(pair[0]), condition(pair[1]));
                    }
                }
                // The images that the zeros between the samples make are dropped from the spectrum.
                (_, step) => {
                    for (at, samples) in input.pcm.chunks_exact(stride).enumerate() {
                        left[at * step] = condition(samples[0]) * step as i32 as f32;
                        right[at * step] = condition(samples[stride - 1]) * step as i32 as f32;
                    }
                }
            }
            for ((channel, signal), plain) in self.channels.iter_mut().zip(signals).zip(&*plain) {
                signal[..REACH].copy_from_slice(&channel.past);
                channel.emphasise(mode.emphasis, plain, &mut signal[REACH..REACH + size]);
                channel.past.copy_from_slice(&signal[size..size + REACH]);
            }
            // Magnitudes have the order of their bits, and a maximum of integers vectorises.
            f32::from_bits(input.pcm.iter().fold(0, |peak, sample| peak.max(sample.abs().to_bits() as i32)) as u32)
        })
    }

    /// Fills one of the `blocks`, which hold zeros, for each coded channel, and returns what that settles of the header.
    /// `bits` is about what the frame will get.
    #[inline(never)]
    pub(super) fn prepare(
        &mut self,
        frame: &Frame,
        input: Input,
        settings: &CeltSettings,
        bits: f32,
        blocks: &mut [MdctInput; 2],
    ) -> Header {
        let mut signals = [[0.0; _]; 2];
        let peak = self.load(frame.mode, input, &mut signals, blocks);
        let is_quiet = peak * (1_u32 << settings.lsb_depth) as f32 <= 1.0;
        // The overlap is part of this frame too.
        let is_silent = is_quiet && !self.history.had_signal && frame.bands.start == 0;
        self.history.had_signal = !is_quiet;
        let may_filter = !is_silent && frame.bands.start == 0 && settings.prediction == Prediction::Full;
        let pitch_filter = if may_filter && settings.affords(OptionalStage::Prefilter) {
            let signals = &signals[..self.channels.len()];
            prefilter::choose(frame, signals, self.history.pitch_filter, bits, settings.loss_percent)
        } else {
            PitchFilter::OFF
        };
        with_simd!(simd => self.apply_prefilter(simd, frame, pitch_filter, &signals, blocks));
        Header { is_silent, pitch_filter, ..Header::default() }
    }

    /// Fills `blocks` from `signals` as the prefilter fades `to` a new one, and mixes them down for a mono frame.
    #[inline(always)]
    fn apply_prefilter<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        to: PitchFilter,
        signals: &[Emphasised; 2],
        blocks: &mut [MdctInput; 2],
    ) {
        let size = frame.size();
        let overlap = frame.mode.overlap;
        let window = frame.mode.window();
        let from = std::mem::replace(&mut self.history.pitch_filter, to);
        // The decoder changes filters one short block into its output, which lags by the overlap.
        let unchanged = frame.mode.short_size - overlap;
        for ((channel, signal), block) in self.channels.iter_mut().zip(signals).zip(&mut *blocks) {
            block[..overlap].copy_from_slice(&channel.overlap[..overlap]);
            for (to, start, len) in [(from, 0, unchanged), (to, unchanged, size - unchanged)] {
                Sweep { from, to, window }.subtract(simd, signal, REACH + start, len, &mut block[overlap + start..]);
            }
            channel.overlap[..overlap].copy_from_slice(&block[size..size + overlap]);
        }
        if frame.channels.count() < self.channels.len() {
            let [left, right] = blocks;
            left[..size + overlap].iter_mut().zip(right).for_each(|(left, right)| *left = 0.5 * (*left + *right));
        }
    }
}
