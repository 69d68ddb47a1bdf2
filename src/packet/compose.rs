//! Writing a packet from frames and extensions that lie elsewhere.

use super::extension_syntax::{Encoding, Entries, Extension, Extensions};
use super::header::Header;
use super::{Framing, Packet, Padding};
use crate::{Error, Result};

/// Writes the packet that `header` plans for `frames`, with `extensions`, and returns its length.
/// On an error nothing is written.
pub(super) fn compose<'a>(
    header: Header,
    frames: impl Iterator<Item = &'a [u8]>,
    extensions: &[Extension],
    padding: Padding,
    out: &mut [u8],
) -> Result<usize> {
    // Frames that do not fit are reported before any fault in the extensions.
    let header = header.within(out.len())?;
    let encoding = match extensions {
        [] => None,
        _ => Some(Encoding::new(Entries::Slice(extensions), header.frame_count())?),
    };
    // Held to the room first: payloads that share their bytes can add up to more than a 32-bit `usize` holds.
    let header = match &encoding {
        Some(encoding) => header.with_padding(encoding.len_within(out.len(), Padding::None)?),
        None => header,
    };
    let header = header.fit(out.len(), padding)?;

    header.write(out);
    let mut at = header.len();
    for frame in frames {
        out[at..][..frame.len()].copy_from_slice(frame);
        at += frame.len();
    }
    debug_assert_eq!(at, header.len() + header.payload_len(), "the frames are not those of the header");
    let tail = &mut out[at..][..header.padding_len()];
    match encoding {
        Some(encoding) => encoding.write(tail),
        None => tail.fill(0),
    }
    Ok(header.packet_len())
}

/// Writes the frames of `packet` with `extensions` in the place of its own.
pub(super) fn recompose(packet: &Packet, extensions: &[Extension], padding: Padding, out: &mut [u8]) -> Result<usize> {
    let header = Header::shortest(packet.toc(), packet.frame_sizes(), Framing::Standard);
    compose(header, std::iter::once(packet.payload()), extensions, padding, out)
}

/// Appends the extensions of a packet whose frames will start at `first_frame` of a new one.
pub(super) fn carry_over<'a>(mut from: Extensions<'a>, first_frame: u8, to: &mut Vec<Extension<'a>>) -> Result<()> {
    append(to, from.by_ref().map(|extension| Extension { frame: first_frame + extension.frame, ..extension }))?;
    // libopus will not carry damaged extensions over, and this is the code that it refuses with.
    from.status().or(Err(Error::Internal))
}

/// Extends a list, or fails if memory runs out: a byte of padding can hold an extension for each of 48 frames.
pub(super) fn append<T>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Result<()> {
    for item in items {
        list.try_reserve(1).or(Err(Error::OutOfMemory))?;
        list.push(item);
    }
    Ok(())
}
