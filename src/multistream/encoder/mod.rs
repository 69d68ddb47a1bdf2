//! The multistream encoder.

mod allocation;
mod blueprint;
mod budget;
mod correction;
mod fitted;
mod masking;
mod parts;
mod projection;

use std::fmt;

pub(crate) use blueprint::Blueprint;
pub(crate) use parts::{EncoderHead, EncoderParts};

use super::streams::OwnedStreams;
use super::{Family, Layout};
use crate::encoder::{self, Application, Bitrate};
use crate::{Result, Sample, SampleRate};

/// Codes up to 255 channels as several Opus streams in one packet.
#[derive(Clone)]
pub struct Encoder {
    head: Box<EncoderHead>,
    streams: OwnedStreams<encoder::Encoder>,
}

/// What a decoder of family 3 needs to be told (RFC 8486 §3.2).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Demixing {
    /// The matrix as [`Decoder::with_demixing`](super::Decoder::with_demixing) and the Ogg header take it.
    pub matrix: Vec<u8>,
    /// What to add to the decoder's gain, in 1/256 dB.
    pub gain: i16,
}

impl Demixing {
    /// Our matrices have all of their gain in their weights, so a decoder that ignores this field plays them right.
    pub(crate) const GAIN: i16 = 0;
}

impl Encoder {
    /// An encoder for unrelated channels in any layout. A coded channel takes the first channel that maps to it.
    ///
    /// # Errors
    /// [`Error::BadArgument`](crate::Error::BadArgument) if no channel maps to one of the coded channels.
    pub fn new(rate: SampleRate, layout: &Layout, application: Application) -> Result<Self> {
        Self::from_blueprint(Blueprint::of_layout(layout.clone())?, rate, application)
    }

    /// An encoder that knows what the channels are, chooses their [`layout`](Self::layout), and codes them to suit.
    ///
    /// # Errors
    /// Those of [`Layout::for_family`]. [`Family::Projection`] takes orders 1 to 5 only.
    pub fn for_family(rate: SampleRate, family: Family, channels: usize, application: Application) -> Result<Self> {
        Self::from_blueprint(Blueprint::of_family(family, channels)?, rate, application)
    }

    fn from_blueprint(blueprint: Blueprint, rate: SampleRate, application: Application) -> Result<Self> {
        let head = bytemuck::try_zeroed_box().or(Err(crate::Error::OutOfMemory))?;
        let mut encoder = Self { head, streams: OwnedStreams::zeroed(&blueprint.layout)? };
        encoder.parts().init(blueprint, rate, application)?;
        Ok(encoder)
    }

    /// Like `clone`, with an error for want of memory.
    #[cfg(feature = "transport")]
    pub(crate) fn try_clone(&self) -> Result<Self> {
        let head = bytemuck::try_zeroed_box().or(Err(crate::Error::OutOfMemory))?;
        let mut copy = Self { head, streams: OwnedStreams::zeroed(self.layout())? };
        copy.head.clone_from(&self.head);
        copy.streams.copy_from(&self.streams);
        Ok(copy)
    }

    /// Codes interleaved `pcm` into `packet`, whose length is the byte limit, and returns the bytes used.
    /// The first stream's frame duration setting decides how much of `pcm` is coded.
    ///
    /// # Errors
    /// [`Error::BadArgument`](crate::Error::BadArgument) if no frame has that length, and
    /// [`Error::BufferTooSmall`](crate::Error::BufferTooSmall) if `packet` cannot hold even empty streams.
    pub fn encode<S: Sample>(&mut self, pcm: &[S], packet: &mut [u8]) -> Result<usize> {
        let duration = self.streams.first().frame_duration_for(pcm.len() / self.layout().channels())?;
        self.parts().encode(pcm, duration, packet)
    }

    /// Sets the bitrate of all the streams together. It is kept within 500 to 750,000 bit/s a channel.
    ///
    /// # Errors
    /// [`Error::BadArgument`](crate::Error::BadArgument) for 0 bit/s.
    pub fn set_bitrate(&mut self, bitrate: Bitrate) -> Result<()> {
        self.head.set_bitrate(bitrate)
    }

    /// The bit/s that the last packet aimed for, or before the first the sum of the streams' own defaults.
    pub fn bitrate(&self) -> u32 {
        self.head.bitrate(self.streams.iter().map(encoder::Encoder::bitrate))
    }

    /// The encoder of each stream, for every other setting. Their own bitrates are replaced for each packet, and the
    /// first one's choice of a constant or variable rate holds for the packet as a whole.
    pub fn streams_mut(&mut self) -> impl Iterator<Item = &mut encoder::Encoder> {
        self.streams.borrow().into_coders()
    }

    /// Forgets all audio, and keeps the settings.
    pub fn reset(&mut self) {
        self.parts().reset();
    }

    /// The layout that a decoder needs.
    pub fn layout(&self) -> &Layout {
        &self.head.layout
    }

    /// The matrix that a decoder needs, for [`Family::Projection`].
    pub fn demixing_matrix(&self) -> Option<Demixing> {
        self.demixing_bytes().map(|bytes| Demixing { matrix: bytes.collect(), gain: Demixing::GAIN })
    }

    /// The same without allocating.
    pub(crate) fn demixing_bytes(&self) -> Option<impl Iterator<Item = u8>> {
        self.head.demixing_bytes()
    }

    /// The rate of the input.
    pub fn sample_rate(&self) -> SampleRate {
        self.streams.first().sample_rate()
    }

    /// How many samples at the input rate the decoded audio lags the input.
    pub fn lookahead(&self) -> usize {
        self.streams.first().lookahead()
    }

    /// The exclusive or of the streams' final ranges, which a decoder of the last packet must match.
    pub fn final_range(&self) -> u32 {
        self.streams.iter().fold(0, |range, stream| range ^ stream.final_range())
    }

    pub(crate) fn parts(&mut self) -> EncoderParts<'_> {
        EncoderParts { head: &mut self.head, streams: self.streams.borrow() }
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder")
            .field("rate", &self.sample_rate())
            .field("layout", self.layout())
            .field("final_range", &self.final_range())
            .finish_non_exhaustive()
    }
}
