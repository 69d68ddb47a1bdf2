//! The comment header (RFC 7845 §5.2).

use std::borrow::Cow;

use super::tag_index::TagIndex;
use super::{Cause, MAX_TAGS_BYTES, Result, take, take_array};
use crate::transport::heap;

/// The magic signature.
pub const MAGIC: &[u8] = b"OpusTags";
const TRACK_GAIN: &str = "R128_TRACK_GAIN";
const ALBUM_GAIN: &str = "R128_ALBUM_GAIN";
/// The most characters of an R128 gain (RFC 7845 §5.2.1).
const MAX_GAIN_LEN: usize = 6;
/// The bytes of a length or a count.
const WORD_LEN: usize = 4;

/// The vendor, the `NAME=value` comments, and any binary data behind them.
///
/// Names are matched without regard to case, and may repeat. What a file holds is kept byte for byte, even where it
/// is not the UTF-8 that it should be.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tags {
    /// The vendor string with a zero behind it for C, or nothing.
    vendor: Vec<u8>,
    /// The comments, each with a zero behind it for C.
    text: Vec<u8>,
    /// Where each comment's zero is.
    ends: Vec<u32>,
    binary: Vec<u8>,
    index: TagIndex,
}

impl Tags {
    /// No comments, and this library as the vendor.
    ///
    /// # Errors
    /// Only for want of memory.
    #[inline(never)]
    pub fn new() -> Result<Self> {
        let mut tags = Self::default();
        tags.set_vendor(concat!("ferropus ", env!("CARGO_PKG_VERSION")).as_bytes())?;
        Ok(tags)
    }

    /// Reads an `OpusTags` packet.
    ///
    /// # Errors
    /// [`Cause::MissingTags`] for another packet, [`Cause::TagsTooLarge`] and [`Cause::BadTags`].
    pub fn parse(packet: &[u8]) -> Result<Self> {
        let mut rest = packet.strip_prefix(MAGIC).ok_or(Cause::MissingTags)?;
        check_packet_len(packet.len())?;
        let vendor = take_string(&mut rest)?;
        let count = take_word(&mut rest)?;
        // Every length is checked before any memory is taken for it.
        let mut binary = rest;
        for _ in 0..count {
            take_string(&mut binary)?;
        }

        let mut tags = Self::default();
        tags.set_vendor(vendor)?;
        tags.ends.try_reserve_exact(count)?;
        // Each comment loses its length and gains a zero.
        tags.text.try_reserve_exact(rest.len() - binary.len() - count * (WORD_LEN - 1))?;
        for _ in 0..count {
            tags.push(&[take_string(&mut rest)?])?;
        }
        if !is_padding(binary) {
            tags.set_binary(binary)?;
        }
        Ok(tags)
    }

    /// What is whole of an `OpusTags` packet in which a length reaches past the end.
    pub(super) fn salvage(packet: &[u8]) -> Result<Self> {
        let mut rest = packet.strip_prefix(MAGIC).unwrap_or_default();
        let mut tags = Self::default();
        let Ok(vendor) = take_string(&mut rest) else { return Ok(tags) };
        tags.set_vendor(vendor)?;
        for _ in 0..take_word(&mut rest).unwrap_or(0) {
            let Ok(comment) = take_string(&mut rest) else { break };
            tags.push(&[comment])?;
        }
        Ok(tags)
    }

    /// The `OpusTags` packet.
    ///
    /// # Errors
    /// Only for want of memory.
    pub fn to_packet(&self) -> Result<Vec<u8>> {
        let mut packet = Vec::new();
        packet.try_reserve_exact(self.packet_len())?;
        let word = |value: usize| (value as u32).to_le_bytes();
        for field in [MAGIC, &word(self.vendor().len()), self.vendor(), &word(self.len())] {
            packet.extend_from_slice(field);
        }
        for comment in self.comments() {
            packet.extend_from_slice(&word(comment.len()));
            packet.extend_from_slice(comment);
        }
        packet.extend_from_slice(&self.binary);
        debug_assert_eq!(packet.len(), self.packet_len());
        Ok(packet)
    }

    /// Like `clone`, with an error for want of memory.
    pub(crate) fn try_clone(&self) -> Result<Self> {
        let Self { vendor, text, ends, binary, index: _ } = self;
        Ok(Self {
            vendor: heap::copy(vendor)?,
            text: heap::copy(text)?,
            ends: heap::copy(ends)?,
            binary: heap::copy(binary)?,
            index: TagIndex::default(),
        })
    }

