//! The first byte of a packet: pairs of bands left out (3 bits), frame size (2), stereo (1) and framing (2).
//! In the mode of Opus it is an Opus TOC byte instead, which says the same of a CELT frame.

use crate::packet::Packet;
use crate::{Channels, Error, Result, celt};

/// The pairs of bands that each CELT bandwidth of the TOC leaves out.
const DROPPED_PAIRS: [u8; 4] = [4, 2, 1, 0];

/// The longest frame (RFC 6716 §3.4).
pub const MAX_FRAME_BYTES: usize = 1275;

fn is_opus(mode: &celt::Mode) -> bool {
    (mode.rate, mode.short_size) == (celt::STANDARD.rate, celt::STANDARD.short_size)
}

/// For a frame of all bands.
pub fn write(mode: &celt::Mode, lm: usize, channels: Channels) -> u8 {
    (if is_opus(mode) { 0xE0 } else { 0 }) | (lm as u8) << 3 | (channels as u8) << 2
}

/// What a packet says of its frame, and the bytes of that.
pub fn read<'a, 'b>(mode: &'a celt::Mode, packet: &'b [u8]) -> Result<(celt::Frame<'a>, &'b [u8])> {
    let (&first, rest) = packet.split_first().ok_or(Error::InvalidPacket)?;
    let dropped = match usize::from(first >> 5) {
        top if is_opus(mode) => DROPPED_PAIRS[top.checked_sub(4).ok_or(Error::InvalidPacket)?].into(),
        top => top,
    };
    // An Opus encoder pads a frame to a constant size with framing code 3.
    let data = if first & 3 == 3 { Packet::parse(packet)?.first_frame() } else { rest };
    let (lm, bands) = (usize::from(first >> 3 & 3), 0..mode.band_count().saturating_sub(2 * dropped).max(1));
    let channels = if first & 4 == 0 { Channels::Mono } else { Channels::Stereo };
    if lm > mode.max_lm { Err(Error::InvalidPacket) } else { Ok((celt::Frame::new(mode, lm, bands, channels), data)) }
}
