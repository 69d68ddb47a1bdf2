//! The Opus encoder (RFC 6716 §5).
//!
//! A call that survives loss, and sends next to nothing in pauses:
//!
//! ```
//! use opus::encoder::{Application, Bitrate, Encoder, Fec};
//! use opus::{Channels, SampleRate};
//!
//! let mut encoder = Encoder::new(SampleRate::Hz16000, Channels::Mono, Application::Voip);
//! encoder.set_bitrate(Bitrate::PerSecond(20_000))?;
//! encoder.set_fec(Fec::On);
//! encoder.set_expected_loss(10)?;
//! encoder.set_dtx(true);
//!
//! let silence = [0i16; 320];
//! let mut packet = [0; 1500];
//! let mut sent = 0;
//! for _ in 0..50 {
//!     sent += usize::from(encoder.encode(&silence, &mut packet)? > 2);
//! }
//! assert!(encoder.in_dtx() && sent < 15);
//! # Ok::<(), opus::Error>(())
//! ```

#![forbid(unsafe_code)]

mod analysis;
mod budget;
mod config;
mod controls;
mod decision;
mod downsample;
#[cfg_attr(not(feature = "neural"), path = "no_dred.rs")]
mod dred;
mod dtx;
mod fallback;
mod feed;
mod fitted;
mod frame;
mod framing;
mod highpass;
mod input;
mod maybe;
mod piece;
mod rumble;
mod settings;
#[cfg(test)]
mod tests;
mod transition;
pub(crate) mod units;

use std::fmt;

use bytemuck::Zeroable;

use analysis::Analysis;
use budget::Budget;
use config::Config;
use decision::{Choice, ChoiceContext};
use dred::DredSender;
use fallback::NarrowbandFallback;
use feed::Feed;
use frame::{CELT_DELAY_MICROS, CELT_OVERLAP_MICROS, FramePlan, Layers};
use framing::Framer;
use input::Conditioner;
pub(crate) use input::PcmSource;
use maybe::Maybe;
use piece::{InputFormat, MAX_HISTORY_FLOATS, MAX_PIECE, MAX_PIECE_FLOATS, Piece};
use settings::EncoderSettings;
pub use settings::{Application, Bitrate, Fec, Signal};
pub(crate) use settings::{MAX_BITRATE_PER_CHANNEL, MIN_BITRATE};
use transition::Transition;
use units::{bits_in, count_of_20_ms, rate_of};

use crate::celt::{BandLevels, EncoderChannel};
use crate::dsp::prefetch::prefetch;
use crate::packet::{MAX_FRAME_BYTES, Padding};
use crate::reservoir::{Reservoir, Slot};
use crate::{Bandwidth, Channels, Error, FrameDuration, Mode, Result, Sample, SampleRate};

/// The longest frame with a byte of header.
const MAX_BYTES_PER_FRAME: usize = 1 + MAX_FRAME_BYTES;
const MAX_PACKET_BYTES: usize = framing::MAX_FRAMES * MAX_BYTES_PER_FRAME;

/// Turns PCM into Opus packets.
#[derive(Clone, Zeroable)]
#[zeroable(bound = "C: Zeroable")]
#[repr(C)]
pub struct Encoder<C: ?Sized = [EncoderChannel]> {
    channels: Channels,
    rate: SampleRate,
    settings: EncoderSettings,
    stream: StreamState,
    dred: DredSender,
    layers: Layers<C>,
}

pub(crate) type MonoEncoder = Encoder<[EncoderChannel; 1]>;
pub(crate) type StereoEncoder = Encoder<[EncoderChannel; 2]>;

/// What the packets so far have left above the two layers.
#[derive(Clone, Zeroable)]
struct StreamState {
    last_duration: Maybe<FrameDuration>,
    choice: Maybe<Choice>,
    transition: Transition,
    reservoir: Reservoir,
    fallback: NarrowbandFallback,
    conditioner: Conditioner,
    analysis: Analysis,
}

impl<C: ?Sized> Encoder<C> {
    /// The channels of the input.
    pub fn channels(&self) -> Channels {
        self.channels
    }
}

impl Encoder {
    /// An encoder with the default settings.
    pub fn new(rate: SampleRate, channels: Channels, application: Application) -> Box<Self> {
        let mut encoder = Self::zeroed(channels);
        encoder.init(rate, application);
        encoder
    }

