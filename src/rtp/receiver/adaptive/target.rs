//! The delay that the network calls for.
//!
//! A packet is in time if the playing runs at least its [transit](ReceivedPacket::transit) behind the timestamps. The
//! target is the transit at which the delay and the share of late packets cost least together. So spikes are covered
//! if they are frequent, and a single stall is not.

use std::ops::RangeInclusive;

use super::fitted::*;
use crate::rtp::receiver::datagram::{Moment, Origin, ReceivedPacket, later_by, ms};
use crate::rtp::receiver::queue::Place;
use crate::rtp::render::repairable;
use crate::transport::TICK;

/// The histogram has a bin for each tick, from this far below the level to a second above it.
const BINS_BELOW: usize = 16;
const BINS: usize = BINS_BELOW + 400;
const HIGHEST: i64 = ((BINS - BINS_BELOW) * TICK) as i64;
/// The most transits that wait to enter the histogram.
const MAX_RECENT: usize = 128;
/// The most that the caller's clock is taken to drift from the sound card's: one sample in so many.
const CLOCK_TOLERANCE: u64 = 1000;
/// A greater change between the two is a jump of one of them.
const CLOCK_JUMP: i64 = ms(200) as i64;

/// The transit of some audio.
#[derive(Clone, Copy, Default)]
struct Observation {
    came: Moment,
    transit: u32,
    /// What the transit would be had the packet been a little slower.
    slower_transit: u32,
    /// The samples that it stands for.
    weight: f32,
}

/// The weight of each transit.
#[derive(Clone)]
struct Histogram {
    /// The transit of the bin `BINS_BELOW`. Moving it moves all that has been learnt.
    level: u32,
    /// The last is for all transits beyond the others.
    bins: [f32; BINS],
}

impl Histogram {
    fn bin(&self, transit: u32) -> usize {
        let ticks = (later_by(transit, self.level) + TICK as i64 - 1).div_euclid(TICK as i64);
        (ticks + BINS_BELOW as i64).clamp(0, BINS as i64 - 1) as usize
    }

    fn transit(&self, bin: usize) -> u32 {
        self.level.wrapping_add_signed((bin as i32 - BINS_BELOW as i32) * TICK as i32)
    }

    fn add(&mut self, seen: &Observation) {
        self.bins[self.bin(seen.transit)] += seen.weight * (1.0 - NEAR_MISS_SHARE);
        self.bins[self.bin(seen.slower_transit)] += seen.weight * NEAR_MISS_SHARE;
    }

    fn forget(&mut self, samples: f32) {
        /// Keeps the weights from becoming subnormal, which is slow.
        const LEAST_WEIGHT: f32 = 1e-6;
        let kept = 1.0 - samples / MEMORY as f32;
        self.bins.iter_mut().for_each(|weight| *weight = if *weight > LEAST_WEIGHT { *weight * kept } else { 0.0 });
    }

    /// Moves the level a tick towards `transit`, and leaves the weights with their transits.
    fn drift_towards(&mut self, transit: u32) {
        let distance = later_by(transit, self.level);
        if distance >= TICK as i64 {
            self.bins[1] += std::mem::take(&mut self.bins[0]);
            self.bins[..BINS - 1].rotate_left(1);
            self.level = self.transit(BINS_BELOW + 1);
        } else if distance <= -(TICK as i64) {
            self.bins[BINS - 1] += std::mem::take(&mut self.bins[BINS - 2]);
            self.bins[..BINS - 1].rotate_right(1);
            self.level = self.transit(BINS_BELOW - 1);
        }
    }

    /// The transit that costs least, with a preference for `present`.
    fn cheapest(&self, present: u32) -> u32 {
        let total: f32 = self.bins.iter().sum();
        let cost_of_weight = 100.0 * LATE_COST as f32 / total;
        let present = self.bin(present);
        let mut late = total;
        let mut best = (f32::INFINITY, present);
        for (bin, weight) in self.bins[..BINS - 1].iter().enumerate() {
            late -= weight;
            let bonus = if bin == present { STICKINESS } else { 0 };
            let cost = (bin * TICK) as f32 + late * cost_of_weight - bonus as f32;
            if cost < best.0 {
                best = (cost, bin);
            }
        }
        self.transit(best.1)
    }
}

/// Where the calls to play fall on the caller's clock.
#[derive(Clone, Default)]
struct CallPhase {
    /// What has been played, less the time, for a packet that comes just before a call; and when that was noted.
    edge: Option<(i64, Moment)>,
}

impl CallPhase {
    /// Every time that is told lies before the next call, so the latest of them show where the calls are.
    fn note(&mut self, now: Moment) {
        let Some(offset) = now.told.map(|told| now.played as i64 - told) else { return };
        let edge = self.edge.map_or(offset, |(edge, then)| {
            edge + (now.played / CLOCK_TOLERANCE - then.played / CLOCK_TOLERANCE) as i64
        });
        self.edge = Some((if offset - edge > CLOCK_JUMP { offset } else { offset.min(edge) }, now));
    }

    /// Whether a packet may have come only just before a call. Without times, any may have.
    fn is_near_miss(&self, came: Moment) -> bool {
        self.edge.zip(came.told).is_none_or(|((edge, _), told)| came.played as i64 - told - edge < NEAR_MISS.into())
    }
}

