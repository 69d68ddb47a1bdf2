//! Reading Ogg Opus.

mod clock;
mod decoding;
mod demux;
mod links;
mod measure;
mod parallel;
mod seek;
mod timeline;
mod whole;

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

pub use decoding::Gain;
use decoding::LinkDecoder;
use demux::{Demuxer, Event, Headers};
pub use links::Link;
use links::{Depth, Listing};
use timeline::{Content, Span};
pub use whole::Block;

use super::flaws::{Flaw, Tolerance};
use super::scanner::Scanner;
use super::{Cause, ChannelOrder, Error, Head, MAX_LINKS, MAX_START_OFFSET, Output, Result, Tags};
use crate::transport::{heap, is_windows_device};

/// Gives the packets or the PCM of an Ogg Opus file or stream, link after link.
///
/// Of several Opus streams in one link it reads the first. Every error leaves it usable: after damage or an invalid
/// link, the next call goes on behind it. What breaks the format and costs no audio is no error, but is
/// [counted](Self::forgiven). After the end, the next call looks whether the source has grown.
#[derive(Clone)]
pub struct Reader<R> {
    demuxer: Demuxer<R>,
    /// Empty if the source cannot seek.
    listing: Listing,
    /// How that was made.
    depth: Depth,
    /// Reading has found it wrong, so that the next seek must make it again, to this depth.
    outdated: Option<Depth>,
    head: Head,
    tags: Tags,
    link_index: usize,
    skipped_start: bool,
    /// The position of the current link's first sample.
    link_start: u64,
    /// The position behind what has been taken from the demuxer.
    position: u64,
    /// The time in this link that the last seek aimed at.
    target_time: u64,
    /// Where to go back to, after a seek that failed on its way.
    resume_at: Option<u64>,
    /// A packet that could not be decoded yet.
    held: Option<TrimmedPacket>,
    /// Made when the link is first read as PCM.
    decoder: Option<LinkDecoder>,
    gain: Gain,
    output: Output,
}

/// An audio packet and its place in time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AudioPacket<'a> {
    /// A valid packet of all the link's streams.
    pub data: &'a [u8],
    /// The samples a channel that it decodes to.
    pub samples: usize,
    /// Those of them that are to be played. The pre-skip, the pre-roll of a seek and the trimmed end lie outside.
    pub keep: Range<usize>,
    /// The position of the first sample that is kept.
    pub position: u64,
}

/// An [`AudioPacket`] that does not borrow its data.
#[derive(Clone)]
struct TrimmedPacket {
    bytes: Range<usize>,
    samples: usize,
    keep: Range<usize>,
}

/// Makes a source that can only be read, such as a socket, fit a [`Reader`].
#[derive(Clone)]
pub struct Unseekable<R>(pub R);

impl<R> fmt::Debug for Unseekable<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Unseekable").finish_non_exhaustive()
    }
}

impl<R: Read> Read for Unseekable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R> Seek for Unseekable<R> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}

impl Reader<File> {
    /// Opens a file or a named pipe.
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let file = File::open(&path)?;
        if is_windows_device(path.as_ref()) {
            return Self::within(file, 0, None, Tolerance::FORGIVING);
        }
        Self::new(file)
    }
}

impl<R: Read + Seek> Reader<R> {
    /// Reads the first headers from where `source` is. If it can seek, finds every link and its length as well.
    ///
    /// # Errors
    /// [`Error::Io`], and [`Error::Refused`] with what makes the first link invalid.
    pub fn new(source: R) -> Result<Self> {
        Self::with_tolerance(source, Tolerance::FORGIVING)
    }

    /// Like [`new`](Self::new), for validators: wrong granule positions and headers are errors, even where they cost no
    /// audio. Time follows the granule positions.
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn new_strict(source: R) -> Result<Self> {
        Self::with_tolerance(source, Tolerance::STRICT)
    }

    fn with_tolerance(mut source: R, tolerance: Tolerance) -> Result<Self> {
        let start = source.stream_position().ok();
        let end = start.and_then(|_| source.seek(SeekFrom::End(0)).ok());
        let start = start.unwrap_or(0);
        if end.is_some() {
            source.seek(SeekFrom::Start(start))?;
        }
        // A device may claim to seek and to be empty.
        Self::within(source, start, end.filter(|&end| end > start), tolerance)
    }

