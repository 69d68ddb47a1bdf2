//! How the bits are shared with DRED. These were chosen by trial, for PESQ with a quarter lost in bursts of 100 ms.

/// A way to code DRED.
pub struct Rung {
    /// What it takes of a packet of speech, on average.
    pub bytes: f32,
    /// The level of quantisation of the state and the newest latent.
    pub level: usize,
    /// Each covers 40 ms.
    pub latents: usize,
}

const fn rung(bytes: f32, level: usize, latents: usize) -> Rung {
    Rung { bytes, level, latents }
}

pub const LADDER: [Rung; 12] = [
    rung(16.5, 15, 7),
    rung(19.0, 14, 8),
    rung(21.5, 12, 8),
    rung(24.0, 11, 9),
    rung(28.5, 9, 9),
    rung(34.0, 8, 11),
    rung(38.0, 7, 12),
    rung(44.0, 6, 14),
    rung(52.0, 5, 16),
    rung(60.0, 4, 18),
    rung(66.0, 4, 26),
    rung(76.0, 3, 26),
];
/// The index of the slope by which older latents get coarser: half a level each.
pub const SLOPE: usize = 5;
/// What each of the oldest latents takes.
pub const OLD_LATENT_BYTES: f32 = 0.7;

/// At heavy loss, DRED may have this share of the bit/s above the base.
pub const SHARE: f32 = 0.62;
pub const BASE_RATE: u32 = 5000;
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
/// If half the latents do not fit, the level rises by so much.
pub const COARSENING: usize = 2;
/// The time over which the frames make up for what DRED has taken more or less.
pub const SMOOTHING_SECONDS: f32 = 0.5;
