//! The CELT decoder (RFC 6716 §4.3).

mod anti_collapse;
mod continuation;
mod fitted;
#[cfg(feature = "neural")]
mod graft;
mod output;
mod period;
mod plc;
mod synthesis;

use bytemuck::Zeroable;
use fearless_simd::Simd;

#[cfg(feature = "neural")]
pub use graft::Join;
pub use output::{Mix, Output};
pub use synthesis::DecoderChannel;

use self::plc::Plc;
use self::synthesis::PostFilters;
use super::allocation::{self, Allocation, Extent};
use super::energy::{self, Energies, Predictor, SILENCE};
use super::header::{Bias, Header, Resolution, Spread};
use super::shape::{self, Noise, Shapes};
use super::{Bins, Frame, LANES, per_band};
use crate::Channels;
use crate::dsp::math::min;
use crate::dsp::mdct::Scratch;
use crate::dsp::simd::with_simd;
use crate::range::RangeDecoder;

/// The state, which ends in one [`DecoderChannel`] for each output channel.
#[derive(Clone, Zeroable)]
#[zeroable(bound = "C: Zeroable")]
#[repr(C)]
pub struct Decoder<C = [DecoderChannel]>
where
    C: ?Sized,
{
    energies: Energies,
    /// The energies of the two frames before, or the least since then where there were transients.
    earlier_energies: [Energies; 2],
    /// A floor that follows the least recent energies. The noise of PLC decays to it.
    background: Energies,
    post_filters: PostFilters,
    /// The final range of the last frame, which also seeds the noise.
    range: u32,
    plc: Plc,
    channels: C,
}

/// The memory that the stages of a frame share. In this order, the spectra are aligned as the scratch is.
#[repr(C)]
struct Workspace {
    spectra: [Bins; 2],
    scratch: Scratch,
}

impl Workspace {
    #[inline(always)]
    fn new() -> Self {
        Self { spectra: [[0.0; _]; 2], scratch: Scratch::new() }
    }
}

impl Decoder {
    pub fn reset(&mut self) {
        self.energies = Zeroable::zeroed();
        self.background = Zeroable::zeroed();
        self.earlier_energies = [[[SILENCE; LANES]; 2]; 2];
        self.post_filters = Zeroable::zeroed();
        self.range = 0;
        self.plc = Zeroable::zeroed();
        self.channels.iter_mut().for_each(bytemuck::write_zeroes);
    }

    /// Takes the state of one with the same channels.
    pub fn copy_from(&mut self, other: &Self) {
        let Self { energies, earlier_energies, background, post_filters, range, plc, channels } = self;
        energies.clone_from(&other.energies);
        earlier_energies.clone_from(&other.earlier_energies);
        background.clone_from(&other.background);
        post_filters.clone_from(&other.post_filters);
        range.clone_from(&other.range);
        plc.clone_from(&other.plc);
        channels.clone_from_slice(&other.channels);
    }

    /// The period of the post-filter in the last frame.
    pub fn pitch_period(&self) -> usize {
        self.post_filters.sent.period.into()
    }

    pub fn channels(&self) -> Channels {
        if self.channels.len() == 2 { Channels::Stereo } else { Channels::Mono }
    }

    /// Decodes a frame of at least two bytes. `may_invert` lets intensity stereo put the channels in opposite phase.
    #[inline(never)]
    pub fn decode(&mut self, frame: &Frame, bits: &mut RangeDecoder, may_invert: bool, out: Output) {
        debug_assert!(bits.capacity() >= 2, "a shorter frame stands for a lost one");
        let mut work = Workspace::new();
        let header = self.read(frame, bits, may_invert, &mut work.spectra);
        self.synthesise(frame, &header, out.decimation, &mut work);
        self.emit(frame, out, &mut work.spectra);
        with_simd!(_ => self.remember_energies(frame, header.is_transient));
        self.range = bits.range();
        self.plc.receive();
    }

    /// Reads the whole frame, leaving the unit-norm bands in `spectra` (RFC 6716 Table 56).
    fn read(&mut self, frame: &Frame, bits: &mut RangeDecoder, may_invert: bool, spectra: &mut [Bins; 2]) -> Header {
        with_simd!(Narrow; simd => self.read_with(simd, frame, bits, may_invert, spectra))
    }

    #[inline(always)]
    fn read_with<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        bits: &mut RangeDecoder,
        may_invert: bool,
        spectra: &mut [Bins; 2],
    ) -> Header {
        let header = Header::code(bits, frame, Header::default());
        let is_transient = header.is_transient;
        energy::begin_frame(frame, &mut self.energies);
        if !header.is_intra {
            self.guess_lost_energies(frame);
        }
        let predictor = Predictor::new(frame.lm, header.is_intra);
        energy::code_coarse(bits, frame, predictor, &mut self.energies, |_, _, _, _| 0);
        let haar_steps = &Resolution::code(bits, frame, is_transient, Resolution::default());
        let spread = Spread::code(bits, Spread::default());
        let caps = allocation::caps(frame);
        let bias = Bias::code(bits, frame, &caps, &Bias::NEUTRAL);
        let allocation = &Allocation::code(bits, frame, is_transient, &caps, &bias, Extent::default());
        energy::code_fine(bits, frame, allocation, &mut self.energies, &Energies::default());
        let shapes = Shapes { frame, allocation, haar_steps, is_transient, spread, may_invert };
        let mut noise = Noise(self.range);
        let collapse_masks = shape::read(bits, &shapes, &mut noise, spectra);
        let has_anti_collapse = allocation.has_collapse_flag && bits.raw(1) == 1;
        energy::code_last_bits(bits, frame, allocation, &mut self.energies, &Energies::default());
        if has_anti_collapse {
            self.anti_collapse(simd, &shapes, &collapse_masks, noise, spectra);
        }
        if header.is_silent {
            self.energies = [[SILENCE; LANES]; 2];
        }
        header
    }

    /// Keeps what anti-collapse, PLC and the prediction of the next frame need.
    #[inline(always)]
    fn remember_energies(&mut self, frame: &Frame, is_transient: bool) {
        let bins = &frame.coded_bins;
        let last = frame.channels.count() - 1;
        let rise = energy::background_rise(frame, self.plc.lost_blocks());
        let [previous, before] = &mut self.earlier_energies;
        for channel in 0..2 {
            let now = &self.energies[channel.min(last)];
            let background = &mut self.background[channel];
            *background = per_band(|band| min(background[band] + rise, now[band]));
            let (newer, older) = if is_transient {
                (per_band(|band| min(previous[channel][band], now[band])), before[channel])
            } else {
                (*now, previous[channel])
            };
            previous[channel] = per_band(|band| if bins[band] > 0 { newer[band] } else { SILENCE });
            before[channel] = per_band(|band| if bins[band] > 0 { older[band] } else { SILENCE });
        }
        energy::end_frame(frame, &mut self.energies);
    }
}