    fn zeroed(channels: Channels) -> Box<Self> {
        match channels {
            Channels::Mono => bytemuck::zeroed_box::<MonoEncoder>(),
            Channels::Stereo => bytemuck::zeroed_box::<StereoEncoder>(),
        }
    }

    /// Takes the state of one with the same channels.
    fn copy_from(&mut self, other: &Self) {
        let Self { channels, rate, settings, stream, dred, layers } = self;
        channels.clone_from(&other.channels);
        rate.clone_from(&other.rate);
        settings.clone_from(&other.settings);
        stream.clone_from(&other.stream);
        dred.clone_from(&other.dred);
        layers.copy_from(&other.layers);
    }

    /// Sets up zeroed memory.
    pub(crate) fn init(&mut self, rate: SampleRate, application: Application) {
        self.channels = self.layers.channels();
        self.rate = rate;
        self.layers.init();
        self.dred.init();
        // The first call reads the environment, which coding must not do.
        crate::dsp::simd::level();
        self.settings = EncoderSettings::new(application);
    }

    /// Forgets all audio, and keeps the settings.
    pub fn reset(&mut self) {
        bytemuck::write_zeroes(&mut self.stream);
        self.dred.reset();
        self.layers.reset();
    }

    /// Codes interleaved `pcm` into `packet`, whose length is the byte limit, and returns the bytes used.
    pub fn encode<S: Sample>(&mut self, pcm: &[S], packet: &mut [u8]) -> Result<usize> {
        let channels = self.channels.count();
        let duration = self.frame_duration_for(pcm.len() / channels)?;
        let read = |first: usize, into: &mut [f32]| S::to_floats(&pcm[first * channels..], into);
        self.encode_from(&PcmSource { read: &read, duration, depth: S::DEPTH }, packet)
    }

    pub(crate) fn encode_from(&mut self, source: &PcmSource, packet: &mut [u8]) -> Result<usize> {
        let duration = source.duration;
        match packet.len() {
            0 => return Err(Error::BadArgument),
            // Neither one frame nor two last this long, so the TOC needs a frame count (RFC 6716 §3.2.5).
            1 if duration == FrameDuration::Ms100 => return Err(Error::BufferTooSmall),
            _ => {}
        }
        let budget = self.budget(duration, packet.len());
        let len = self.encode_within(budget, source, packet)?;
        if self.settings.is_constrained() {
            self.stream.reservoir.spend(self.slot(duration), len);
        }
        Ok(len)
    }

    /// Analyses the input, chooses the configuration, and codes the frames.
    fn encode_within(&mut self, mut budget: Budget, source: &PcmSource, packet: &mut [u8]) -> Result<usize> {
        debug_assert!(budget.bytes <= packet.len());
        let duration = budget.duration;
        let slot = self.slot(duration);
        prefetch(&self.stream);
        let settings = &self.settings;
        let stream = &mut self.stream;
        let padding = if settings.vbr { Padding::None } else { Padding::Fill };
        stream.last_duration = Maybe::Yes(duration);
        if budget.is_too_small() {
            self.layers.leave_out(duration);
            self.dred.reset();
            let config = stream.transition.last().unwrap_or(Config::with_silk(Bandwidth::Narrow, self.channels));
            return framing::write_empty(&mut packet[..budget.bytes], config, duration, padding);
        }

        let depth = source.depth.min(settings.lsb_depth);
        let format = InputFormat { rate: self.rate, channels: self.channels, application: settings.application, depth };
        let follows_silk = stream.transition.last().is_some_and(Config::has_silk);
        let may_fall_back = stream.fallback.update(follows_silk && self.layers.is_silk_starving(), duration);
        let dred_share = self.dred.share_of(budget, settings);
        let context = ChoiceContext {
            settings,
            format,
            budget: dred_share.leaves_of(budget),
            last: stream.choice.get(),
            follows_silk,
            may_fall_back,
            sends_dred: dred_share.is_some(),
        };

        let mut span = [0.0; MAX_HISTORY_FLOATS + MAX_PIECE_FLOATS];
        let span = &mut span[..format.history() + format.floats_in(duration.min(MAX_PIECE))];
        if let Some(last) = stream.transition.last() {
            self.layers.prefetch(last);
        }
        let piece = Piece { format, span, silent: false, had_loud_rumble: false };
        let mut feed = Feed::new(
            piece,
            source,
            &mut stream.conditioner,
            &mut stream.analysis,
            &mut self.dred,
            context.analysis_needs(),
        );

        let choice = context.choose(feed.analysis.content(settings.application));
        stream.choice = Maybe::Yes(choice);
        if settings.is_constrained() {
            budget = budget.within(&stream.reservoir, slot, choice.config.mode);
        }
        let packet = &mut packet[..budget.bytes];
        let dred = feed.dred.write(dred_share, &feed.piece, budget);
        let budget = dred.leaves_of(budget);
        let step = stream.transition.step(choice.config, budget, settings.application);

        let mut framer = Framer::new(&mut packet[..budget.bytes], step.config, budget, padding)?;
        for index in 0..framer.count() {
            if index > 0 {
                feed.advance();
            }
            let step = step.for_frame(index, framer.count());
            framer.push(|budget, frame| {
                let plan = FramePlan { settings, step, lbrr: choice.lbrr, sends_dred: dred_share.is_some(), budget };
                self.layers.code(&plan, &mut feed, frame)
            });
        }
        let len = framer.finish()?;
        dred.attach(packet, len, padding)
    }

