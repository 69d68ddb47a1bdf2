//! The Opus decoder (RFC 6716 §4).
//!
//! ```
//! use opus::decoder::Decoder;
//! use opus::{Channels, Error, SampleRate};
//!
//! let mut decoder = Decoder::new(SampleRate::Hz48000, Channels::Mono);
//! let packet = [0xF8, 0xFF, 0xFE];
//! let mut pcm = [0f32; 5760];
//!
//! // The 20 ms before this packet were lost: repair those, and then decode the packet itself.
//! decoder.decode_fec(&packet, &mut pcm[..960])?;
//! assert_eq!(decoder.decode(&packet, &mut pcm[960..])?, 960);
//! assert_eq!(decoder.decode(&[0xFB, 0x00], &mut pcm), Err(Error::InvalidPacket));
//! # Ok::<(), Error>(())
//! ```

#![forbid(unsafe_code)]

#[cfg_attr(not(feature = "neural"), path = "unassisted.rs")]
mod assistant;
mod frame;
#[cfg(feature = "neural")]
mod neural;
mod redundancy;
mod soft_clip;

use std::fmt;

use bytemuck::Zeroable;

use assistant::Loss;
use frame::{Layers, PieceSink};
pub use soft_clip::soft_clip;
#[cfg(feature = "capi")]
pub(crate) use soft_clip::soft_clip_unaligned;
use soft_clip::soft_clip_with_simd;

use crate::dsp::sample::PcmOutput;
use crate::packet::{Packet, Toc};
use crate::silk::FrameKind;
use crate::{Bandwidth, Channels, Error, FrameDuration, Mode, Result, Sample, SampleRate, celt};

/// The highest setting of the complexity, as in libopus.
pub(crate) const MAX_COMPLEXITY: u8 = 10;
/// The gain that multiplies the output by ten: 20 dB, in 1/256 dB.
const GAIN_DECADE: f32 = 20.0 * 256.0;

/// Turns Opus packets into PCM.
///
/// Any packet can be decoded at any rate and to either channel count.
#[derive(Clone, Zeroable)]
#[zeroable(bound = "C: Zeroable")]
#[repr(C)]
pub struct Decoder<C: ?Sized = [celt::DecoderChannel]> {
    channels: Channels,
    rate: SampleRate,
    settings: DecoderSettings,
    stream: StreamHistory,
    layers: Layers<C>,
}

pub(crate) type MonoDecoder = Decoder<[celt::DecoderChannel; 1]>;
pub(crate) type StereoDecoder = Decoder<[celt::DecoderChannel; 2]>;

/// What a reset keeps.
#[derive(Clone, Debug, Zeroable)]
struct DecoderSettings {
    /// In 1/256 dB.
    gain: i16,
    complexity: u8,
    ignores_extensions: bool,
}

/// What is known of the packets so far.
#[derive(Clone, Zeroable)]
struct StreamHistory {
    started: bool,
    /// Of the last packet, once there has been one.
    toc: Toc,
    last_samples: usize,
    clip_memory: [f32; 2],
}

/// What a call asks for, with its packet as yet unchecked.
#[derive(Clone, Copy)]
pub(crate) enum Operation<'a> {
    Decode(&'a [u8]),
    /// The audio that was lost before this packet, from its LBRR frames (RFC 6716 §4.2.5).
    Fec(&'a [u8]),
    /// Packet loss concealment (RFC 6716 §4.4).
    Plc,
}

impl<'a> Operation<'a> {
    pub fn packet(self) -> Option<&'a [u8]> {
        match self {
            Self::Decode(packet) | Self::Fec(packet) => Some(packet),
            Self::Plc => None,
        }
    }
}

/// An [`Operation`] on one stream, with its packet parsed. Lengths are samples a channel, in multiples of 2.5 ms.
#[derive(Clone, Copy)]
pub(crate) enum Request<'a> {
    Packet(&'a Packet<'a>),
    /// This much lost audio, for whose end the packet after it may have LBRR frames.
    Fec(&'a Packet<'a>, usize),
    Plc(usize, Loss<'a>),
}

/// What happens to samples beyond full scale.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Clipping {
    None,
    Soft,
}

impl Clipping {
    /// Only 16 bits have no room above full scale.
    pub fn for_sample<S: Sample>() -> Self {
        if S::DEPTH == 16 { Self::Soft } else { Self::None }
    }
}

impl<C: ?Sized> Decoder<C> {
    /// The channels of the output.
    pub fn channels(&self) -> Channels {
        self.channels
    }
}

