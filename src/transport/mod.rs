//! What the Ogg and RTP modules share.

#![forbid(unsafe_code)]

mod access;
mod error;
mod file;
pub mod heap;
mod outbox;
mod pcm;
mod resampler;

use std::hash::{BuildHasher, RandomState};

pub use error::{Cause, Error, Result};
pub use file::{is_windows_device, replace_file};
pub use outbox::Outbox;
pub use pcm::PcmBuffer;
pub use resampler::Resampler;

use crate::packet::Packet;
use crate::{FrameDuration, SampleRate};

/// Granule positions and RTP timestamps count at this rate, whatever the rate of the audio.
pub const CLOCK: SampleRate = SampleRate::Hz48000;

/// The samples of 2.5 ms, the shortest frame. Every packet lasts a multiple of it.
pub const TICK: usize = FrameDuration::Ms2_5.samples(CLOCK);

/// The samples of the longest packet (RFC 6716 §3.2.5).
pub const MAX_PACKET_SAMPLES: usize = FrameDuration::Ms120.samples(CLOCK);

/// The longest gap that is ever filled: an hour.
pub const MAX_GAP: u32 = 3600 * CLOCK.hz();

/// Whether `packet` only asks for concealment (PLC), as those of a DTX pause do (RFC 6716 §3.2.1).
#[inline(never)]
pub fn is_dtx(packet: &Packet) -> bool {
    let frames_are_empty = packet.frame_sizes().iter().all(|&size| size <= 1);
    // Padding other than zeros holds extensions, which must not be dropped.
    frames_are_empty && packet.padding().iter().all(|&byte| byte == 0)
}

/// Unpredictable bits, for serial numbers, SSRCs and the like.
#[inline(never)]
pub fn random() -> u64 {
    RandomState::new().hash_one(())
}
