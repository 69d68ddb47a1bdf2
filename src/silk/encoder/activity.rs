//! Tells speech from the steady noise behind it, for the activity flag of each frame (RFC 6716 §4.2.3).

use bytemuck::Zeroable;

use super::spectrum::{BANDS, Bands};
use crate::dsp::math::{log2, max, min};

const GROUPS: usize = BANDS / 4;
/// The power below which nothing counts as activity: that of one step of 16-bit PCM.
const QUIET: f32 = 1.0;

/// log₂ of the density above which even a steady sound counts: that of white noise at -24 dBFS.
const LOUDEST_BACKGROUND: f32 = 22.0;

/// The noise floor of each group of four bands, as log₂.
#[derive(Zeroable)]
pub struct Activity {
    smoothed: [f32; GROUPS],
    floor: [f32; GROUPS],
    /// Subframes since the level last touched the floor.
    age: [f32; GROUPS],
    started: bool,
    held: f32,
}

impl Activity {
    /// From 0 for background to 1 for clear activity.
    #[inline(always)]
    pub fn step(&mut self, bands: &Bands, subframes: usize) -> f32 {
        let mut levels = [0.0; GROUPS];
        for (level, group) in levels.iter_mut().zip(bands.as_flattened().as_chunks::<16>().0) {
            let sums: [f32; 4] = std::array::from_fn(|k| (group[k] + group[4 + k]) + (group[8 + k] + group[12 + k]));
            *level = log2(QUIET + (sums[0] + sums[1] + sums[2] + sums[3]) / 16.0);
        }
        if !self.started {
            // The floor starts low, so that audio that begins in mid-word is active.
            (self.started, self.smoothed, self.floor) = (true, levels, levels.map(|level| min(level, 8.0)));
        }
        let (mut excess, time) = (0.0, subframes as f32);
        for (group, level) in levels.into_iter().enumerate() {
            excess += max(level - self.floor[group] - 1.0, 0.0);
            self.smoothed[group] += 0.08 * time * (level - self.smoothed[group]);
            let climbed = self.floor[group] + time * (0.004 + 0.000_03 * self.age[group]);
            self.age[group] = if self.smoothed[group] < climbed { 0.0 } else { self.age[group] + time };
            self.floor[group] = min(climbed, self.smoothed[group]);
        }
        let loudest = levels.into_iter().fold(0.0, max);
        excess += GROUPS as f32 * max(loudest - LOUDEST_BACKGROUND, 0.0);
        self.held = max(min(excess / (GROUPS as f32 * 1.4), 1.0), self.held - 0.06 * time);
        self.held
    }
}
