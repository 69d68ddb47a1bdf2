//! Finding the intact pages among the bytes of a source.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::Result;
use super::page::{self, CAPTURE, HEADER_LEN, MAX_PAGE_LEN, Page};
use crate::transport::heap;

/// What a read asks for at least: about a page, so that a probe of a seek fetches little more than it needs.
const READ_LEN: usize = 16 << 10;

/// Bytes that only look like pages could make us checksum 64 KiB for every few that we pass. After this much wasted
/// work, candidates are passed unchecked until the debt has been paid off at [`WASTE_PER_BYTE`].
const MAX_WASTE: usize = 1 << 20;
const WASTE_PER_BYTE: usize = 32;

/// What comes next in a source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Found {
    Page,
    Junk,
    End,
}

pub struct Scanner<R> {
    pub source: R,
    buffer: Vec<u8>,
    /// The offset in the source of the buffer's start.
    base: u64,
    filled: usize,
    /// What was found last.
    current: Range<usize>,
    waste: usize,
    /// Set whenever [`next_page`](Self::next_page) passes over junk.
    pub skipped: bool,
}

impl<R: Read> Scanner<R> {
    /// Reads `source`, which is at `offset`.
    #[inline(never)]
    pub fn new(source: R, offset: u64) -> Result<Self> {
        let buffer = heap::zeros(MAX_PAGE_LEN + READ_LEN)?;
        Ok(Self { source, buffer, base: offset, filled: 0, current: 0..0, waste: 0, skipped: false })
    }

    /// Where the search goes on.
    pub fn offset(&self) -> u64 {
        self.base + self.current.end as u64
    }

    /// The page or the junk that was found last.
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.current.clone()]
    }

    /// The page that was just found.
    pub fn page(&self) -> Page<'_> {
        Page::split(self.bytes(), self.base + self.current.start as u64)
    }

    /// Lets the last page be found again.
    pub fn put_back(&mut self) {
        self.current.end = self.current.start;
    }

    /// Finds the next page, if it starts before `limit`.
    #[inline(never)]
    pub fn next_page(&mut self, limit: u64) -> io::Result<Option<Page<'_>>> {
        while self.offset() < limit {
            match self.step()? {
                Found::Page => return Ok(Some(self.page())),
                Found::Junk => self.skipped = true,
                Found::End => break,
            }
        }
        Ok(None)
    }

    pub fn step(&mut self) -> io::Result<Found> {
        self.current.start = self.current.end;
        if self.peek(1)?.is_none() {
            return Ok(Found::End);
        }
        if let Some(len) = self.page_len()? {
            self.current.end += len;
            return Ok(Found::Page);
        }
        let rest = &self.buffer[self.current.start + 1..self.filled];
        let len = 1 + rest.iter().position(|&byte| byte == CAPTURE[0]).unwrap_or(rest.len());
        self.waste = self.waste.saturating_sub(len * WASTE_PER_BYTE);
        self.current.end += len;
        Ok(Found::Junk)
    }

    /// The length of the page that starts here, if an intact one does.
    fn page_len(&mut self) -> io::Result<Option<usize>> {
        let may_check = self.waste < MAX_WASTE;
        let Some(header) = self.peek(HEADER_LEN)?.filter(|header| may_check && header.starts_with(CAPTURE)) else {
            return Ok(None);
        };
        let body_at = HEADER_LEN + usize::from(header[HEADER_LEN - 1]);
        let Some(header) = self.peek(body_at)? else { return Ok(None) };
        let len = body_at + page::body_len(&header[HEADER_LEN..]);
        let intact = self.peek(len)?.is_some_and(page::is_intact);
        self.waste += if intact { 0 } else { len };
        Ok(intact.then_some(len))
    }

    /// The next `len` bytes, unless the source ends first. It never waits for more than those.
    fn peek(&mut self, len: usize) -> io::Result<Option<&[u8]>> {
        while self.filled - self.current.start < len {
            let wanted = READ_LEN.max(self.current.start + len - self.filled);
            if self.filled + wanted > self.buffer.len() {
                self.buffer.copy_within(self.current.start..self.filled, 0);
                self.base += self.current.start as u64;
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
    #[inline(never)]
    pub fn seek(&mut self, offset: u64) -> io::Result<()> {
        if !(self.base..=self.base + self.filled as u64).contains(&offset) {
            self.source.seek(SeekFrom::Start(offset))?;
            (self.base, self.filled) = (offset, 0);
        }
        let at = (offset - self.base) as usize;
        (self.current, self.skipped, self.waste) = (at..at, false, 0);
        Ok(())
    }
}
