//! Changing the tags or the gain of a file without touching its audio.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use super::flaws::Tolerance;
use super::head::OUTPUT_GAIN_AT;
use super::page::{self, Page, PageHeader};
use super::pager::Pager;
use super::router::{Route, Router};
use super::scanner::{Scanned, Scanner};
use super::{Cause, MAX_START_OFFSET, Result, Tags, replace_file};
use crate::transport::{Outbox, heap};

/// What to change in a file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Edit<'a> {
    /// The number of the link, or `None` for every link.
    pub link: Option<usize>,
    /// Takes the place of all its tags. Start from a copy of those to keep pictures and binary data.
    pub tags: Option<&'a Tags>,
    /// The new output gain in 1/256 dB. R128 tags, old or new, are taken as relative to the old gain, and are moved
    /// so that they lead to the same loudness as before (RFC 7845 §5.2.1).
    pub output_gain: Option<i16>,
}

/// Copies `source` to `sink` with `edit` made. Audio pages keep all but their sequence number and checksum; other
/// streams, and damaged parts, are copied as they are.
///
/// # Errors
/// [`Error::Io`](super::Error::Io), [`Error::Refused`](super::Error::Refused) for invalid or damaged headers, and
/// `BadArgument` if the file has no such link.
pub fn rewrite(source: impl Read, sink: impl Write, edit: &Edit) -> Result<()> {
    /// The bytes that are gathered for one write.
    const BATCH_LEN: usize = 64 << 10;
    let mut pages = Scanner::new(source, 0)?;
    let mut outbox = Outbox::new(sink);
    let mut editor = Editor { edit, router: Router::new(), links: 0, link_edit: None };
    loop {
        let copy = match pages.scan()? {
            Scanned::Page => !editor.replace(&pages.page(), &mut outbox.unsent)?,
            Scanned::Junk => true,
            Scanned::End => {
                heap::extend(&mut outbox.unsent, pages.rest())?;
                break;
            }
        };
        if copy {
            heap::extend(&mut outbox.unsent, pages.bytes())?;
        }
        if editor.links == 0 && pages.offset() > MAX_START_OFFSET && editor.router.pending_tags().is_none() {
            break;
        }
        if outbox.unsent.len() >= BATCH_LEN {
            outbox.send()?;
        }
    }
    if editor.router.pending_tags().is_some() {
        return Err(Cause::MissingTags.into());
    }
    if editor.links == 0 {
        return Err(Cause::NotOpus.into());
    }
    if edit.link.is_some_and(|link| link >= editor.links) {
        return Err(crate::Error::BadArgument.into());
    }
    Ok(outbox.flush()?)
}

/// Like [`rewrite`], between two paths that may be the same. `to` changes only if all goes well: see [`replace_file`].
///
/// # Errors
/// Those of [`rewrite`].
pub fn rewrite_file(from: impl AsRef<Path>, to: impl AsRef<Path>, edit: &Edit) -> Result<()> {
    let source = File::open(from)?;
    replace_file(to, |sink| rewrite(source, sink, edit))
}

/// Makes an [`Edit`], a page at a time.
struct Editor<'a> {
    edit: &'a Edit<'a>,
    router: Router,
    /// The links whose headers have been read.
    links: usize,
    /// `None` while the current link is copied as it is.
    link_edit: Option<LinkEdit>,
}

/// What an [`Edit`] comes to in one link.
struct LinkEdit {
    /// The sequence number of the ID header's page.
    head_sequence: u32,
    /// The new output gain less the old, in 1/256 dB.
    gain_rise: i32,
    /// What is added to the sequence numbers of the audio pages.
    sequence_shift: u32,
}

impl Editor<'_> {
    /// Writes what takes the place of `page`, and says whether anything does.
    fn replace(&mut self, page: &Page, out: &mut Vec<u8>) -> Result<bool> {
        let header = page.header;
        if self.router.starts_link(page) && self.router.pending_tags().is_some_and(|len| len > 0) {
            return Err(Cause::MissingTags.into());
        }
        // What a reader passes over in a header, an editor would destroy.
        let route = self.router.route(page, &mut { Tolerance::STRICT })?;
        if let Route::Head(head) = &route {
            let gain = self.edit.output_gain.unwrap_or(head.output_gain);
            let gain_rise = i32::from(gain) - i32::from(head.output_gain);
            let chosen = self.edit.link.is_none_or(|link| link == self.links);
            self.link_edit =
                chosen.then_some(LinkEdit { head_sequence: header.sequence, gain_rise, sequence_shift: 0 });
        }
        self.links += usize::from(matches!(route, Route::Tags(_) | Route::TagsLost));
        let Some(link_edit) = &mut self.link_edit else { return Ok(false) };
        match route {
            Route::Foreign | Route::Stray => return Ok(false),
            Route::Head(head) => {
                // The rest of the packet stays, with any fields of a later version.
                let mut packet = heap::copy(page.body)?;
                let gain = self.edit.output_gain.unwrap_or(head.output_gain);
                packet[OUTPUT_GAIN_AT..][..size_of::<i16>()].copy_from_slice(&gain.to_le_bytes());
                page::append(out, header, page.lacing, &packet)?;
            }
            Route::TagsPart => {}
            Route::TagsLost => return Err(Cause::MissingTags.into()),
            Route::Tags(old) => {
                let mut tags = self.edit.tags.map_or(Ok(old), Tags::try_clone)?;
                if link_edit.gain_rise != 0 {
                    tags.follow_output_gain(link_edit.gain_rise)?;
                }
                let mut pager = Pager::new(header.serial, link_edit.head_sequence.wrapping_add(1));
                // Even a sequence number that has wrapped to 0 does not begin the stream.
                pager.header.bos = false;
                pager.add(&tags.to_packet()?, 0, out)?;
                pager.header.eos = header.eos;
                link_edit.sequence_shift = pager.header.sequence.wrapping_sub(header.sequence);
                pager.close(out)?;
            }
            Route::Audio if link_edit.sequence_shift == 0 => return Ok(false),
            Route::Audio => {
                let sequence = header.sequence.wrapping_add(link_edit.sequence_shift);
                page::append(out, PageHeader { sequence, ..header }, page.lacing, page.body)?;
            }
        }
        Ok(true)
    }
}
