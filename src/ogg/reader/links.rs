//! Finding the links of a seekable source without reading all of it.

use std::io::{Read, Seek};
use std::ops::Range;

use super::clock::gcd;
use super::demux::{Demuxer, Event, Headers, Origin};
use super::timeline::Bookmark;
use crate::ogg::page::{MAX_PAGE_LEN, Page};
use crate::ogg::{Cause, Error, MAX_LINKS, Result};
use crate::transport::heap;

/// A range this short is read through and not probed.
pub const SHORT_RANGE_BYTES: u64 = MAX_PAGE_LEN as u64;

/// One of the streams that a file chains (RFC 7845 §2).
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// The position of its first sample in the whole file.
    pub start: u64,
    /// Its length, without the pre-skip and the trimmed end.
    pub samples: u64,
    /// The channels that it decodes to.
    pub channels: usize,
    pub(super) origin: Origin,
    /// The granule position at which its first packet starts.
    pub(super) first_granule: i64,
    /// The offset behind its last byte.
    pub(super) end_offset: u64,
    /// Its granule positions do not tell the time, so it has been surveyed and has bookmarks.
    pub(super) is_irregular: bool,
}

impl Link {
    /// The bytes of the file that it takes, with its headers and any other streams.
    pub fn bytes(&self) -> Range<u64> {
        self.origin.offset..self.end_offset
    }

    /// The serial number of its Opus stream.
    pub fn serial(&self) -> u32 {
        self.origin.serial
    }
}

/// How much of a link is read to find its length.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Both ends and a few pages between, unless those give cause for more.
    Probe,
    /// Every packet.
    Survey,
}

/// What is known of a source that can seek.
#[derive(Clone, Default)]
pub struct Listing {
    pub links: Vec<Link>,
    /// Of the irregular links, by offset.
    pub bookmarks: Vec<Bookmark>,
}

/// Sets the start of each link but the first.
#[inline(never)]
pub fn lay_end_to_end(links: &mut [Link]) {
    let mut start = links.first().map_or(0, |link| link.start);
    for link in links {
        link.start = start;
        start = start.saturating_add(link.samples);
    }
}

/// How far a link is known to reach.
#[derive(Default)]
pub struct KnownPart {
    /// The serial number of its Opus stream.
    serial: u32,
    /// The end of its latest page.
    offset: u64,
    /// The latest sequence number and granule position of its Opus stream.
    sequence: Option<u32>,
    granule: u64,
    /// The first granule position that was seen, and the number of samples of which the distance to every other is a
    /// multiple. It is 1 if they have gone back.
    first_granule: Option<u64>,
    pub spacing: u64,
}

impl KnownPart {
    /// Notes the granule position of a page that is not trimmed.
    pub fn note(&mut self, granule: u64) {
        self.spacing = gcd(self.spacing, granule.abs_diff(*self.first_granule.get_or_insert(granule)));
    }

    fn extend_to(&mut self, page: &Page) {
        self.offset = page.end();
        if page.header.serial == self.serial {
            self.sequence = Some(page.header.sequence);
            let Some(granule) = page.granule().filter(|_| ends_packet(page)) else { return };
            if granule < self.granule {
                self.spacing = 1;
            }
            if !page.header.eos {
                self.note(granule);
            }
            self.granule = granule;
        }
    }

    /// Whether a later page with one of the link's serial numbers can be its own. Files that were joined with `cat`
    /// may share their serial number, but then the counts start again.
    fn leads_to(&self, page: &Page) -> bool {
        let counts_on = Some(page.header.sequence) > self.sequence && page.granule().is_none_or(|g| g >= self.granule);
        !page.header.bos && (page.header.serial != self.serial || counts_on)
    }
}

pub fn ends_packet(page: &Page) -> bool {
    page.fragments().any(|fragment| fragment.ends_packet)
}

impl<R: Read + Seek> Demuxer<R> {
    /// The links that begin in `range`. One with invalid headers is left out, and one with an invalid start is empty:
    /// reading reports them. An invalid first link is an error.
    pub fn find_links(&mut self, range: Range<u64>, depth: Depth) -> Result<Listing> {
        self.aside(|demuxer| demuxer.list(range, depth))
    }