impl Decoder {
    /// A decoder whose output has this rate and these channels.
    pub fn new(rate: SampleRate, channels: Channels) -> Box<Self> {
        let mut decoder = Self::zeroed(channels);
        decoder.init(rate);
        decoder
    }

    fn zeroed(channels: Channels) -> Box<Self> {
        match channels {
            Channels::Mono => bytemuck::zeroed_box::<MonoDecoder>(),
            Channels::Stereo => bytemuck::zeroed_box::<StereoDecoder>(),
        }
    }

    /// Takes the state of one with the same channels.
    fn copy_from(&mut self, other: &Self) {
        let Self { channels, rate, settings, stream, layers } = self;
        channels.clone_from(&other.channels);
        rate.clone_from(&other.rate);
        settings.clone_from(&other.settings);
        stream.clone_from(&other.stream);
        layers.copy_from(&other.layers);
    }

    /// Sets up zeroed memory.
    pub(crate) fn init(&mut self, rate: SampleRate) {
        crate::dsp::simd::level();
        self.rate = rate;
        self.channels = self.layers.init(rate);
    }

    /// Forgets the stream, and keeps the settings.
    pub fn reset(&mut self) {
        self.stream = StreamHistory::zeroed();
        self.layers.reset();
    }

    /// Decodes a packet into the start of the interleaved `pcm`, and returns the samples a channel.
    /// A refused packet leaves the decoder and `pcm` as they were.
    pub fn decode<S: Sample>(&mut self, packet: &[u8], pcm: &mut [S]) -> Result<usize> {
        self.write(Operation::Decode(packet), pcm)
    }

    /// Fills `pcm`, a multiple of 2.5 ms, with the audio that was lost just before `packet`: from the LBRR frames in
    /// that packet if it has any, else by concealment. Decode the packet itself afterwards.
    pub fn decode_fec<S: Sample>(&mut self, packet: &[u8], pcm: &mut [S]) -> Result<usize> {
        self.write(Operation::Fec(packet), pcm)
    }

    /// Fills `pcm`, a multiple of 2.5 ms, with a stand-in for lost audio (PLC).
    pub fn conceal<S: Sample>(&mut self, pcm: &mut [S]) -> Result<usize> {
        self.write(Operation::Plc, pcm)
    }

    /// Carries out `operation` into the start of `pcm`, and returns the samples a channel.
    pub(crate) fn write<P: PcmOutput + ?Sized>(&mut self, operation: Operation, pcm: &mut P) -> Result<usize> {
        self.write_after(Loss::default(), operation, pcm)
    }

    /// The same with what is known of the `loss`, if the operation is about one.
    fn write_after<P: PcmOutput + ?Sized>(&mut self, loss: Loss, operation: Operation, pcm: &mut P) -> Result<usize> {
        let room = pcm.room() / self.channels.count();
        let mut written = 0;
        self.check_and_run((operation, loss), room, Clipping::for_sample::<P::Sample>(), &mut |piece| {
            let end = written + piece.len();
            Sample::from_floats(piece, pcm.span(written..end));
            written = end;
        })
    }

    /// Like [`run`](Self::run), with `room` for that many samples a channel.
    fn check_and_run(
        &mut self,
        (operation, loss): (Operation, Loss),
        room: usize,
        clipping: Clipping,
        sink: &mut dyn FnMut(&[f32]),
    ) -> Result<usize> {
        if let Operation::Fec(_) = operation {
            // A bad length is reported before a bad packet.
            self.whole_ticks(room)?;
        }
        let Some(data) = operation.packet() else { return self.run(Request::Plc(room, loss), clipping, sink) };
        let packet = Packet::parse(data)?;
        let request = match operation {
            Operation::Fec(_) => Request::Fec(&packet, room),
            _ if packet.samples(self.rate) > room => return Err(Error::BufferTooSmall),
            _ => Request::Packet(&packet),
        };
        self.run(request, clipping, sink)
    }

    /// Checks that this many samples a channel last a multiple of 2.5 ms.
    fn whole_ticks(&self, samples: usize) -> Result<usize> {
        let is_whole = samples > 0 && samples.is_multiple_of(FrameDuration::Ms2_5.samples(self.rate));
        if is_whole { Ok(samples) } else { Err(Error::BadArgument) }
    }

