//! Tells sound that matters from steady background noise.

use bytemuck::Zeroable;

use super::classifier::logistic;
use super::spectrum::{BANDS, Spectrum};

/// The bands above the bass, and the treble that the spectrum does not reach.
const TRACKED: usize = BANDS;
/// Levels are log₂ of mean squares. Noise above -28 dBFS is programme, not background.
const LOUDEST_BACKGROUND: f32 = -9.3;
/// Tones below -60 dBFS are hum.
const QUIETEST_TONE: f32 = -20.0;
/// How far noise strays above its floor by chance.
const MARGIN: f32 = 1.0;

/// The noise floor of each band.
#[derive(Zeroable)]
pub struct Activity {
    smoothed: [f32; TRACKED],
    floor: [f32; TRACKED],
    /// Hops since the level last touched the floor.
    age: [f32; TRACKED],
    hops: u8,
}

impl Activity {
    /// The probability that the hop is more than background. `treble` is the level of the input's first difference.
    #[inline(always)]
    pub fn step(&mut self, spectrum: &Spectrum, treble: f32, steadiness: f32) -> f32 {
        let mut levels = spectrum.shares.map(|share| share + spectrum.level);
        levels[0] = treble;
        if self.hops < 3 {
            // The window is still filling.
            (self.hops, self.smoothed, self.floor) = (self.hops + 1, levels, levels);
            return 1.0;
        }
        let mut excess = 0.0;
        for (band, level) in levels.into_iter().enumerate() {
            excess += (level - self.floor[band] - MARGIN).max(0.0);
            self.smoothed[band] += 0.25 * (level - self.smoothed[band]);
            // The floor climbs ever faster while nothing touches it, so it finds any new noise within seconds.
            let climbed = self.floor[band] + 0.02 + 0.0006 * self.age[band];
            self.age[band] = if self.smoothed[band] < climbed { 0.0 } else { self.age[band] + 1.0 };
            self.floor[band] = climbed.min(self.smoothed[band]);
        }
        // No noise has lasting partials, or is so much brighter than white.
        let tonal =
            steadiness > 0.5 && spectrum.level > QUIETEST_TONE || treble > spectrum.level.max(QUIETEST_TONE) + 6.0;
        let log_odds = if tonal { 5.0 } else { 8.0 * (excess / TRACKED as f32 - 0.6) };
        logistic(log_odds.max(4.0 * (spectrum.level - LOUDEST_BACKGROUND)))
    }
}