    /// `source` is at `start`, and has an `end` if it can seek.
    fn within(source: R, start: u64, end: Option<u64>, tolerance: Tolerance) -> Result<Self> {
        let mut demuxer = Demuxer::new(Scanner::new(source, start)?, end, tolerance);
        let (Headers { head, tags, origin }, skipped_start) = first_headers(&mut demuxer, start + MAX_START_OFFSET)?;
        let mut reader = Self {
            demuxer,
            listing: Listing::default(),
            depth: Depth::Probe,
            outdated: None,
            head,
            tags,
            link_index: 0,
            skipped_start,
            link_start: 0,
            position: 0,
            target_time: 0,
            resume_at: None,
            held: None,
            decoder: None,
            gain: Gain::Header,
            output: Output::All(ChannelOrder::Vorbis),
        };
        if let Some(end) = end {
            // The tags may be large, and the search reads them again: hold one copy at a time.
            reader.tags = Tags::default();
            reader.listing = reader.demuxer.find_links(origin.offset..end, Depth::Probe)?;
            reader.demuxer.restart(origin.offset)?;
            reader.tags = reader.demuxer.aside(|demuxer| first_headers(demuxer, end))?.0.tags;
        }
        Ok(reader)
    }

    /// The next audio packet, or `None` at the end.
    ///
    /// # Errors
    /// [`Error::Gap`] where audio was lost, [`Error::Refused`] for an invalid link or a strict reader's
    /// granule position, and [`Error::Io`].
    pub fn next_packet(&mut self) -> Result<Option<AudioPacket<'_>>> {
        let Some(TrimmedPacket { bytes, samples, keep }) = self.advance()? else { return Ok(None) };
        if let Some(decoder) = &mut self.decoder {
            decoder.reset();
        }
        let data = self.demuxer.timeline.as_ref().ok_or(crate::Error::Internal)?.bytes(bytes);
        let position = self.position.saturating_sub(keep.len() as u64);
        Ok(Some(AudioPacket { data, samples, keep, position }))
    }

    /// The next packet, of this link or a later one.
    fn advance(&mut self) -> Result<Option<TrimmedPacket>> {
        if let Some(position) = self.resume_at {
            self.go_to(position)?;
        }
        while self.held.is_none() {
            match self.demuxer.next(u64::MAX)? {
                Event::Link(headers) => {
                    self.end_link();
                    self.enter_link(headers)?;
                }
                Event::Audio(span) => self.held = self.trim(span)?,
                Event::End => {
                    self.end_link();
                    break;
                }
            }
        }
        Ok(self.held.take())
    }

    /// Trims a span to what is played, and moves the position past it.
    fn trim(&mut self, Span { content, start, samples }: Span) -> Result<Option<TrimmedPacket>> {
        let timeline = self.demuxer.timeline.as_ref().ok_or(crate::Error::Internal)?;
        // The time of PCM sample position 0 (RFC 7845 §4.3).
        let zero = u64::from(self.head.pre_skip);
        let end = start.saturating_add(samples);
        let to = timeline.end.map_or(end, |last| last.clamp(start, end));
        let from = zero.max(self.target_time).clamp(start, to);
        if from < to {
            self.position = self.link_start.saturating_add(to - zero);
        }
        self.check_listing();
        match content {
            Content::Packet(bytes) => {
                let keep = (from - start) as usize..(to - start) as usize;
                debug_assert!(keep.end as u64 <= samples);
                Ok(Some(TrimmedPacket { bytes, samples: samples as usize, keep }))
            }
            // A fault in the pre-roll of a seek is not reported.
            _ if end < self.target_time || (end == self.target_time && samples > 0) => Ok(None),
            Content::Lost => Err(Error::Gap { samples: to - from }),
            Content::BadGranule => Err(Cause::BadGranule.into()),
        }
    }

    /// Holds what is listed of the current link against the page that is being read.
    fn check_listing(&mut self) {
        let Some(link) = self.listing.links.get(self.link_index) else { return };
        let Some(timeline) = &self.demuxer.timeline else { return };
        let has_grown = timeline.bookmark.is_some() && self.demuxer.pages.offset() > link.end_offset;
        if timeline.is_irregular && !link.is_irregular {
            self.outdated = Some(Depth::Survey);
        } else if has_grown {
            self.outdated = self.outdated.max(Some(Depth::Probe));
        }
        if self.position > link.start.saturating_add(link.samples) {
            self.end_link();
        }
    }

    /// Lets the current link end here, if its listing has been found wrong.
    fn end_link(&mut self) {
        if self.outdated.is_some()
            && let Some(links @ [_, ..]) = self.listing.links.get_mut(self.link_index..)
        {
            let samples = self.position.saturating_sub(links[0].start);
            if std::mem::replace(&mut links[0].samples, samples) != samples {
                links::lay_end_to_end(links);
            }
        }
    }

    /// Moves on to the link whose headers were just read.
    fn enter_link(&mut self, Headers { head, tags, origin }: Headers) -> Result<()> {
        let found = self.listing.links.binary_search_by_key(&origin.offset, |link| link.origin.offset);
        if let Err(index @ 1..) = found {
            return self.add_overlooked_links(index, origin.offset);
        }
        if let Ok(index) = found {
            self.link_index = index;
            self.link_start = self.listing.links[index].start;
        } else {
            self.link_index += 1;
            self.link_start = self.position;
        }
        self.head = head;
        self.tags = tags;
        self.decoder = None;
        self.position = self.link_start;
        self.target_time = 0;
        Ok(())
    }

    /// Mends the list for a link at `offset` that the search took for part of the one before, or that has been
    /// appended since, and goes back to its start.
    fn add_overlooked_links(&mut self, index: usize, offset: u64) -> Result<()> {
        let before = self.listing.links[index - 1];
        let end = before.end_offset.max(self.demuxer.pages.offset());
        // Whatever fails from here on, the next call finds its way back.
        self.resume_at = Some(self.position);
        let found = match self.demuxer.find_links(offset..end, self.depth) {
            Ok(found) if (1..=MAX_LINKS - self.listing.links.len()).contains(&found.links.len()) => found,
            Err(error @ (Error::Io(_) | Error::Codec(_))) => return Err(error),
            refused => {
                self.resume_at = None;
                self.demuxer.restart(end)?;
                return Err(refused.err().unwrap_or(Cause::TooManyLinks.into()));
            }
        };
        let Listing { links, bookmarks } = &mut self.listing;
        links.try_reserve(found.links.len())?;
        heap::extend(bookmarks, &found.bookmarks)?;
        bookmarks.sort_unstable_by_key(|bookmark| bookmark.offset);
        let samples = self.position.saturating_sub(before.start);
        links[index - 1] = Link { samples, end_offset: offset.min(before.end_offset), ..before };
        links.extend_from_slice(&found.links);
        links[index..].rotate_right(found.links.len());
        links::lay_end_to_end(links);
        self.demuxer.restart(offset)?;
        self.resume_at = None;
        Ok(())
    }
}

