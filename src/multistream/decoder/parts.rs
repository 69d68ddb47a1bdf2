//! Decoding a multistream packet, on a state whose parts may be stored anywhere.

use super::sample_count;
use crate::decoder::{Clipping, Decoder, Request};
use crate::multistream::streams::Streams;
use crate::multistream::{Layout, MAX_CHANNELS, SILENT};
use crate::packet::{self, Packet};
use crate::{Error, Result, Sample};

/// A whole decoder.
pub(crate) struct DecoderParts<'a> {
    pub layout: &'a Layout,
    pub streams: Streams<'a, Decoder>,
    /// The demixing matrix, or nothing if the layout's mapping is used.
    pub matrix: &'a [u8],
}

impl DecoderParts<'_> {
    pub fn decode<S: Sample>(&mut self, packet: &[u8], pcm: &mut [S]) -> Result<usize> {
        let samples = sample_count(packet, self.layout.streams(), self.streams.first().sample_rate())?;
        let pcm = pcm.get_mut(..samples * self.layout.channels()).ok_or(Error::BufferTooSmall)?;
        self.run(Some(packet), pcm, |stream, _| Request::Packet(stream))
    }

    pub fn decode_fec<S: Sample>(&mut self, packet: &[u8], pcm: &mut [S]) -> Result<usize> {
        sample_count(packet, self.layout.streams(), self.streams.first().sample_rate())?;
        self.run(Some(packet), pcm, |stream, samples| Request::Fec(stream, samples))
    }

    pub fn conceal<S: Sample>(&mut self, pcm: &mut [S]) -> Result<usize> {
        self.run(None, pcm, |_, samples| Request::Conceal(samples))
    }

    /// Fills `pcm` from a checked packet, or from none. Only the first stream can refuse, and then nothing has changed.
    fn run<S: Sample>(
        &mut self,
        packet: Option<&[u8]>,
        pcm: &mut [S],
        request_for: for<'p> fn(&'p Packet<'p>, usize) -> Request<'p>,
    ) -> Result<usize> {
        let (layout, matrix) = (self.layout, self.matrix);
        let samples = pcm.len() / layout.channels();
        let mut packets = packet.map(|packet| packet::streams(packet, layout.streams()));
        for (index, stream) in self.streams.iter_mut().enumerate() {
            let packet = packets.as_mut().and_then(Iterator::next).transpose()?;
            let request = packet.as_ref().map_or(Request::Conceal(samples), |packet| request_for(packet, samples));
            let stride = stream.channels().count();
            let mut done = 0;
            stream.run(request, Clipping::for_sample::<S>(), &mut |piece| {
                let out = &mut pcm[done * layout.channels()..][..piece.len() / stride * layout.channels()];
                if index == 0 && layout.mapping().contains(&SILENT) {
                    out.fill(S::default());
                }
                if matrix.is_empty() {
                    scatter(layout, index, piece, out)
                } else {
                    demix(layout, matrix, index, piece, out)
                }
                done += piece.len() / stride;
            })?;
        }
        Ok(samples)
    }
}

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
