//! Seeking to a sample (RFC 7845 §4.6).

use std::io::{Read, Seek};

use super::demux::Event;
use super::{Link, Reader};
use crate::ogg::{Cause, Error, Result};

/// What is decoded and dropped before the target: 400 ms. The 80 ms that the RFC asks for at least still leave a
/// sixteenth of the error in CELT's band energies.
const PRE_ROLL: u64 = 19_200;

/// A range this short is read through and not probed. A probe also aims this far early, to land before its page.
const NEAR: u64 = 16 << 10;

impl<R: Read + Seek> Reader<R> {
    /// Makes `position` the next sample, from 0 to the [`duration`](Self::duration). In a gap that damage has left,
    /// the next read reports the rest of the gap.
    ///
    /// # Errors
    /// [`Cause::NotSeekable`], `BadArgument` past the end, and [`Error::Io`]. Reading then goes on where it was.
    pub fn seek(&mut self, position: u64) -> Result<()> {
        if position > self.duration().ok_or(Cause::NotSeekable)? {
            return Err(crate::Error::BadArgument.into());
        }
        self.displaced = Some(self.position());
        self.go_to(position)
    }

    pub(super) fn go_to(&mut self, position: u64) -> Result<()> {
        let index = self.links.partition_point(|link| link.start.saturating_add(link.samples) <= position);
        let link = self.links[index.min(self.links.len() - 1)];
        if !self.demuxer.is_in_link(link.origin.offset) {
            self.demuxer.restart(link.origin.offset)?;
            let Event::Link(headers) = self.demuxer.next(link.end_offset)? else { return Err(Cause::NotOpus.into()) };
            self.enter(headers)?;
        }
        let target = (link.first_granule + u64::from(self.head.pre_skip)).saturating_add(position - link.start);
        let page = match target.checked_sub(PRE_ROLL) {
            Some(goal) if goal > link.first_granule => self.last_page_up_to(goal, &link)?,
            _ => None,
        };
        self.demuxer.jump(page, link.origin.audio_offset)?;
        if let Some(timeline) = &mut self.demuxer.timeline {
            timeline.first = Some(link.first_granule);
        }
        if let Some(decoding) = &mut self.decoding {
            decoding.reset();
        }
        (self.position, self.target, self.held, self.displaced) = (position, target, None, None);
        Ok(())
    }

    /// The offset of the link's last page whose granule position is at most `goal`.
    fn last_page_up_to(&mut self, goal: u64, link: &Link) -> std::result::Result<Option<u64>, Error> {
        let pages = &mut self.demuxer.pages;
        // Each bound is an offset and the granule position there. Pages that start from the upper one on are too late.
        let mut low = (link.origin.audio_offset, link.first_granule);
        let mut high =
            (link.end_offset, (link.first_granule + u64::from(self.head.pre_skip)).saturating_add(link.samples));
        let (mut best, mut interpolate) = (None, true);
        while low.0 < high.0 {
            let span = high.0 - low.0;
            let share = (goal - low.1) as f64 / high.1.saturating_sub(low.1).max(1) as f64;
            let guess =
                if interpolate { ((span as f64 * share.min(1.0)) as u64).saturating_sub(NEAR) } else { span / 2 };
            let start = if guess < NEAR { low.0 } else { low.0 + guess.min(span - 1) };
            pages.seek(start)?;
            let found = loop {
                let Some(page) = pages.next_page(high.0)? else { break None };
                if let Some(granule) = page.granule().filter(|_| page.header.serial == link.origin.serial) {
                    break Some((page.offset, page.end(), granule));
                }
            };
            match found {
                Some((offset, end, granule)) if granule <= goal => (best, low) = (Some(offset), (end, granule)),
                _ => high = (start, found.map_or(high.1, |(_, _, granule)| granule)),
            }
            // A guess that has not halved the range is followed by a plain bisection, unless the goal is now near.
            let near = goal - low.1 < high.1.saturating_sub(low.1) / (span / (4 * NEAR)).max(1);
            interpolate = !interpolate || high.0.saturating_sub(low.0) <= span / 2 || (near && guess >= NEAR);
        }
        Ok(best)
    }
}
