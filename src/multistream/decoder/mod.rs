//! The multistream decoder.

mod parts;
mod routing;

use std::fmt;

pub(crate) use parts::DecoderParts;
pub use parts::sample_count;

use super::Layout;
use super::streams::OwnedStreams;
use crate::decoder::{self, Operation};
use crate::{Error, Result, Sample, SampleRate};

/// Decodes packets of several streams to up to 255 interleaved channels.
#[derive(Clone)]
pub struct Decoder {
    layout: Layout,
    streams: OwnedStreams<decoder::Decoder>,
    /// The demixing matrix of family 3, or nothing.
    matrix: Box<[u8]>,
}

impl Decoder {
    /// A decoder whose channels play the coded channels that `layout` maps them to.
    pub fn new(rate: SampleRate, layout: &Layout) -> Self {
        Self::try_new(rate, layout, &[]).expect("memory for a decoder")
    }

    /// With the layout's mapping, or with a matrix of the right size; fails only for want of memory.
    pub(crate) fn try_new(rate: SampleRate, layout: &Layout, matrix: &[u8]) -> Result<Self> {
        let mut streams = OwnedStreams::<decoder::Decoder>::zeroed(layout)?;
        streams.borrow().into_coders().for_each(|stream| stream.init(rate));
        let mut copy = bytemuck::try_zeroed_slice_box(matrix.len()).or(Err(Error::OutOfMemory))?;
        copy.copy_from_slice(matrix);
        Ok(Self { layout: layout.clone(), streams, matrix: copy })
    }

    /// A decoder for family 3, whose channels are weighted sums of the coded channels. For each coded channel in turn,
    /// `matrix` has its little-endian Q15 weight in each of the `channels`, as in an Ogg header (RFC 8486 §3.2).
    ///
    /// # Errors
    /// [`Error::BadArgument`] for counts that no [`Layout`] has, or a matrix of another size.
    pub fn with_demixing(
        rate: SampleRate,
        channels: usize,
        streams: usize,
        coupled: usize,
        matrix: &[u8],
    ) -> Result<Self> {
        let layout = Layout::for_matrix(channels, streams, coupled)?;
        if matrix.len() != layout.matrix_len() {
            return Err(Error::BadArgument);
        }
        Self::try_new(rate, &layout, matrix)
    }

    /// Decodes a packet into the start of `pcm`, and returns the samples a channel.
    ///
    /// # Errors
    /// Those of [`sample_count`], and [`Error::BufferTooSmall`]. The decoder and `pcm` are then as they were.
    pub fn decode<S: Sample>(&mut self, packet: &[u8], pcm: &mut [S]) -> Result<usize> {
        self.parts().write(Operation::Decode(packet), pcm)
    }

    /// Fills `pcm` with the audio that was lost just before `packet`, from each stream's LBRR frames if it has any.
    ///
    /// # Errors
    /// Those of [`sample_count`] and of [`conceal`](Self::conceal).
    pub fn decode_fec<S: Sample>(&mut self, packet: &[u8], pcm: &mut [S]) -> Result<usize> {
        self.parts().write(Operation::Fec(packet), pcm)
    }

    /// Fills `pcm` with a stand-in for lost audio (PLC).
    ///
    /// # Errors
    /// [`Error::BadArgument`] unless `pcm` lasts a multiple of 2.5 ms.
    pub fn conceal<S: Sample>(&mut self, pcm: &mut [S]) -> Result<usize> {
        self.parts().write(Operation::Plc, pcm)
    }

    /// Takes the state of one with the same layout, without allocating.
    #[cfg(feature = "transport")]
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.streams.copy_from(&other.streams);
    }

    /// The decoder of each stream.
    pub fn streams_mut(&mut self) -> impl Iterator<Item = &mut decoder::Decoder> {
        self.streams.borrow().into_coders()
    }

    /// Forgets the audio, and keeps the settings.
    pub fn reset(&mut self) {
        self.streams_mut().for_each(decoder::Decoder::reset);
    }

    /// Scales the output, in 1/256 dB.
    pub fn set_gain(&mut self, q8_db: i16) {
        self.streams_mut().for_each(|stream| stream.set_gain(q8_db));
    }

    /// The exclusive or of the streams' final ranges, which equals the encoder's if nothing was damaged.
    pub fn final_range(&self) -> u32 {
        self.streams.iter().fold(0, |range, stream| range ^ stream.final_range())
    }

    /// The channels of the output.
    pub fn channels(&self) -> usize {
        self.layout.channels()
    }

    /// The rate of the output.
    pub fn sample_rate(&self) -> SampleRate {
        self.streams.first().sample_rate()
    }

    fn parts(&mut self) -> DecoderParts<'_> {
        DecoderParts { layout: &self.layout, streams: self.streams.borrow(), matrix: &self.matrix }
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("rate", &self.sample_rate())
            .field("layout", &self.layout)
            .field("final_range", &self.final_range())
            .finish_non_exhaustive()
    }
}
