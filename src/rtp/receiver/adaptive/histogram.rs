//! How much audio has come with each transit, and the transit that it is best to wait for.

use super::fitted::{HORIZON, LATE_COST, LEAST_EVIDENCE, MEMORY, STICKINESS};
use crate::rtp::receiver::datagram::later_by;
use crate::transport::TICK;

/// There is a bin for each tick, from this far below the level to a second above it.
const BINS_BELOW: usize = 16;
const BINS: usize = BINS_BELOW + 400;
/// The most that a transit is told apart above the level.
pub const HIGHEST: i64 = ((BINS - BINS_BELOW) * TICK) as i64;

#[derive(Clone, Copy, Default)]
struct Bin {
    /// In samples, of which the older count for less.
    weight: f32,
    /// The samples that have come since the last with this transit.
    age: f32,
}

impl Bin {
    fn merged(self, other: Self) -> Self {
        Self { weight: self.weight + other.weight, age: self.age.min(other.age) }
    }
}

/// The weight of each transit.
#[derive(Clone)]
pub struct Histogram {
    /// The transit of the bin `BINS_BELOW`. Moving it moves all that has been learnt.
    pub level: u32,
    /// The last is for all transits beyond the others.
    bins: [Bin; BINS],
}

impl Histogram {
    pub fn new() -> Self {
        Self { level: 0, bins: [Bin::default(); _] }
    }

    pub fn add(&mut self, transit: u32, weight: f32) {
        let bin = &mut self.bins[self.index(transit)];
        *bin = bin.merged(Bin { weight, age: 0.0 });
    }

    /// Makes everything `samples` older.
    pub fn forget(&mut self, samples: f32) {
        let kept = 1.0 - samples / MEMORY as f32;
        for bin in &mut self.bins {
            bin.age += samples;
            bin.weight *= if bin.age < HORIZON as f32 { kept } else { 0.0 };
        }
    }

    /// Moves the level a tick towards `transit`, and leaves the weights with their transits.
    pub fn drift_towards(&mut self, transit: u32) {
        let distance = later_by(transit, self.level);
        if distance >= TICK as i64 {
            self.bins[1] = std::mem::take(&mut self.bins[0]).merged(self.bins[1]);
            self.bins[..BINS - 1].rotate_left(1);
            self.level = self.transit(BINS_BELOW + 1);
        } else if distance <= -(TICK as i64) {
            self.bins[BINS - 1] = std::mem::take(&mut self.bins[BINS - 2]).merged(self.bins[BINS - 1]);
            self.bins[..BINS - 1].rotate_right(1);
            self.level = self.transit(BINS_BELOW - 1);
        }
    }

    /// The transit from `least` on at which the delay and the share that is later cost least together, with a
    /// preference for `present`.
    pub fn cheapest(&self, least: u32, present: u32) -> u32 {
        let mut late: f32 = self.bins.iter().map(|bin| bin.weight).sum();
        let cost_of_weight = 100.0 * LATE_COST as f32 / late.max(LEAST_EVIDENCE as f32);
        let (least, present) = (self.index(least), self.index(present));
        let mut best = (f32::INFINITY, present);
        for (index, bin) in self.bins[..BINS - 1].iter().enumerate() {
            late -= bin.weight;
            let bonus = if index == present { STICKINESS } else { 0 };
            let cost = (index * TICK) as f32 + late * cost_of_weight - bonus as f32;
            if index >= least && cost < best.0 {
                best = (cost, index);
            }
        }
        self.transit(best.1)
    }

    fn index(&self, transit: u32) -> usize {
        let ticks = (later_by(transit, self.level) + TICK as i64 - 1).div_euclid(TICK as i64);
        (ticks + BINS_BELOW as i64).clamp(0, BINS as i64 - 1) as usize
    }

    fn transit(&self, index: usize) -> u32 {
        self.level.wrapping_add_signed((index as i32 - BINS_BELOW as i32) * TICK as i32)
    }
}
