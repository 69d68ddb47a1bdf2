//! The decoder of a custom mode.

use std::fmt;

use bytemuck::Zeroable;

use super::{Mode, header};
use crate::dsp::mdct::MAX_SIZE;
use crate::dsp::sample::PcmOutput;
use crate::packet::MAX_EMPTY_FRAME;
use crate::packet::MAX_FRAME_BYTES;
use crate::range::RangeDecoder;
use crate::{Channels, Error, Result, Sample, celt};

/// Turns the packets of a custom mode into PCM.
#[derive(Clone, Zeroable)]
#[zeroable(bound = "C: Zeroable")]
#[repr(C)]
pub struct Decoder<C: ?Sized = [celt::DecoderChannel]> {
    channels: Channels,
    /// Whether intensity stereo may invert a channel (RFC 8251 §10). On at first, except for mono output.
    pub phase_inversion: bool,
    /// Kept for the C interface, where it can be read back.
    pub(crate) complexity: u8,
    mode: Mode,
    /// The end of the bands of the last packet, which PLC keeps to.
    end_band: usize,
    final_range: u32,
    celt: celt::Decoder<C>,
}

impl<C: ?Sized> Decoder<C> {
    /// The channels of the output.
    pub fn channels(&self) -> Channels {
        self.channels
    }
}

impl Decoder {
    /// A decoder whose output has these channels.
    pub fn new(mode: &Mode, channels: Channels) -> Box<Self> {
        let mut decoder = Self::zeroed(channels);
        decoder.init(mode);
        decoder
    }

    fn zeroed(channels: Channels) -> Box<Self> {
        match channels {
            Channels::Mono => bytemuck::zeroed_box::<Decoder<[_; 1]>>(),
            Channels::Stereo => bytemuck::zeroed_box::<Decoder<[_; 2]>>(),
        }
    }

    /// Takes the state of one with the same channels.
    fn copy_from(&mut self, other: &Self) {
        let Self { channels, phase_inversion, complexity, mode, end_band, final_range, celt } = self;
        channels.clone_from(&other.channels);
        phase_inversion.clone_from(&other.phase_inversion);
        complexity.clone_from(&other.complexity);
        mode.clone_from(&other.mode);
        end_band.clone_from(&other.end_band);
        final_range.clone_from(&other.final_range);
        celt.copy_from(&other.celt);
    }

    /// Sets up zeroed memory.
    pub(crate) fn init(&mut self, mode: &Mode) {
        crate::dsp::simd::level();
        self.mode = mode.clone();
        self.channels = self.celt.channels();
        self.phase_inversion = self.channels == Channels::Stereo;
        self.reset();
    }

    /// Forgets the stream, and keeps the settings.
    pub fn reset(&mut self) {
        self.end_band = self.mode.0.band_count();
        self.final_range = 0;
        self.celt.reset();
    }

    /// The mode that it was made for.
    pub fn mode(&self) -> &Mode {
        &self.mode
    }

    /// The samples a channel that `packet` holds.
    pub fn samples_in(&self, packet: &[u8]) -> Result<usize> {
        header::read(&self.mode.0, packet).map(|(frame, _)| frame.size())
    }

    /// Decodes a packet into the start of the interleaved `pcm`, and returns the samples a channel.
    pub fn decode<S: Sample>(&mut self, packet: &[u8], pcm: &mut [S]) -> Result<usize> {
        self.decode_to(packet, pcm)
    }

    /// Fills `pcm`, which has one of the mode's frame sizes, with a stand-in for a lost packet (PLC).
    pub fn conceal<S: Sample>(&mut self, pcm: &mut [S]) -> Result<usize> {
        self.conceal_to(pcm)
    }

    pub(crate) fn decode_to(&mut self, packet: &[u8], pcm: &mut (impl PcmOutput + ?Sized)) -> Result<usize> {
        self.through_floats(pcm, |decoder, floats| decoder.decode_floats(packet, floats))
    }

    pub(crate) fn conceal_to(&mut self, pcm: &mut (impl PcmOutput + ?Sized)) -> Result<usize> {
        let size = pcm.room() / self.channels.count();
        self.through_floats(pcm, |decoder, floats| decoder.conceal_floats(size, floats))
    }

    /// Gives `fill` floats with the room of `pcm`, up to the longest frame, and converts the samples that it reports.
    fn through_floats(
        &mut self,
        pcm: &mut (impl PcmOutput + ?Sized),
        fill: impl FnOnce(&mut Self, &mut [f32]) -> Result<usize>,
    ) -> Result<usize> {
        let mut floats = [0.0; 2 * MAX_SIZE];
        let room = pcm.room().min(floats.len());
        let size = fill(self, &mut floats[..room])?;
        Sample::from_floats(&floats, pcm.span(0..size * self.channels.count()));
        Ok(size)
    }

    #[inline(never)]
    fn decode_floats(&mut self, packet: &[u8], pcm: &mut [f32]) -> Result<usize> {
        let (frame, data) = header::read(&self.mode.0, packet)?;
        let pcm = pcm.get_mut(..frame.size() * self.channels.count()).ok_or(Error::BufferTooSmall)?;
        if data.len() > MAX_FRAME_BYTES {
            return Err(Error::BadArgument);
        }
        self.end_band = frame.bands.end;
        if data.len() <= MAX_EMPTY_FRAME {
            return self.conceal_floats(frame.size(), pcm);
        }
        let mut bits = RangeDecoder::new(data);
        self.celt.decode(&frame, &mut bits, self.phase_inversion, celt_output(pcm));
        self.final_range = bits.range();
        Ok(frame.size())
    }

    #[inline(never)]
    fn conceal_floats(&mut self, size: usize, pcm: &mut [f32]) -> Result<usize> {
        debug_assert!((1..=self.mode.0.band_count()).contains(&self.end_band));
        let frame = celt::Frame::new(&self.mode.0, self.mode.lm_of(size)?, 0..self.end_band, self.channels);
        self.celt.conceal(&frame, celt_output(&mut pcm[..size * self.channels.count()]));
        Ok(size)
    }

    /// The range coder's state after the last packet, which equals the encoder's if nothing was corrupted.
    pub fn final_range(&self) -> u32 {
        self.final_range
    }

    /// The period of the last frame's pitch filter in samples, or 0 if it had none.
    pub fn pitch_period(&self) -> usize {
        self.celt.pitch_period()
    }
}

fn celt_output(pcm: &mut [f32]) -> celt::Output<'_> {
    celt::Output { pcm, decimation: 1, mix: celt::Mix::Replace }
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
            .field("mode", &self.mode)
            .field("channels", &self.channels)
            .field("phase_inversion", &self.phase_inversion)
            .field("final_range", &self.final_range)
            .finish_non_exhaustive()
    }
}
