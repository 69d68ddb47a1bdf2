//! Telling which link and stream each page belongs to, and gathering the Opus headers (RFC 3533 §4, RFC 7845 §3).

use super::page::Page;
use super::tags::{self, within_limit};
use super::{Cause, Head, MAX_TAGS_BYTES, Result, Tags, head};

/// The streams of a link that are told apart. Pages of any further ones count as strays.
const MAX_STREAMS: usize = 64;

/// What a page turned out to be.
pub enum Route {
    /// Part of another stream of the link, or of an Opus stream that was refused.
    Foreign,
    /// Part of a stream whose first page was not seen.
    Stray,
    /// The first page of the link's first Opus stream.
    Head(Head),
    /// Part of the comment header, which goes on.
    TagsPart,
    /// The end of the comment header.
    Tags(Tags),
    /// The first page after a part of the comment header that is missing.
    TagsLost,
    Audio,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// No Opus stream has begun in this link.
    Searching,
    Tags {
        serial: u32,
        sequence: u32,
    },
    Audio {
        serial: u32,
    },
    Refused,
}

pub struct Router {
    serials: [u32; MAX_STREAMS],
    stream_count: usize,
    /// Only first pages have come since the link began.
    opening: bool,
    stage: Stage,
    /// The comment header so far.
    tags: Vec<u8>,
}

impl Router {
    #[inline(never)]
    pub fn new() -> Self {
        Self { serials: [0; _], stream_count: 0, opening: false, stage: Stage::Searching, tags: Vec::new() }
    }

    /// Whether the link has a stream of that serial number.
    #[inline(never)]
    pub fn has_stream(&self, serial: u32) -> bool {
        self.serials[..self.stream_count].contains(&serial)
    }

    pub fn starts_link(&self, page: &Page) -> bool {
        page.header.first && (!self.opening || self.has_stream(page.header.serial))
    }

    /// The bytes of an unfinished comment header.
    pub fn pending_tags(&self) -> Option<usize> {
        matches!(self.stage, Stage::Tags { .. }).then_some(self.tags.len())
    }

    /// Makes the rest of the link foreign.
    pub fn refuse(&mut self) {
        (self.stage, self.tags) = (Stage::Refused, Vec::new());
    }

    /// Takes the next page. After an error the rest of its link is foreign.
    pub fn route(&mut self, page: &Page) -> Result<Route> {
        if self.starts_link(page) {
            *self = Self::new();
        }
        self.opening = page.header.first;
        let serial = page.header.serial;
        if page.header.first && self.stream_count < MAX_STREAMS {
            self.serials[self.stream_count] = serial;
            self.stream_count += 1;
        }
        let route = match self.stage {
            Stage::Searching if page.header.first && page.body.starts_with(head::MAGIC) => self.read_head(page),
            Stage::Tags { serial: ours, sequence } if ours == serial => self.read_tags(page, sequence),
            Stage::Audio { serial: ours } if ours == serial => Ok(Route::Audio),
            _ if self.has_stream(serial) => Ok(Route::Foreign),
            _ => Ok(Route::Stray),
        };
        route.inspect_err(|_| self.refuse())
    }

    fn read_head(&mut self, page: &Page) -> Result<Route> {
        let (packet, true) = header_piece(page)? else { return Err(Cause::HeaderPaging.into()) };
        let head = Head::parse(packet)?;
        self.stage = Stage::Tags { serial: page.header.serial, sequence: page.header.sequence };
        Ok(Route::Head(head))
    }

    fn read_tags(&mut self, page: &Page, last_sequence: u32) -> Result<Route> {
        let (serial, sequence) = (page.header.serial, page.header.sequence);
        // Some muxers number both header pages 0, so a page that begins the header is taken whatever its number.
        let begins = !page.header.continues && page.body.starts_with(tags::MAGIC);
        let follows = sequence == last_sequence.wrapping_add(1);
        let fits = if self.tags.is_empty() { begins } else { follows && page.header.continues };
        if !fits && follows {
            return Err(Cause::MissingTags.into());
        } else if !fits {
            (self.stage, self.tags) = (Stage::Audio { serial }, Vec::new());
            return Ok(Route::TagsLost);
        }
        let (piece, ends) = header_piece(page)?;
        let len = self.tags.len() + piece.len();
        within_limit(len)?;
        if len > self.tags.capacity() {
            self.tags.try_reserve_exact(len.max(2 * self.tags.len()).min(MAX_TAGS_BYTES) - self.tags.len())?;
        }
        self.tags.extend_from_slice(piece);
        if !ends {
            self.stage = Stage::Tags { serial, sequence };
            return Ok(Route::TagsPart);
        }
        self.stage = Stage::Audio { serial };
        Tags::parse(&std::mem::take(&mut self.tags)).map(Route::Tags)
    }
}

/// The only piece of a header's page, and whether the header ends there.
#[inline(never)]
fn header_piece<'a>(page: &Page<'a>) -> Result<(&'a [u8], bool)> {
    let mut pieces = page.pieces();
    let piece = pieces.next().unwrap_or_default();
    if pieces.next().is_some() {
        return Err(Cause::HeaderPaging.into());
    }
    // Tag editors are known to leave -1 on the last page too.
    if matches!(page.header.granule, 0 | -1) { Ok(piece) } else { Err(Cause::HeaderGranule.into()) }
}
