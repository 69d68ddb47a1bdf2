//! The audio pages of one link: putting their packets together and placing them in time (RFC 7845 §3, §4).

use std::collections::VecDeque;
use std::ops::Range;

use crate::ogg::page::{FULL, Page};
use crate::ogg::{Cause, Head, MAX_PACKET_BYTES, Result};
use crate::transport::{CLOCK, TICK, heap};
use crate::{multistream, packet};

/// What a stretch of the link is.
#[derive(Clone)]
pub enum Content {
    /// Where the packet lies in [`Timeline::bytes`].
    Packet(Range<usize>),
    Lost,
    /// The page's granule position was wrong. No audio is dropped for it.
    BadGranule,
}

/// A stretch of the link, in granule positions.
#[derive(Clone)]
pub struct Stretch {
    pub content: Content,
    pub start: u64,
    pub samples: u64,
}

/// The packet that the last page left unfinished.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unfinished {
    None,
    /// It starts here in the data.
    Kept(usize),
    TooLarge,
    /// Its start was lost.
    Headless,
}

pub struct Timeline {
    streams: usize,
    pre_skip: u64,
    data: Vec<u8>,
    unfinished: Unfinished,
    sequence: u32,
    /// Pages have been lost since the last granule position.
    interrupted: bool,
    /// The rest of the last page, each with its duration.
    queue: VecDeque<(Content, u64)>,
    /// Where the front of the queue starts, once a page has told.
    at: Option<u64>,
    /// Where the first packet starts: above 0 in a stream that starts late.
    pub first: Option<u64>,
    /// Where the audio ends, while the last page is being read.
    pub end: Option<u64>,
}

impl Timeline {
    /// For the pages that follow number `sequence`.
    pub fn new(head: &Head, sequence: u32) -> Self {
        Self {
            streams: head.layout().streams(),
            pre_skip: head.pre_skip.into(),
            data: Vec::new(),
            unfinished: Unfinished::None,
            sequence,
            interrupted: false,
            queue: VecDeque::new(),
            at: None,
            first: None,
            end: None,
        }
    }

    pub fn bytes(&self, packet: Range<usize>) -> &[u8] {
        &self.data[packet]
    }

    pub fn next(&mut self) -> Option<Stretch> {
        let at = self.at.as_mut()?;
        let (content, samples) = self.queue.pop_front()?;
        let start = std::mem::replace(at, at.saturating_add(samples));
        Some(Stretch { content, start, samples })
    }

    /// Forgets where it is, so that the first audio page can come again.
    pub fn rewind(&mut self) {
        self.queue.clear();
        (self.unfinished, self.at, self.end) = (Unfinished::None, None, None);
    }

    /// Goes on from the end of `page`.
    pub fn resume_after(&mut self, page: &Page) -> Result<()> {
        self.rewind();
        self.split(page)?;
        self.queue.clear();
        (self.at, self.interrupted) = (page.granule(), false);
        Ok(())
    }

    /// Takes the next page, once the last has been used up. `after_junk` says that damaged bytes came before it.
    /// An error other than for memory makes the whole link invalid (RFC 7845 §4.5).
    pub fn load(&mut self, page: &Page, after_junk: bool) -> Result<()> {
        if page.header.sequence == self.sequence && self.at.is_some() && page.granule() == self.at {
            // The same page again, as from a download that was resumed too early.
            return Ok(());
        }
        self.split(page)?;
        if self.queue.is_empty() {
            return Ok(());
        }
        let placed = match self.at {
            Some(at) => Ok(self.place_after(at, page)),
            None => self.place_first(page, after_junk),
        };
        self.at = Some(placed.inspect_err(|_| self.queue.clear())?);
        self.interrupted = false;
        Ok(())
    }

