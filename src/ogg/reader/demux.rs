//! Going through the pages in order, from link to link.

use std::io::{Read, Seek};

use super::timeline::{Bookmark, Span, Timeline};
use crate::ogg::flaws::{Flaw, Tolerance};
use crate::ogg::page::Page;
use crate::ogg::router::{Route, Router, is_shared};
use crate::ogg::scanner::Scanner;
use crate::ogg::tags::check_packet_len;
use crate::ogg::{Cause, Error, Head, Result, Tags};

/// Past this size, a comment header in a seekable source is measured before more of it is kept.
const LARGE_TAGS_BYTES: usize = 1 << 20;

/// Where a link's Opus stream begins.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// The offset of the first page of any of the link's streams.
    pub offset: u64,
    /// The offset behind the comment header.
    pub audio_offset: u64,
    pub serial: u32,
}

/// The ID header and the comment header of a link.
pub struct Headers {
    pub head: Head,
    pub tags: Tags,
    pub origin: Origin,
}

/// What the demuxer comes to next.
#[expect(clippy::large_enum_variant, reason = "it is only ever returned, and a box could fail to allocate")]
pub enum Event {
    Link(Headers),
    Audio(Span),
    End,
}

/// Turns the pages of a source into the headers and spans of its Opus streams.
#[derive(Clone)]
pub struct Demuxer<R> {
    pub pages: Scanner<R>,
    pub router: Router,
    /// The audio of the current link, once its headers have been read.
    pub timeline: Option<Timeline>,
    pub tolerance: Tolerance,
    seekable: bool,
    /// Where the source was first seen to end.
    first_end: Option<u64>,
    /// The offset of the current link's first page.
    pub link_offset: u64,
    /// The ID header and its serial number, while the comment header is awaited.
    head: Option<(Head, u32)>,
    /// The stream has begun, and neither its EOS page nor the end of the source has come.
    awaits_eos: bool,
    /// Pages were passed over for want of the header that they need.
    saw_strays: bool,
    /// The comment header was lost, which a strict reader is still to report as a gap.
    tags_lost: bool,
}

impl<R: Read + Seek> Demuxer<R> {
    /// A source that has an `end` can seek.
    pub fn new(pages: Scanner<R>, end: Option<u64>, tolerance: Tolerance) -> Self {
        let router = Router::new();
        Self {
            pages,
            router,
            timeline: None,
            tolerance,
            seekable: end.is_some(),
            first_end: end,
            link_offset: 0,
            head: None,
            awaits_eos: false,
            saw_strays: false,
            tags_lost: false,
        }
    }

    /// Starts afresh with the link at `offset`.
    #[inline(never)]
    pub fn restart(&mut self, offset: u64) -> Result<()> {
        self.pages.seek(offset)?;
        self.router = Router::new();
        self.timeline = None;
        self.head = None;
        self.awaits_eos = false;
        self.saw_strays = false;
        self.tags_lost = false;
        Ok(())
    }

    /// Whether the headers that were read last are those at `offset`, and no other link has begun since.
    pub fn is_in_link(&self, offset: u64) -> bool {
        self.timeline.is_some() && self.link_offset == offset
    }

    /// Moves within the link: to the end of a page, or with `None` to `audio_offset`.
    #[inline(never)]
    pub fn jump(&mut self, to: Option<Bookmark>, audio_offset: u64) -> Result<()> {
        self.pages.seek(to.map_or(audio_offset, |bookmark| bookmark.offset))?;
        self.awaits_eos = true;
        self.saw_strays = false;
        self.tags_lost = false;
        let timeline = self.timeline.as_mut().ok_or(crate::Error::InvalidState)?;
        timeline.rewind();
        let Some(Bookmark { offset, clock }) = to else { return Ok(()) };
        let page = self.pages.next_page(offset + 1)?.ok_or(Cause::BadGranule)?;
        timeline.resume_after(&page, clock)
    }

    /// The last page on which a packet ended.
    pub fn bookmark(&self) -> Option<Bookmark> {
        self.timeline.as_ref()?.bookmark
    }

    /// The next event. No link is looked for from `limit` on.
    pub fn next(&mut self, limit: u64) -> Result<Event> {
        loop {
            if std::mem::take(&mut self.tags_lost) {
                return Err(Error::Gap { samples: 0 });
            }
            if let Some(span) = self.timeline.as_mut().and_then(Timeline::next) {
                return Ok(Event::Audio(span));
            }
            let limit = if self.head.is_some() { u64::MAX } else { limit };
            let page = self.pages.next_page(limit)?;
            let found = page.is_some();
            let starts_link = page.is_some_and(|page| self.router.starts_link(&page));
            if !found || starts_link {
                // The page must come again if the link before it ends with an error.
                if starts_link {
                    self.pages.put_back();
                    self.head = None;
                }
                let is_at_end = !found && self.pages.offset() < limit;
                self.close_link(is_at_end)?;
                if !found {
                    return Ok(Event::End);
                }
                self.timeline = None;
                self.link_offset = self.pages.offset();
                self.pages.next_page(u64::MAX)?;
            }
            if let Some(headers) = self.take_page()? {
                return Ok(Event::Link(headers));
            }
        }
    }

