//! Going through the pages in order, from link to link.

use std::io::{Read, Seek};

use super::timeline::{Stretch, Timeline};
use crate::ogg::page::Page;
use crate::ogg::router::{Route, Router};
use crate::ogg::scanner::Scanner;
use crate::ogg::tags::within_limit;
use crate::ogg::{Cause, Error, Head, Result, Tags};

/// Past this size, a comment header in a seekable source is measured before more of it is kept.
const LARGE_TAGS: usize = 1 << 20;

/// Where a link's Opus stream begins.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// The offset of the first page of any of the link's streams.
    pub offset: u64,
    /// The offset behind the comment header.
    pub audio_offset: u64,
    pub serial: u32,
}

pub struct Headers {
    pub head: Head,
    pub tags: Tags,
    pub origin: Origin,
}

#[expect(clippy::large_enum_variant, reason = "it is only ever returned, and a box could fail to allocate")]
pub enum Event {
    Link(Headers),
    Audio(Stretch),
    End,
}

pub struct Demuxer<R> {
    pub pages: Scanner<R>,
    pub router: Router,
    /// That of the link being read, once its headers are.
    pub timeline: Option<Timeline>,
    seekable: bool,
    link_offset: u64,
    /// The ID header and its serial number, while the comment header is awaited.
    head: Option<(Head, u32)>,
    /// The stream has begun, and its last page has not come.
    unended: bool,
    /// Pages were passed over for want of the header that they need.
    pub strays: bool,
    /// A loss that is still to be reported.
    lost: bool,
}

impl<R: Read + Seek> Demuxer<R> {
    pub fn new(pages: Scanner<R>, seekable: bool) -> Self {
        let router = Router::new();
        Self {
            pages,
            router,
            timeline: None,
            seekable,
            link_offset: 0,
            head: None,
            unended: false,
            strays: false,
            lost: false,
        }
    }

    /// Starts afresh with the link at `offset`.
    #[inline(never)]
    pub fn restart(&mut self, offset: u64) -> Result<()> {
        self.pages.seek(offset)?;
        (self.router, self.timeline, self.head) = (Router::new(), None, None);
        (self.unended, self.strays, self.lost) = (false, false, false);
        Ok(())
    }

    /// Whether the headers that were read last are those at `offset`, and no other link has begun since.
    pub fn is_in_link(&self, offset: u64) -> bool {
        self.timeline.is_some() && self.link_offset == offset
    }

    /// Moves within the link: to the end of the page at `offset`, or with `None` to `audio_offset`.
    #[inline(never)]
    pub fn jump(&mut self, page: Option<u64>, audio_offset: u64) -> Result<()> {
        self.pages.seek(page.unwrap_or(audio_offset))?;
        (self.unended, self.strays, self.lost) = (true, false, false);
        let timeline = self.timeline.as_mut().ok_or(crate::Error::InvalidState)?;
        timeline.rewind();
        match page {
            Some(offset) => timeline.resume_after(&self.pages.next_page(offset + 1)?.ok_or(Cause::BadGranule)?),
            None => Ok(()),
        }
    }

    /// The next event. No link is looked for from `limit` on.
    pub fn next(&mut self, limit: u64) -> Result<Event> {
        loop {
            if std::mem::take(&mut self.lost) {
                return Err(Error::Gap { samples: 0 });
            } else if let Some(stretch) = self.timeline.as_mut().and_then(Timeline::next) {
                return Ok(Event::Audio(stretch));
            }
            let limit = if self.head.is_some() { u64::MAX } else { limit };
            let page = self.pages.next_page(limit)?;
            let (found, begins) = (page.is_some(), page.is_some_and(|page| self.router.starts_link(&page)));
            if !found || begins {
                if begins {
                    self.pages.put_back();
                }
                self.close_link(begins)?;
                if !found {
                    return Ok(Event::End);
                }
                (self.timeline, self.link_offset) = (None, self.pages.offset());
                self.pages.next_page(u64::MAX)?;
            }
            if let Some(headers) = self.take_page()? {
                return Ok(Event::Link(headers));
            }
        }
    }

    /// Reports, once, what was wrong with the end of a link.
    fn close_link(&mut self, another_follows: bool) -> Result<()> {
        let (damaged, unended) = (std::mem::take(&mut self.pages.skipped), std::mem::take(&mut self.unended));
        if self.head.take().is_some() && !another_follows {
            self.router.refuse();
            return Err(Cause::MissingTags.into());
        }
        if std::mem::take(&mut self.strays) {
            return Err(Cause::MissingHead.into());
        }
        if damaged && unended { Err(Error::Gap { samples: 0 }) } else { Ok(()) }
    }

    /// Uses the page that was just found, and returns the headers if it completes them.
    fn take_page(&mut self) -> Result<Option<Headers>> {
        let page = self.pages.page();
        let (header, mut audio_offset) = (page.header, page.end());
        let tags_before = self.router.pending_tags().unwrap_or(0);
        let (tags, sequence) = match self.router.route(&page).inspect_err(|_| self.head = None)? {
            Route::Tags(tags) => (tags, header.sequence),
            Route::TagsLost => {
                // The audio is still good, and this page may hold some.
                (self.lost, audio_offset) = (true, page.offset);
                self.pages.put_back();
                self.pages.skipped = false;
                (Tags::default(), header.sequence.wrapping_sub(1))
            }
            Route::Head(head) => {
                self.head = Some((head, header.serial));
                return Ok(None);
            }
            Route::TagsPart => return self.check_tags_len(tags_before).map(|()| None),
            Route::Audio => return self.take_audio().map(|()| None),
            Route::Stray => {
                self.strays = true;
                return Ok(None);
            }
            Route::Foreign => return Ok(None),
        };
        let (head, serial) = self.head.take().ok_or(crate::Error::Internal)?;
        (self.timeline, self.unended) = (Some(Timeline::new(&head, sequence)), !header.last);
        Ok(Some(Headers { head, tags, origin: Origin { offset: self.link_offset, audio_offset, serial } }))
    }

    fn take_audio(&mut self) -> Result<()> {
        let Some(timeline) = &mut self.timeline else { return Ok(()) };
        let page = self.pages.page();
        let last = page.header.last;
        let outcome = timeline.load(&page, self.pages.skipped);
        match outcome {
            Ok(()) => (self.unended, self.pages.skipped) = (!last, false),
            Err(Error::Refused(_)) => {
                (self.timeline, self.unended) = (None, false);
                self.router.refuse();
            }
            Err(_) => self.pages.put_back(),
        }
        outcome
    }

    /// Once a comment header has grown large, reads ahead to its end, so that one past the limit is never held.
    fn check_tags_len(&mut self, len_before: usize) -> Result<()> {
        let (Some(mut len), Some((_, serial))) = (self.router.pending_tags(), &self.head) else { return Ok(()) };
        if !self.seekable || len_before >= LARGE_TAGS || len < LARGE_TAGS {
            return Ok(());
        }
        let back = self.pages.offset();
        let goes_on = |page: &Page| !page.header.first && (page.header.serial != *serial || page.header.continues);
        // A failed read will come up again when the pages are read for good.
        while let Ok(Some(page)) = self.pages.next_page(u64::MAX)
            && goes_on(&page)
        {
            if page.header.serial == *serial {
                let (piece, ends) = page.pieces().next().unwrap_or_default();
                len += piece.len();
                if let Err(error) = within_limit(len) {
                    self.router.refuse();
                    self.head = None;
                    return Err(error);
                } else if ends {
                    break;
                }
            }
        }
        Ok(self.pages.seek(back)?)
    }
}
