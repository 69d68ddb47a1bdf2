//! The encoder of a custom mode.

use std::fmt;
use std::ops::RangeInclusive;

use bytemuck::Zeroable;

use super::{Mode, header};
use crate::celt::encoder::{Input, Pause, Prediction, Rate};
use crate::dsp::mdct::MAX_SIZE;
use crate::packet::MAX_EMPTY_FRAME;
use crate::packet::MAX_FRAME_BYTES;
use crate::range::RangeEncoder;
use crate::reservoir::{Reservoir, Slot};
use crate::{Channels, Error, Result, Sample, celt};

/// The ranges of two settings, as in libopus.
pub(crate) const LOSS_PERCENTS: RangeInclusive<u8> = 0..=100;
pub(crate) const LSB_DEPTHS: RangeInclusive<u8> = 8..=24;
/// That of libopus's custom encoder.
const DEFAULT_COMPLEXITY: u8 = 5;

const HEADER_BYTES: usize = 1;
/// The shortest packet that a decoder does not conceal.
const MIN_CODED_PACKET: usize = HEADER_BYTES + MAX_EMPTY_FRAME + 1;

/// How an [`Encoder`] works. A value beyond its range counts as the nearest one inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
#[non_exhaustive]
pub struct Settings {
    /// Bits a second, or 0 (default) to fill each packet.
    pub bitrate: u32,
    /// Lets the size follow the audio, given a bitrate. Off by default.
    pub vbr: bool,
    /// Keeps a variable rate from running more than 120 ms ahead of the bitrate. On by default.
    pub vbr_constrained: bool,
    /// From 0 to 10; 5 by default.
    pub complexity: u8,
    /// The share of packets that is expected to be lost, in percent.
    pub expected_loss: u8,
    /// The bits of the input that are signal, from 8 to 24 (default).
    pub lsb_depth: u8,
    /// Whether intensity stereo may invert a channel. On by default.
    pub phase_inversion: bool,
}

/// Turns PCM into the packets of a custom mode.
#[derive(Clone, Zeroable)]
#[zeroable(bound = "C: Zeroable")]
#[repr(C)]
pub struct Encoder<C: ?Sized = [celt::EncoderChannel]> {
    channels: Channels,
    /// May be changed between any two frames.
    pub settings: Settings,
    mode: Mode,
    final_range: u32,
    reservoir: Reservoir,
    celt: celt::Encoder<C>,
}

impl<C: ?Sized> Encoder<C> {
    /// The channels of the input.
    pub fn channels(&self) -> Channels {
        self.channels
    }
}

impl Encoder {
    /// An encoder with the default settings.
    pub fn new(mode: &Mode, channels: Channels) -> Box<Self> {
        let mut encoder = Self::zeroed(channels);
        encoder.init(mode);
        encoder
    }

    fn zeroed(channels: Channels) -> Box<Self> {
        match channels {
            Channels::Mono => bytemuck::zeroed_box::<Encoder<[_; 1]>>(),
            Channels::Stereo => bytemuck::zeroed_box::<Encoder<[_; 2]>>(),
        }
    }

    /// Takes the state of one with the same channels.
    fn copy_from(&mut self, other: &Self) {
        let Self { channels, settings, mode, final_range, reservoir, celt } = self;
        channels.clone_from(&other.channels);
        settings.clone_from(&other.settings);
        mode.clone_from(&other.mode);
        final_range.clone_from(&other.final_range);
        reservoir.clone_from(&other.reservoir);
        celt.copy_from(&other.celt);
    }

    /// Sets up zeroed memory.
    pub(crate) fn init(&mut self, mode: &Mode) {
        crate::dsp::simd::level();
        self.mode = mode.clone();
        self.channels = self.celt.channels();
        self.settings = Settings {
            bitrate: 0,
            vbr: false,
            vbr_constrained: true,
            complexity: DEFAULT_COMPLEXITY,
            expected_loss: 0,
            lsb_depth: *LSB_DEPTHS.end(),
            phase_inversion: true,
        };
        self.reset();
    }

    /// Forgets all audio, and keeps the settings.
    pub fn reset(&mut self) {
        self.final_range = 0;
        self.reservoir = Reservoir::zeroed();
        self.celt.reset();
    }

