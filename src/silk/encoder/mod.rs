//! The SILK encoder.
//!
//! A masking model sets the noise for each band and subframe. Every choice after that is made by its cost in bits:
//! first the long-term predictor, then the short-term one, then the gains, and last the pulses.

mod activity;
mod channel;
mod coded;
mod copies;
mod covariance;
mod envelope;
mod fit;
mod frequencies;
mod gains;
mod greedy;
mod lsf_search;
mod masking;
mod mixer;
mod pace;
mod packet;
mod pitch;
mod plan;
mod quantiser;
mod searcher;
mod settings;
mod shaping;
mod signal;
mod spectrum;
mod taps;
mod trellis;

use bytemuck::Zeroable;

use channel::Channel;
use copies::Copies;
use mixer::Mixer;
use pace::Pace;
pub use packet::Packet;
use settings::Effort;
pub use settings::{Pacing, Settings};

use super::{Layout, MAX_FRAME};
use crate::Channels;

/// Zeros are an encoder that has coded nothing.
#[derive(Zeroable)]
pub struct Encoder {
    /// Without frames before the first packet.
    layout: Layout,
    mixer: Mixer,
    channels: [Channel; 2],
    /// The last frame had no side.
    mid_only: bool,
    pace: Pace,
    copies: Copies,
}

impl Encoder {
    pub fn reset(&mut self) {
        bytemuck::write_zeroes(self);
    }

    /// Starts afresh, as the decoder will, after these 5 ms of mono audio.
    pub fn restart(&mut self, pcm: &[f32], layout: Layout) {
        self.reset();
        self.mixer.mono(layout.shape, pcm, &mut [0.0; MAX_FRAME]);
    }

    /// Notes that the decoder does not get the last packet.
    pub fn lose_packet(&mut self) {
        self.copies.clear();
        self.channels.iter_mut().for_each(|channel| channel.decoder.knows_lsf = false);
    }

    /// Resets what a change of layout leaves without meaning. The rate changes only with a restart.
    fn follow(&mut self, layout: Layout) {
        let last = std::mem::replace(&mut self.layout, layout);
        if layout != last {
            self.copies.clear();
        }
        if layout.channels == Channels::Stereo && last.channels == Channels::Mono {
            bytemuck::write_zeroes(&mut self.channels[1]);
            self.mixer.forget_side(if last.frames == 0 { 1.0 } else { 0.0 });
        }
    }
}
