//! Turning the packets of a link into PCM.

use std::io::{Read, Seek};
use std::ops::Range;

use super::Reader;
use crate::Sample;
use crate::multistream::Decoder;
use crate::ogg::channels::Arrangement;
use crate::ogg::{Head, Output, Result, Tags};
use crate::transport::{MAX_PACKET_SAMPLES, PcmBuffer};

/// The gain to play with (RFC 7845 §5.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gain {
    /// The output gain of the ID header.
    Header,
    /// That, and `R128_TRACK_GAIN` if the link has it.
    Track,
    /// That, and `R128_ALBUM_GAIN` if the link has it.
    Album,
    /// None at all.
    Off,
}

impl Gain {
    /// In 1/256 dB, for a link with these headers.
    #[inline(never)]
    fn of(self, head: &Head, tags: &Tags) -> i16 {
        let r128 = match self {
            Self::Header => None,
            Self::Track => tags.track_gain(),
            Self::Album => tags.album_gain(),
            Self::Off => return 0,
        };
        head.output_gain.saturating_add(r128.unwrap_or(0))
    }
}

/// What a link needs only if it is read as PCM.
#[derive(Clone)]
pub struct LinkDecoder {
    pub codec: Decoder,
    pub pcm: PcmBuffer,
    /// The channels of what is in the buffer, or 0 before any audio.
    channels: usize,
}

impl LinkDecoder {
    /// Makes the part to `keep` of the packet that was just decoded ready to be taken.
    pub fn offer(&mut self, keep: Range<usize>, arrangement: Arrangement) {
        arrangement.apply(&mut self.pcm.floats, keep.end);
        self.channels = arrangement.channels();
        self.pcm.offer(keep, self.channels);
    }

    #[inline(never)]
    pub fn reset(&mut self) {
        self.codec.reset();
        self.pcm.clear();
    }

    pub fn unread_samples(&self) -> usize {
        self.pcm.len()
    }
}

impl<R: Read + Seek> Reader<R> {
    /// Fills the start of `pcm` with interleaved 48 kHz audio of one packet at most, and returns the samples a
    /// channel: 0 at the end. The [`channels`](Self::channels) may change from link to link, so ask after each call.
    /// 16-bit audio is clipped softly.
    ///
    /// # Errors
    /// Those of [`next_packet`](Self::next_packet); `BufferTooSmall` if `pcm` has no room for a sample of every
    /// channel; and [`Cause::NoDownmix`](crate::ogg::Cause::NoDownmix). The last two lose no audio.
    pub fn read<S: Sample>(&mut self, pcm: &mut [S]) -> Result<usize> {
        let Some(decoded) = self.decode_more()? else { return Ok(0) };
        match decoded.take(pcm) {
            0 => Err(crate::Error::BufferTooSmall.into()),
            count => Ok(count),
        }
    }

    /// A buffer with audio in it, unless the source has ended.
    pub(super) fn decode_more(&mut self) -> Result<Option<&mut PcmBuffer>> {
        while self.resume_at.is_some() || self.unread_samples() == 0 {
            let Some(packet) = self.advance()? else { return Ok(None) };
            // The packet is held for the next call while the next two steps can fail.
            self.held = Some(packet.clone());
            let arrangement = self.output.arrangement(&self.head)?;
            if self.decoder.is_none() {
                self.decoder = Some(self.new_decoder()?);
            }
            let decoder = self.decoder.as_mut().ok_or(crate::Error::Internal)?;
            self.held = None;
            let data = self.demuxer.timeline.as_ref().ok_or(crate::Error::Internal)?.bytes(packet.bytes);
            decoder.codec.decode(data, &mut decoder.pcm.floats)?;
            if !packet.keep.is_empty() {
                decoder.offer(packet.keep, arrangement);
            }
        }
        Ok(self.decoder.as_mut().map(|decoder| &mut decoder.pcm))
    }
}

impl<R> Reader<R> {
    /// For the current link, with its gain.
    pub(super) fn new_codec(&self) -> Result<Decoder> {
        let mut codec = self.head.decoder()?;
        codec.set_gain(self.gain.of(&self.head, &self.tags));
        Ok(codec)
    }

    pub(super) fn new_decoder(&self) -> Result<LinkDecoder> {
        // Mono may be doubled to stereo in place.
        let pcm = PcmBuffer::new(MAX_PACKET_SAMPLES * self.head.channels().max(2))?;
        Ok(LinkDecoder { codec: self.new_codec()?, pcm, channels: 0 })
    }

    /// The samples a channel that have been decoded and not taken.
    pub(super) fn unread_samples(&self) -> usize {
        self.decoder.as_ref().map_or(0, LinkDecoder::unread_samples)
    }

    /// The channels of the audio that was read last, or before any reading those of the current link's output.
    pub fn channels(&self) -> usize {
        let decoded = self.decoder.as_ref().map(|decoder| decoder.channels).filter(|&channels| channels > 0);
        decoded.unwrap_or(self.output.channels(&self.head))
    }

    /// Chooses the gain, from the next packet on. It is [`Gain::Header`] at first.
    pub fn set_gain(&mut self, gain: Gain) {
        self.gain = gain;
        if let Some(decoder) = &mut self.decoder {
            decoder.codec.set_gain(gain.of(&self.head, &self.tags));
        }
    }

    /// Chooses the channels, from the next packet on. At first they are all there, in the file's order.
    pub fn set_output(&mut self, output: Output) {
        self.output = output;
    }
}