    /// Runs `look`, whose flaws are not counted, as nothing that it reads is given out.
    pub fn aside<T>(&mut self, look: impl FnOnce(&mut Self) -> T) -> T {
        let tolerance = self.tolerance;
        let outcome = look(self);
        self.tolerance = tolerance;
        outcome
    }

    fn list(&mut self, range: Range<u64>, depth: Depth) -> Result<Listing> {
        let mut listing = Listing::default();
        self.restart(range.start)?;
        loop {
            let Headers { head, origin, .. } = match self.next(range.end) {
                Ok(Event::Link(headers)) => headers,
                Ok(Event::End) => break,
                Ok(Event::Audio(_)) | Err(Error::Gap { .. } | Error::Refused(_)) => continue,
                Err(error) => return Err(error),
            };
            if listing.links.len() == MAX_LINKS {
                return Err(Cause::TooManyLinks.into());
            }
            let mut known = KnownPart { serial: origin.serial, offset: origin.audio_offset, ..KnownPart::default() };
            let end_offset = self.find_end(origin, range.end, &mut known)?;
            let channels = head.channels();
            let pre_skip = head.pre_skip.into();
            let mut link =
                Link { start: 0, samples: 0, channels, origin, first_granule: 0, end_offset, is_irregular: false };
            if self.tolerance.is_strict {
                let fault = self.measure_strictly(&mut link, pre_skip)?;
                if let Some(fault) = fault.filter(|_| listing.links.is_empty()) {
                    return Err(fault.into());
                }
            } else {
                link.samples = self.measure(&mut link, known, depth, &mut listing.bookmarks)?.saturating_sub(pre_skip);
            }
            heap::push(&mut listing.links, link)?;
            self.restart(link.end_offset)?;
        }
        lay_end_to_end(&mut listing.links);
        Ok(listing)
    }

    /// The offset at which the link ends.
    fn find_end(&mut self, origin: Origin, limit: u64, known: &mut KnownPart) -> Result<u64> {
        let mut end = self.read_up_to(limit.min(origin.audio_offset + SHORT_RANGE_BYTES), known)?;
        if end.is_none() {
            self.approach_end(origin, limit, known)?;
            end = self.read_up_to(limit, known)?;
        }
        Ok(end.unwrap_or(limit))
    }

    /// Reads on from what is known, and returns the offset of the next link if that starts before `limit`.
    #[inline(never)]
    fn read_up_to(&mut self, limit: u64, known: &mut KnownPart) -> Result<Option<u64>> {
        self.pages.seek(known.offset)?;
        while let Some(page) = self.pages.next_page(limit)? {
            if page.header.bos {
                return Ok(Some(page.offset));
            }
            known.extend_to(&page);
        }
        Ok(None)
    }

    /// Moves what is known to within a short range of the link's end.
    fn approach_end(&mut self, origin: Origin, limit: u64, known: &mut KnownPart) -> Result<()> {
        // Steps that grow by a quarter take logarithmic time, and yet cannot pass over a second link of the same
        // serial number to where its counts have caught up, unless its bitrate is less than a quarter of the first's.
        let mut probe = origin.audio_offset + SHORT_RANGE_BYTES;
        let mut beyond = limit;
        while probe < beyond {
            let next = probe + (probe - origin.audio_offset) / 4;
            if self.probe(probe..next.min(beyond), known)? == Some(false) {
                beyond = probe;
            }
            probe = next;
        }
        // The end now lies between what is known and `beyond`: bisect.
        while beyond.saturating_sub(known.offset) > SHORT_RANGE_BYTES {
            let middle = known.offset.midpoint(beyond);
            if self.probe(middle..beyond, known)? != Some(true) {
                beyond = middle;
            }
        }
        Ok(())
    }

    /// Whether the first page in `range`, if there is one, belongs to the link.
    fn probe(&mut self, range: Range<u64>, known: &mut KnownPart) -> Result<Option<bool>> {
        self.pages.seek(range.start.max(known.offset))?;
        let Some(page) = self.pages.next_page(range.end)? else { return Ok(None) };
        let belongs = self.router.has_stream(page.header.serial) && known.leads_to(&page);
        if belongs {
            known.extend_to(&page);
        }
        Ok(Some(belongs))
    }
}
