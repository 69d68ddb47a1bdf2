//! Opus packets (RFC 6716 §3): reading them, building them and changing their framing. Nothing here decodes audio.

#![forbid(unsafe_code)]

mod compose;
mod extension_syntax;
pub mod extensions;
mod header;
mod inspect;
mod padding;
mod parse;
mod repacketizer;
#[cfg(test)]
pub(crate) mod test_packets;
mod toc;

pub use header::{Padding, assemble, max_header_len};
pub use inspect::{frame_count, has_lbrr, sample_count};
#[cfg(feature = "neural")]
pub(crate) use padding::attach;
pub(crate) use padding::{delimit, fill};
pub use padding::{pad, pad_multistream, unpad, unpad_multistream};
pub use parse::{Packet, streams};
pub use repacketizer::Repacketizer;
pub use toc::Toc;

/// The most bytes that a frame can have (RFC 6716 §3.2.1).
pub const MAX_FRAME_BYTES: usize = 1275;

/// A frame of up to this many bytes holds no audio and is concealed: DTX, or a loss.
pub(crate) const MAX_EMPTY_FRAME: usize = 1;

/// The most frames that a packet can have: 120 ms in frames of 2.5 ms (RFC 6716 §3.2.5).
pub const MAX_FRAMES: usize = 48;

/// How the end of a packet is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// The transport gives the length (RFC 6716 §3.2).
    Standard,
    /// The packet codes the length of its last frame too (RFC 6716 Appendix B).
    SelfDelimited,
}

impl Framing {
    /// The framing of stream `index` among the `count` of a multistream packet (RFC 7845 §3).
    pub const fn of_stream(index: usize, count: usize) -> Self {
        if index + 1 < count { Self::SelfDelimited } else { Self::Standard }
    }
}

// The fields v, p and M of the frame count byte, which follows the TOC of a code 3 packet (RFC 6716 §3.2.5).
const VBR_FLAG: u8 = 0x80;
const PADDING_FLAG: u8 = 0x40;
const FRAME_COUNT_MASK: u8 = 0x3F;

/// A byte of the padding's length that says that another follows (RFC 6716 §3.2.5).
const PADDING_CONTINUES: u8 = 255;
/// The bytes of padding that it stands for.
const PADDING_PER_BYTE: u8 = 254;

/// Frame lengths from here up take two bytes (RFC 6716 §3.2.1).
const TWO_BYTE_LENGTH: u16 = 252;
/// The second of those counts in this many bytes.
const SECOND_BYTE_UNIT: u16 = 4;
