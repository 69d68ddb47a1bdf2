//! The CELT encoder (RFC 6716 §5.3).
//!
//! One model decides everything: [`masking`] says how well each band hides noise, [`demand`] turns that into the
//! bits that the band should have, and the blocks, the size, the stereo coding and the allocation follow from those.
//! The model's weights are in [`fitted`].

mod analysis;
mod ceiling;
mod comfort_noise;
mod demand;
mod envelope;
mod fitted;
mod input;
mod masking;
mod plan;
mod prefilter;
mod prepared;
mod rate;
mod settings;
mod spectrum;
mod stereo;
mod tf;
mod write;

use bytemuck::Zeroable;

pub use input::EncoderChannel;
pub use settings::{CeltSettings as Settings, Input, Pause, Prediction, Rate};

use self::analysis::Analysis;
use self::prepared::PreparedFrame;
use self::settings::{CeltSettings, MAX_LSB_DEPTH};
use self::spectrum::Spectrum;
use self::write::FrameWriter;
use super::coder::Coder;
use super::comb::PitchFilter;
use super::header::Bias;
use super::{Frame, Mode, energy};
use crate::Channels;
use crate::dsp::math::min;
use crate::range::RangeEncoder;

/// The log₂ amplitude of each band of the standard mode, less an offset that is the same for every stream.
pub type BandLevels = [f32; 21];

/// The state, which ends in one [`EncoderChannel`] for each input channel.
#[derive(Clone, Zeroable)]
#[zeroable(bound = "C: Zeroable")]
#[repr(C)]
pub struct Encoder<C = [EncoderChannel]>
where
    C: ?Sized,
{
    history: History,
    channels: C,
}

/// What the decisions remember of earlier frames.
#[derive(Clone, Zeroable)]
struct History {
    envelope: envelope::EnergyEnvelope,
    comfort_noise: comfort_noise::ComfortNoise,
    masking: masking::Masking,
    trend: demand::BandTrend,
    rate: rate::RateControl,
    pitch_filter: PitchFilter,
    /// The running mean that decides the spreading.
    mean_flatness: f32,
    /// The last frame had a sample that reached the last bit of the input.
    had_signal: bool,
    /// How many frames in a row had short blocks.
    transients: u8,
    /// The last frame's allocation trim, first band of intensity stereo, and first skipped band.
    trim: u8,
    intensity: u8,
    coded_end: u8,
}

impl Encoder {
    pub fn reset(&mut self) {
        bytemuck::write_zeroes(&mut self.history);
        self.history.trim = Bias::NEUTRAL.trim;
        self.channels.iter_mut().for_each(bytemuck::write_zeroes);
    }

    /// Takes the state of one with the same channels.
    pub fn copy_from(&mut self, other: &Self) {
        let Self { history, channels } = self;
        history.clone_from(&other.history);
        channels.clone_from_slice(&other.channels);
    }

    /// Starts anew after audio that is not coded and lasts at least the overlap. The decoder's signal and energies
    /// are then unknown, but what has been learnt of the programme still holds.
    pub fn resume(&mut self, mode: &Mode, before: Input) {
        self.history.envelope.forget();
        self.history.pitch_filter = PitchFilter::OFF;
        self.channels.iter_mut().for_each(bytemuck::write_zeroes);
        self.prime(mode, before);
    }

    /// Notes that the decoder conceals so many short blocks.
    pub fn count_gap(&mut self, blocks: usize) {
        self.history.comfort_noise.count_gap(blocks);
    }

    pub fn channels(&self) -> Channels {
        if self.channels.len() == 2 { Channels::Stereo } else { Channels::Mono }
    }

    /// The levels of the louder channel in the last frame, which coded the bands up to `end`.
    pub fn band_levels(&self, end: usize) -> BandLevels {
        let [left, right] = &self.history.envelope.coded;
        std::array::from_fn(|band| if band < end { left[band].max(right[band]) } else { energy::SILENCE })
    }

    /// Codes a frame of one of the mode's sizes after whatever `bits` holds, finishes it and returns its bytes.
    /// `bits` has room for at least two.
    pub fn encode(&mut self, mode: &Mode, input: Input, settings: &CeltSettings, bits: &mut RangeEncoder) -> usize {
        debug_assert!(bits.capacity() >= 2);
        debug_assert!(settings.coded_channels.count() <= self.channels.len());
        debug_assert!(!settings.bands.is_empty() && settings.bands.end <= mode.band_count());
        debug_assert!(settings.lsb_depth <= MAX_LSB_DEPTH);
        let lm = (self.samples_in(input) / mode.short_size).ilog2() as usize;
        debug_assert_eq!(mode.lm_of(self.samples_in(input)), Some(lm));
        let frame = &Frame::new(mode, lm, settings.bands.clone(), settings.coded_channels);
        // What SILK has written. A range coder that is still empty tells one bit (RFC 6716 §4.1.6).
        let entry = bits.tell() - 1;
        let room = bits.bits_left() as f32;
        let mut blocks = [[0.0; _]; 2];
        let expected = settings.rate.frame_bits(frame).map_or(room, |average| min(average, room));
        let header = self.prepare(frame, input, settings, expected, &mut blocks);
        let input_bins = frame.size() / input.upsampling;
        let prepared = PreparedFrame { frame, settings, blocks: &blocks, input_bins, bits: expected };
        if header.is_silent && entry == 0 {
            write::silence(&mut self.history, &prepared, bits);
        } else {
            self.history.analyse_and_write(&prepared, header.pitch_filter, bits);
        }
        energy::end_frame(frame, &mut self.history.envelope.coded);
        self.history.comfort_noise.follow(frame, &self.history.envelope.coded);
        self.history.rate.spend(frame, settings.rate, (bits.frame_bits() - entry) as f32);
        bits.finish();
        bits.capacity()
    }
}

impl History {
    #[inline(never)]
    fn analyse_and_write(&mut self, prepared: &PreparedFrame, pitch_filter: PitchFilter, bits: &mut RangeEncoder) {
        let mut spectra = [Spectrum::new(), Spectrum::new()];
        prepared.transform(&mut spectra);
        let analysis = &mut Analysis::new(prepared, self, &mut spectra);
        if prepared.settings.pause == Pause::Refresh {
            self.comfort_noise.blend_in(prepared.frame, &mut analysis.energies);
        }
        let start = bits.checkpoint();
        let entry = bits.tell();
        let Some(header) = self.envelope.write(prepared, analysis, pitch_filter, bits) else {
            bits.rewind(start);
            return write::silence(self, prepared, bits);
        };
        let spectrum = &mut spectra[usize::from(analysis.is_transient)];
        FrameWriter { history: self, prepared, analysis, spectrum, bits }.write(header, entry);
    }
}
