//! Decoding a multistream packet, on a state whose parts may be stored anywhere.

use std::ops::Range;

use super::sample_count;
use crate::decoder::{Clipping, Decoder, Request};
use crate::multistream::streams::Streams;
use crate::multistream::{Layout, MAX_CHANNELS, SILENT};
use crate::{Error, Result, Sample, packet};

/// A whole decoder.
pub(crate) struct DecoderParts<'a> {
    pub layout: &'a Layout,
    pub streams: Streams<'a, Decoder>,
    /// The demixing matrix, or nothing if the layout's mapping is used.
    pub matrix: &'a [u8],
}

/// What a call asks of every stream.
#[derive(Clone, Copy)]
enum Call<'a> {
    Decode(&'a [u8]),
    Repair(&'a [u8]),
    Conceal,
}

impl DecoderParts<'_> {
    pub fn decode<S: Sample>(&mut self, packet: &[u8], pcm: &mut [S]) -> Result<usize> {
        self.write(Call::Decode(packet), pcm)
    }

    pub fn decode_fec<S: Sample>(&mut self, packet: &[u8], pcm: &mut [S]) -> Result<usize> {
        self.write(Call::Repair(packet), pcm)
    }

    pub fn conceal<S: Sample>(&mut self, pcm: &mut [S]) -> Result<usize> {
        self.write(Call::Conceal, pcm)
    }

    fn write<S: Sample>(&mut self, call: Call, pcm: &mut [S]) -> Result<usize> {
        let (layout, matrix) = (self.layout, self.matrix);
        self.run(call, pcm.len() / layout.channels(), Clipping::for_sample::<S>(), &mut |stream, span, piece| {
            let out = &mut pcm[span];
            if stream == 0 && layout.mapping().contains(&SILENT) {
                out.fill(S::default());
            }
            if matrix.is_empty() {
                scatter(layout, stream, piece, out)
            } else {
                demix(layout, matrix, stream, piece, out)
            }
        })
    }

    /// Gives `sink` each piece of each stream, with the part of the output that it covers. There is `room` for that
    /// many samples a channel. Once the packet is checked only the first stream can refuse, so a refusal changes nothing.
    fn run(&mut self, call: Call, room: usize, clipping: Clipping, sink: Sink) -> Result<usize> {
        let (channels, count, rate) =
            (self.layout.channels(), self.layout.streams(), self.streams.first().sample_rate());
        let (samples, mut packets) = match call {
            Call::Decode(packet) => (sample_count(packet, count, rate)?, Some(packet::streams(packet, count))),
            Call::Repair(packet) => {
                (sample_count(packet, count, rate).and(Ok(room))?, Some(packet::streams(packet, count)))
            }
            Call::Conceal => (room, None),
        };
        if samples > room {
            return Err(Error::BufferTooSmall);
        }
        for (index, stream) in self.streams.iter_mut().enumerate() {
            let packet = packets.as_mut().and_then(Iterator::next).transpose()?;
            let request = match (&packet, call) {
                (Some(packet), Call::Decode(_)) => Request::Packet(packet),
                (Some(packet), _) => Request::Fec(packet, samples),
                (None, _) => Request::Conceal(samples),
            };
            let (stride, mut span) = (stream.channels().count(), 0..0);
            stream.run(request, clipping, &mut |piece| {
                span = span.end..span.end + piece.len() / stride * channels;
                sink(index, span.clone(), piece);
            })?;
        }
        Ok(samples)
    }
}

type Sink<'a> = &'a mut dyn FnMut(usize, Range<usize>, &[f32]);

/// Copies a piece of one stream to every channel of `out` that maps to it.
fn scatter<S: Sample>(layout: &Layout, stream: usize, piece: &[f32], out: &mut [S]) {
    const BLOCK: usize = 480;
    let (coded, channels) = (layout.coded_by(stream), layout.channels());
    if layout.is_plain() {
        return S::from_floats(piece, out);
    }
    // Converting a block first lets that part run on vectors.
    let mut converted = [S::default(); BLOCK];
    for (block, out) in piece.chunks(BLOCK).zip(out.chunks_mut(BLOCK / coded.len() * channels)) {
        S::from_floats(block, &mut converted);
        for (offset, channel) in
            coded.clone().enumerate().flat_map(|(at, coded)| layout.channels_of(coded).map(move |c| (at, c)))
        {
            for (to, from) in out.chunks_exact_mut(channels).zip(converted.chunks_exact(coded.len())) {
                to[channel] = from[offset];
            }
        }
    }
}

/// Adds a piece of one stream to all the channels of `out`, by its columns of the matrix.
fn demix<S: Sample>(layout: &Layout, matrix: &[u8], stream: usize, piece: &[f32], out: &mut [S]) {
    let (coded, channels) = (layout.coded_by(stream), layout.channels());
    // A mono stream is taken as a pair whose second column is zero.
    let mut columns = [[0.0; MAX_CHANNELS]; 2];
    let weights = matrix.as_chunks().0.chunks_exact(channels).skip(coded.start).take(coded.len());
    for (column, weights) in columns.iter_mut().zip(weights) {
        column.iter_mut().zip(weights).for_each(|(to, &weight)| *to = f32::from(i16::from_le_bytes(weight)) / 32768.0);
    }
    for (instant, from) in out.chunks_exact_mut(channels).zip(piece.chunks_exact(coded.len())) {
        let (first, last) = (from[0], from[from.len() - 1]);
        for ((sum, first_weight), last_weight) in instant.iter_mut().zip(&columns[0]).zip(&columns[1]) {
            *sum = S::from_float(sum.to_float() + first * first_weight + last * last_weight);
        }
    }
}
