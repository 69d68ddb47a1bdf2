//! Following timestamps that wrap, pause and jump.

use crate::transport::TICK;

/// Where the next packet should start.
#[derive(Clone, Copy, Default)]
pub struct Clock {
    expected: Option<u32>,
}

impl Clock {
    /// By how much `timestamp` is ahead, in whole steps of 2.5 ms. What is left over counts towards the next packet.
    pub fn lead(self, timestamp: u32) -> i32 {
        let lead = self.expected.map_or(0, |expected| timestamp.wrapping_sub(expected) as i32);
        lead - lead % TICK as i32
    }

    /// Moves past a packet, and returns its [`lead`](Self::lead).
    pub fn pass(&mut self, timestamp: u32, samples: u32) -> i32 {
        let lead = self.lead(timestamp);
        self.expected = Some(self.expected.unwrap_or(timestamp).wrapping_add_signed(lead).wrapping_add(samples));
        lead
    }

    /// Moves past audio that was made up.
    pub fn run_on(&mut self, samples: u32) {
        self.expected = self.expected.map(|expected| expected.wrapping_add(samples));
    }
}
