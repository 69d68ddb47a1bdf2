//! Seeking to a sample (RFC 7845 §4.6).

use std::io::{Read, Seek};

use super::clock::Clock;
use super::demux::Event;
use super::links::Depth;
use super::timeline::Bookmark;
use super::{Link, Reader};
use crate::ogg::{Cause, Result};
use crate::transport::CLOCK;

/// The samples decoded and dropped before the target: 400 ms. The 80 ms that the RFC asks for at least still leave
/// a sixteenth of the error in CELT's band energies.
const PRE_ROLL: u64 = 400 * CLOCK.khz() as u64;

/// A range this short is read through and not probed. A probe also aims this far early, to land before its page.
const NEAR_BYTES: u64 = 16 << 10;

/// One end of the range that a bisection has left.
#[derive(Clone, Copy)]
struct Bound {
    offset: u64,
    /// The link's time at that offset.
    time: u64,
}

impl<R: Read + Seek> Reader<R> {
    /// Makes `position` the next sample, from 0 to the [`duration`](Self::duration). In a gap that damage has left,
    /// the next read reports the rest of the gap.
    ///
    /// # Errors
    /// [`Cause::NotSeekable`], `BadArgument` past the end, and `Io`. Reading then goes on where it was.
    pub fn seek(&mut self, position: u64) -> Result<()> {
        if let Some(depth) = self.outdated {
            self.list_again(depth)?;
        }
        if position > self.duration().ok_or(Cause::NotSeekable)? {
            return Err(crate::Error::BadArgument.into());
        }
        self.resume_at = Some(self.position());
        self.go_to(position)
    }

    /// Reads all of the source as it now is, without decoding, so that the [`duration`](Self::duration) and seeks are
    /// exact whatever its granule positions. Opening does so only where it finds cause. Reading goes on as after a seek
    /// to where it was. A strict reader still goes by the granule positions.
    ///
    /// # Errors
    /// [`Cause::NotSeekable`], and those of [`new`](Self::new). What was known of the source then still holds.
    pub fn survey(&mut self) -> Result<()> {
        self.list_again(Depth::Survey)
    }

    /// Finds the links anew.
    fn list_again(&mut self, depth: Depth) -> Result<()> {
        let start = self.listing.links.first().ok_or(Cause::NotSeekable)?.origin.offset;
        self.resume_at = Some(self.position());
        self.demuxer.timeline = None;
        let depth = depth.max(self.depth);
        let end = self.demuxer.pages.seek_to_end()?;
        let found = self.demuxer.find_links(start..end, depth);
        self.demuxer.timeline = None;
        let listing = found?;
        if listing.links.is_empty() {
            return Err(Cause::NotOpus.into());
        }
        self.listing = listing;
        self.depth = depth;
        self.outdated = None;
        Ok(())
    }

    /// Moves the demuxer to the pre-roll of `position`. The source can seek.
    pub(super) fn go_to(&mut self, position: u64) -> Result<()> {
        let links = &self.listing.links;
        debug_assert!(!links.is_empty());
        let index = links.partition_point(|link| link.start.saturating_add(link.samples) <= position);
        let index = index.min(links.len() - 1);
        let link = links[index];
        if !self.demuxer.is_in_link(link.origin.offset) || index != self.link_index {
            self.demuxer.restart(link.origin.offset)?;
            let Event::Link(headers) = self.demuxer.next(link.end_offset)? else { return Err(Cause::NotOpus.into()) };
            self.enter_link(headers)?;
        }
        let target = u64::from(self.head.pre_skip).saturating_add(position - link.start);
        let page = match target.saturating_sub(PRE_ROLL) {
            0 => None,
            goal if link.is_irregular => self.walk_up_to(goal, &link)?,
            goal => self.bisect_up_to(goal, &link)?,
        };
        self.demuxer.jump(page, link.origin.audio_offset)?;
        if let Some(decoder) = &mut self.decoder {
            decoder.reset();
        }
        self.position = position;
        self.target_time = target;
        self.held = None;
        self.resume_at = None;
        Ok(())
    }

    /// The last page of an irregular link that ends by the time `goal`.
    fn walk_up_to(&mut self, goal: u64, link: &Link) -> Result<Option<Bookmark>> {
        let bookmarks = &self.listing.bookmarks;
        let own = &bookmarks[bookmarks.partition_point(|bookmark| bookmark.offset < link.origin.offset)..];
        let count = own.partition_point(|bookmark| bookmark.offset < link.end_offset && bookmark.clock.time <= goal);
        let mut best = own[..count].last().copied();
        self.demuxer.aside(|demuxer| {
            demuxer.jump(best, link.origin.audio_offset)?;
            while let Some(next) = demuxer.next_bookmark(link, link.end_offset)?
                && next.clock.time <= goal
            {
                best = Some(next);
            }
            Ok(best)
        })
    }

    /// The last page of a regular link that ends by the time `goal`.
    fn bisect_up_to(&mut self, goal: u64, link: &Link) -> Result<Option<Bookmark>> {
        let pages = &mut self.demuxer.pages;
        let mut low = Bound { offset: link.origin.audio_offset, time: 0 };
        // Pages that start from here on are too late.
        let mut high = Bound { offset: link.end_offset, time: link.samples.saturating_add(self.head.pre_skip.into()) };
        let mut best = None;
        let mut interpolate = true;
        while low.offset < high.offset {
            debug_assert!(low.time <= goal);
            let len = high.offset - low.offset;
            let guess = if interpolate {
                let share = (goal - low.time) as f64 / high.time.saturating_sub(low.time).max(1) as f64;
                ((len as f64 * share.min(1.0)) as u64).saturating_sub(NEAR_BYTES)
            } else {
                len / 2
            };
            let start = if guess < NEAR_BYTES { low.offset } else { low.offset + guess.min(len - 1) };
            pages.seek(start)?;
            let found = loop {
                let Some(page) = pages.next_page(high.offset)? else { break None };
                if page.granule().is_some() && page.header.serial == link.origin.serial {
                    let clock = Clock::at(link.first_granule, page.header.granule);
                    break Some((
                        Bookmark { offset: page.offset, clock },
                        Bound { offset: page.end(), time: clock.time },
                    ));
                }
            };
            match found {
                Some((bookmark, end)) if end.time <= goal => {
                    best = Some(bookmark);
                    low = end;
                }
                Some((_, end)) => high = Bound { offset: start, time: end.time },
                None => high.offset = start,
            }
            // A guess that has not halved the range is followed by a plain bisection, unless the goal is now near:
            // within the samples that a few short ranges hold.
            let near_samples = high.time.saturating_sub(low.time) / (len / (4 * NEAR_BYTES)).max(1);
            let near = goal - low.time < near_samples;
            let halved = high.offset.saturating_sub(low.offset) <= len / 2;
            interpolate = !interpolate || halved || (near && guess >= NEAR_BYTES);
        }
        Ok(best)
    }
}