    fn packet_len(&self) -> usize {
        MAGIC.len()
            + 2 * WORD_LEN
            + self.vendor().len()
            + self.text.len()
            + (WORD_LEN - 1) * self.len()
            + self.binary.len()
    }

    /// What wrote the stream. A zero byte follows the slice in memory, unless it is empty.
    pub fn vendor(&self) -> &[u8] {
        self.vendor.split_last().map_or(&[], |(_, vendor)| vendor)
    }

    /// Replaces the vendor.
    ///
    /// # Errors
    /// [`Cause::TagsTooLarge`].
    #[inline(never)]
    pub fn set_vendor(&mut self, vendor: &[u8]) -> Result<()> {
        check_packet_len(self.packet_len() - self.vendor().len() + vendor.len())?;
        let mut terminated = heap::zeros(vendor.len() + 1)?;
        terminated[..vendor.len()].copy_from_slice(vendor);
        self.vendor = terminated;
        Ok(())
    }

    /// The number of comments.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are no comments.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// A whole comment. A zero byte follows the slice in memory.
    #[inline(never)]
    pub fn comment(&self, index: usize) -> Option<&[u8]> {
        let end = *self.ends.get(index)? as usize;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before] as usize + 1);
        Some(&self.text[start..end])
    }

    /// The whole comments, in order.
    pub fn comments(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).filter_map(|index| self.comment(index))
    }

    /// The values of the comments called `name`.
    pub fn values<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a [u8]> {
        self.comments().filter_map(move |comment| value_of(comment, name))
    }

    /// The value number `index`, from 0, of the comments called `name`. Its time grows only with the logarithm of their
    /// number, once a call has sorted them.
    pub fn value(&self, name: &str, index: usize) -> Option<&[u8]> {
        /// Below this, counting is as fast.
        const MIN_SORTED: usize = 16;
        let is_worth_sorting = index >= MIN_SORTED && !name.contains('=');
        match is_worth_sorting.then(|| self.index.starting_at(self, name)).flatten() {
            Some(numbers) => value_of(self.comment(*numbers.get(index)? as usize)?, name),
            None => self.values(name).nth(index),
        }
    }

    /// The first value of `name` as text, with U+FFFD for bytes that are not UTF-8.
    pub fn get(&self, name: &str) -> Option<Cow<'_, str>> {
        self.values(name).next().map(String::from_utf8_lossy)
    }

    /// Adds a comment behind the others. An R128 gain replaces the one before it, as there may be only one.
    ///
    /// # Errors
    /// [`Cause::BadComment`], [`Cause::BadGainTag`] and [`Cause::TagsTooLarge`]. The tags are then as they were.
    pub fn add(&mut self, name: &str, value: &str) -> Result<()> {
        if !is_field_name(name) {
            return Err(Cause::BadComment.into());
        }
        let is_gain = [TRACK_GAIN, ALBUM_GAIN].iter().any(|gain| gain.eq_ignore_ascii_case(name));
        if is_gain && parse_gain(value.as_bytes()).is_none() {
            return Err(Cause::BadGainTag.into());
        }
        self.push(&[name.as_bytes(), b"=", value.as_bytes()])?;
        if is_gain {
            self.remove_before(self.len() - 1, name);
        }
        Ok(())
    }

    /// Makes `value` the only value of `name`.
    ///
    /// # Errors
    /// Those of [`add`](Self::add).
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        self.add(name, value)?;
        self.remove_before(self.len() - 1, name);
        Ok(())
    }

    /// Removes the comments called `name`, and returns how many there were.
    pub fn remove(&mut self, name: &str) -> usize {
        self.remove_before(self.len(), name)
    }

    /// Removes those of the first `limit` comments that are called `name`, and returns how many.
    #[inline(never)]
    fn remove_before(&mut self, limit: usize, name: &str) -> usize {
        let mut index = 0;
        let mut start = 0;
        let mut kept_len = 0;
        self.ends.retain_mut(|end| {
            let comment = start..*end as usize + 1;
            let keep = index >= limit || value_of(&self.text[comment.clone()], name).is_none();
            index += 1;
            start = comment.end;
            if keep {
                self.text.copy_within(comment.clone(), kept_len);
                kept_len += comment.len();
                *end = kept_len as u32 - 1;
            }
            keep
        });
        self.text.truncate(kept_len);
        self.index = TagIndex::default();
        index - self.len()
    }

    /// Adds the comment that `parts` make.
    #[inline(never)]
    pub(super) fn push(&mut self, parts: &[&[u8]]) -> Result<()> {
        let len: usize = parts.iter().map(|part| part.len()).sum();
        check_packet_len(self.packet_len() + WORD_LEN + len)?;
        self.text.try_reserve(len + 1)?;
        heap::push(&mut self.ends, (self.text.len() + len) as u32)?;
        parts.iter().for_each(|part| self.text.extend_from_slice(part));
        self.text.push(0);
        self.index = std::mem::take(&mut self.index).with_last(self);
        Ok(())
    }

    /// The data behind the comments, which editors are to keep.
    pub fn binary(&self) -> &[u8] {
        &self.binary
    }

    /// Replaces the data behind the comments.
    ///
    /// # Errors
    /// `BadArgument` if its first byte is even, which would make it padding, and [`Cause::TagsTooLarge`].
    pub fn set_binary(&mut self, data: &[u8]) -> Result<()> {
        if !data.is_empty() && is_padding(data) {
            return Err(crate::Error::BadArgument.into());
        }
        check_packet_len(self.packet_len() - self.binary.len() + data.len())?;
        self.binary = heap::copy(data)?;
        Ok(())
    }

    /// What brings the track to -23 LUFS on top of the output gain, in 1/256 dB (RFC 7845 §5.2.1).
    pub fn track_gain(&self) -> Option<i16> {
        self.gain(TRACK_GAIN)
    }

    /// Like [`track_gain`](Self::track_gain), for the album as a whole.
    pub fn album_gain(&self) -> Option<i16> {
        self.gain(ALBUM_GAIN)
    }

    /// The first valid gain called `name`. The RFC forbids spaces around it, but tag editors leave them.
    #[inline(never)]
    fn gain(&self, name: &str) -> Option<i16> {
        self.values(name).map(<[u8]>::trim_ascii).find_map(parse_gain)
    }

    /// Keeps the R128 gains true when the output gain has risen by `rise`. One that no longer fits is removed.
    pub(super) fn follow_output_gain(&mut self, rise: i32) -> Result<()> {
        for (name, gain) in [(TRACK_GAIN, self.track_gain()), (ALBUM_GAIN, self.album_gain())] {
            match gain.map(|gain| i16::try_from(i32::from(gain) - rise)) {
                Some(Ok(gain)) => self.add(name, &heap::text(gain)?)?,
                Some(Err(_)) => _ = self.remove(name),
                None => {}
            }
        }
        Ok(())
    }
}

