//! Finding the intact pages among the bytes of a source, by their capture pattern and checksum (RFC 3533 §6).

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::Result;
use super::page::{self, CAPTURE_PATTERN, HEADER_LEN, MAX_PAGE_LEN, Page};
use crate::transport::heap;

/// The least bytes that a read asks for: about a page, so that a probe of a seek fetches little more than it needs.
const READ_LEN: usize = 16 << 10;

/// Junk that only looks like pages could make us checksum 64 KiB for every few bytes that we pass. Once this many bytes
/// have been checksummed in vain, candidates count as junk unchecked.
const MAX_WASTE: usize = 1 << 20;
/// Each byte of junk that is passed takes this much off that count, which bounds the work for a byte of the source.
const WASTE_PER_BYTE: usize = 32;

/// What comes next in a source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scanned {
    Page,
    /// Bytes that are not part of an intact page.
    Junk,
    /// The end for now. The start of a page may be left, which is looked at again in case the source grows.
    End,
}

/// What lies where a page could start.
enum Candidate {
    Page {
        len: usize,
    },
    /// The source ends within what may be a page.
    Unfinished,
    Junk,
}

/// Cuts a source into pages and junk.
#[derive(Clone)]
pub struct Scanner<R> {
    pub source: R,
    buffer: Vec<u8>,
    /// The offset in the source of the buffer's start.
    buffer_offset: u64,
    /// The bytes of the buffer that hold data.
    filled: usize,
    /// Where in the buffer the page or junk that was found last lies.
    current: Range<usize>,
    /// The bytes that were checksummed in vain: see [`MAX_WASTE`].
    waste: usize,
    /// Set whenever [`next_page`](Self::next_page) passes over junk.
    pub skipped_junk: bool,
}

impl<R: Read> Scanner<R> {
    /// Reads `source`, which is at `offset`.
    #[inline(never)]
    pub fn new(source: R, offset: u64) -> Result<Self> {
        let buffer = heap::zeros(MAX_PAGE_LEN + READ_LEN)?;
        Ok(Self { source, buffer, buffer_offset: offset, filled: 0, current: 0..0, waste: 0, skipped_junk: false })
    }

    /// Where the search goes on.
    pub fn offset(&self) -> u64 {
        self.buffer_offset + self.current.end as u64
    }

    /// The page or the junk that was found last.
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.current.clone()]
    }

    /// The page that was just found.
    pub fn page(&self) -> Page<'_> {
        Page::parse(self.bytes(), self.buffer_offset + self.current.start as u64)
    }

    /// What has been read and not been given out. At the end, that is the start of a page.
    pub fn rest(&self) -> &[u8] {
        &self.buffer[self.current.end..self.filled]
    }

    /// Lets the last page be found again.
    pub fn put_back(&mut self) {
        self.current.end = self.current.start;
    }

    /// Finds the next page, if it starts before `limit`.
    #[inline(never)]
    pub fn next_page(&mut self, limit: u64) -> io::Result<Option<Page<'_>>> {
        while self.offset() < limit {
            match self.scan()? {
                Scanned::Page => return Ok(Some(self.page())),
                Scanned::Junk => self.skipped_junk = true,
                Scanned::End => break,
            }
        }
        Ok(None)
    }

    /// Moves on to the next page, or the next run of junk.
    pub fn scan(&mut self) -> io::Result<Scanned> {
        debug_assert!(self.current.end <= self.filled);
        self.current.start = self.current.end;
        if self.peek(1)?.is_none() {
            return Ok(Scanned::End);
        }
        let len = match self.examine()? {
            Candidate::Page { len } => {
                self.current.end += len;
                return Ok(Scanned::Page);
            }
            Candidate::Unfinished => match self.later_page() {
                Some(at) => at,
                None => return Ok(Scanned::End),
            },
            Candidate::Junk => {
                let rest = &self.rest()[1..];
                1 + rest.iter().position(|&byte| byte == CAPTURE_PATTERN[0]).unwrap_or(rest.len())
            }
        };
        self.waste = self.waste.saturating_sub(len * WASTE_PER_BYTE);
        self.current.end += len;
        Ok(Scanned::Junk)
    }

    /// Whether an intact page starts here.
    fn examine(&mut self) -> io::Result<Candidate> {
        let has_header = self.peek(HEADER_LEN)?.is_some();
        if self.waste >= MAX_WASTE || self.rest().iter().zip(CAPTURE_PATTERN).any(|(byte, wanted)| byte != wanted) {
            return Ok(Candidate::Junk);
        }
        if !has_header {
            return Ok(Candidate::Unfinished);
        }
        let body_at = HEADER_LEN + page::segment_count(self.rest());
        let Some(len) = self.peek(body_at)?.and_then(page::stated_len) else { return Ok(Candidate::Unfinished) };
        let Some(bytes) = self.peek(len)? else { return Ok(Candidate::Unfinished) };
        if page::is_intact(bytes) {
            return Ok(Candidate::Page { len });
        }
        self.waste += len;
        Ok(Candidate::Junk)
    }

    /// Where in the [`rest`](Self::rest) an intact page starts, which shows that the unfinished one is damaged.
    fn later_page(&self) -> Option<usize> {
        let rest = self.rest();
        let mut waste = 0;
        let starts = (1..rest.len()).filter(|&at| rest[at..].starts_with(CAPTURE_PATTERN));
        let pages = starts.filter_map(|at| Some((at, rest[at..].get(..page::stated_len(&rest[at..])?)?)));
        let mut affordable = pages.take_while(|(_, bytes)| {
            waste += bytes.len();
            waste <= MAX_WASTE
        });
        affordable.find(|(_, bytes)| page::is_intact(bytes)).map(|(at, _)| at)
    }

    /// The next `len` bytes, unless the source ends first. It never waits for more than those.
    fn peek(&mut self, len: usize) -> io::Result<Option<&[u8]>> {
        debug_assert!(len <= MAX_PAGE_LEN);
        while self.filled - self.current.start < len {
            let wanted = READ_LEN.max(self.current.start + len - self.filled);
            if self.filled + wanted > self.buffer.len() {
                self.buffer.copy_within(self.current.start..self.filled, 0);
                self.buffer_offset += self.current.start as u64;
                self.filled -= self.current.start;
                self.current = 0..0;
            }
            match self.source.read(&mut self.buffer[self.filled..][..wanted]) {
                Ok(0) => return Ok(None),
                Ok(read) => self.filled += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Some(&self.buffer[self.current.start..][..len]))
    }
}

impl<R: Read + Seek> Scanner<R> {
    /// Goes to where the source now ends, and returns that offset.
    pub fn seek_to_end(&mut self) -> io::Result<u64> {
        self.buffer_offset = self.source.seek(SeekFrom::End(0))?;
        self.filled = 0;
        self.current = 0..0;
        Ok(self.buffer_offset)
    }

    /// Goes on from `offset`, without touching the source if that is in the buffer.
    #[inline(never)]
    pub fn seek(&mut self, offset: u64) -> io::Result<()> {
        if !(self.buffer_offset..=self.buffer_offset + self.filled as u64).contains(&offset) {
            self.source.seek(SeekFrom::Start(offset))?;
            self.buffer_offset = offset;
            self.filled = 0;
        }
        let at = (offset - self.buffer_offset) as usize;
        self.current = at..at;
        self.skipped_junk = false;
        self.waste = 0;
        Ok(())
    }
}
