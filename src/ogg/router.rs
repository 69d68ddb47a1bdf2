//! Telling which link and stream each page belongs to, and gathering the Opus headers (RFC 3533 §4, RFC 7845 §3).

use super::flaws::{Flaw, Tolerance};
use super::page::{NO_GRANULE, Page};
use super::tags::{self, check_packet_len};
use super::{Cause, Error, Head, MAX_TAGS_BYTES, Result, Tags, head};

/// The logical streams of a link that are told apart. Pages of any further ones count as strays.
const MAX_LOGICAL_STREAMS: usize = 64;

/// What a page turned out to be.
pub enum Route {
    /// Part of another stream of the link, or of an Opus stream that was refused.
    Foreign,
    /// Part of a stream whose BOS page was not seen.
    Stray,
    /// The BOS page of the link's first Opus stream, with its ID header.
    Head(Head),
    /// Part of the comment header, which goes on.
    TagsPart,
    /// The end of the comment header. Unless the reader is strict, audio may follow on the page.
    Tags(Tags),
    /// The first page after a part of the comment header that is missing.
    TagsLost,
    /// An audio data page of the Opus stream.
    Audio,
}

/// How far the Opus stream of a link has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OpusStream {
    /// No Opus stream has begun in this link.
    Searching,
    /// The comment header is awaited. `sequence` is the number of the stream's last page.
    Tags { serial: u32, sequence: u32 },
    /// Both headers have passed.
    Audio { serial: u32 },
    /// It was invalid.
    Refused,
}

/// Sorts the pages of a chain. Each of its links is a group of logical streams whose BOS pages come first.
#[derive(Clone)]
pub struct Router {
    /// The serial numbers of the link's logical streams.
    serials: [u32; MAX_LOGICAL_STREAMS],
    stream_count: usize,
    /// Only BOS pages have come since the link began.
    in_bos_pages: bool,
    opus: OpusStream,
    /// The comment header so far.
    tags: Vec<u8>,
}

impl Router {
    #[inline(never)]
    pub fn new() -> Self {
        Self { serials: [0; _], stream_count: 0, in_bos_pages: false, opus: OpusStream::Searching, tags: Vec::new() }
    }

    /// Whether the link has a stream of that serial number.
    #[inline(never)]
    pub fn has_stream(&self, serial: u32) -> bool {
        self.serials[..self.stream_count].contains(&serial)
    }

    /// Whether `page` is the first of a new link.
    pub fn starts_link(&self, page: &Page) -> bool {
        page.header.bos && (!self.in_bos_pages || self.has_stream(page.header.serial))
    }

    /// The bytes of an unfinished comment header.
    pub fn pending_tags(&self) -> Option<usize> {
        matches!(self.opus, OpusStream::Tags { .. }).then_some(self.tags.len())
    }

    /// Makes the rest of the link foreign.
    pub fn refuse(&mut self) {
        self.opus = OpusStream::Refused;
        self.tags = Vec::new();
    }

    /// Takes the next page. After an error the rest of its link is foreign.
    pub fn route(&mut self, page: &Page, tolerance: &mut Tolerance) -> Result<Route> {
        if self.starts_link(page) {
            *self = Self::new();
        }
        self.in_bos_pages = page.header.bos;
        let serial = page.header.serial;
        if page.header.bos && self.stream_count < MAX_LOGICAL_STREAMS {
            self.serials[self.stream_count] = serial;
            self.stream_count += 1;
        }
        let route = match self.opus {
            OpusStream::Searching if page.header.bos && page.body.starts_with(head::MAGIC) => {
                self.read_head(page, tolerance)
            }
            OpusStream::Tags { serial: ours, sequence } if ours == serial => self.read_tags(page, sequence, tolerance),
            OpusStream::Audio { serial: ours } if ours == serial => Ok(Route::Audio),
            _ if self.has_stream(serial) => Ok(Route::Foreign),
            _ => Ok(Route::Stray),
        };
        route.inspect_err(|_| self.refuse())
    }

    fn read_head(&mut self, page: &Page, tolerance: &mut Tolerance) -> Result<Route> {
        let packet = page.fragments().next().unwrap_or_default();
        if is_shared(page) || !packet.ends_packet {
            return Err(Cause::HeaderPaging.into());
        }
        check_header_granule(page, tolerance)?;
        let head = Head::parse(packet.bytes)?;
        self.opus = OpusStream::Tags { serial: page.header.serial, sequence: page.header.sequence };
        Ok(Route::Head(head))
    }

    fn read_tags(&mut self, page: &Page, last_sequence: u32, tolerance: &mut Tolerance) -> Result<Route> {
        let serial = page.header.serial;
        let sequence = page.header.sequence;
        // Some muxers number both header pages 0, so a page that begins the header is taken whatever its number.
        let begins = !page.header.continued && page.body.starts_with(tags::MAGIC);
        let follows = sequence == last_sequence.wrapping_add(1);
        let fits = if self.tags.is_empty() {
            begins
        } else {
            follows && (page.header.continued || tolerance.forgives(Flaw::Framing))
        };
        if !fits {
            if !tolerance.forgives(Flaw::Tags) && follows {
                return Err(Cause::MissingTags.into());
            }
            self.opus = OpusStream::Audio { serial };
            self.tags = Vec::new();
            return Ok(Route::TagsLost);
        }
        if !is_shared(page) {
            check_header_granule(page, tolerance)?;
        } else if !tolerance.forgives(Flaw::Header) {
            return Err(Cause::HeaderPaging.into());
        }
        let fragment = page.fragments().next().unwrap_or_default();
        let len = self.tags.len() + fragment.bytes.len();
        check_packet_len(len)?;
        if len > self.tags.capacity() {
            // The usual doubling, but never past the limit.
            let capacity = len.max(2 * self.tags.len()).min(MAX_TAGS_BYTES);
            self.tags.try_reserve_exact(capacity - self.tags.len())?;
        }
        self.tags.extend_from_slice(fragment.bytes);
        if !fragment.ends_packet {
            self.opus = OpusStream::Tags { serial, sequence };
            return Ok(Route::TagsPart);
        }
        self.opus = OpusStream::Audio { serial };
        let packet = std::mem::take(&mut self.tags);
        let tags = match Tags::parse(&packet) {
            Err(Error::Refused(Cause::BadTags)) if tolerance.forgives(Flaw::Tags) => Tags::salvage(&packet),
            parsed => parsed,
        };
        tags.map(Route::Tags)
    }
}

/// Whether `page` has parts of several packets, which that of a header must not (RFC 7845 §3).
pub fn is_shared(page: &Page) -> bool {
    page.fragments().nth(1).is_some()
}

fn check_header_granule(page: &Page, tolerance: &mut Tolerance) -> Result<()> {
    // Tag editors are known to leave -1 on the last page too.
    let is_right = matches!(page.header.granule, 0 | NO_GRANULE);
    if is_right || tolerance.forgives(Flaw::Header) { Ok(()) } else { Err(Cause::HeaderGranule.into()) }
}
