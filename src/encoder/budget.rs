//! How many bits a packet may take, and how they are shared between its frames and layers.

use super::decision::Config;
use crate::{Bandwidth, FrameDuration, Mode};

/// Bits a second when each `duration` takes `bytes`.
pub fn rate_of(bytes: usize, duration: FrameDuration) -> u32 {
    (bytes * 8 * 400 / duration.ticks()) as u32
}

/// The bits that `duration` takes at `rate`.
pub fn bits_in(rate: u32, duration: FrameDuration) -> usize {
    rate as usize * duration.ticks() / 400
}

/// What a packet or one of its frames may spend.
#[derive(Clone, Copy)]
pub struct Budget {
    pub duration: FrameDuration,
    /// The average to aim at.
    pub bitrate: u32,
    /// The limit, and at a constant rate the size.
    pub bytes: usize,
}

impl Budget {
    /// The bitrate that the byte limit allows.
    pub fn ceiling(self) -> u32 {
        rate_of(self.bytes, self.duration)
    }

    /// The size of a redundant 5 ms CELT frame (RFC 6716 §4.5.1.3), or 0 where one worth hearing does not fit.
    pub fn redundancy_bytes(self, config: Config) -> usize {
        // It has no prediction to lean on, so it gets its side information on top of a generous rate.
        let side = 4 + 8 * config.channels.count();
        let wanted = side + bits_in(self.bitrate, FrameDuration::Ms5) * 3 / 16;
        let fitting = (self.bytes * 2 / (self.duration.ticks() + 2) + side / 3).min(self.bytes / 2);
        let bytes = wanted.min(fitting).min(257);
        if bytes > side { bytes } else { 0 }
    }

    /// SILK's part of the bitrate.
    pub fn silk_rate(self, config: Config, fec: bool) -> u32 {
        if config.mode == Mode::Silk {
            return self.bitrate;
        }
        // The top bands need their energies first. Beyond that SILK gains most until it nears transparency.
        let channels = config.channels.count() as u32;
        let frames = 400 / self.duration.ticks() as u32;
        let energies = if config.bandwidth == Bandwidth::Full { 36 } else { 26 } * frames * channels;
        let knee = if fec { 27_000 } else { 14_000 } * channels;
        let rest = self.bitrate.saturating_sub(energies).max(self.bitrate / 2);
        rest - rest.saturating_sub(knee) * 9 / 20
    }
}
