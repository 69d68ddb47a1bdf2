//! Writing Ogg Opus.

mod chain;
mod filler;
mod frames;
mod input;
mod overlap;
mod packets;
mod parallel;
mod splice;
mod trial;

use std::fmt;
use std::io::Write;
use std::ops::RangeInclusive;

use chain::Chain;
use frames::Dependence;
use input::InputBuffer;
pub use packets::{PacketWriter, Paging};
use parallel::Pipeline;

use super::crew::checked_threads;
use super::{Cause, ChannelOrder, Head, Result, Tags};
use crate::encoder::Application;
use crate::multistream::{Encoder, Family};
use crate::transport::{CLOCK, Resampler, heap};
use crate::{Error, FrameDuration, Sample, SampleRate};

/// The input rates in Hz (RFC 7845 §5.1).
const INPUT_RATES: RangeInclusive<u32> = 8000..=192_000;

/// The PCM that a [`Writer`] takes, and what it is coded as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// From 8,000 to 192,000 Hz. The encoder runs at the lowest of its rates that is no lower, or at 48 kHz.
    pub rate: u32,
    /// The interleaved channels.
    pub channels: usize,
    /// What they mean.
    pub family: Family,
    /// The order in which loudspeakers come.
    pub order: ChannelOrder,
    /// What the encoder is used for.
    pub application: Application,
    /// The gain to play with, in 1/256 dB.
    pub output_gain: i16,
}

impl Format {
    /// Mono, stereo, up to eight loudspeakers in Vorbis order, or more channels with no meaning; coded as music.
    pub fn new(rate: u32, channels: usize) -> Self {
        let family = match channels {
            ..=2 => Family::MonoStereo,
            3..=8 => Family::Surround,
            _ => Family::Discrete,
        };
        Self { rate, channels, family, order: ChannelOrder::Vorbis, application: Application::Audio, output_gain: 0 }
    }
}

/// Encodes PCM as Ogg Opus that plays for exactly as long: at 48 kHz, rounded up to a whole sample.
///
/// After [`Error::Io`](super::Error::Io) the call has taken effect all the same: what the sink refused is kept, and
/// goes out with the next call. Nothing but [`finish`](Self::finish) completes the file.
#[derive(Clone)]
pub struct Writer<W> {
    chain: Chain<W>,
    input: InputBuffer,
    encoder: Encoder,
    /// With more than one thread, the frames on their way to being coded.
    pipeline: Option<Pipeline>,
    /// Room for the PCM of one frame, and for its packet.
    frame: Vec<f32>,
    packet: Vec<u8>,
    /// The samples a channel that were taken so far, at the input rate.
    input_samples: u64,
    /// The 48 kHz samples of the frames that were taken from the input so far.
    framed_samples: u64,
    /// By how many 48 kHz samples the packets lag the input: the first link's pre-skip.
    delay: u64,
    /// Of the next frame.
    dependence: Dependence,
    state: WriterState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum WriterState {
    Open,
    Finished,
    /// Memory ran out half-way through a frame, so the length can no longer be exact.
    Failed,
}

impl<W: Write> Writer<W> {
    /// Begins a stream with the encoder's default settings, but for a bitrate that is free to vary.
    ///
    /// # Errors
    /// `BadArgument` for a rate out of range, and [`Cause::ChannelCount`] for a count that the family does not have.
    pub fn new(sink: W, format: &Format, tags: &Tags, paging: Paging) -> Result<Self> {
        if !INPUT_RATES.contains(&format.rate) {
            return Err(Error::BadArgument.into());
        }
        Self::with_any_rate(sink, format, tags, paging)
    }

