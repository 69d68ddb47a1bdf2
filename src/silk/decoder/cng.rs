//! The model of the background for comfort noise generation (CNG), learnt from frames whose VAD flag is clear.
//!
//! `plc` makes the noise, in long gaps and in the pauses of discontinuous transmission (DTX, RFC 6716 §2.1.9).

use bytemuck::Zeroable;

use super::fitted;
use crate::silk::lsf::{Lsf, interpolate};

/// What inactive frames have sounded like.
#[derive(Clone, Zeroable)]
pub struct Background {
    /// There has been an inactive frame.
    pub is_known: bool,
    /// There have been [`fitted::SURE_PAUSE_FRAMES`] in a row. Until then the background is a guess.
    pub is_sure: bool,
    /// The inactive frames in a row up to now.
    pause_frames: u8,
    pub lsf: Lsf,
    /// The RMS of the LPC residual, in 16-bit steps.
    pub level: f32,
    /// The mean square of the audio.
    pub power: f32,
}

impl Background {
    /// Takes in an inactive frame, whose residual has the RMS `level` and whose audio has the mean square `power`.
    ///
    /// The level falls at once, but rises slowly until the pause is sure: the ends of words also count as inactive.
    pub fn learn(&mut self, lsf: &Lsf, level: f32, power: f32) {
        debug_assert!(level.is_finite() && power.is_finite(), "the background would never recover");
        self.power += fitted::POWER_SMOOTHING * (power - self.power);
        self.pause_frames = self.pause_frames.saturating_add(1);
        let in_sure_pause = self.is_in_sure_pause();
        self.is_sure |= in_sure_pause;
        if !self.is_known {
            self.is_known = true;
            self.lsf = *lsf;
            self.level = fitted::FIRST_GUESS_SHARE * level;
        }

        let is_quieter = level < fitted::QUIETER_SHARE * self.level;
        let turns_sure = self.pause_frames == fitted::SURE_PAUSE_FRAMES;
        let quarters = fitted::LSF_SMOOTHING_QUARTERS[usize::from(is_quieter || turns_sure)];
        self.lsf = interpolate(&self.lsf, lsf, quarters);

        let ceiling = if in_sure_pause { level } else { fitted::MAX_UNSURE_RISE * self.level };
        let share = fitted::LEVEL_SMOOTHING[usize::from(is_quieter || in_sure_pause)];
        self.level += share * (level.min(ceiling) - self.level);
    }

    pub fn is_in_sure_pause(&self) -> bool {
        self.pause_frames >= fitted::SURE_PAUSE_FRAMES
    }

    /// Takes in an active frame.
    pub fn end_pause(&mut self) {
        self.pause_frames = 0;
    }
}