    /// The mode that it was made for.
    pub fn mode(&self) -> &Mode {
        &self.mode
    }

    /// Codes interleaved `pcm`, of one of the mode's frame sizes, into `packet`, which has room for at least two
    /// bytes. Returns the bytes used.
    pub fn encode<S: Sample>(&mut self, pcm: &[S], packet: &mut [u8]) -> Result<usize> {
        let size = pcm.len() / self.channels.count();
        let lm = self.mode.lm_of(size)?;
        let mut floats = [0.0; 2 * MAX_SIZE];
        S::to_floats(pcm, &mut floats);
        self.encode_floats(&floats[..size * self.channels.count()], lm, packet)
    }

    #[inline(never)]
    fn encode_floats(&mut self, pcm: &[f32], lm: usize, packet: &mut [u8]) -> Result<usize> {
        if packet.len() <= HEADER_BYTES {
            return Err(Error::BadArgument);
        }
        packet[0] = header::write(&self.mode.0, lm, self.channels);
        let data = &mut packet[HEADER_BYTES..];
        if data.len() <= MAX_EMPTY_FRAME {
            // A decoder conceals this frame, whatever it holds.
            data.fill(0);
            self.final_range = 0;
            return Ok(packet.len());
        }

        let size = self.mode.0.short_size << lm;
        debug_assert_eq!(pcm.len(), size * self.channels.count());
        let rate = self.rate_for(size);
        let slot = Slot { bitrate: self.settings.bitrate, seconds: size as f32 / self.mode.0.rate as f32 };
        let max_packet = match rate {
            Rate::Constant if self.settings.bitrate > 0 => self.cbr_bytes(size),
            Rate::Constrained(_) => self.reservoir.limit(slot),
            _ => usize::MAX,
        };
        let room = data.len().min(MAX_FRAME_BYTES).min(max_packet.max(MIN_CODED_PACKET) - HEADER_BYTES);

        let mut bits = RangeEncoder::new(&mut data[..room]);
        let settings = self.celt_settings(rate);
        let len = HEADER_BYTES + self.celt.encode(&self.mode.0, Input { pcm, upsampling: 1 }, &settings, &mut bits);
        self.final_range = bits.range();
        if let Rate::Constrained(_) = rate {
            self.reservoir.spend(slot, len);
        }
        Ok(len)
    }

    /// How CELT is to size frames of `size` samples a channel.
    fn rate_for(&self, size: usize) -> Rate {
        let Settings { bitrate, vbr, vbr_constrained, .. } = self.settings;
        if bitrate == 0 || !vbr {
            return Rate::Constant;
        }
        let header_bitrate = 8 * HEADER_BYTES as u32 * self.mode.0.rate / size as u32;
        let frame_bitrate = bitrate.saturating_sub(header_bitrate);
        if vbr_constrained { Rate::Constrained(frame_bitrate) } else { Rate::Variable(frame_bitrate) }
    }

    /// The bytes of a packet of `size` samples a channel at the bitrate, to the nearest.
    fn cbr_bytes(&self, size: usize) -> usize {
        let bits = u64::from(self.settings.bitrate) * size as u64 / u64::from(self.mode.0.rate);
        ((bits + 4) / 8) as usize
    }

    fn celt_settings(&self, rate: Rate) -> celt::encoder::Settings {
        celt::encoder::Settings {
            bands: 0..self.mode.0.band_count(),
            coded_channels: self.channels,
            rate,
            complexity: self.settings.complexity,
            loss_percent: self.settings.expected_loss.min(*LOSS_PERCENTS.end()),
            prediction: Prediction::Full,
            lsb_depth: self.settings.lsb_depth.clamp(*LSB_DEPTHS.start(), *LSB_DEPTHS.end()),
            phase_inversion: self.settings.phase_inversion,
            lfe: false,
            pause: Pause::None,
        }
    }

    /// The range coder's state after the last packet.
    pub fn final_range(&self) -> u32 {
        self.final_range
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
            .field("mode", &self.mode)
            .field("channels", &self.channels)
            .field("settings", &self.settings)
            .field("final_range", &self.final_range)
            .finish_non_exhaustive()
    }
}
