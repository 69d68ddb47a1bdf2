//! The latest audio at the models' rate.

use bytemuck::Zeroable;

use super::fitted::{LEARNT_FRAMES, PRIMING_FRAMES};
use crate::neural::signal::widen;
use crate::neural::{FRAME_TICKS, TICK};

const TICKS: usize = (LEARNT_FRAMES + PRIMING_FRAMES) * FRAME_TICKS;

#[derive(Clone, Zeroable)]
pub struct History {
    /// The ticks that follow each other without a break, up to now.
    len: usize,
    /// Where the next goes.
    next: usize,
    ring: [[i16; TICK]; TICKS],
}

impl History {
    pub fn ticks(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds whole ticks.
    pub fn push(&mut self, pcm: &[i16]) {
        for tick in pcm.as_chunks().0 {
            self.ring[self.next] = *tick;
            self.next = if self.next + 1 == TICKS { 0 } else { self.next + 1 };
            self.len = TICKS.min(self.len + 1);
        }
    }

    /// Fills `pcm` with the ticks that end so many ticks `ago`. Those before a break are silent.
    pub fn read(&self, ago: usize, pcm: &mut [f32]) {
        for (age, pcm) in (ago + 1..).zip(pcm.rchunks_exact_mut(TICK)) {
            if age <= self.len { widen(&self.ring[(self.next + TICKS - age) % TICKS], pcm) } else { pcm.fill(0.0) }
        }
    }
}
