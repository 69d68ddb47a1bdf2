//! Changing the tags or the gain of a file without touching its audio.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use super::head::GAIN_AT;
use super::page::{self, Page, PageHeader, Pager};
use super::router::{Route, Router};
use super::scanner::{Found, Scanner};
use super::{Cause, Result, Tags, replace_file};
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
    const BATCH: usize = 64 << 10;
    let (mut pages, mut outbox) = (Scanner::new(source, 0)?, Outbox::new(sink));
    let mut editor = Editor { edit, router: Router::new(), links: 0, change: None };
    loop {
        let copy = match pages.step()? {
            Found::Page => !editor.replace(&pages.page(), &mut outbox.waiting)?,
            Found::Junk => true,
            Found::End => break,
        };
        if copy {
            heap::extend(&mut outbox.waiting, pages.bytes())?;
        }
        if editor.links == 0 && pages.offset() > super::reader::MAX_LEAD_IN && editor.router.pending_tags().is_none() {
            break;
        } else if outbox.waiting.len() >= BATCH {
            outbox.send()?;
        }
    }
    match editor.links {
        _ if editor.router.pending_tags().is_some() => Err(Cause::MissingTags.into()),
        0 => Err(Cause::NotOpus.into()),
        links if edit.link.is_some_and(|link| link >= links) => Err(crate::Error::BadArgument.into()),
        _ => Ok(outbox.flush()?),
    }
}

/// Like [`rewrite`], between two paths that may be the same. `to` changes only if all goes well: see [`replace_file`].
///
/// # Errors
/// Those of [`rewrite`].
pub fn rewrite_file(from: impl AsRef<Path>, to: impl AsRef<Path>, edit: &Edit) -> Result<()> {
    let source = File::open(from)?;
    replace_file(to, |sink| rewrite(source, sink, edit))
}

struct Editor<'a> {
    edit: &'a Edit<'a>,
    router: Router,
    /// The links whose headers have been read.
    links: usize,
    /// That of the current link, if it is edited.
    change: Option<Change>,
}

struct Change {
    /// The sequence number of the ID header's page.
    head_sequence: u32,
    gain_rise: i32,
    /// What is added to the sequence numbers of the audio pages.
    shift: u32,
}

impl Editor<'_> {
    /// Writes what takes the place of `page`, and says whether anything does.
    fn replace(&mut self, page: &Page, out: &mut Vec<u8>) -> Result<bool> {
        let header = page.header;
        if self.router.starts_link(page) && self.router.pending_tags().is_some_and(|len| len > 0) {
            return Err(Cause::MissingTags.into());
        }
        let route = self.router.route(page)?;
        if let Route::Head(head) = &route {
            let gain = self.edit.output_gain.unwrap_or(head.output_gain);
            let gain_rise = i32::from(gain) - i32::from(head.output_gain);
            let chosen = self.edit.link.is_none_or(|link| link == self.links);
            self.change = chosen.then_some(Change { head_sequence: header.sequence, gain_rise, shift: 0 });
        }
        self.links += usize::from(matches!(route, Route::Tags(_) | Route::TagsLost));
        let Some(change) = &mut self.change else { return Ok(false) };
        match route {
            Route::Foreign | Route::Stray => return Ok(false),
            Route::Head(head) => {
                // The rest of the packet stays, with any fields of a later version.
                let mut packet = heap::copy(page.body)?;
                packet[GAIN_AT..][..2]
                    .copy_from_slice(&self.edit.output_gain.unwrap_or(head.output_gain).to_le_bytes());
                page::append(out, header, page.lacing, &packet)?;
            }
            Route::TagsPart => {}
            Route::TagsLost => return Err(Cause::MissingTags.into()),
            Route::Tags(old) => {
                let mut tags = self.edit.tags.map_or(Ok(old), Tags::try_clone)?;
                if change.gain_rise != 0 {
                    tags.follow_output_gain(change.gain_rise)?;
                }
                let mut pager = Pager::new(header.serial, change.head_sequence.wrapping_add(1));
                pager.header.first = false;
                pager.add(&tags.to_packet()?, 0, out)?;
                pager.header.last = header.last;
                change.shift = pager.header.sequence.wrapping_sub(header.sequence);
                pager.close(out)?;
            }
            Route::Audio if change.shift == 0 => return Ok(false),
            Route::Audio => {
                let sequence = header.sequence.wrapping_add(change.shift);
                page::append(out, PageHeader { sequence, ..header }, page.lacing, page.body)?;
            }
        }
        Ok(true)
    }
}
