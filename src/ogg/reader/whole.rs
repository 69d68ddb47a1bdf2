//! Decoding all that is left of a source in one call.

use std::io::{Read, Seek};

use super::Reader;
use crate::Sample;
use crate::ogg::crew::checked_threads;
use crate::ogg::{Cause, Error, Result};
use crate::transport::{MAX_PACKET_SAMPLES, PcmBuffer, heap};

/// What [`Reader::read_all`] gives at a time.
#[derive(Debug)]
#[non_exhaustive]
pub struct Block<'a, S> {
    /// The interleaved 48 kHz audio of one packet at most, or the [`Error::Gap`] or [`Error::Refused`] that reading has
    /// met at this point.
    pub audio: Result<&'a [S]>,
    /// The channels of that audio.
    pub channels: usize,
    /// Where the audio, or the gap, starts.
    pub position: u64,
    /// The number of its link.
    pub link: usize,
}

/// Where a block lies.
#[derive(Clone, Copy)]
pub struct Place {
    pub channels: usize,
    pub position: u64,
    pub link: usize,
}

/// Takes blocks as floats, whatever the caller's sample type.
pub trait Outlet {
    /// Takes all that is unread of `pcm`.
    fn audio(&mut self, pcm: &mut PcmBuffer, place: Place) -> Result<()>;
    fn fault(&mut self, error: Error, place: Place) -> Result<()>;
}

struct Converter<S, F> {
    samples: Vec<S>,
    take: F,
}

impl<S: Sample, F: FnMut(Block<S>) -> Result<()>> Outlet for Converter<S, F> {
    fn audio(&mut self, pcm: &mut PcmBuffer, Place { channels, position, link }: Place) -> Result<()> {
        if self.samples.len() < MAX_PACKET_SAMPLES * channels {
            heap::resize(&mut self.samples, MAX_PACKET_SAMPLES * channels)?;
        }
        let count = pcm.take(&mut self.samples);
        (self.take)(Block { audio: Ok(&self.samples[..count * channels]), channels, position, link })
    }

    fn fault(&mut self, error: Error, Place { channels, position, link }: Place) -> Result<()> {
        (self.take)(Block { audio: Err(error), channels, position, link })
    }
}

impl<R: Read + Seek> Reader<R> {
    /// Decodes from here to the end, and hands `take` the blocks in order. With more than one of `threads`, that many
    /// decode a source that can seek. The source is read, and `take` is called, on the caller's thread alone.
    ///
    /// ```
    /// # use opus::ogg::{Format, Paging, Reader, Tags, Writer};
    /// # let mut writer = Writer::new(Vec::new(), &Format::new(48_000, 2), &Tags::new()?, Paging::default())?;
    /// # writer.write(&[0i16; 2 * 4800])?;
    /// # writer.finish()?;
    /// # let mut reader = Reader::new(std::io::Cursor::new(writer.into_inner()))?;
    /// let mut pcm: Vec<i16> = Vec::new();
    /// reader.read_all(4, |block| {
    ///     pcm.extend_from_slice(block.audio?);
    ///     Ok(())
    /// })?;
    /// assert_eq!(pcm.len(), 2 * 4800);
    /// # Ok::<(), opus::ogg::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of `take`, `BadArgument` for no threads, [`Error::Io`], `OutOfMemory` and [`Cause::NoDownmix`]. Reading
    /// can then go on behind the last block: if `take` refused audio from several threads, as after a seek to there.
    pub fn read_all<S: Sample>(&mut self, threads: usize, take: impl FnMut(Block<S>) -> Result<()>) -> Result<()> {
        self.pour(checked_threads(threads)?, &mut Converter { samples: Vec::new(), take })
    }

    fn pour(&mut self, threads: usize, outlet: &mut dyn Outlet) -> Result<()> {
        let is_shared = threads > 1 && !self.links().is_empty();
        loop {
            let reading = if is_shared && self.resume_at.is_none() && self.unread_samples() == 0 {
                self.pour_on_threads(threads, outlet)?.map(|()| false)
            } else {
                self.decode_more().map(|decoded| decoded.is_some())
            };
            let place = Place { channels: self.channels(), position: self.position(), link: self.link_index };
            match reading {
                Ok(true) => outlet.audio(&mut self.decoder.as_mut().ok_or(crate::Error::Internal)?.pcm, place)?,
                Ok(false) => return Ok(()),
                Err(error @ Error::Gap { samples }) => {
                    outlet.fault(error, Place { position: place.position.saturating_sub(samples), ..place })?;
                }
                Err(error @ Error::Refused(cause)) if cause != Cause::NoDownmix => outlet.fault(error, place)?,
                Err(error) => return Err(error),
            }
        }
    }
}
