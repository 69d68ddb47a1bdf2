//! Steers the noise so that speech averages the bitrate. Pauses take what they need, which is less.

use bytemuck::Zeroable;

use super::{Pacing, Settings};
use crate::Channels;

#[derive(Zeroable)]
pub struct Pace {
    /// What the audio so far has added to the coarseness that suits usual speech.
    bias: f32,
    /// Active subframes so far, up to a limit.
    seen: f32,
    /// The share of the bitrate that recent pauses have left unspent.
    saved: f32,
}

/// The bits of one frame at the bitrate.
fn frame_bits(settings: &Settings) -> f32 {
    settings.bitrate as f32 * settings.layout.shape.subframes as f32 / 200.0
}

impl Pace {
    /// The bits for a frame of speech.
    fn allowance(&self, settings: &Settings) -> f32 {
        let share =
            if settings.pacing == Pacing::Free { knob!("SPEND", 0.92) + knob!("SAV", 0.6) * self.saved } else { 1.0 };
        frame_bits(settings) * share
    }

    /// log₂ of the squared step over the masker.
    pub fn coarseness(&self, settings: &Settings) -> f32 {
        let shape = settings.layout.shape;
        let mut bits = self.allowance(settings);
        if settings.layout.channels == Channels::Stereo {
            bits *= 0.7;
        }
        if settings.fec {
            bits *= knob!("FECS", 0.62);
        }
        let side = 25.0 + 10.0 * shape.subframes as f32;
        let depth = (bits - side).max(0.15 * bits) / shape.len() as f32;
        knob!("T0", -0.667) - knob!("T1", 2.0) * depth - knob!("T2", 1.0) * crate::dsp::math::log2(depth) + self.bias
    }

    /// Counts a frame that took `bits`, or would have without a limit.
    pub fn count(&mut self, settings: &Settings, bits: f32, activity: f32) {
        let (shape, allowance) = (settings.layout.shape, self.allowance(settings));
        let excess = bits - allowance;
        let excess = if excess > 0.0 { excess.min(2.0 * allowance) } else { excess * activity };
        let unspent = (1.0 - activity) * (1.0 - bits / frame_bits(settings)).max(0.0);
        self.saved += (unspent + 1e-6 - self.saved) * shape.subframes as f32 / knob!("SAVT", 300.0);
        // The bits that a unit of coarseness changes in a subframe, and the subframes over which a miss is made up.
        let leverage = (0.5 * shape.subframe_len() as f32).min(0.3 * allowance / shape.subframes as f32).max(2.0);
        self.seen = (self.seen + activity * shape.subframes as f32).min(knob!("TAU", 300.0));
        self.bias =
            (self.bias + excess / (leverage * (knob!("TAU0", 100.0) + self.seen))).clamp(-knob!("BLO", 6.0), 10.0);
    }
}
