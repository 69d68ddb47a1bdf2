//! Turning the packets of a link into PCM.

use std::io::{Read, Seek};

use super::Reader;
use crate::Sample;
use crate::multistream::Decoder;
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
    #[inline(never)]
    fn of(self, head: &Head, tags: &Tags) -> i16 {
        let extra = match self {
            Self::Header => None,
            Self::Track => tags.track_gain(),
            Self::Album => tags.album_gain(),
            Self::Off => return 0,
        };
        head.output_gain.saturating_add(extra.unwrap_or(0))
    }
}

/// What a link needs only if it is read as PCM.
pub struct Decoding {
    decoder: Decoder,
    pcm: PcmBuffer,
    /// The channels of what is in the buffer.
    channels: usize,
}

impl Decoding {
    fn new(head: &Head, gain: i16) -> Result<Self> {
        let mut decoder = head.decoder()?;
        decoder.set_gain(gain);
        Ok(Self { decoder, pcm: PcmBuffer::new(MAX_PACKET_SAMPLES * head.channels().max(2))?, channels: 0 })
    }

    #[inline(never)]
    pub fn reset(&mut self) {
        self.decoder.reset();
        self.pcm.clear();
    }

    pub fn waiting(&self) -> usize {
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
        match self.decode_more()?.map(|decoded| decoded.take(pcm)) {
            Some(0) => Err(crate::Error::BufferTooSmall.into()),
            count => Ok(count.unwrap_or(0)),
        }
    }

    /// A buffer with audio in it, unless the source has ended.
    fn decode_more(&mut self) -> Result<Option<&mut PcmBuffer>> {
        while self.displaced.is_some() || self.decoding.as_ref().is_none_or(|decoding| decoding.waiting() == 0) {
            let Some(packet) = self.advance()? else { return Ok(None) };
            self.held = Some(packet.clone());
            self.output.check(&self.head)?;
            let decoding = match &mut self.decoding {
                Some(decoding) => decoding,
                none => none.insert(Decoding::new(&self.head, self.gain.of(&self.head, &self.tags))?),
            };
            self.held = None;
            let data = self.demuxer.timeline.as_ref().ok_or(crate::Error::Internal)?.bytes(packet.bytes);
            decoding.decoder.decode(data, &mut decoding.pcm.floats)?;
            if !packet.keep.is_empty() {
                self.output.arrange(&self.head, &mut decoding.pcm.floats, packet.keep.end);
                decoding.channels = self.output.channels(&self.head);
                decoding.pcm.offer(packet.keep, decoding.channels);
            }
        }
        Ok(self.decoding.as_mut().map(|decoding| &mut decoding.pcm))
    }
}

impl<R> Reader<R> {
    /// The channels of the audio that was read last, or before any reading those of the current link's output.
    pub fn channels(&self) -> usize {
        let decoded = self.decoding.as_ref().map(|decoding| decoding.channels).filter(|&channels| channels > 0);
        decoded.unwrap_or(self.output.channels(&self.head))
    }

    /// Chooses the gain, from the next packet on. It is [`Gain::Header`] at first.
    pub fn set_gain(&mut self, gain: Gain) {
        self.gain = gain;
        if let Some(decoding) = &mut self.decoding {
            decoding.decoder.set_gain(gain.of(&self.head, &self.tags));
        }
    }

    /// Chooses the channels, from the next packet on. At first they are all there, in the file's order.
    pub fn set_output(&mut self, output: Output) {
        self.output = output;
    }
}