impl<R> Reader<R> {
    /// The ID header of the current link: the one that the last audio came from, or that a seek went to.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// The tags of the current link.
    pub fn tags(&self) -> &Tags {
        &self.tags
    }

    /// The number of the current link, from 0.
    pub fn link_index(&self) -> usize {
        self.link_index
    }

    /// Every link, or none if the source cannot seek.
    pub fn links(&self) -> &[Link] {
        &self.listing.links
    }

    /// The length of all the links together, if the source can seek. Reading corrects it if the source has grown, or
    /// has wrong granule positions that opening could not see: see [`survey`](Self::survey).
    pub fn duration(&self) -> Option<u64> {
        self.listing.links.last().map(|link| link.start.saturating_add(link.samples))
    }

    /// The position of the next sample.
    pub fn position(&self) -> u64 {
        let held = self.held.as_ref().map_or(0, |packet| packet.keep.len());
        self.resume_at.unwrap_or(self.position.saturating_sub((held + self.unread_samples()) as u64))
    }

    /// How often reading has passed over this kind of flaw so far. What is read twice counts twice.
    pub fn forgiven(&self, flaw: Flaw) -> u64 {
        self.demuxer.tolerance.count(flaw)
    }

    /// Whether pages without an ID header come before the first link: the end of an earlier one in a broadcast, or a
    /// link whose first page is damaged. Their audio is lost, and no call reports it.
    pub fn skipped_start(&self) -> bool {
        self.skipped_start
    }

    /// Gives the source back.
    pub fn into_inner(self) -> R {
        self.demuxer.pages.source
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("head", &self.head)
            .field("link_index", &self.link_index)
            .field("position", &self.position())
            .field("duration", &self.duration())
            .field("gain", &self.gain)
            .field("output", &self.output)
            .finish_non_exhaustive()
    }
}

/// The headers of the first link that starts before `limit`, and whether one without headers came before it.
fn first_headers<R: Read + Seek>(demuxer: &mut Demuxer<R>, limit: u64) -> Result<(Headers, bool)> {
    let mut cause = Cause::NotOpus;
    loop {
        match demuxer.next(limit) {
            Ok(Event::Link(headers)) => return Ok((headers, cause == Cause::MissingHead)),
            Ok(_) => return Err(cause.into()),
            // The end of an earlier link may come first, as in a broadcast.
            Err(Error::Refused(Cause::MissingHead)) => cause = Cause::MissingHead,
            Err(error) => return Err(error),
        }
    }
}