/// Learns the transits, and says how far behind the timestamps to play.
#[derive(Clone)]
pub struct DelayTarget {
    pub limits: RangeInclusive<u32>,
    /// The samples of the last call to play.
    pub block: u32,
    phase: CallPhase,
    history: Histogram,
    /// The last transits, oldest first. They enter the history once it is known whether the level has moved with them.
    recent: [Observation; MAX_RECENT],
    recent_len: usize,
    /// The place of the packet that is furthest ahead.
    newest: Option<Place>,
    /// When the level last drifted.
    drifted: Moment,
    /// The fastest transit of the last `LEVEL_SPAN`, and of the last `LATEST_SPAN`.
    fastest: u32,
    fastest_now: u32,
    cheapest: u32,
}

impl DelayTarget {
    pub fn new(limits: RangeInclusive<u32>) -> Self {
        let mut history = Histogram { level: 0, bins: [0.0; BINS] };
        history.bins[history.bin(FIRST_DELAY)] = FIRST_DELAY_WEIGHT as f32;
        Self {
            limits,
            block: 0,
            phase: CallPhase::default(),
            history,
            recent: [Observation::default(); _],
            recent_len: 0,
            newest: None,
            drifted: Moment::default(),
            fastest: 0,
            fastest_now: 0,
            cheapest: FIRST_DELAY,
        }
    }

    /// How long the fastest packets are to wait.
    pub fn margin(&self) -> u32 {
        later_by(self.cheapest, self.fastest).clamp((*self.limits.start()).into(), (*self.limits.end()).into()) as u32
    }

    /// How far behind the timestamps to play, if `next` is the transit of the next packet.
    pub fn transit(&self, next: Option<u32>) -> u32 {
        let margin = self.margin();
        let building_up = later_by(self.fastest_now, self.fastest) + (LATEST_MARGIN * margin as f32) as i64;
        let target = self.fastest.wrapping_add(building_up.max(margin.into()) as u32);
        // If the timestamps jump behind the next packet, the target is not meant for it.
        let longest = next.map(|transit| transit.wrapping_add(margin + LEVEL_STEP));
        longest.filter(|&longest| later_by(target, longest) > 0).unwrap_or(target)
    }

    pub fn note_time(&mut self, now: Moment) {
        self.phase.note(now);
    }

    pub fn note_packet(&mut self, place: Place, packet: &ReceivedPacket) {
        let before = self.newest;
        self.newest = self.newest.max(Some(place));
        if !packet.is_audio() {
            return;
        }
        let is_in_run = before.is_some_and(|before| before.run == place.run);
        let is_beyond = later_by(packet.transit(), self.history.level) > HIGHEST;
        if is_beyond && self.newest != Some(place) {
            return;
        }
        if !is_in_run || is_beyond || packet.origin == Origin::Thawed {
            self.retire(self.recent_len);
            self.move_level(packet.transit());
        }
        self.observe(packet, 0, packet.samples as f32);
        // The repair of a loss is audio that comes with the packet after it.
        if before.is_some_and(|before| place > before.offset(1) && is_in_run) {
            let repair = repairable(&packet.payload, u32::MAX);
            self.observe(packet, repair, REPAIR_WEIGHT * repair as f32);
        }
        self.follow_level(packet.came);

        let mut all = self.history.clone();
        self.recent[..self.recent_len].iter().for_each(|seen| all.add(seen));
        self.cheapest = all.cheapest(self.cheapest);
    }

    /// Notes the audio that begins `age` before a packet, and came with it.
    fn observe(&mut self, packet: &ReceivedPacket, age: u32, weight: f32) {
        let is_old = |seen: &&Observation| packet.came.played_since(seen.came) > LEVEL_SPAN;
        let old = self.recent[..self.recent_len].iter().take_while(is_old).count();
        self.retire(old.max(usize::from(self.recent_len == MAX_RECENT)));

        let transit = packet.transit().wrapping_add(age);
        let miss = if self.phase.is_near_miss(packet.came) { self.block.min(packet.samples) } else { 0 };
        let slower_transit = transit.wrapping_add(miss);
        self.recent[self.recent_len] = Observation { came: packet.came, transit, slower_transit, weight };
        self.recent_len += 1;
    }

    /// Moves the oldest transits into the history.
    fn retire(&mut self, count: usize) {
        for seen in &self.recent[..count] {
            self.history.forget(seen.weight);
            self.history.add(seen);
        }
        self.recent.copy_within(count..self.recent_len, 0);
        self.recent_len -= count;
    }

    fn follow_level(&mut self, now: Moment) {
        self.fastest = self.fastest_within(LEVEL_SPAN, now);
        let step = later_by(self.fastest, self.history.level);
        if step.abs() > LEVEL_STEP.into() {
            // A rise shows once all the recent packets have it, but a fall with the first.
            for seen in
                self.recent[..self.recent_len].iter_mut().filter(|seen| step < 0 && seen.transit != self.fastest)
            {
                seen.transit = seen.transit.wrapping_add(step as u32);
                seen.slower_transit = seen.slower_transit.wrapping_add(step as u32);
            }
            self.move_level(self.fastest);
        } else if now.played_since(self.drifted) >= LEVEL_SPAN {
            self.history.drift_towards(self.fastest);
            self.drifted = now;
        }
        self.fastest_now = self.fastest_within(LATEST_SPAN, now);
    }

    /// Carries what is known of the jitter over to another level.
    fn move_level(&mut self, level: u32) {
        self.cheapest = self.cheapest.wrapping_add(level.wrapping_sub(self.history.level));
        self.history.level = level;
    }

    fn fastest_within(&self, span: u32, now: Moment) -> u32 {
        let within = self.recent[..self.recent_len].iter().filter(|seen| now.played_since(seen.came) <= span);
        let level = self.history.level;
        within.map(|seen| seen.transit).min_by_key(|&transit| later_by(transit, level)).unwrap_or(level)
    }
}