/// Whether `name` can stand before the `=` of a Vorbis comment.
fn is_field_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| matches!(byte, b' '..=b'}') && byte != b'=')
}

/// Whether what follows the comments may be dropped: the lowest bit of its first byte is not set (RFC 7845 §5.2).
fn is_padding(trailer: &[u8]) -> bool {
    trailer.first().is_none_or(|byte| byte & 1 == 0)
}

/// Refuses a comment header that is too large.
pub fn check_packet_len(packet_len: usize) -> Result<()> {
    if packet_len <= MAX_TAGS_BYTES { Ok(()) } else { Err(Cause::TagsTooLarge.into()) }
}

fn take_word(data: &mut &[u8]) -> Result<usize> {
    Ok(u32::from_le_bytes(take_array(data).ok_or(Cause::BadTags)?) as usize)
}

#[inline(never)]
fn take_string<'a>(data: &mut &'a [u8]) -> Result<&'a [u8]> {
    let len = take_word(data)?;
    Ok(take(data, len).ok_or(Cause::BadTags)?)
}

#[inline(never)]
fn value_of<'a>(comment: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let (found, rest) = comment.split_at_checked(name.len())?;
    rest.strip_prefix(b"=").filter(|_| found.eq_ignore_ascii_case(name.as_bytes()))
}

#[inline(never)]
fn parse_gain(value: &[u8]) -> Option<i16> {
    str::from_utf8(value).ok().filter(|value| value.len() <= MAX_GAIN_LEN)?.parse().ok()
}
