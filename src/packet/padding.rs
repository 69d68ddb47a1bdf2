//! Adding and removing padding in place (RFC 6716 §3.2.5).

use super::header::Header;
use super::{Framing, Packet, streams};
use crate::{Error, Result};

/// Grows the packet in `buffer[..len]` to fill the buffer. It decodes to the same audio and keeps its extensions.
///
/// # Errors
/// [`Error::BadArgument`] if `len` is 0 or beyond the buffer, and [`Error::InvalidPacket`] if the packet has to
/// grow and is malformed. The buffer is then as it was.
pub fn pad(buffer: &mut [u8], len: usize) -> Result<()> {
    if !has_to_grow(buffer, len)? {
        return Ok(());
    }
    let old = Packet::parse(&buffer[..len])?.into_outline();
    let header = Header::shortest(old.toc, &old.sizes, Framing::Standard).filling(buffer.len())?;
    header.wrap(buffer, old.payload.start).fill(0);
    Ok(())
}

/// Like [`pad`] for a packet of `stream_count` streams. The last stream takes the padding.
///
/// # Errors
/// Those of [`pad`].
pub fn pad_multistream(buffer: &mut [u8], len: usize, stream_count: usize) -> Result<()> {
    if !has_to_grow(buffer, len)? {
        return Ok(());
    }
    let mut last_at = 0;
    for packet in streams(&buffer[..len], stream_count).take(stream_count.saturating_sub(1)) {
        last_at += packet?.bytes().len();
    }
    pad(&mut buffer[last_at..], len - last_at)
}

fn has_to_grow(buffer: &[u8], len: usize) -> Result<bool> {
    if (1..=buffer.len()).contains(&len) { Ok(len < buffer.len()) } else { Err(Error::BadArgument) }
}

/// Rewrites a packet in its shortest form, without padding or extensions. Returns the new length.
///
/// # Errors
/// [`Error::BadArgument`] if the packet is empty, and [`Error::InvalidPacket`] if it is malformed. It is then as
/// it was.
pub fn unpad(packet: &mut [u8]) -> Result<usize> {
    unpad_multistream(packet, 1)
}

/// Like [`unpad`] for each of the `stream_count` streams of a packet.
///
/// # Errors
/// Those of [`unpad`].
pub fn unpad_multistream(packet: &mut [u8], stream_count: usize) -> Result<usize> {
    if packet.is_empty() {
        return Err(Error::BadArgument);
    }
    streams(packet, stream_count).try_for_each(|stream| stream.map(drop))?;
    let (mut read, mut written) = (0, 0);
    for index in 0..stream_count {
        let framing = Framing::of_stream(index, stream_count);
        let old = Packet::parse_framed(&packet[read..], framing)?.into_outline();
        let header = Header::shortest(old.toc, &old.sizes, framing);
        header.wrap(&mut packet[written..], read - written + old.payload.start);
        read += old.len;
        written += header.packet_len();
    }
    Ok(written)
}
