//! Packet loss concealment (PLC), which the format leaves to each decoder (RFC 6716 §4.4).
//!
//! A short gap continues the waveform. A long one, or one with too little behind it, is noise with the last envelope.

use bytemuck::Zeroable;
use fearless_simd::Simd;

use super::continuation::Continuation;
use super::{Decoder, Output, Workspace, fitted};
use crate::celt::header::Header;
use crate::celt::shape::{ENERGY_FLOOR, Noise};
use crate::celt::{Bins, Frame, per_band};
use crate::dsp::lanes;
use crate::dsp::math::{max, min};
use crate::dsp::simd::with_simd;

/// What PLC carries from frame to frame.
#[derive(Clone, Zeroable)]
pub struct Plc {
    /// Short blocks since the last frame that arrived.
    lost_blocks: u16,
    /// The history ends in real audio, or in a continuation of it.
    pub(super) has_waveform: bool,
    pub(super) continuation: Continuation,
}

impl Plc {
    /// Notes a frame that arrived. After noise it takes two in a row to have a waveform to continue.
    pub fn receive(&mut self) {
        self.has_waveform |= self.lost_blocks == 0;
        self.lost_blocks = 0;
    }

    pub fn lose(&mut self, frame: &Frame) {
        self.lost_blocks = self.lost_blocks.saturating_add(1 << frame.lm);
    }

    pub fn lost_blocks(&self) -> usize {
        self.lost_blocks.into()
    }
}

impl Decoder {
    /// Makes up a frame.
    #[inline(never)]
    pub fn conceal(&mut self, frame: &Frame, out: Output) {
        // The top bands of a hybrid frame always go on as noise.
        self.plc.has_waveform &= frame.bands.start == 0 && self.plc.lost_blocks < fitted::LONGEST_CONTINUATION;
        let mut work = Workspace::new();
        if self.plc.has_waveform {
            self.continue_waveform(frame);
        } else {
            self.synthesise_noise(frame, out.decimation, &mut work);
        }
        self.emit(frame, out, &mut work.spectra);
        self.plc.lose(frame);
    }

    fn continue_waveform(&mut self, frame: &Frame) {
        if self.plc.lost_blocks == 0 {
            self.plc.continuation = Continuation::find(&self.channels);
        }
        for channel in &mut self.channels {
            channel.repeat(frame, self.plc.continuation, self.plc.lost_blocks.into());
            channel.alias_tail(frame.mode.window(), self.post_filters);
        }
    }

    #[inline(never)]
    fn synthesise_noise(&mut self, frame: &Frame, decimation: usize, work: &mut Workspace) {
        // Each output channel gets noise of its own, however many were coded.
        let frame = &Frame::new(frame.mode, frame.lm, frame.bands.clone(), self.channels());
        let decay = fitted::NOISE_DECAY[self.plc.lost_blocks().min(1)];
        let mut noise = Noise(self.range);
        for (channel, spectrum) in work.spectra.iter_mut().enumerate().take(frame.channels.count()) {
            for band in frame.bands.clone() {
                let energy = &mut self.energies[channel][band];
                *energy = max(*energy - decay, self.background[channel][band]);
            }
            with_simd!(Narrow; simd => fill_with_noise(simd, frame, &mut noise, spectrum));
        }
        self.range = noise.0;
        let header = Header { pitch_filter: self.post_filters.sent, ..Header::default() };
        self.synthesise(frame, &header, decimation, work);
    }

    /// The first frame after a gap predicts its energies from ones that never came. Guessing too high would be a
    /// burst, so a falling band is taken to have kept falling.
    pub(super) fn guess_lost_energies(&mut self, frame: &Frame) {
        if self.plc.lost_blocks == 0 {
            return;
        }
        let frames = (self.plc.lost_blocks() >> frame.lm).min(fitted::MOST_FALLING_FRAMES) as f32;
        let bins = &frame.coded_bins;
        let [previous, before] = &self.earlier_energies;
        for ((energies, previous), before) in self.energies.iter_mut().zip(previous).zip(before) {
            *energies = per_band(|band| {
                let now = energies[band];
                // For each frame, over the last one or the last two.
                let fall = max(previous[band] - now, 0.5 * (before[band] - now));
                let change = if fall > 0.0 {
                    (1.0 + frames) * min(fall, fitted::STEEPEST_FALL)
                } else {
                    now - min(previous[band], before[band])
                };
                let drop = max(fitted::CAUTION[frame.lm] * change, change - fitted::MOST_TRUSTED);
                if bins[band] > 0 {
                    max(now - drop, fitted::LOWEST_GUESS) - fitted::GUESS_MARGINS[frame.lm]
                } else {
                    now
                }
            });
        }
    }
}

/// Gives each band unit norm.
#[inline(always)]
fn fill_with_noise<S: Simd>(simd: S, frame: &Frame, noise: &mut Noise, spectrum: &mut Bins) {
    for bins in frame.bands.clone().map(|band| frame.bins(band)) {
        let values = &mut spectrum[bins.start..];
        let len = bins.len();
        for at in lanes::starts(len) {
            lanes::store(noise.uniform(simd, len - at), values, at);
        }
        let gain = 1.0 / (lanes::dot(simd, values, values, len) + ENERGY_FLOOR).sqrt();
        lanes::scale(simd, gain, values, len);
    }
}
