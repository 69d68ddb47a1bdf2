//! The spectral envelope of a frame.

use std::f32::consts::{LOG2_10, LOG10_2};

use super::LEVEL;
use crate::dsp::lpc::levinson_until;
use crate::dsp::math::{exp2, log2, max, sin_turns};
use crate::neural::bands::{BANDS, BARK_LIKE, cepstrum_of};
use crate::neural::spectrum::{BINS, WINDOW};

pub const ORDER: usize = 16;

/// The outer bands have only one slope, and count twice.
const fn weight_of(band: usize) -> f32 {
    if band == 0 || band == BANDS - 1 { 2.0 } else { 1.0 }
}

/// The autocorrelation that a unit of energy in each band stands for, with a window on the lags.
static AUTOCORRELATIONS: [[f32; ORDER + 1]; BANDS] = {
    /// The width of the narrowest bands, in bins.
    const UNIT_WIDTH: f32 = 4.0;
    const LAG_WINDOW: f32 = 6e-5;
    let mut table = [[0.0; ORDER + 1]; BANDS];
    let mut at = 0;
    while at < BANDS * (BINS - 1) {
        let (band, bin) = (at / (BINS - 1), at % (BINS - 1));
        let sides = if bin == 0 { 1.0 } else { 2.0 };
        let density = sides * BARK_LIKE.share(band, bin) * UNIT_WIDTH / (weight_of(band) * BARK_LIKE.widths[band]);
        let mut lag = 0;
        while lag <= ORDER && density > 0.0 {
            let cosine = sin_turns((bin * lag) as f64 / WINDOW as f64 + 0.25) as f32;
            table[band][lag] += density * cosine * (1.0 - LAG_WINDOW * (lag * lag) as f32);
            lag += 1;
        }
        at += 1;
    }
    table
};

/// log₁₀ of the energy of each band, in 16-bit steps.
pub struct Envelope([f32; BANDS]);

impl Envelope {
    /// Valleys are filled, as the models do not spend effort on what is masked.
    #[inline(always)]
    pub fn of(powers: &[f32; BINS]) -> Self {
        const ENERGY_FLOOR: f32 = 1e-2;
        const LOWEST_LEVEL: f32 = -2.0;
        /// How far a band may lie under the one below it, and under the loudest of those.
        const STEEPEST_FALL: f32 = 2.5;
        const DEEPEST_FALL: f32 = 8.0;
        let mut levels = BARK_LIKE.sums(powers);
        for (band, level) in levels.iter_mut().enumerate() {
            *level = LOG10_2 * log2(ENERGY_FLOOR + weight_of(band) * *level);
        }
        let mut below = LOWEST_LEVEL;
        let mut loudest = LOWEST_LEVEL;
        for level in &mut levels {
            *level = max(*level, max(below - STEEPEST_FALL, loudest - DEEPEST_FALL));
            below = *level;
            loudest = max(loudest, *level);
        }
        Self(levels)
    }

    #[inline(always)]
    pub fn cepstrum(&self) -> [f32; BANDS] {
        const LEVEL_OFFSET: f32 = 4.0;
        let mut cepstrum = cepstrum_of(&self.0);
        cepstrum[LEVEL] -= LEVEL_OFFSET;
        cepstrum
    }

    /// The linear predictor of such a sound, with at most about 30 dB of gain.
    #[inline(always)]
    pub fn predictor(&self) -> [f32; ORDER] {
        /// White noise at -40 dB, and a little more that keeps silence from being predicted.
        const NOISE_SHARE: f32 = 1e-4;
        const NOISE_FLOOR: f32 = 26.0 / 38.0;
        const LEAST_ERROR: f32 = 1e-3;
        let mut energies = self.0;
        energies.iter_mut().for_each(|level| *level = exp2(LOG2_10 * *level));
        let mut autocorrelation = [0.0; ORDER + 1];
        for (energy, unit) in energies.iter().zip(&AUTOCORRELATIONS) {
            autocorrelation.iter_mut().zip(unit).for_each(|(sum, unit)| *sum += energy * unit);
        }
        autocorrelation[0] += NOISE_SHARE * autocorrelation[0] + NOISE_FLOOR;
        let mut taps = [0.0; ORDER];
        levinson_until(LEAST_ERROR * autocorrelation[0], &autocorrelation, &mut taps);
        taps
    }
}