    /// Hands the audio to `sink` in interleaved pieces of at most 20 ms, and returns the samples a channel.
    pub(crate) fn run(&mut self, request: Request, clipping: Clipping, sink: &mut dyn FnMut(&[f32])) -> Result<usize> {
        let samples = match request {
            Request::Packet(packet) => packet.samples(self.rate),
            Request::Fec(_, samples) | Request::Plc(samples, _) => self.whole_ticks(samples)?,
        };
        let StreamHistory { started, toc: last_toc, clip_memory, .. } = &mut self.stream;
        if clipping == Clipping::None {
            *clip_memory = [0.0; 2];
        }
        let gain = (self.settings.gain != 0).then(|| 10f32.powf(f32::from(self.settings.gain) / GAIN_DECADE));
        let channels = self.channels.count();
        let output: PieceSink = &mut |pcm| {
            if let Some(gain) = gain {
                pcm.iter_mut().for_each(|x| *x *= gain);
            }
            if clipping == Clipping::Soft {
                soft_clip_with_simd(pcm, &mut clip_memory[..channels]);
            }
            sink(pcm);
        };

        let ticks = samples / FrameDuration::Ms2_5.samples(self.rate);
        let follows_celt = *started && last_toc.mode() == Mode::Celt;
        let may_have_lbrr = |toc: Toc| toc.mode() != Mode::Celt && toc.frame_duration().ticks() <= ticks;
        match request {
            Request::Packet(packet) => {
                *started = true;
                *last_toc = packet.toc();
                packet.frames().for_each(|frame| self.layers.decode(packet.toc(), frame, FrameKind::Regular, output));
            }
            Request::Fec(packet, _) if !follows_celt && may_have_lbrr(packet.toc()) => {
                *started = true;
                *last_toc = packet.toc();
                self.layers.conceal(ticks - packet.toc().frame_duration().ticks(), Some(Loss::default()), output);
                self.layers.decode(packet.toc(), packet.first_frame(), FrameKind::Lbrr, output);
            }
            Request::Fec(..) => self.layers.conceal(ticks, Some(Loss::default()), output),
            Request::Plc(_, loss) => self.layers.conceal(ticks, Some(loss), output),
        }
        self.stream.last_samples = samples;
        Ok(samples)
    }

    /// The rate of the output.
    pub fn sample_rate(&self) -> SampleRate {
        self.rate
    }

    /// The range coder's state after the last frame, which equals the encoder's if nothing was corrupted.
    pub fn final_range(&self) -> u32 {
        self.layers.final_range()
    }

    /// The bandwidth of the last packet.
    pub fn bandwidth(&self) -> Option<Bandwidth> {
        self.stream.started.then(|| self.stream.toc.bandwidth())
    }

    /// The samples a channel that the last call produced.
    pub fn last_packet_samples(&self) -> usize {
        self.stream.last_samples
    }

    /// The pitch period of the last frame in 48 kHz samples, or 0 if it coded none.
    pub fn pitch_period(&self) -> usize {
        self.layers.pitch_period()
    }

    /// Scales the output, in 1/256 dB.
    pub fn set_gain(&mut self, q8_db: i16) {
        self.settings.gain = q8_db;
    }

    /// The output gain in 1/256 dB.
    pub fn gain(&self) -> i16 {
        self.settings.gain
    }

    /// Follows the inversion of a channel in intensity stereo (RFC 8251 §10). On at first, except for mono output.
    pub fn set_phase_inversion(&mut self, on: bool) {
        self.layers.phase_inversion = on;
    }

    /// Whether intensity stereo may invert a channel.
    pub fn phase_inversion(&self) -> bool {
        self.layers.phase_inversion
    }

    /// Takes 0 to 10, and is 0 at first. Only a decoder with neural weights heeds it: it conceals with them from 5 on,
    /// and enhances speech by LACE at 6 and by NoLACE from 7 on.
    pub fn set_complexity(&mut self, complexity: u8) -> Result<()> {
        if complexity > MAX_COMPLEXITY {
            return Err(Error::BadArgument);
        }
        self.settings.complexity = complexity;
        self.layers.assistant.set_complexity(complexity);
        Ok(())
    }

    /// What [`set_complexity`](Self::set_complexity) chose.
    pub fn complexity(&self) -> u8 {
        self.settings.complexity
    }

    /// Asks that padding extensions be ignored. None that this decoder knows changes the audio.
    pub fn set_ignores_extensions(&mut self, on: bool) {
        self.settings.ignores_extensions = on;
    }

    /// What [`set_ignores_extensions`](Self::set_ignores_extensions) chose.
    pub fn ignores_extensions(&self) -> bool {
        self.settings.ignores_extensions
    }
}

/// The copy goes on from the same place in the stream.
impl Clone for Box<Decoder> {
    fn clone(&self) -> Self {
        let mut copy = Decoder::zeroed(self.channels);
        copy.copy_from(self);
        copy
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("rate", &self.rate)
            .field("channels", &self.channels)
            .field("settings", &self.settings)
            .field("final_range", &self.final_range())
            .finish_non_exhaustive()
    }
}
