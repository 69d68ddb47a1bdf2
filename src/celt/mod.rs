//! The CELT layer (RFC 6716 §4.3).
//!
//! The syntax of a frame is written once, over [`coder::Coder`], and serves both directions.

#![forbid(unsafe_code)]

mod allocation;
mod bands;
mod caps;
mod coder;
mod comb;
mod decoder;
mod eighths;
pub mod encoder;
mod energy;
mod frame;
mod header;
#[cfg(feature = "kernels")]
pub mod kernels;
mod laplace;
mod mode;
mod pvq;
mod shape;
mod tables;
#[cfg(test)]
mod tests;

#[cfg(feature = "neural")]
pub use decoder::Join;
pub use decoder::{Decoder, DecoderChannel, Mix, Output};
pub use encoder::{BandLevels, Encoder, EncoderChannel};
pub use frame::Frame;
pub use mode::{Mode, STANDARD};

use crate::Bandwidth;
use crate::dsp::lanes::SLACK;
use crate::dsp::mdct::MAX_SIZE;

/// In a hybrid frame SILK codes everything below this band, which starts at 8 kHz (RFC 6716 §4.3).
pub const FIRST_HYBRID_BAND: usize = 17;

/// The bands of the standard mode that a bandwidth has (RFC 6716 §4.3).
pub fn end_band(bandwidth: Bandwidth) -> usize {
    /// From narrowband to fullband: up to 4, 8, 8, 12 and 20 kHz.
    const END_BANDS: [usize; 5] = [13, 17, 17, 19, 21];
    END_BANDS[bandwidth as usize]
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

/// Full scale inside the layer: the coded energies are those of 16-bit samples.
const FULL_SCALE: f32 = 32768.0;
