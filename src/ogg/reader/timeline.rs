//! The audio pages of one link: putting their packets together and placing them in time (RFC 7845 §3, §4).

use std::collections::VecDeque;
use std::ops::Range;

use super::clock::{Clock, PageTiming, Placement, gcd};
use crate::ogg::flaws::{Flaw, Tolerance};
use crate::ogg::page::{MAX_SEGMENTS, NO_GRANULE, Page};
use crate::ogg::{Head, MAX_PACKET_BYTES, Result};
use crate::transport::{CLOCK, heap};
use crate::{multistream, packet};

/// How both headers begin. No valid audio packet does (RFC 7845 §5.1).
const HEADER_PREFIX: &[u8] = b"Opus";

/// What a span of the link holds.
#[derive(Clone)]
pub enum Content {
    /// Where the packet lies in [`Timeline::bytes`].
    Packet(Range<usize>),
    /// Packets that are missing or invalid.
    Lost,
    /// The page's granule position was wrong. No audio is dropped for it.
    BadGranule,
}

/// A part of the link's time: a packet, or a fault that is to be reported in its place.
#[derive(Clone)]
pub struct Span {
    pub content: Content,
    /// The time at which it starts: see [`Clock`].
    pub start: u64,
    pub samples: u64,
}

/// A page from whose end reading can go on.
#[derive(Clone, Copy)]
pub struct Bookmark {
    pub offset: u64,
    pub clock: Clock,
}

/// The packet that the last page left unfinished.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PartialPacket {
    None,
    /// It starts here in the data.
    Kept(usize),
    /// It has passed the limit of RFC 7845 §6, and is being dropped.
    TooLarge,
    /// Its start was lost.
    StartLost,
}

/// Takes the audio pages of a link, and gives its spans.
#[derive(Clone)]
pub struct Timeline {
    /// The Opus streams in each packet.
    streams: usize,
    pre_skip: u64,
    /// The packets of the last page, with any start that the first had on earlier pages.
    data: Vec<u8>,
    partial: PartialPacket,
    /// The sequence number and the checksum of the last page.
    sequence: u32,
    checksum: u32,
    /// Pages have been lost since the last granule position.
    interrupted: bool,
    /// The spans of the last page that have not been taken, each with its samples.
    queue: VecDeque<(Content, u64)>,
    /// The time at which the front of the queue starts.
    front: u64,
    /// The last page on which a packet ended.
    pub bookmark: Option<Bookmark>,
    /// Where end trimming cuts the audio off, while the EOS page is being read (RFC 7845 §4.4).
    pub end: Option<u64>,
    /// The pages that were lost with the comment header may have held audio too.
    pub lost_tags: bool,
    /// A granule position has been met that does not tell the time.
    pub is_irregular: bool,
    /// The duration of which that of every packet so far is a multiple.
    pub grain: u64,
}

impl Timeline {
    /// For the pages that follow number `sequence`.
    pub fn new(head: &Head, sequence: u32) -> Self {
        Self {
            streams: head.layout().streams(),
            pre_skip: head.pre_skip.into(),
            data: Vec::new(),
            partial: PartialPacket::None,
            sequence,
            checksum: 0,
            interrupted: false,
            queue: VecDeque::new(),
            front: 0,
            bookmark: None,
            end: None,
            lost_tags: false,
            is_irregular: false,
            grain: 0,
        }
    }

    pub fn bytes(&self, packet: Range<usize>) -> &[u8] {
        &self.data[packet]
    }

    pub fn next(&mut self) -> Option<Span> {
        let (content, samples) = self.queue.pop_front()?;
        let start = self.front;
        self.front = start.saturating_add(samples);
        Some(Span { content, start, samples })
    }

    /// Forgets where it is, so that the first audio page can come again.
    pub fn rewind(&mut self) {
        self.queue.clear();
        self.partial = PartialPacket::None;
        self.bookmark = None;
        self.end = None;
    }

    /// Goes on from the end of `page`, where `clock` has the time.
    pub fn resume_after(&mut self, page: &Page, clock: Clock) -> Result<()> {
        self.rewind();
        self.queue_packets(page, &mut { Tolerance::FORGIVING })?;
        self.queue.clear();
        self.bookmark = Some(Bookmark { offset: page.offset, clock });
        self.interrupted = false;
        Ok(())
    }

    /// Takes the next page, once the last has been used up. `after_junk` says that damaged bytes came before it.
    /// An error other than for memory makes the whole link invalid (RFC 7845 §4.5).
    pub fn load(&mut self, page: &Page, after_junk: bool, tolerance: &mut Tolerance) -> Result<()> {
        debug_assert!(self.queue.is_empty());
        if self.bookmark.is_some() && (page.header.sequence, page.checksum) == (self.sequence, self.checksum) {
            // The same page again, as from a download that was resumed too early.
            tolerance.note(Flaw::Framing);
            return Ok(());
        }
        self.queue_packets(page, tolerance)?;
        if after_junk && !self.interrupted {
            tolerance.note(Flaw::Junk);
        }
        let Some(&(_, last_samples)) = self.queue.back() else { return Ok(()) };
        let timing = PageTiming {
            granule: Some(page.header.granule).filter(|&granule| granule != NO_GRANULE),
            samples: self.queue.iter().map(|(_, samples)| samples).sum(),
            last_samples,
            eos: page.header.eos,
            has_loss: self.interrupted || self.queue.iter().any(|&(_, samples)| samples == 0),
        };
        let is_damaged = after_junk && self.interrupted;
        let (clock, placement, hides_loss) = match self.bookmark {
            Some(Bookmark { mut clock, .. }) => {
                let placement = clock.advance(timing, tolerance);
                if self.interrupted && !after_junk && placement.gap == 0 {
                    tolerance.note(Flaw::Framing);
                }
                (clock, placement, is_damaged && placement.gap == 0 && !tolerance.is_strict)
            }
            None => {
                let started = Clock::start(timing, self.pre_skip, tolerance);
                let (clock, placement) = started.inspect_err(|_| self.queue.clear())?;
                // Missing pages with no damage in their place are a broadcast that was joined late.
                (clock, placement, if self.lost_tags { clock.origin > self.pre_skip as i64 } else { is_damaged })
            }
        };
        self.queue_faults(placement, tolerance);
        if hides_loss {
            self.queue.push_front((Content::Lost, 0));
        }
        self.front = placement.start;
        self.end = placement.end;
        self.bookmark = Some(Bookmark { offset: page.offset, clock });
        self.is_irregular |= !clock.is_in_step() && !tolerance.is_strict;
        // Without a granule position, it is left to the next page to say how much was lost.
        self.interrupted &= timing.granule.is_none();
        Ok(())
    }

