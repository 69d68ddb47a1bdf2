//! Discontinuous transmission (RFC 6716 §2.1.9): which frames of a pause are left out.

use bytemuck::Zeroable;

use crate::FrameDuration;

/// In ticks of 2.5 ms. The start of a pause is sent, so that the decoder learns the noise and no word loses its end.
const HANGOVER: usize = 80;
/// After this long without a frame, one refreshes the comfort noise.
const LONGEST_GAP: usize = 160;

#[derive(Zeroable)]
pub struct Dtx {
    /// How long the pause has lasted, less the gaps that are over.
    paused: usize,
}

impl Dtx {
    /// Counts a frame, and says whether to leave it out.
    pub fn skips(&mut self, active: bool, duration: FrameDuration) -> bool {
        self.paused = if active { 0 } else { self.paused + duration.ticks() };
        if self.paused > HANGOVER + LONGEST_GAP {
            self.paused = HANGOVER;
        }
        self.paused > HANGOVER
    }

    /// Whether a pause is past its hangover. Refreshes count as part of it.
    pub fn is_pausing(&self) -> bool {
        self.paused >= HANGOVER
    }
}
