//! Encoding a multistream packet, on a state whose parts may be stored anywhere.

use bytemuck::Zeroable;

use super::allocation::{StreamAllocation, clamp_bitrate};
use super::blueprint::{Blueprint, ChannelKind};
use super::budget::{PacketBudget, RateMode, bytes_of, smallest_packet};
use super::correction::RateCorrection;
use super::masking::SurroundMasking;
use super::projection::Projection;
use crate::encoder::{self, Application, Bitrate, PcmSource};
use crate::multistream::layout::SoundField;
use crate::multistream::streams::Streams;
use crate::multistream::{Layout, MAX_CHANNELS};
use crate::{Channels, Error, FrameDuration, Mode, Result, Sample, SampleRate, packet};

/// From 5.1 on, the last loudspeaker is the low-frequency effects channel (RFC 7845 §5.1.1.2).
const MIN_CHANNELS_WITH_LFE: usize = 6;

/// The part of an encoder's state that is not one of its streams.
#[derive(Clone, Zeroable)]
pub(crate) struct EncoderHead {
    pub layout: Layout,
    kind: ChannelKind,
    bitrate: Bitrate,
    /// What `bitrate` came to for the last packet, as far as its frames can hold that; 0 before the first.
    last_bitrate: u32,
    correction: RateCorrection,
    masking: SurroundMasking,
    projection: Projection,
}

/// A whole encoder.
pub(crate) struct EncoderParts<'a> {
    pub head: &'a mut EncoderHead,
    pub streams: Streams<'a, encoder::Encoder>,
}

impl EncoderHead {
    /// The bit/s that the last packet aimed for. Before the first, as in libopus, the sum of the streams' `defaults`.
    pub fn bitrate(&self, defaults: impl Iterator<Item = u32>) -> u32 {
        if self.last_bitrate == 0 { defaults.sum() } else { self.last_bitrate }
    }

    /// The bytes of the demixing matrix, for family 3.
    pub fn demixing_bytes(&self) -> Option<impl Iterator<Item = u8>> {
        (self.kind == ChannelKind::Projection).then(|| self.projection.demixing_bytes())
    }

    pub fn set_bitrate(&mut self, bitrate: Bitrate) -> Result<()> {
        self.bitrate = match bitrate {
            Bitrate::PerSecond(0) => return Err(Error::BadArgument),
            Bitrate::PerSecond(rate) => Bitrate::PerSecond(clamp_bitrate(rate, self.layout.channels())),
            other => other,
        };
        Ok(())
    }

    fn has_lfe(&self) -> bool {
        self.kind == ChannelKind::Surround && self.layout.channels() >= MIN_CHANNELS_WITH_LFE
    }

    /// Fills `into` with the input of one stream, from interleaved `pcm`.
    fn read_stream<S: Sample>(&self, stream: usize, pcm: &[S], into: &mut [f32]) {
        let layout = &self.layout;
        let stride = layout.stream_channels(stream).count();
        if layout.is_plain() {
            S::to_floats(pcm, into);
            return;
        }
        for (offset, coded) in layout.coded_by(stream).enumerate() {
            if self.kind == ChannelKind::Projection {
                self.projection.mix(coded, pcm, &mut into[offset..], stride);
            } else if let Some(channel) = layout.channels_of(coded).next() {
                for (to, from) in into.chunks_exact_mut(stride).zip(pcm.chunks_exact(layout.channels())) {
                    to[offset] = from[channel].to_float();
                }
            }
        }
    }
}

