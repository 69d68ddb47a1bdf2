//! Ogg Opus files and streams (RFC 7845, RFC 8486).
//!
//! Positions and durations count 48 kHz samples a channel.
//!
//! ```
//! use opus::ogg::{Format, Paging, Reader, Tags, Writer};
//! use std::io::Cursor;
//!
//! let mut tags = Tags::new()?;
//! tags.add("TITLE", "A second of a tone")?;
//! let tone: Vec<f32> = (0..44_100).map(|i| 0.5 * (i as f32 * 0.06).sin()).collect();
//! let mut writer = Writer::new(Vec::new(), &Format::new(44_100, 1), &tags, Paging::default())?;
//! writer.write(&tone)?;
//! writer.finish()?;
//!
//! let mut reader = Reader::new(Cursor::new(writer.into_inner()))?;
//! assert_eq!(reader.tags().get("title").as_deref(), Some("A second of a tone"));
//! assert_eq!(reader.duration(), Some(48_000));
//! reader.seek(47_000)?;
//! let (mut pcm, mut rest) = ([0i16; 960], 0);
//! while let count @ 1.. = reader.read(&mut pcm)? {
//!     rest += count;
//! }
//! assert_eq!(rest, 1000);
//! # Ok::<(), opus::ogg::Error>(())
//! ```

#![forbid(unsafe_code)]

mod channels;
mod head;
mod page;
mod picture;
mod reader;
mod rewrite;
mod router;
mod scanner;
mod tags;
mod writer;

pub use channels::{ChannelOrder, Output};
pub use head::Head;
pub use picture::Picture;
pub use reader::{AudioPacket, Gain, Link, Reader, Unseekable};
pub use rewrite::{Edit, rewrite, rewrite_file};
pub use tags::Tags;
pub use writer::{Format, PacketWriter, Paging, Writer};

pub use crate::transport::{Cause, Error, Result, replace_file};

/// The most bytes of an audio packet, for each of its streams (RFC 7845 §6).
pub const MAX_PACKET_BYTES: usize = 61_440;

/// The most bytes of a comment header (RFC 7845 §5.2).
pub const MAX_TAGS_BYTES: usize = 120 << 20;

/// The most streams that a seekable file may chain.
pub const MAX_LINKS: usize = 1 << 16;

/// Takes `len` bytes off the front of `data`.
fn take<'a>(data: &mut &'a [u8], len: usize) -> Option<&'a [u8]> {
    data.split_off(..len)
}

/// Takes the bytes of a number off the front of `data`.
fn take_array<const N: usize>(data: &mut &[u8]) -> Option<[u8; N]> {
    take(data, N)?.try_into().ok()
}