    /// Reports, once, what was wrong with the end of a link. At the end of the source all is left as it is, in case
    /// that grows.
    fn close_link(&mut self, is_at_end: bool) -> Result<()> {
        let damaged = std::mem::take(&mut self.pages.skipped_junk);
        let awaits_eos = std::mem::take(&mut self.awaits_eos);
        if std::mem::take(&mut self.saw_strays) && self.head.is_none() {
            return Err(Cause::MissingHead.into());
        }
        if is_at_end {
            let end = self.pages.offset() + self.pages.rest().len() as u64;
            let grows = end > *self.first_end.get_or_insert(end);
            let is_unfinished = awaits_eos && (self.head.is_some() || !self.pages.rest().is_empty());
            if is_unfinished && !(grows && self.tolerance.forgives(Flaw::Unfinished)) {
                return Err(if self.head.is_some() { Cause::MissingTags.into() } else { Error::Gap { samples: 0 } });
            }
        }
        if damaged && awaits_eos && self.timeline.is_some() {
            return Err(Error::Gap { samples: 0 });
        }
        if damaged {
            self.tolerance.note(Flaw::Junk);
        }
        Ok(())
    }

    /// Uses the page that was just found, and returns the headers if it completes them.
    fn take_page(&mut self) -> Result<Option<Headers>> {
        let page = self.pages.page();
        let header = page.header;
        let tags_before = self.router.pending_tags().unwrap_or(0);
        let route = self.router.route(&page, &mut self.tolerance).inspect_err(|_| self.head = None)?;
        let lost_tags = matches!(route, Route::TagsLost);
        let tags = match route {
            Route::Tags(tags) => tags,
            Route::TagsLost => Tags::default(),
            Route::Head(head) => {
                self.head = Some((head, header.serial));
                self.awaits_eos = true;
                return Ok(None);
            }
            Route::TagsPart => return self.check_tags_len(tags_before).map(|()| None),
            Route::Audio => return self.take_audio().map(|()| None),
            Route::Stray => {
                self.saw_strays = true;
                return Ok(None);
            }
            Route::Foreign => return Ok(None),
        };
        let (head, serial) = self.head.take().ok_or(crate::Error::Internal)?;
        let may_have_audio = lost_tags || is_shared(&page);
        let audio_offset = if may_have_audio { page.offset } else { page.end() };
        let mut timeline = Timeline::new(&head, header.sequence.wrapping_sub(may_have_audio.into()));
        if may_have_audio {
            self.pages.put_back();
            self.pages.skipped_junk = false;
        }
        self.tags_lost = lost_tags && self.tolerance.is_strict;
        timeline.lost_tags = lost_tags && !self.tolerance.is_strict;
        self.timeline = Some(timeline);
        self.awaits_eos = !header.eos;
        Ok(Some(Headers { head, tags, origin: Origin { offset: self.link_offset, audio_offset, serial } }))
    }

    /// Hands the page that was just found to the timeline.
    fn take_audio(&mut self) -> Result<()> {
        let Some(timeline) = &mut self.timeline else { return Ok(()) };
        let page = self.pages.page();
        let eos = page.header.eos;
        let outcome = timeline.load(&page, self.pages.skipped_junk, &mut self.tolerance);
        match outcome {
            Ok(()) => {
                self.awaits_eos = !eos;
                self.pages.skipped_junk = false;
            }
            Err(Error::Refused(_)) => {
                self.timeline = None;
                self.awaits_eos = false;
                self.router.refuse();
            }
            // Memory ran out: the next call tries the page again.
            Err(_) => self.pages.put_back(),
        }
        outcome
    }

    /// Once a comment header has grown large, reads ahead to its end, so that one past the limit is never held.
    fn check_tags_len(&mut self, len_before: usize) -> Result<()> {
        let Some(mut len) = self.router.pending_tags() else { return Ok(()) };
        let Some((_, serial)) = self.head else { return Ok(()) };
        if !self.seekable || len_before >= LARGE_TAGS_BYTES || len < LARGE_TAGS_BYTES {
            return Ok(());
        }
        let back = self.pages.offset();
        let goes_on = |page: &Page| !page.header.bos && (page.header.serial != serial || page.header.continued);
        // A failed read will come up again when the pages are read for good.
        while let Ok(Some(page)) = self.pages.next_page(u64::MAX)
            && goes_on(&page)
        {
            if page.header.serial == serial {
                let fragment = page.fragments().next().unwrap_or_default();
                len += fragment.bytes.len();
                if let Err(error) = check_packet_len(len) {
                    self.router.refuse();
                    self.head = None;
                    return Err(error);
                }
                if fragment.ends_packet {
                    break;
                }
            }
        }
        Ok(self.pages.seek(back)?)
    }
}
