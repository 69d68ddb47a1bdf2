//! How the bits are shared with DRED. These were chosen by trial, for PESQ and PLCMOS with a quarter lost
//! in bursts of 100 ms.

use crate::neural::dred::{COARSEST, Quantisers};

/// A way to code DRED.
pub struct Rung {
    /// What it takes of a packet of speech, on average.
    pub bytes: f32,
    pub quantisers: Quantisers,
    /// Each covers 40 ms.
    pub latents: usize,
}

const fn rung(bytes: f32, first: usize, slope: usize, latents: usize) -> Rung {
    Rung { bytes, quantisers: Quantisers { first, slope, last: COARSEST }, latents }
}

/// From where the levels pass from 8 to 9, the model decodes a pitch that is off by about a quarter of an octave. So a
/// rung starts at 9 or above, or gets there only after 280 ms.
pub const LADDER: [Rung; 14] = [
    rung(16.5, 15, 0, 7),
    rung(19.0, 14, 5, 8),
    rung(21.5, 12, 5, 8),
    rung(24.0, 11, 5, 9),
    rung(26.0, 10, 5, 9),
    rung(28.8, 9, 5, 9),
    rung(34.0, 9, 2, 11),
    rung(41.5, 6, 4, 8),
    rung(47.5, 5, 5, 9),
    rung(51.0, 5, 5, 12),
    rung(54.0, 5, 5, 16),
    rung(61.0, 4, 5, 16),
    rung(68.0, 4, 5, 26),
    rung(77.0, 3, 5, 26),
];
/// What each of the oldest latents takes.
pub const OLD_LATENT_BYTES: f32 = 0.7;

/// At heavy loss, DRED may have this share of the bit/s above the base.
pub const SHARE: f32 = 0.595;
pub const BASE_RATE: u32 = 4800;
/// The part of that at next to no loss, and what each percent adds.
pub const LIGHT_LOSS_PART: f32 = 0.3;
pub const PART_PER_PERCENT: f32 = 0.045;
/// The part that is left to it when FEC is on too.
pub const PART_WITH_FEC: f32 = 0.7;

/// The bit/s that the frames always keep.
pub const LEAST_FRAME_RATE: u32 = 7000;
/// In one packet, the most that DRED takes: in times its mean, and in times its part of the room.
pub const PEAK_OVER_MEAN: f32 = 2.0;
pub const PEAK_OVER_PART: f32 = 1.15;
/// The time over which the frames make up for what DRED has taken more or less.
pub const SMOOTHING_SECONDS: f32 = 0.5;