    /// Queues the packets that end on `page`.
    fn split(&mut self, page: &Page) -> Result<()> {
        let follows = page.header.sequence == self.sequence.wrapping_add(1);
        if page.lacing.is_empty() && follows {
            self.sequence = page.header.sequence;
            return Ok(());
        }
        // Memory comes first, so that the page can be offered again if there is none.
        self.queue.try_reserve(FULL + 1)?;
        let limit = MAX_PACKET_BYTES * self.streams;
        let kept = if let Unfinished::Kept(start) = self.unfinished { self.data.len() - start } else { 0 };
        self.data.try_reserve((kept + page.body.len()).saturating_sub(self.data.len()))?;

        self.sequence = page.header.sequence;
        let joins = follows && page.header.continues == (self.unfinished != Unfinished::None);
        self.interrupted |= !joins;
        self.unfinished = match self.unfinished {
            Unfinished::Kept(_) if joins => Unfinished::Kept(0),
            unchanged if joins => unchanged,
            _ if page.header.continues => Unfinished::Headless,
            _ => Unfinished::None,
        };
        self.data.drain(..self.data.len() - if joins { kept } else { 0 });

        for (piece, ends) in page.pieces() {
            if self.unfinished == Unfinished::None {
                self.unfinished = Unfinished::Kept(self.data.len());
            }
            if let Unfinished::Kept(start) = self.unfinished {
                if self.data.len() - start + piece.len() > limit {
                    self.data.truncate(start);
                    self.unfinished = Unfinished::TooLarge;
                } else {
                    heap::extend(&mut self.data, piece)?;
                }
            }
            if ends {
                match std::mem::replace(&mut self.unfinished, Unfinished::None) {
                    Unfinished::Kept(start) => self.queue.push_back(self.examine(start..self.data.len())),
                    Unfinished::TooLarge => self.queue.push_back((Content::Lost, 0)),
                    Unfinished::None | Unfinished::Headless => {}
                }
            }
        }
        Ok(())
    }

    fn examine(&self, packet: Range<usize>) -> (Content, u64) {
        let bytes = self.bytes(packet.clone());
        match multistream::sample_count(bytes, self.streams, CLOCK) {
            Ok(samples) => (Content::Packet(packet), samples as u64),
            Err(_) => (Content::Lost, packet::sample_count(bytes, CLOCK).unwrap_or(0) as u64),
        }
    }

    #[inline(never)]
    fn queued_samples(&self) -> u64 {
        self.queue.iter().map(|(_, samples)| samples).sum()
    }

    /// Where the packets of the link's first page start.
    fn place_first(&mut self, page: &Page, after_junk: bool) -> Result<u64> {
        let granule = page.granule().ok_or(Cause::BadGranule)?;
        let start = granule.checked_sub(self.queued_samples()).or(page.header.last.then_some(0));
        let start = start.ok_or(Cause::FirstGranule)?;
        if page.header.last && granule - start < self.pre_skip {
            return Err(Cause::EndsInPreSkip.into());
        }
        // Missing pages with no damage in their place are a broadcast that was joined late.
        if after_junk && self.interrupted {
            self.queue.push_front((Content::Lost, 0));
        }
        (self.first, self.end) = (Some(start), page.header.last.then_some(granule));
        Ok(start)
    }

    /// Where the packets of a later page start, if those before it ended `at`.
    fn place_after(&mut self, at: u64, page: &Page) -> u64 {
        // Muxers that work from millisecond timestamps are off by less than any packet lasts.
        const TOLERANCE: u64 = TICK as u64;
        let samples = self.queued_samples();
        let counted = at.saturating_add(samples);
        self.end = None;
        let Some(granule) = page.granule() else {
            self.queue.push_front((Content::BadGranule, 0));
            return at;
        };
        if granule >= counted.saturating_add(TOLERANCE) {
            let unreadable = self.queue.iter_mut().find(|entry| matches!(entry, (Content::Lost, 0)));
            match unreadable {
                Some((_, samples)) if !self.interrupted => *samples = granule - counted,
                _ => self.queue.push_front((Content::Lost, granule - counted)),
            }
        } else if page.header.last && granule >= at {
            self.end = Some(granule);
        } else if granule + TOLERANCE <= counted {
            self.queue.push_front((Content::BadGranule, 0));
            return if page.header.last { at } else { granule.saturating_sub(samples) };
        }
        at
    }
}
