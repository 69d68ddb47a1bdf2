//! Adding and removing padding in place (RFC 6716 §3.2.5).

use super::compose::{append, carry_over, recompose};
use super::extension_syntax::FILLER;
#[cfg(feature = "neural")]
use super::extension_syntax::{Encoding, Entries, Extension};
use super::header::Header;
use super::{Framing, Packet, Padding, streams};
use crate::{Error, Result};

/// Grows the packet in `buffer[..len]` to fill the buffer. It decodes to the same audio and keeps its extensions.
///
/// # Errors
/// [`Error::BadArgument`] if `len` is 0 or beyond the buffer. If the packet has to grow, [`Error::InvalidPacket`] if it
/// is malformed and, as in libopus, [`Error::Internal`] if its extensions are damaged. Extensions take memory, and so
/// can give [`Error::OutOfMemory`]. The buffer is then as it was.
pub fn pad(buffer: &mut [u8], len: usize) -> Result<()> {
    if !has_to_grow(buffer, len)? {
        return Ok(());
    }
    let packet = Packet::parse(&buffer[..len])?;
    let mut extensions = packet.extensions();
    if extensions.next().is_some() || extensions.status().is_err() {
        // The extensions are written anew, which cannot be done over the bytes that they are read from.
        let mut original = Vec::new();
        append(&mut original, packet.bytes().iter().copied())?;
        return pad_with_extensions(&original, buffer);
    }
    let old = packet.into_outline();
    let header = Header::shortest(old.toc, &old.sizes, Framing::Standard).fit(buffer.len(), Padding::Fill)?;
    header.wrap(buffer, old.payload.start).fill(0);
    Ok(())
}

fn pad_with_extensions(original: &[u8], out: &mut [u8]) -> Result<()> {
    let packet = Packet::parse(original)?;
    let mut extensions = Vec::new();
    carry_over(packet.extensions(), 0, &mut extensions)?;
    recompose(&packet, &extensions, Padding::Fill, out).map(drop)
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

/// Whether a packet of `len` bytes, which must lie in `buffer`, falls short of filling it.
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
    // Every stream is checked before any is changed.
    streams(packet, stream_count).try_for_each(|stream| stream.map(drop))?;
    let mut read = 0;
    let mut written = 0;
    for index in 0..stream_count {
        let framing = Framing::of_stream(index, stream_count);
        let old = Packet::parse_framed(&packet[read..], framing)?.into_outline();
        let header = Header::shortest(old.toc, &old.sizes, framing);
        header.wrap(&mut packet[written..], read - written + old.payload.start);
        read += old.len;
        written += header.packet_len();
        debug_assert!(written <= read, "the shortest form has overwritten the next stream");
    }
    Ok(written)
}

/// Gives the packet in `buffer[..len]` the framing of a stream that another follows. Returns the new length, which
/// is larger by two bytes at most. Padding is dropped, unless it holds an extension.
pub(crate) fn delimit(buffer: &mut [u8], len: usize) -> Result<usize> {
    rewrap(buffer, len, Framing::SelfDelimited, Padding::None)
}

/// Like [`pad`] for a packet of our encoder's, and it never allocates.
pub(crate) fn fill(buffer: &mut [u8], len: usize) -> Result<()> {
    if has_to_grow(buffer, len)? { rewrap(buffer, len, Framing::Standard, Padding::Fill).map(drop) } else { Ok(()) }
}

/// Gives the packet in `buffer[..len]` a new header, in place, and returns its length.
fn rewrap(buffer: &mut [u8], len: usize, framing: Framing, padding: Padding) -> Result<usize> {
    let packet = Packet::parse(&buffer[..len])?;
    let kept = packet.extensions().next().map_or(0, |_| packet.padding().len());
    let old = packet.into_outline();
    let header = Header::shortest(old.toc, &old.sizes, framing);
    let header = if kept > 0 { header.with_padding(kept) } else { header }.fit(buffer.len(), padding)?;
    let end = header.packet_len();
    if kept > 0 {
        debug_assert!(end >= len, "the frames would be overwritten");
        buffer.copy_within(len - kept..len, end - kept);
    }
    let padding = header.wrap(buffer, old.payload.start);
    let unused = padding.len() - kept;
    padding[..unused].fill(if kept > 0 { FILLER } else { 0 });
    Ok(end)
}

/// Gives the packet in `buffer[..len]` an `extension` as all its padding, in place. Returns the new length.
#[cfg(feature = "neural")]
pub(crate) fn attach(buffer: &mut [u8], len: usize, extension: Extension, padding: Padding) -> Result<usize> {
    let old = Packet::parse(&buffer[..len])?.into_outline();
    let encoding = Encoding::new(Entries::Slice(std::slice::from_ref(&extension)), old.sizes.len())?;
    let header = Header::shortest(old.toc, &old.sizes, Framing::Standard).with_padding(encoding.len());
    let header = header.fit(buffer.len(), padding)?;
    encoding.write(header.wrap(buffer, old.payload.start));
    Ok(header.packet_len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::test_signal::Random;
    use crate::packet::extensions::{self, Extension};
    use crate::packet::test_packets::{frames_of, packet_of, random_frames};

    #[test]
    fn padding_keeps_the_frames_and_unpadding_undoes_it() {
        let mut random = Random(21);
        for _ in 0..600 {
            let count = 1 + random.below(3) as usize;
            let parts: Vec<_> = (0..count).map(|_| random_frames(&mut random)).collect();
            let mut original = Vec::new();
            for (index, (toc, frames)) in parts.iter().enumerate() {
                let mut stream = packet_of(*toc, frames);
                let mut len = stream.len();
                if index + 1 < count {
                    stream.extend([0; 2]);
                    len = delimit(&mut stream, len).unwrap();
                }
                original.extend(&stream[..len]);
            }

            let extra = [0, 254, 509][random.below(3) as usize] + random.below(5) as usize;
            let mut buffer = [original.clone(), vec![0xEE; extra]].concat();
            pad_multistream(&mut buffer, original.len(), count).unwrap();
            let read: Vec<_> = streams(&buffer, count).map(|stream| frames_of(&stream.unwrap())).collect();
            assert!(read.iter().eq(parts.iter().map(|(_, frames)| frames)));
            let len = unpad_multistream(&mut buffer, count).unwrap();
            assert_eq!(buffer[..len], original);
        }
    }

    #[test]
    fn padding_keeps_extensions_and_unpadding_drops_them() {
        let extension = Extension { id: 100, frame: 1, data: b"kept" };
        for room in 12..600 {
            let mut buffer = vec![0; room];
            let len = extensions::add(&[0xF9, 1, 2], &[extension], &mut buffer).unwrap();
            pad(&mut buffer, len).unwrap();
            assert!(Packet::parse(&buffer).unwrap().extensions().eq([extension]));
            assert_eq!((unpad(&mut buffer), &buffer[..3]), (Ok(3), &[0xF9, 1, 2][..]));
        }
    }

    #[test]
    fn a_malformed_later_stream_leaves_the_earlier_ones_alone() {
        let original = [0x0B, 0x41, 1, 1, 7, 0, 0x09, 1, 0];
        let mut buffer = original;
        assert_eq!(unpad_multistream(&mut buffer[..8], 2), Err(Error::InvalidPacket));
        assert_eq!(pad_multistream(&mut buffer, 8, 2), Err(Error::InvalidPacket));
        assert_eq!(pad(&mut buffer, 10), Err(Error::BadArgument));
        assert_eq!(buffer, original);
    }
}