impl EncoderParts<'_> {
    /// Sets up zeroed memory that has the streams of the blueprint's layout.
    pub fn init(&mut self, blueprint: Blueprint, rate: SampleRate, application: Application) -> Result<()> {
        let head = &mut *self.head;
        head.layout = blueprint.layout;
        head.kind = blueprint.kind;
        debug_assert_eq!(self.streams.coupled.len(), head.layout.coupled_streams());
        debug_assert_eq!(self.streams.coupled.len() + self.streams.mono.len(), head.layout.streams());
        let channels = head.layout.channels();
        if head.kind == ChannelKind::Projection {
            head.projection.init(SoundField::of(channels)?, channels);
        }
        for (index, stream) in self.streams.iter_mut().enumerate() {
            stream.init(rate, application);
            stream.set_lfe(head.has_lfe() && index + 1 == head.layout.streams());
            // SILK and a mono downmix both blur the differences between channels, which here carry the directions.
            let coupled = stream.channels() == Channels::Stereo;
            if head.kind == ChannelKind::Ambisonics || (head.kind == ChannelKind::Surround && coupled) {
                stream.set_forced_mode(Some(Mode::Celt));
            }
        }
        Ok(())
    }

    pub fn reset(&mut self) {
        self.head.correction = RateCorrection::zeroed();
        self.head.masking = SurroundMasking::zeroed();
        self.streams.iter_mut().for_each(encoder::Encoder::reset);
    }

    /// Codes the first `duration` of the interleaved `pcm`, which must be that long.
    pub fn encode<S: Sample>(&mut self, pcm: &[S], duration: FrameDuration, packet: &mut [u8]) -> Result<usize> {
        let rate = self.streams.first().sample_rate();
        let head = &mut *self.head;
        let channels = head.layout.channels();
        let count = head.layout.streams();
        let pcm = &pcm[..duration.samples(rate) * channels];
        let smallest = smallest_packet(count, duration);
        if packet.len() < smallest {
            return Err(Error::BufferTooSmall);
        }

        let is_surround = head.kind == ChannelKind::Surround;
        let allocation = StreamAllocation { layout: &head.layout, is_surround, has_lfe: head.has_lfe(), duration };
        let total = allocation.total(head.bitrate, rate);
        let weights = &mut [0; MAX_CHANNELS][..count];
        allocation.weigh(total, weights);
        if is_surround {
            head.masking.apply(&mut self.streams, &|pair| peak_of(&head.layout, pair, pcm), weights);
        }

        let rate_mode = if self.streams.first().vbr() {
            RateMode::Variable(head.correction.apply(total))
        } else {
            RateMode::Constant
        };
        let room = match (rate_mode, head.bitrate) {
            (RateMode::Variable(_), _) | (_, Bitrate::Max) => packet.len(),
            (RateMode::Constant, _) => bytes_of(total, duration).clamp(smallest, packet.len()),
        };

        let mut budget = PacketBudget::new(rate_mode, room, weights, duration);
        let mut len = 0;
        let mut is_capped = false;
        for (index, (stream, &weight)) in self.streams.iter_mut().zip(&*weights).enumerate() {
            let allowance = budget.next(weight);
            let out = &mut packet[len..room];
            let read = |first: usize, into: &mut [f32]| head.read_stream(index, &pcm[first * channels..], into);
            let source = PcmSource { read: &read, duration, depth: S::DEPTH };
            stream.set_bitrate(Bitrate::PerSecond(allowance.bitrate))?;
            // Not in `init`: a new encoder of libopus reports this setting as unforced.
            if is_surround && stream.channels() == Channels::Stereo {
                stream.set_forced_channels(Some(Channels::Stereo))?;
            }
            let coded = stream.encode_from(&source, &mut out[..allowance.bytes])?;
            is_capped |= stream.bitrate() < allowance.bitrate;
            let used = match rate_mode {
                _ if index + 1 < count => packet::delimit(out, coded)?,
                RateMode::Constant => {
                    packet::fill(out, coded)?;
                    out.len()
                }
                RateMode::Variable(_) => coded,
            };
            budget.spend(weight, used);
            len += used;
        }

        // A stream reports less than it was given if its frames cannot hold that much.
        let held = if is_capped { self.streams.iter_mut().map(|stream| stream.bitrate()).sum() } else { total };
        head.last_bitrate = total.min(held);
        if is_surround {
            head.correction.count(len, total, duration);
        }
        Ok(len)
    }
}

/// The largest magnitude in the two channels of a stereo stream, in interleaved `pcm`.
fn peak_of<S: Sample>(layout: &Layout, pair: usize, pcm: &[S]) -> f32 {
    debug_assert!(pair < layout.coupled_streams());
    let channels = (0..layout.channels()).filter(|&channel| usize::from(layout.mapping()[channel] / 2) == pair);
    let samples = channels.flat_map(|channel| pcm[channel..].iter().step_by(layout.channels()));
    samples.fold(0.0, |peak, sample| peak.max(sample.to_float().abs()))
}