    /// Gives what `placement` has found a place among the packets.
    fn queue_faults(&mut self, placement: Placement, tolerance: &mut Tolerance) {
        if placement.is_refused {
            self.queue.push_front((Content::BadGranule, 0));
        } else if placement.gap > 0 {
            // With no page missing, an invalid packet took the time.
            match self.queue.iter_mut().find(|(_, samples)| *samples == 0) {
                Some(unreadable) if !self.interrupted => *unreadable = (Content::Lost, placement.gap),
                _ => self.queue.push_front((Content::Lost, placement.gap)),
            }
        }
        self.queue.retain_mut(|(content, _)| {
            if matches!(content, Content::Packet(bytes) if Range::is_empty(bytes)) {
                *content = Content::Lost;
                return !tolerance.forgives(Flaw::Framing);
            }
            true
        });
    }

    /// Queues the packets that end on `page`.
    fn queue_packets(&mut self, page: &Page, tolerance: &mut Tolerance) -> Result<()> {
        let has_begun = self.bookmark.is_some();
        // Some muxers give all pages one number.
        let follows = page.header.sequence == self.sequence.wrapping_add(1)
            || (page.header.sequence == self.sequence && has_begun && tolerance.forgives(Flaw::Framing));
        if page.lacing.is_empty() && follows {
            self.sequence = page.header.sequence;
            return Ok(());
        }
        // Memory comes first, so that the page can be offered again if there is none.
        // Each segment may be a packet, and a fault may be put before them.
        self.queue.try_reserve(MAX_SEGMENTS + 1)?;
        let limit = MAX_PACKET_BYTES * self.streams;
        let kept = if let PartialPacket::Kept(start) = self.partial { self.data.len() - start } else { 0 };
        self.data.try_reserve((kept + page.body.len()).saturating_sub(self.data.len()))?;

        self.sequence = page.header.sequence;
        self.checksum = page.checksum;
        let joins = follows
            && match self.partial {
                PartialPacket::None => !page.header.continued,
                _ => page.header.continued || tolerance.forgives(Flaw::Framing),
            };
        self.interrupted |= !joins;
        self.partial = match self.partial {
            PartialPacket::Kept(_) if joins => PartialPacket::Kept(0),
            unchanged if joins => unchanged,
            _ if page.header.continued => PartialPacket::StartLost,
            _ => PartialPacket::None,
        };
        let carried = if joins { kept } else { 0 };
        self.data.drain(..self.data.len() - carried);

        for fragment in page.fragments() {
            if self.partial == PartialPacket::None {
                self.partial = PartialPacket::Kept(self.data.len());
            }
            if let PartialPacket::Kept(start) = self.partial {
                if self.data.len() - start + fragment.bytes.len() > limit {
                    self.data.truncate(start);
                    self.partial = PartialPacket::TooLarge;
                } else {
                    heap::extend(&mut self.data, fragment.bytes)?;
                }
            }
            if fragment.ends_packet {
                match std::mem::replace(&mut self.partial, PartialPacket::None) {
                    PartialPacket::Kept(start)
                        if self.data[start..].starts_with(HEADER_PREFIX) && !tolerance.is_strict =>
                    {
                        // Before the first audio, it has been counted with the headers.
                        if has_begun {
                            tolerance.note(Flaw::Header);
                        }
                    }
                    PartialPacket::Kept(start) => {
                        let (content, samples) = self.examine(start..self.data.len());
                        self.grain = gcd(self.grain, samples);
                        self.queue.push_back((content, samples));
                    }
                    PartialPacket::TooLarge => self.queue.push_back((Content::Lost, 0)),
                    PartialPacket::None | PartialPacket::StartLost => {}
                }
            }
        }
        Ok(())
    }

    /// What a whole packet holds, and its samples. An invalid one is lost, and lasts as long as its TOC says, or 0.
    /// One without bytes is left to [`queue_faults`](Self::queue_faults).
    fn examine(&self, packet: Range<usize>) -> (Content, u64) {
        let bytes = self.bytes(packet.clone());
        match multistream::sample_count(bytes, self.streams, CLOCK) {
            Ok(samples) => (Content::Packet(packet), samples as u64),
            Err(_) if bytes.is_empty() => (Content::Packet(packet), 0),
            Err(_) => (Content::Lost, packet::sample_count(bytes, CLOCK).unwrap_or(0) as u64),
        }
    }
}
