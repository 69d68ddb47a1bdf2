//! Steers the noise so that speech averages the bitrate. Pauses take what they need, which is less.

use bytemuck::Zeroable;

use super::masking::Target;
use super::{Pacing, Settings};
use crate::Channels;
use crate::dsp::math::log2;

#[derive(Zeroable)]
pub struct Pace {
    /// What the audio so far has added to the coarseness that suits usual speech.
    bias: f32,
    /// Active subframes so far, up to a limit.
    seen: f32,
    /// The share of the bitrate that recent pauses have left unspent.
    saved: f32,
    /// The share by which recent frames have passed their allowance.
    overrun: f32,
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

    /// The part of that which usually goes to the mid channel's own frame.
    fn main_bits(&self, settings: &Settings) -> f32 {
        let for_mid = if settings.layout.channels == Channels::Stereo { 0.7 } else { 1.0 };
        self.allowance(settings) * for_mid * if settings.fec { knob!("FECS", 0.62) } else { 1.0 }
    }

    /// The bits that the mid channel can have beyond its needs. They dwindle while the rate is overrun.
    pub fn spare_bits(&self, settings: &Settings) -> f32 {
        self.main_bits(settings) / (1.0 + knob!("LOAD", 4.0) * self.overrun.max(0.0))
    }

    pub fn target(&self, settings: &Settings) -> Target {
        let (shape, bits) = (settings.layout.shape, self.main_bits(settings));
        let side = 25.0 + 10.0 * shape.subframes as f32;
        let depth = (bits - side).max(0.15 * bits) / shape.len() as f32;
        let coarseness = knob!("T0", -0.4) - knob!("T1", 2.0) * depth - knob!("T2", 1.0) * log2(depth) + self.bias;
        Target { coarseness, depth: log2(depth).clamp(-2.0, 1.5) }
    }

    /// Counts a frame that took `bits`, or would have without a limit.
    pub fn count(&mut self, settings: &Settings, bits: f32, activity: f32) {
        let (shape, allowance) = (settings.layout.shape, self.allowance(settings));
        let excess = bits - allowance;
        self.overrun += (excess / allowance.max(1.0) - self.overrun) * shape.subframes as f32 / 100.0;
        let excess = if excess > 0.0 { excess.min(2.0 * allowance) } else { excess * activity };
        let unspent = (1.0 - activity) * (1.0 - bits / frame_bits(settings)).max(0.0);
        self.saved += (unspent + 1e-6 - self.saved) * shape.subframes as f32 / knob!("SAVT", 300.0);
        // The bits that a unit of coarseness changes in a subframe, and the subframes over which a miss is made up.
        let leverage = (0.5 * shape.subframe_len() as f32).min(0.3 * allowance / shape.subframes as f32).max(2.0);
        self.seen = (self.seen + activity * shape.subframes as f32).min(knob!("TAU", 223.0));
        self.bias =
            (self.bias + excess / (leverage * (knob!("TAU0", 100.0) + self.seen))).clamp(-knob!("BLO", 6.0), 10.0);
    }
}