    /// The reservoir drains at the bitrate that was asked for, whatever room a packet has.
    fn slot(&self, duration: FrameDuration) -> Slot {
        Slot { bitrate: self.asked_bitrate(duration), seconds: units::seconds(duration) }
    }

    /// What a packet may spend when the caller has `room` bytes for it.
    fn budget(&self, duration: FrameDuration, room: usize) -> Budget {
        let room = room.min(MAX_PACKET_BYTES);
        let bitrate = self.bitrate_within(duration, room);
        if self.settings.vbr {
            return Budget { duration, bitrate, bytes: room };
        }
        let nearest = (bits_in(bitrate, duration) + 4) / 8;
        let least = 1 + usize::from(duration == FrameDuration::Ms100);
        let most = MAX_BYTES_PER_FRAME * count_of_20_ms(duration);
        let bytes = nearest.clamp(least, most).min(room);
        Budget { duration, bitrate: rate_of(bytes, duration), bytes }
    }

    /// The rate of the input.
    pub fn sample_rate(&self) -> SampleRate {
        self.rate
    }

    /// How many samples the decoded audio lags the input.
    pub fn lookahead(&self) -> usize {
        let delay = if self.settings.application.excludes_silk() { 0 } else { CELT_DELAY_MICROS };
        self.rate.khz() * (CELT_OVERLAP_MICROS + delay) / 1000
    }

    /// The range coder's state after the last packet.
    pub fn final_range(&self) -> u32 {
        self.layers.final_range
    }

    /// Whether the last packet fell in a pause that is not transmitted.
    pub fn in_dtx(&self) -> bool {
        self.settings.dtx && self.layers.dtx.is_pausing()
    }

    /// The bandwidth of the last packet.
    pub fn bandwidth(&self) -> Bandwidth {
        self.stream.transition.last().map_or(Bandwidth::Full, |config| config.bandwidth)
    }

    /// The spectrum of the last frame, if CELT coded all of it.
    pub(crate) fn band_levels(&self) -> Option<BandLevels> {
        let config = self.stream.transition.last().filter(|config| config.mode == Mode::Celt)?;
        Some(self.layers.band_levels(config.bandwidth))
    }

    /// How likely the last frame was to hold more than background noise, by the voice activity detector (VAD).
    pub fn voice_activity(&self) -> f32 {
        self.stream.analysis.vad_verdict().probability()
    }

    /// How likely the recent input is to be something other than speech.
    pub fn music_probability(&self) -> f32 {
        1.0 - self.stream.analysis.speech_probability()
    }
}

/// The copy goes on from the same place in the stream.
impl Clone for Box<Encoder> {
    fn clone(&self) -> Self {
        let mut copy = Encoder::zeroed(self.channels);
        copy.copy_from(self);
        copy
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder")
            .field("rate", &self.rate)
            .field("channels", &self.channels)
            .field("settings", &self.settings)
            .field("final_range", &self.final_range())
            .finish_non_exhaustive()
    }
}
