//! Opus over RTP (RFC 7587), its SDP, and the `#!opus` storage format. Nothing here opens a socket or reads a clock.
//!
//! Timestamps and durations count 48 kHz samples a channel, whatever the rate of the audio.
//!
//! ```
//! use opus::encoder::{Application, Encoder};
//! use opus::rtp::{Packetizer, Receiver, ReceiverSettings, StreamStart};
//! use opus::{Channels, SampleRate};
//!
//! let mut encoder = Encoder::new(SampleRate::Hz16000, Channels::Mono, Application::Voip);
//! let mut packetizer = Packetizer::new(111, StreamStart::random())?;
//! let mut receiver = Receiver::new(&ReceiverSettings::default())?;
//! let mut packet = [0; 1200];
//! let mut datagram = [0; 1212];
//! for frame in 0..10 {
//!     let len = encoder.encode(&[1000i16; 320], &mut packet)?;
//!     // The network loses the sixth.
//!     if let Some(len) = packetizer.packetize(&packet[..len], &mut datagram)?.filter(|_| frame != 5) {
//!         receiver.push(&datagram[..len])?;
//!     }
//! }
//! receiver.drain();
//! assert_eq!(receiver.read(&mut [0i16; 2 * 48_000])?, 10 * 960);
//! assert_eq!(receiver.statistics().lost, 1);
//! # Ok::<(), opus::rtp::Error>(())
//! ```

#![forbid(unsafe_code)]

mod clock;
mod packetizer;
mod receiver;
#[cfg_attr(not(feature = "neural"), path = "no_recovery.rs")]
mod recovery;
mod red;
mod render;
pub mod sdp;
pub mod storage;

use std::ops::RangeInclusive;

pub use packetizer::{HEADER_LEN, Packetizer, StreamStart};
pub use receiver::{
    Arrival, Delivery, MAX_MISSING, MAX_WINDOW, Receiver, ReceiverSettings, Report, Statistics, Status,
};

use crate::packet::Packet;
pub use crate::transport::{Cause, Error, MAX_GAP, Result};

/// The most bytes of an Opus packet in a datagram or a stored block.
pub const MAX_PAYLOAD_BYTES: usize = u16::MAX as usize;

/// The payload type has seven bits (RFC 3550 §5.1).
const MAX_PAYLOAD_TYPE: u8 = 0x7F;

/// With the marker bit, these payload types would read as RTCP (RFC 3551 §6).
const RESERVED_PAYLOAD_TYPES: RangeInclusive<u8> = 72..=76;

/// Whether a number can be a payload type.
fn is_payload_type(number: u8) -> bool {
    number <= MAX_PAYLOAD_TYPE && !RESERVED_PAYLOAD_TYPES.contains(&number)
}

/// Parses an Opus packet that is to be sent or stored.
fn parse_payload(packet: &[u8]) -> crate::Result<Packet<'_>> {
    if packet.len() > MAX_PAYLOAD_BYTES {
        return Err(crate::Error::InvalidPacket);
    }
    Packet::parse(packet).or(Err(crate::Error::InvalidPacket))
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    use super::*;

    const SILENCE: [u8; 3] = [0xF8, 0xFF, 0xFE];

    #[test]
    fn a_copy_of_a_storage_writer_has_the_held_dtx_packet() {
        let mut writer = storage::Writer::new(Vec::new()).unwrap();
        writer.write(0, &SILENCE).unwrap();
        writer.write(960, &[0xF8]).unwrap();
        let mut copy = writer.clone();
        copy.flush().unwrap();
        assert_eq!(copy.into_inner(), [&writer.into_inner()[..], &[0, 1, 0, 0, 0x03, 0xC0, 0xF8]].concat());
    }

    #[test]
    fn debug_asks_nothing_of_the_source_or_the_sink() {
        let mut writer = storage::Writer::new(Box::new(Vec::new()) as Box<dyn Write>).unwrap();
        writer.write(1000, &SILENCE).unwrap();
        assert!(format!("{writer:?}").contains("next_timestamp: Some(1960)"));

        let reader = storage::Reader::new(Box::new(&b"#!opus\n"[..]) as Box<dyn Read>).unwrap();
        assert!(format!("{reader:?}").contains("channels: 2"));
        assert!(format!("{:?}", Receiver::new(&ReceiverSettings::default()).unwrap()).contains("queued_samples: 0"));
    }
}
