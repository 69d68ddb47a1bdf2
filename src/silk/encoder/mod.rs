//! The SILK encoder (RFC 6716 §5.2).
//!
//! A masking model sets the noise for each band and subframe. Every choice after that is made by its cost in bits:
//! first the long-term predictor (LTP), then the short-term one (LPC, sent as NLSFs), then the gains, and last the
//! pulses. The encoder is blind until its first frame is out, since a decoder may be playing another stream.

mod bass;
mod ceiling;
mod channel;
mod coded;
mod covariance;
mod fitted;
mod gains;
mod greedy;
#[cfg(feature = "kernels")]
pub mod kernels;
mod lbrr;
mod lpc_search;
mod ltp_filters;
mod masking;
mod mixer;
mod nlsf;
mod nlsf_quantiser;
mod packet;
mod persistence;
mod pitch;
mod plan;
mod quantiser;
mod rate_control;
mod rate_loop;
mod searcher;
mod settings;
mod settling;
mod shaping;
mod shortfall;
mod signal;
mod spectrum;
mod trellis;
mod units;
mod vetting;

use bytemuck::Zeroable;

use ceiling::Ceiling;
use channel::Channel;
use lbrr::Lbrr;
use mixer::Mixer;
pub use packet::Packet;
use rate_control::RateControl;
use settings::Effort;
pub use settings::{Pacing, PacketSettings, Vad};
use settling::Settling;
use shortfall::Shortfall;
use units::Q15;

use super::Layout;
use crate::Channels;
use crate::dsp::prefetch::prefetch;

/// Zeros are an encoder that has coded nothing.
#[derive(Clone, Zeroable)]
pub struct Encoder {
    /// Without frames before the first packet.
    layout: Layout,
    mixer: Mixer,
    channels: [Channel; 2],
    /// The last frame had no side.
    mid_only: bool,
    rate: RateControl,
    shortfall: Shortfall,
    lbrr: Lbrr,
    /// The bits that the last frame wanted, as far as it was resonant. Such a frame cannot be cut down unheard.
    ringing_bits: i32,
    ceilings: [Ceiling; 2],
    settling: Settling,
    /// The decoder is known to have followed us, or to have started afresh.
    leads_decoder: bool,
    /// While its gain is in doubt, the mean square of the loudest later frame of the packet, on the scale of 16-bit PCM.
    ahead: f32,
    /// The subframes since the last reset, up to those of 20 ms.
    age: usize,
}

impl Encoder {
    pub fn reset(&mut self) {
        bytemuck::write_zeroes(self);
    }

    /// Starts afresh, as the decoder will, after 5 ms of audio: left and right, or mono and nothing.
    pub fn restart(&mut self, pcm: [&[f32]; 2], layout: Layout) {
        // libopus blunts the filter of the first frame after a gap, even at a new rate.
        let settling = self.settling;
        self.reset();
        self.settling = settling;
        self.follow(layout);
        self.mixer.prime(if layout.channels == Channels::Stereo { pcm } else { [pcm[0]; 2] });
        self.leads_decoder = true;
    }

    /// Whether the next frame is the first, which a decoder may get in the middle of another encoder's stream.
    fn is_blind(&self) -> bool {
        !self.leads_decoder
    }

    /// Whether the decoder may still have a higher gain than ours. It comes down by 22 dB a packet.
    pub fn doubts_gain(&self) -> bool {
        self.is_blind() || self.channels.iter().any(|channel| channel.decoder.highest_clamp().is_some())
    }

    /// Tells an encoder in that doubt the mean square of the loudest later frame of its packet.
    pub fn foresee(&mut self, power: f32) {
        self.ahead = power * Q15 * Q15;
    }

    /// Asks for the state that a frame of so many `channels` needs.
    pub fn prefetch(&self, channels: Channels) {
        prefetch(&self.mixer);
        prefetch(&self.channels[..channels.count()]);
    }

    /// Whether the bits fall so far short that a tone comes out too soft or noisy.
    pub fn is_starving(&self) -> bool {
        self.shortfall.starves_tone()
    }

    /// Notes that the decoder does not get the last packet.
    pub fn lose_packet(&mut self) {
        self.settling.begin();
        self.lbrr.clear();
        self.channels.iter_mut().for_each(|channel| channel.decoder.knows_lsf = false);
    }

    /// Resets what a change of layout leaves without meaning. The rate changes only with a restart.
    fn follow(&mut self, layout: Layout) {
        let last = std::mem::replace(&mut self.layout, layout);
        if layout != last {
            self.lbrr.clear();
        }
        if layout.channels == Channels::Stereo && last.channels == Channels::Mono {
            bytemuck::write_zeroes(&mut self.channels[1]);
            self.mixer.forget_side(if last.frames == 0 { 1.0 } else { 0.0 });
        }
    }
}
