//! The bytes of a file or a stream. They stay in JavaScript's memory, which unlike ours can shrink again.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

#[link(wasm_import_module = "source")]
unsafe extern "C" {
    /// Copies up to `len` bytes from `offset` of the source that the current call is for, and returns how many: 0 at
    /// the end, and -1 if they are still to come.
    #[link_name = "read"]
    fn read_source(offset: f64, into: *mut u8, len: usize) -> isize;
}

/// A link without audio: a page with the ID header, and an EOS page with the comment header.
///
/// A reader needs headers to be made at all, but from then on it can wait for bytes at any point. So a stream is read
/// as if this came first.
const EMPTY_LINK: &[u8] = b"\
    OggS\0\x02\0\0\0\0\0\0\0\0ferr\0\0\0\0\x0C\x7D\xF7\x01\x01\x13OpusHead\x01\x01\0\0\0\0\0\0\0\0\0\
    OggS\0\x04\0\0\0\0\0\0\0\0ferr\x01\0\0\0\x2B\x1A\x02\x9A\x01\x10OpusTags\0\0\0\0\0\0\0\0";

pub struct Source {
    /// What is left of [`EMPTY_LINK`].
    prefix: &'static [u8],
    offset: u64,
    /// A stream has none.
    len: Option<u64>,
}

impl Source {
    pub fn file(len: u64) -> Self {
        Self { prefix: &[], offset: 0, len: Some(len) }
    }

    /// Its first link is number 1.
    pub fn stream() -> Self {
        Self { prefix: EMPTY_LINK, offset: 0, len: None }
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.prefix.is_empty() {
            return self.prefix.read(buffer);
        }
        // SAFETY: the import writes only within the buffer.
        let count = unsafe { read_source(self.offset as f64, buffer.as_mut_ptr(), buffer.len()) };
        let count = usize::try_from(count).or(Err(ErrorKind::WouldBlock))?;
        self.offset += count as u64;
        Ok(count)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let len = self.len.ok_or(ErrorKind::NotSeekable)?;
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
            SeekFrom::End(step) => len.checked_add_signed(step),
        };
        self.offset = offset.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