    /// Like [`new`](Self::new), for any of [`Resampler::RATES`]. A player may ignore a rate in the header that `new`
    /// would refuse (RFC 7845 §5.1).
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn with_any_rate(sink: W, format: &Format, tags: &Tags, paging: Paging) -> Result<Self> {
        let &Format { rate, channels, family, order, application, output_gain } = format;
        if !Resampler::RATES.contains(&rate) {
            return Err(Error::BadArgument.into());
        }
        let coded_rate = SampleRate::ALL.into_iter().find(|coded| coded.hz() >= rate).unwrap_or(CLOCK);
        let mut encoder = match Encoder::for_family(coded_rate, family, channels, application) {
            Err(Error::BadArgument | Error::Unimplemented) => return Err(Cause::ChannelCount.into()),
            made => made?,
        };
        encoder.streams_mut().for_each(|stream| stream.set_vbr_constrained(false));
        let mut head = Head::for_encoder(&encoder, family)?;
        head.pre_skip = delay_of(&encoder) as u16;
        head.input_rate = rate;
        head.output_gain = head.output_gain.saturating_add(output_gain);
        Ok(Self {
            chain: Chain::new(PacketWriter::new(sink, &head, tags, paging)?, head),
            pipeline: None,
            input: InputBuffer::new(rate, coded_rate, channels, order.places(family, channels))?,
            frame: Vec::new(),
            packet: Vec::new(),
            input_samples: 0,
            framed_samples: 0,
            delay: delay_of(&encoder),
            dependence: Dependence::Usual,
            state: WriterState::Open,
            encoder,
        })
    }

    /// The encoder, for its settings, which may change at any time. Frames last 20 ms unless the first stream is given
    /// another duration. An application with another lookahead makes writing fail until it is changed back.
    ///
    /// With several [threads](Self::set_threads), this first codes all the audio that waits.
    pub fn encoder_mut(&mut self) -> &mut Encoder {
        // The next call reports a failure.
        let _ = self.drain();
        &mut self.encoder
    }

    /// The interleaved channels of the input.
    pub fn channels(&self) -> usize {
        self.input.channels()
    }

    /// Has so many threads code from here on: one at first. The sink is still written on the caller's thread alone.
    ///
    /// With more than one, audio waits until there is enough to share out, so this is not for live streams. The bytes
    /// are the same for any such number, and also if threads cannot be started.
    ///
    /// # Errors
    /// `BadArgument` for none, and `InvalidState` after the finish.
    pub fn set_threads(&mut self, threads: usize) -> Result<()> {
        let threads = checked_threads(threads)?;
        self.check_open()?;
        self.drain()?;
        self.pipeline = (threads > 1).then(|| Pipeline::new(threads));
        Ok(())
    }

    /// Takes interleaved audio of any length.
    ///
    /// # Errors
    /// `BadArgument` unless every channel has as many samples, `InvalidState` after the finish, and those of the sink.
    pub fn write<S: Sample>(&mut self, pcm: &[S]) -> Result<()> {
        /// Instants that are taken at a time, which bounds the memory for them.
        const BATCH_INSTANTS: usize = 2048;
        let channels = self.input.channels();
        self.check_open()?;
        if !pcm.len().is_multiple_of(channels) {
            return Err(Error::BadArgument.into());
        }
        // An early return leaves it so.
        self.state = WriterState::Failed;
        for batch in pcm.chunks(BATCH_INSTANTS * channels) {
            self.input.push(batch)?;
            self.input_samples += (batch.len() / channels) as u64;
            while self.encode_frame()? {}
        }
        self.state = WriterState::Open;
        self.chain.packets.send_due()
    }

    /// Begins a new link with other tags at this point. The audio runs on across the join without a gap or a click.
    ///
    /// # Errors
    /// `InvalidState` after the finish.
    pub fn chain(&mut self, tags: &Tags) -> Result<()> {
        self.check_open()?;
        self.chain.join_at(self.end_of_input(), tags)?;
        self.dependence = Dependence::None;
        Ok(())
    }

    /// Writes out the headers and every packet so far. Input that does not fill a frame yet stays behind.
    ///
    /// # Errors
    /// Those of the sink.
    pub fn flush(&mut self) -> Result<()> {
        self.drain()?;
        self.chain.packets.flush()
    }

