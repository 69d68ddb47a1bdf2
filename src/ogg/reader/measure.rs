//! Finding the length of a link, with as little reading as its granule positions allow.

use std::io::{Read, Seek};

use super::clock::Clock;
use super::demux::{Demuxer, Event};
use super::links::{Depth, KnownPart, Link, SHORT_RANGE_BYTES, ends_packet};
use super::timeline::Bookmark;
use crate::ogg::page::Page;
use crate::ogg::{Cause, Error, Result};
use crate::transport::heap;

/// A link up to this size is surveyed in any case, which reads about as much as finding its end has.
const SMALL_LINK_BYTES: u64 = 8 * SHORT_RANGE_BYTES;
/// The most bookmarks of a link.
const MAX_BOOKMARKS: u64 = 1024;

/// The last page of a link's Opus stream on which a packet ends.
#[derive(Clone, Copy, Default)]
struct LastPage {
    offset: u64,
    granule: u64,
    eos: bool,
}

impl<R: Read + Seek> Demuxer<R> {
    /// The time at which `link` ends, whose headers were read last. If it is irregular, it gets `bookmarks`.
    pub fn measure(
        &mut self,
        link: &mut Link,
        known: KnownPart,
        depth: Depth,
        bookmarks: &mut Vec<Bookmark>,
    ) -> Result<u64> {
        let is_large = link.end_offset.saturating_sub(link.origin.audio_offset) > SMALL_LINK_BYTES;
        let probed = if is_large && depth == Depth::Probe { self.probe_ends(link, known)? } else { None };
        probed.map_or_else(|| self.survey(link, bookmarks), Ok)
    }

    /// Takes the length of `link` from its first and last granule positions, and returns what makes it invalid.
    pub fn measure_strictly(&mut self, link: &mut Link, pre_skip: u64) -> Result<Option<Cause>> {
        let last = self.last_page(link, |_| true)?.unwrap_or_default();
        self.jump(None, link.origin.audio_offset)?;
        link.first_granule = loop {
            match self.next(link.end_offset) {
                Ok(Event::Audio(_)) => break self.bookmark().ok_or(crate::Error::Internal)?.clock.origin,
                Ok(Event::Link(_) | Event::End) => return Ok(None),
                Err(Error::Gap { .. } | Error::Refused(Cause::MissingHead)) => {}
                Err(Error::Refused(cause)) => return Ok(Some(cause)),
                Err(error) => return Err(error),
            }
        };
        let end = last.granule.checked_sub(link.first_granule.unsigned_abs());
        let samples = end.and_then(|end| end.checked_sub(pre_skip));
        link.samples = samples.unwrap_or(0);
        let fault = if end.is_none() { Cause::BadGranule } else { Cause::EndsInPreSkip };
        Ok((samples.is_none() && last.eos).then_some(fault))
    }

    /// The time at which `link` ends, if both its ends and the pages that are `known` look regular. Cutting and joining
    /// seldom shifts granule positions by whole packets, so it shows in their spacing wherever it took place.
    fn probe_ends(&mut self, link: &mut Link, mut known: KnownPart) -> Result<Option<u64>> {
        let audio_offset = link.origin.audio_offset;
        self.jump(None, audio_offset)?;
        while self.next_bookmark(link, audio_offset + SHORT_RANGE_BYTES)?.is_some() {}
        let Some(first) = self.bookmark() else { return Ok(None) };
        let Some(last) = self.last_page(link, |page| !page.header.eos)? else { return Ok(None) };
        link.first_granule = first.clock.origin;
        known.note(last.granule);
        let mut end = Bookmark { offset: last.offset, clock: Clock::at(link.first_granule, last.granule as i64) };
        self.jump(Some(end), audio_offset)?;
        while let Some(later) = self.next_bookmark(link, link.end_offset)? {
            end = later;
        }
        let timeline = self.timeline.as_ref().filter(|_| self.is_in_link(link.origin.offset));
        let is_regular = timeline.is_some_and(|it| !it.is_irregular && known.spacing.is_multiple_of(it.grain));
        Ok(is_regular.then_some(end.clock.time))
    }

    /// Reads all of `link`, and returns the time at which it ends. If it is irregular, it gets `bookmarks`.
    fn survey(&mut self, link: &mut Link, bookmarks: &mut Vec<Bookmark>) -> Result<u64> {
        if !self.is_in_link(link.origin.offset) {
            self.restart(link.origin.offset)?;
            self.next(link.end_offset)?;
        }
        self.jump(None, link.origin.audio_offset)?;
        let stride = SHORT_RANGE_BYTES.max((link.end_offset - link.origin.offset) / MAX_BOOKMARKS);
        let others = bookmarks.len();
        let mut due = link.origin.audio_offset + stride;
        let mut end = 0;
        while let Some(bookmark) = self.next_bookmark(link, link.end_offset)? {
            if bookmark.offset >= due {
                heap::push(bookmarks, bookmark)?;
                due = bookmark.offset + stride;
            }
            link.first_granule = bookmark.clock.origin;
            link.is_irregular |= !bookmark.clock.is_in_step();
            end = bookmark.clock.time;
        }
        if self.link_offset != link.origin.offset {
            // The search for its end had overlooked the next link.
            link.end_offset = self.link_offset;
        }
        if !link.is_irregular {
            bookmarks.truncate(others);
        }
        Ok(end)
    }

    /// Reads on to the next page of `link` on which a packet ends, if one starts before `limit`.
    pub fn next_bookmark(&mut self, link: &Link, limit: u64) -> Result<Option<Bookmark>> {
        let last = self.bookmark().map(|bookmark| bookmark.offset);
        while self.is_in_link(link.origin.offset) {
            let has_ended = match self.next(limit) {
                Err(error @ (Error::Io(_) | Error::Codec(_))) => return Err(error),
                event => matches!(event, Ok(Event::End)),
            };
            let found = self.bookmark().filter(|bookmark| Some(bookmark.offset) != last);
            if found.is_some() || has_ended {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Searches back from the end of `link` for a page that `suits`, in pieces that do not overlap (RFC 7845 §8).
    fn last_page(&mut self, link: &Link, suits: fn(&Page) -> bool) -> Result<Option<LastPage>> {
        let origin = link.origin;
        let mut end = link.end_offset;
        let mut last = None;
        while last.is_none() && end > origin.audio_offset {
            let start = end.saturating_sub(SHORT_RANGE_BYTES).max(origin.audio_offset);
            self.pages.seek(start)?;
            while let Some(page) = self.pages.next_page(end)? {
                if let Some(granule) = page.granule()
                    && page.header.serial == origin.serial
                    && ends_packet(&page)
                    && suits(&page)
                {
                    last = Some(LastPage { offset: page.offset, granule, eos: page.header.eos });
                }
            }
            end = start;
        }
        Ok(last)
    }
}
