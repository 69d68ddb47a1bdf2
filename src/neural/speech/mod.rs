//! Speech as twenty features for each 10 ms: finding them, and speaking from them.

mod analysis;
mod burg;
mod envelope;
mod fargan;
mod pitch;

pub use analysis::Analysis;
pub use burg::burg_cepstra;
pub use fargan::Fargan;

use super::bands::BANDS;
use crate::dsp::math::{exp2, max, min, nearest};

/// A cepstrum, the pitch, and how periodic the sound is.
pub type Features = [f32; FEATURES];
pub const FEATURES: usize = BANDS + 2;
/// The places of those. The first coefficient of the cepstrum is the level.
pub const LEVEL: usize = 0;
const PITCH: usize = BANDS;
const PERIODICITY: usize = BANDS + 1;

/// The range of the pitch period in samples.
const MIN_PERIOD: usize = 32;
const MAX_PERIOD: usize = 256;
/// The feature counts octaves from the middle of that range.
const HALF_OCTAVES: f32 = 1.5;

fn period_of(pitch: f32) -> usize {
    nearest(min(max(MAX_PERIOD as f32 * exp2(-pitch - HALF_OCTAVES), MIN_PERIOD as f32), MAX_PERIOD as f32)) as usize
}