    /// Codes the rest, ends the stream and writes everything out. Calling it again only repeats the writing.
    ///
    /// # Errors
    /// Those of the sink.
    pub fn finish(&mut self) -> Result<()> {
        if self.state != WriterState::Finished {
            self.check_open()?;
            self.input.end()?;
            self.state = WriterState::Failed;
            let end = self.end_of_input();
            while self.framed_samples < end {
                self.encode_frame()?;
            }
            if let Some(mut pipeline) = self.pipeline.take() {
                pipeline.drain(&mut self.encoder, &mut |packet, duration| self.chain.add(packet, duration))?;
            }
            self.chain.end_at(end)?;
            self.state = WriterState::Finished;
        }
        self.chain.packets.flush()
    }

    /// The sink.
    pub fn get_mut(&mut self) -> &mut W {
        self.chain.packets.get_mut()
    }

    /// Gives the sink back.
    pub fn into_inner(self) -> W {
        self.chain.packets.into_inner()
    }

    #[inline(never)]
    fn check_open(&mut self) -> Result<()> {
        if self.state != WriterState::Open || delay_of(&self.encoder) != self.delay {
            return Err(Error::InvalidState.into());
        }
        // A setting that the encoder refuses must show before any input is taken.
        self.frame_duration().map(drop)
    }

    /// Where in the packets the input so far ends. It is always ahead of what has been coded.
    fn end_of_input(&self) -> u64 {
        self.delay + (self.input_samples * u64::from(CLOCK.hz())).div_ceil(self.chain.head.input_rate.into())
    }

    #[inline(never)]
    fn frame_duration(&mut self) -> Result<FrameDuration> {
        let first = self.encoder.streams_mut().next().ok_or(Error::Internal)?;
        let duration = first.frame_duration().unwrap_or(FrameDuration::Ms20);
        Ok(first.frame_duration_for(duration.samples(first.sample_rate()))?)
    }

    /// Codes a frame, or has it coded, if the input has one, and says whether it had.
    fn encode_frame(&mut self) -> Result<bool> {
        let duration = self.frame_duration()?;
        heap::resize(&mut self.frame, duration.samples(self.encoder.sample_rate()) * self.input.channels())?;
        heap::resize(&mut self.packet, frames::packet_room(&self.encoder, duration))?;
        if !self.input.pull(&mut self.frame)? {
            return Ok(false);
        }
        self.framed_samples += duration.samples(CLOCK) as u64;
        let dependence = std::mem::replace(&mut self.dependence, Dependence::Usual);
        if let Some(pipeline) = &mut self.pipeline {
            let sink = &mut |packet: &[u8], duration| self.chain.add(packet, duration);
            pipeline.push((&self.frame, dependence), duration, &mut self.encoder, sink)?;
        } else {
            let len = frames::encode(&mut self.encoder, &self.frame, dependence, &mut self.packet)?;
            self.chain.add(&self.packet[..len], duration)?;
        }
        Ok(true)
    }

    /// Codes the frames that wait for a thread.
    fn drain(&mut self) -> Result<()> {
        if let Some(pipeline) = self.pipeline.as_mut().filter(|_| self.state == WriterState::Open) {
            self.state = WriterState::Failed;
            pipeline.drain(&mut self.encoder, &mut |packet, duration| self.chain.add(packet, duration))?;
            self.state = WriterState::Open;
        }
        Ok(())
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("head", &self.chain.head)
            .field("input_samples", &self.input_samples)
            .field("state", &self.state)
            .field("packets", &self.chain.packets)
            .finish_non_exhaustive()
    }
}

/// By how many 48 kHz samples the packets lag the input.
#[inline(never)]
fn delay_of(encoder: &Encoder) -> u64 {
    (encoder.lookahead() * encoder.sample_rate().decimation() + input::LEAD_IN_MS * CLOCK.khz()) as u64
}
