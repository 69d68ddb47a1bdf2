//! The CELT layer (RFC 6716 §4.3).
//!
//! The syntax of a frame is written once, over [`coder::Coder`], and serves both directions.

#![forbid(unsafe_code)]

mod allocation;
mod coder;
mod comb;
mod decoder;
pub mod encoder;
mod energy;
mod header;
mod laplace;
mod mode;
mod shape;
mod tables;
#[cfg(test)]
mod tests;

use std::ops::Range;

use fearless_simd::Simd;

pub use decoder::{Decoder, DecoderChannel, Mix, Output};
pub use encoder::{BandLevels, Encoder, EncoderChannel};
pub use mode::{Mode, STANDARD};

use crate::dsp::lanes::{self, SLACK};
use crate::dsp::mdct::{Blocks, MAX_SIZE};
use crate::dsp::simd::with_simd;
use crate::{Bandwidth, Channels};

/// In a hybrid frame SILK codes everything below this band.
pub const FIRST_HYBRID_BAND: usize = 17;

/// The bands of the standard mode that a bandwidth has (RFC 6716 §4.3).
pub fn end_band(bandwidth: Bandwidth) -> usize {
    [13, 17, 17, 19, 21][bandwidth as usize]
}

/// Room for the bands of any mode, as a whole number of vectors.
const LANES: usize = 32;

/// A value for each band. Lanes outside the coded bands hold finite values that mean nothing.
type PerBand<T = f32> = [T; LANES];

/// Evaluates `value` for every lane, in a form that vectorises.
#[inline(always)]
fn per_band<T: Copy + Default>(value: impl Fn(usize) -> T) -> PerBand<T> {
    let mut out = [T::default(); LANES];
    for (band, out) in out.iter_mut().enumerate() {
        *out = value(band);
    }
    out
}

/// The sum of all lanes, in an order that vectorises.
#[inline(always)]
fn sum(values: &PerBand) -> f32 {
    let mut values = *values;
    for half in [16, 8, 4, 2, 1] {
        (0..half).for_each(|lane| values[lane] += values[lane + half]);
    }
    values[0]
}

/// The bins of one channel, with room for kernels that run past the end of a band.
type Bins = [f32; MAX_SIZE + SLACK];

/// Full scale inside the layer.
const FULL_SCALE: f32 = 32768.0;

/// What both ends know about a frame before its first bit.
pub struct Frame<'a> {
    pub mode: &'a Mode,
    /// log₂ of the number of short blocks that the frame lasts.
    pub lm: usize,
    /// The bands that are coded.
    pub bands: Range<usize>,
    /// The channels that are coded.
    pub channels: Channels,
    /// The bins of all channels in each band, and those of one channel. Both are zero outside the coded bands.
    coded_bins: PerBand<i32>,
    lens: PerBand,
}

impl<'a> Frame<'a> {
    pub fn new(mode: &'a Mode, lm: usize, bands: Range<usize>, channels: Channels) -> Self {
        let (start, end) = (bands.start as i32, bands.end as i32);
        with_simd!(_ => {
            let lens = per_band(|band| if (band as i32 >= start) & ((band as i32) < end) { mode.widths[band] << lm } else { 0 });
            let coded_bins = per_band(|band| lens[band] << channels as u32);
            Self { mode, lm, bands, channels, coded_bins, lens: per_band(|band| lens[band] as f32) }
        })
    }

    /// Samples, and bins, a channel.
    #[inline(always)]
    pub fn size(&self) -> usize {
        self.mode.short_size << self.lm
    }

    #[inline(always)]
    fn seconds(&self) -> f32 {
        self.size() as i32 as f32 / self.mode.rate as i32 as f32
    }

    #[inline(always)]
    fn bins(&self, band: usize) -> Range<usize> {
        self.mode.edge(band) << self.lm..self.mode.edge(band + 1) << self.lm
    }

    /// Multiplies each coded band by its gain, and clears up to a vector after the last.
    #[inline(always)]
    fn scale_bands<S: Simd>(&self, simd: S, gains: &PerBand, spectrum: &mut Bins) {
        // Whole vectors are loaded and stored once each: one that overlapped the last store would stall.
        let (mut band, end) = (self.bands.start, self.bins(self.bands.end - 1).end);
        for at in (self.bins(band).start / 16..end.div_ceil(16)).map(|vector| 16 * vector) {
            let mut gain = fearless_simd::SimdBase::splat(simd, gains[band % LANES]);
            while band < self.bands.end && self.bins(band).end < at + 16 {
                let next = if band + 1 < self.bands.end { gains[(band + 1) % LANES] } else { 0.0 };
                gain = lanes::splice(simd, gain, self.bins(band).end - at, next);
                band += 1;
            }
            lanes::store(lanes::load(simd, spectrum, at) * gain, spectrum, at);
        }
    }

    #[inline(always)]
    fn blocks(&self, is_transient: bool) -> Blocks {
        let count = if is_transient { 1 << self.lm } else { 1 };
        Blocks { size: if is_transient { self.mode.short_size } else { self.size() }, count }
    }
}
