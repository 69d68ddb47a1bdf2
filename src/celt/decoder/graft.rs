//! Filling a gap with a waveform from elsewhere, in such a way that the next frame overlaps with it.
//!
//! The waveforms here are mono and pre-emphasised, with full scale at ±1.

use super::continuation::Continuation;
use super::synthesis::HISTORY;
use super::{Decoder, Output, fitted};
use crate::celt::energy::MEANS;
use crate::celt::{FULL_SCALE, Frame};
use crate::dsp::math::{exp2, min};

impl Decoder {
    /// Whether a gap that begins now cuts into a sound that stands out from the background.
    pub fn would_interrupt_foreground(&self, frame: &Frame) -> bool {
        let power =
            |energies: &[f32]| frame.bands.clone().map(|band| exp2(2.0 * (energies[band] + MEANS[band]))).sum::<f32>();
        self.plc.lost_blocks() == 0 && power(&self.energies[0]) > fitted::FOREGROUND_RISE * power(&self.background[0])
    }

    /// Continues the audio in the usual way, for the graft to fade in from. `past` gets what came before, and `ahead`
    /// the start of that.
    pub fn prepare_graft(&mut self, frame: &Frame, past: &mut [f32], ahead: &mut [f32]) {
        self.mix_down(HISTORY - past.len(), past);
        self.plc.continuation = Continuation::find(&self.channels);
        for channel in &mut self.channels {
            channel.repeat(frame, self.plc.continuation, 0);
        }
        self.mix_down(HISTORY - frame.size(), ahead);
    }

    fn mix_down(&self, start: usize, mono: &mut [f32]) {
        let share = 1.0 / (FULL_SCALE * self.channels.len() as f32);
        mono.fill(0.0);
        for channel in &self.channels {
            mono.iter_mut().zip(&channel.samples[start..]).for_each(|(mono, sample)| *mono += share * sample);
        }
    }

    /// Puts out `waveform`, which is the frame and its overlap. It fades in if the graft has just been prepared.
    pub fn graft(&mut self, frame: &Frame, waveform: &[f32], join: Join, out: Output) {
        let window = frame.mode.window();
        let fading = if join == Join::Prepared { window } else { &[] };
        for channel in &mut self.channels {
            if join == Join::Continued {
                channel.advance(frame.size(), 0);
            }
            let (first, rest) = channel.samples[HISTORY - frame.size()..].split_at_mut(fading.len());
            for ((sample, new), weight) in first.iter_mut().zip(waveform).zip(fading) {
                *sample += weight * weight * (FULL_SCALE * new - *sample);
            }
            rest.iter_mut().zip(&waveform[fading.len()..]).for_each(|(sample, new)| *sample = FULL_SCALE * new);
            channel.alias_tail(window, self.post_filters);
        }
        self.emit(frame, out, &mut [[0.0; _]; 2]);
        self.plc.lose(frame);
    }

    /// The graft has faded out, so all that can follow it is the background.
    pub fn end_graft(&mut self) {
        self.plc.has_waveform = false;
        for (energy, &background) in self.energies.as_flattened_mut().iter_mut().zip(self.background.as_flattened()) {
            *energy = min(*energy, background);
        }
    }
}

/// What a grafted frame follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Join {
    Prepared,
    Continued,
}
