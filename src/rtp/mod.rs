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
//! let (mut packet, mut datagram) = ([0; 1200], [0; 1212]);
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
mod render;
pub mod sdp;
pub mod storage;

pub use packetizer::{HEADER_LEN, Packetizer, StreamStart};
pub use receiver::{Arrival, Delivery, MAX_WINDOW, Receiver, ReceiverSettings, Statistics};

pub use crate::transport::{Cause, Error, MAX_GAP, Result};

/// The most bytes of an Opus packet in a datagram or a stored block.
pub const MAX_PAYLOAD_BYTES: usize = u16::MAX as usize;

/// Whether a number can be a payload type. With the marker bit, 72 to 76 would read as RTCP (RFC 3551 §6).
fn is_payload_type(number: u8) -> bool {
    number < 128 && !(72..=76).contains(&number)
}
