//! The Opus encoder (RFC 6716 §5).

#![forbid(unsafe_code)]

mod settings;

use bytemuck::Zeroable;

pub use settings::{Application, Bitrate, Fec, Signal};
use settings::{Maybe, Settings};

use crate::{Bandwidth, Channels, Error, FrameDuration, Result, Sample, SampleRate};

/// Turns PCM into Opus packets.
#[derive(Zeroable)]
#[zeroable(bound = "C: Zeroable")]
#[repr(C)]
pub struct Encoder<C: ?Sized = [f32]> {
    channels: Channels,
    rate: SampleRate,
    settings: Settings,
    stream: Stream,
    celt: C,
}

pub(crate) type MonoEncoder = Encoder<[f32; 1]>;
pub(crate) type StereoEncoder = Encoder<[f32; 2]>;

#[derive(Zeroable)]
struct Stream {
    last_duration: Maybe<FrameDuration>,
}

/// The input of one packet, which is read in pieces so that no caller needs room for 120 ms of floats.
pub(crate) struct Source<'a> {
    /// Fills its buffer with at most 20 ms of interleaved audio, from the given sample a channel on.
    pub read: &'a dyn Fn(usize, &mut [f32]),
    pub duration: FrameDuration,
    /// The precision of the samples in bits.
    pub depth: u8,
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
        let mut encoder: Box<Self> = match channels {
            Channels::Mono => bytemuck::zeroed_box::<MonoEncoder>(),
            Channels::Stereo => bytemuck::zeroed_box::<StereoEncoder>(),
        };
        encoder.init(rate, application);
        encoder
    }

    /// Sets up zeroed memory.
    pub(crate) fn init(&mut self, rate: SampleRate, application: Application) {
        self.channels = if self.celt.len() == 2 { Channels::Stereo } else { Channels::Mono };
        self.rate = rate;
        self.settings = Settings::new(application);
    }

    /// Forgets all audio, and keeps the settings.
    pub fn reset(&mut self) {
        self.stream = Stream::zeroed();
    }

    /// Codes interleaved `pcm` into `packet`, whose length is the byte limit, and returns the bytes used.
    pub fn encode<S: Sample>(&mut self, pcm: &[S], packet: &mut [u8]) -> Result<usize> {
        let channels = self.channels.count();
        let duration = self.frame_duration_for(pcm.len() / channels)?;
        let read = |first: usize, into: &mut [f32]| S::to_floats(&pcm[first * channels..], into);
        self.encode_from(&Source { read: &read, duration, depth: S::DEPTH }, packet)
    }

    pub(crate) fn encode_from(&mut self, _source: &Source, _packet: &mut [u8]) -> Result<usize> {
        Err(Error::Unimplemented)
    }

    /// The rate of the input.
    pub fn sample_rate(&self) -> SampleRate {
        self.rate
    }

    /// How many samples the decoded audio lags the input.
    pub fn lookahead(&self) -> usize {
        let half_ms = match self.settings.application {
            Application::Voip | Application::Audio => 13,
            _ => 5,
        };
        self.rate.khz() * half_ms / 2
    }

    /// The range coder's state after the last packet.
    pub fn final_range(&self) -> u32 {
        0
    }

    /// Whether the last packet fell in a pause that is not transmitted.
    pub fn in_dtx(&self) -> bool {
        false
    }

    /// The bandwidth of the last packet.
    pub fn bandwidth(&self) -> Bandwidth {
        Bandwidth::Full
    }

    /// How likely the last frame was to hold more than background noise.
    pub fn voice_activity(&self) -> f32 {
        1.0
    }

    /// How likely the recent input is to be something other than speech.
    pub fn music_probability(&self) -> f32 {
        0.5
    }
}

/// TUNING: to be removed.
#[inline(always)]
pub(crate) fn knob(name: &'static str, default: f32) -> f32 {
    if option_env!("KNOBS").is_none() {
        return default;
    }
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}
