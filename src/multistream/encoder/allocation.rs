//! How many bits a layout gets, and which part of them each stream is worth.

use super::octaves::Lanes;
use crate::encoder::Bitrate;
use crate::multistream::Layout;
use crate::{Channels, FrameDuration, SampleRate};

/// The bit/s a channel that can be asked for.
const CHANNEL_RATES: std::ops::RangeInclusive<u32> = 500..=750_000;

/// The weight of a channel that is heard in full.
const UNIT: f32 = 4096.0;

/// What a stereo stream is worth beside a mono one when nothing is known of its audio.
const COUPLED_WORTH: f32 = 1.7;

/// The coefficients a second in the two bands that an LFE stream codes.
const LFE_COEFFICIENTS: f32 = 800.0;
/// The bits of an LFE packet that are not coefficients: TOC, flags and band energies.
const LFE_SIDE_BITS: f32 = 32.0;

/// The streams that share a bitrate.
#[derive(Clone, Copy)]
pub(super) struct Allocation<'a> {
    pub layout: &'a Layout,
    /// The last stream is the low-frequency effects channel.
    pub has_lfe: bool,
    pub duration: FrameDuration,
}

/// Brings an explicit bitrate into the range that `channels` channels can use.
pub(super) fn clamp_bitrate(bitrate: u32, channels: usize) -> u32 {
    bitrate.clamp(CHANNEL_RATES.start() * channels as u32, CHANNEL_RATES.end() * channels as u32)
}

impl Allocation<'_> {
    /// The bit/s of all the streams together. The defaults are those that callers know from libopus.
    pub fn total(&self, bitrate: Bitrate, rate: SampleRate) -> u32 {
        let (channels, lfe) = (self.full_range_channels() as u32, u32::from(self.has_lfe));
        match bitrate {
            Bitrate::PerSecond(bitrate) => bitrate,
            Bitrate::Max => channels * CHANNEL_RATES.end() + lfe * 128_000,
            Bitrate::Auto => channels * (rate.hz() + 10_000 + 40 * self.frames_per_second()) + lfe * 8000,
        }
    }

    /// Writes the weight of each stream. `demands` is what the masking analysis found for each coded channel.
    pub fn weigh(&self, total: u32, demands: Option<Lanes>, weights: &mut [u32]) {
        let (full_range, lfe) = weights.split_at_mut(weights.len() - usize::from(self.has_lfe));
        for (stream, weight) in full_range.iter_mut().enumerate() {
            let worth = match (demands, self.layout.stream_channels(stream)) {
                (None, Channels::Mono) => 1.0,
                (None, Channels::Stereo) => COUPLED_WORTH,
                (Some(demands), channels) => {
                    let floor = knob!("M4", 0.25) * (1.0 + knob!("M5", 0.7) * (channels.count() - 1) as f32);
                    (floor + demands[self.layout.coded_by(stream)].iter().sum::<f32>())
                        * if channels == Channels::Mono { knob!("MC", 1.0) } else { 1.0 }
                }
            };
            *weight = (worth * UNIT) as u32;
        }
        if let [weight] = lfe {
            let part = self.lfe_part(total);
            *weight = (full_range.iter().sum::<u32>() as f32 * part / (1.0 - part)) as u32;
        }
    }

    /// The LFE's part of the total. It has so few coefficients that it can have many bits for each.
    fn lfe_part(&self, total: u32) -> f32 {
        let (total, channels) = (total as f32, self.full_range_channels() as f32);
        let depth = (knob!("M6", 2.0) + total / channels / knob!("M7", 8000.0)).min(16.0);
        let rate = LFE_COEFFICIENTS * depth + LFE_SIDE_BITS * self.frames_per_second() as f32;
        (rate / total).min(0.4 / channels)
    }

    fn full_range_channels(&self) -> usize {
        self.layout.coded_channels() - usize::from(self.has_lfe)
    }

    /// Longer packets are made of 20 ms frames.
    fn frames_per_second(&self) -> u32 {
        400 / self.duration.min(FrameDuration::Ms20).ticks() as u32
    }
}
