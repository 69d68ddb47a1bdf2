//! Decoding a multistream packet, on a state whose parts may be stored anywhere.

use std::ops::Range;

use super::routing::{demix, scatter};
use crate::decoder::{Clipping, Decoder, Operation, Request};
use crate::dsp::sample::PcmOutput;
use crate::multistream::streams::Streams;
use crate::multistream::{Layout, SILENT};
use crate::{Error, Result, SampleRate, packet};

/// A whole decoder.
pub(crate) struct DecoderParts<'a> {
    pub layout: &'a Layout,
    pub streams: Streams<'a, Decoder>,
    /// The demixing matrix, or nothing if the layout's mapping is used.
    pub matrix: &'a [u8],
}

/// Takes a stream's index, the span of the output that a piece of that stream covers, and the piece.
type Sink<'a> = &'a mut dyn FnMut(usize, Range<usize>, &[f32]);

/// The samples a channel in a packet of `streams` streams.
///
/// # Errors
/// [`Error::InvalidPacket`] if a stream is missing or malformed, or they differ in duration (RFC 7845 §3), and
/// [`Error::BadArgument`] for no streams.
#[inline(never)]
pub fn sample_count(data: &[u8], streams: usize, rate: SampleRate) -> Result<usize> {
    let mut counts = packet::streams(data, streams).map(|stream| Ok(stream?.samples(rate)));
    let first = counts.next().ok_or(Error::BadArgument)?;
    if counts.all(|count| count == first) { first } else { Err(Error::InvalidPacket) }
}

impl DecoderParts<'_> {
    /// Carries out `operation` into the start of `pcm`, and returns the samples a channel.
    pub fn write<P: PcmOutput + ?Sized>(&mut self, operation: Operation, pcm: &mut P) -> Result<usize> {
        let layout = self.layout;
        let matrix = self.matrix;
        // `demix` adds to the output, which a silent mapping has cleared.
        debug_assert!(matrix.is_empty() || layout.mapping().contains(&SILENT));
        debug_assert!(matrix.is_empty() || matrix.len() == layout.matrix_len());
        let room = pcm.room() / layout.channels();
        self.run(operation, room, Clipping::for_sample::<P::Sample>(), &mut |stream, span, piece| {
            let out = pcm.span(span);
            if stream == 0 && layout.mapping().contains(&SILENT) {
                out.fill(Default::default());
            }
            if matrix.is_empty() {
                scatter(layout, stream, piece, out)
            } else {
                demix(layout, matrix, stream, piece, out)
            }
        })
    }

    /// Gives `sink` each piece of each stream. There is `room` for that many samples a channel. Once the packet is
    /// checked only the first stream can refuse, so a refusal changes nothing.
    fn run(&mut self, operation: Operation, room: usize, clipping: Clipping, sink: Sink) -> Result<usize> {
        let channels = self.layout.channels();
        let stream_count = self.layout.streams();
        let rate = self.streams.first().sample_rate();
        let samples = match operation {
            Operation::Decode(packet) => sample_count(packet, stream_count, rate)?,
            Operation::Fec(packet) => sample_count(packet, stream_count, rate).and(Ok(room))?,
            Operation::Plc => room,
        };
        if samples > room {
            return Err(Error::BufferTooSmall);
        }
        let mut packets = operation.packet().map(|packet| packet::streams(packet, stream_count));
        for (index, stream) in self.streams.iter_mut().enumerate() {
            let packet = packets.as_mut().and_then(Iterator::next).transpose()?;
            let request = match (&packet, operation) {
                (Some(packet), Operation::Decode(_)) => Request::Packet(packet),
                (Some(packet), _) => Request::Fec(packet, samples),
                (None, _) => Request::Plc(samples, Default::default()),
            };
            let stream_channels = stream.channels().count();
            let mut written = 0;
            stream.run(request, clipping, &mut |piece| {
                let end = written + piece.len() / stream_channels * channels;
                sink(index, written..end, piece);
                written = end;
            })?;
            debug_assert_eq!(written, samples * channels);
        }
        Ok(samples)
    }
}
