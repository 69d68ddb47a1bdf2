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
//! let mut pcm = [0i16; 960];
//! let mut rest = 0;
//! while let count @ 1.. = reader.read(&mut pcm)? {
//!     rest += count;
//! }
//! assert_eq!(rest, 1000);
//! # Ok::<(), opus::ogg::Error>(())
//! ```

#![forbid(unsafe_code)]

mod channels;
mod crew;
mod flaws;
mod head;
mod page;
mod pager;
mod picture;
mod reader;
mod rewrite;
mod router;
mod scanner;
mod tag_index;
mod tags;
mod writer;

pub use channels::{ChannelOrder, Output};
pub use flaws::Flaw;
pub use head::Head;
pub use picture::Picture;
pub use reader::{AudioPacket, Block, Gain, Link, Reader, Unseekable};
pub use rewrite::{Edit, rewrite, rewrite_file};
pub use tags::Tags;
pub use writer::{Format, PacketWriter, Paging, Writer};

pub use crate::transport::{Cause, Error, Resampler, Result, replace_file};

/// The most bytes of an audio packet, for each of its streams (RFC 7845 §6).
pub const MAX_PACKET_BYTES: usize = 61_440;

/// The most bytes of a comment header (RFC 7845 §5.2).
pub const MAX_TAGS_BYTES: usize = 120 << 20;

/// The most streams that a seekable file may chain.
pub const MAX_LINKS: usize = 1 << 16;

/// The most threads of a writer or a reader. More are taken as this many.
pub const MAX_THREADS: usize = 256;

/// How many bytes into a source the first Opus stream may start.
const MAX_START_OFFSET: u64 = 16 << 20;

/// Takes `len` bytes off the front of `data`.
fn take<'a>(data: &mut &'a [u8], len: usize) -> Option<&'a [u8]> {
    data.split_off(..len)
}

/// Takes the bytes of a number off the front of `data`.
fn take_array<const N: usize>(data: &mut &[u8]) -> Option<[u8; N]> {
    take(data, N)?.try_into().ok()
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Read, Write};

    use super::*;
    use crate::Channels;

    const SILENCE: [u8; 3] = [0xF8, 0xFF, 0xFE];

    fn begin<W: Write>(sink: W) -> PacketWriter<W> {
        let paging = Paging { serial: 7, page_delay: 48_000 };
        let mut writer = PacketWriter::new(sink, &Head::new(Channels::Mono), &Tags::default(), paging).unwrap();
        writer.write(&SILENCE).unwrap();
        writer
    }

    fn finish(mut writer: PacketWriter<Vec<u8>>) -> Vec<u8> {
        writer.write(&SILENCE).unwrap();
        writer.finish(0).unwrap();
        writer.into_inner()
    }

    #[test]
    fn a_copy_of_a_packet_writer_goes_on_from_the_open_page() {
        let writer = begin(Vec::new());
        let file = finish(writer.clone());
        assert_eq!(file, finish(writer));
        assert_eq!(Reader::new(Cursor::new(file)).unwrap().duration(), Some(2 * 960));
    }

    #[test]
    fn debug_asks_nothing_of_the_source_or_the_sink() {
        let sink = || Box::new(Vec::new()) as Box<dyn Write>;
        assert!(format!("{:?}", begin(sink())).contains("serial: 7, granule_position: 960"));

        let mut writer = Writer::new(sink(), &Format::new(8000, 1), &Tags::default(), Paging::default()).unwrap();
        writer.write(&[0i16; 10]).unwrap();
        assert!(format!("{writer:?}").contains("input_samples: 10"));

        let source = Unseekable(Box::new(Cursor::new(finish(begin(Vec::new())))) as Box<dyn Read>);
        assert_eq!(format!("{source:?}"), "Unseekable(..)");
        assert!(format!("{:?}", Reader::new(source).unwrap()).contains("position: 0, duration: None"));
    }
}
