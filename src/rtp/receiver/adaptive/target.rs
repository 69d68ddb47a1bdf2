//! The delay that the network calls for.
//!
//! A packet is in time if the playing runs at least its [transit](ReceivedPacket::transit) behind the timestamps. The
//! target is the transit at which the delay and the share of late packets cost least together. So spikes are covered
//! if they are frequent, and a single stall is not.

use std::ops::RangeInclusive;

use super::fitted::*;
use super::histogram::{HIGHEST, Histogram};
use crate::rtp::receiver::datagram::{Moment, Origin, ReceivedPacket, later_by, ms};
use crate::rtp::receiver::queue::Place;
use crate::rtp::receiver::timeline::LONGEST_STEP;
use crate::rtp::recovery;
use crate::rtp::render::repairable;

/// The most transits that wait to enter the histogram.
const MAX_RECENT: usize = 128;
/// Shorter packets are taken together, so that those cover more than `LEVEL_SPAN`.
const LEAST_WEIGHT: f32 = ms(10) as f32;
/// The most that the caller's clock is taken to drift from the sound card's: one sample in so many.
const CLOCK_TOLERANCE: u64 = 1000;
/// A greater change between the two is a jump of one of them.
const CLOCK_JUMP: i64 = ms(200) as i64;

/// The transit of some audio.
#[derive(Clone, Copy, Default)]
struct Observation {
    came: Moment,
    transit: u32,
    /// What the transit would be had the packet missed its call to play, and the chance of that.
    slower_transit: u32,
    miss_chance: f32,
    /// The samples that it stands for.
    weight: f32,
}

impl Observation {
    fn add_to(&self, histogram: &mut Histogram) {
        histogram.add(self.transit, self.weight * (1.0 - self.miss_chance));
        if self.miss_chance > 0.0 {
            histogram.add(self.slower_transit, self.weight * self.miss_chance);
        }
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

    /// The chance that the next packet like this one misses its call, as it will in the end if a clock drifts.
    fn miss_chance(&self, came: Moment) -> f32 {
        let Some(((edge, _), told)) = self.edge.zip(came.told) else { return UNTIMED_MISS_CHANCE };
        if came.played as i64 - told - edge < NEAR_MISS.into() { NEAR_MISS_CHANCE } else { 0.0 }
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
    newest: Place,
    /// The timestamp of the newest audio.
    timestamp: u32,
    /// When the level last moved by a step, and when it last drifted.
    stepped: Moment,
    drifted: Moment,
    /// The fastest transit of the last `LEVEL_SPAN`, and of the last `LATEST_SPAN`.
    fastest: u32,
    fastest_now: u32,
    cheapest: u32,
}

impl DelayTarget {
    pub fn new(limits: RangeInclusive<u32>) -> Self {
        let mut history = Histogram::new();
        history.add(FIRST_DELAY, FIRST_DELAY_WEIGHT as f32);
        Self {
            limits,
            block: 0,
            phase: CallPhase::default(),
            history,
            recent: [Observation::default(); _],
            recent_len: 0,
            newest: Place { run: 0, sequence: 0 },
            timestamp: 0,
            stepped: Moment::default(),
            drifted: Moment::default(),
            fastest: 0,
            fastest_now: 0,
            cheapest: FIRST_DELAY,
        }
    }

    /// How long the fastest packets are to wait.
    pub fn margin(&self) -> u32 {
        // A long buffer spreads the transits by itself, which need not be learnt from gaps.
        let least = if self.block > LONGEST_STEP { self.block } else { 0 };
        let margin = later_by(self.cheapest, self.fastest).max(least.into());
        margin.clamp((*self.limits.start()).into(), (*self.limits.end()).into()) as u32
    }

    /// How far behind the timestamps to play, if `next` is the transit of the next packet.
    pub fn transit(&self, next: Option<u32>) -> u32 {
        let margin = self.margin();
        let mut target = self.fastest.wrapping_add(margin);
        if later_by(self.fastest_now, target) > 0 {
            target = self.fastest_now.wrapping_add(LATEST_MARGIN);
        }
        // If the timestamps jump behind the next packet, the target is not meant for it.
        let longest = next.map(|transit| transit.wrapping_add(margin + LEVEL_STEP));
        longest.filter(|&longest| later_by(target, longest) > 0).unwrap_or(target)
    }

    pub fn note_time(&mut self, now: Moment) {
        self.phase.note(now);
    }

    pub fn note_packet(&mut self, place: Place, packet: &ReceivedPacket) {
        let steps = if self.is_in_run(place) { place.sequence - self.newest.sequence } else { 1 };
        let advance = later_by(packet.timestamp, self.timestamp);
        let is_beyond = later_by(packet.transit(), self.history.level) > HIGHEST;
        if !packet.is_audio() {
            self.newest.sequence += if self.is_in_run(place) { steps.max(0) } else { 0 };
            return;
        }
        if steps > 0 {
            let is_new_clock = !self.is_in_run(place) || advance < -i64::from(LEVEL_STEP);
            if is_new_clock || is_beyond || packet.origin == Origin::Thawed {
                self.retire(self.recent_len);
                self.step_to(packet.transit(), packet.came);
            }
            self.newest = place;
            self.timestamp = packet.timestamp;
        } else if is_beyond || advance > 0 {
            // It is from before the last step.
            return;
        }
        self.observe(packet, 0, packet.samples as f32);
        // The repair of a loss is audio that comes with the packet after it.
        let repair = if steps > 1 {
            let lost = (steps - 1).saturating_mul(packet.samples.into()).min(LONGEST_AWAITED_LOSS.into());
            repairable(&packet.payload, u32::MAX).max(recovery::reach(&packet.payload, lost as u32))
        } else {
            0
        };
        if repair > 0 {
            self.observe(packet, repair, REPAIR_WEIGHT * repair as f32);
        }
        self.follow_level(packet.came);

        let mut all = self.history.clone();
        self.recent[..self.recent_len].iter().for_each(|seen| seen.add_to(&mut all));
        self.cheapest = all.cheapest(self.fastest, self.cheapest);
    }

    /// Whether the last audio was of the same run.
    fn is_in_run(&self, place: Place) -> bool {
        self.recent_len > 0 && place.run == self.newest.run
    }

    /// Notes the audio that begins `age` before a packet, and came with it.
    fn observe(&mut self, packet: &ReceivedPacket, age: u32, weight: f32) {
        let is_old = |seen: &&Observation| packet.came.played_since(seen.came) > LEVEL_SPAN;
        let old = self.recent[..self.recent_len].iter().take_while(is_old).count();
        self.retire(old.max(usize::from(self.recent_len == MAX_RECENT)));

        let transit = packet.transit().wrapping_add(age);
        // A repair that misses its call is not worth a margin of its own.
        let miss_chance = if age == 0 { self.phase.miss_chance(packet.came) } else { 0.0 };
        let slower_transit = transit.wrapping_add(self.block.min(packet.samples));
        let mut seen = Observation { came: packet.came, transit, slower_transit, miss_chance, weight };
        if let Some(&last) = self.recent[..self.recent_len].last().filter(|last| last.weight < LEAST_WEIGHT) {
            let slower = if later_by(last.transit, transit) > 0 { last } else { seen };
            seen = Observation { came: seen.came, weight: last.weight + weight, ..slower };
            self.recent_len -= 1;
        }
        self.recent[self.recent_len] = seen;
        self.recent_len += 1;
    }

    /// Moves the oldest transits into the history.
    fn retire(&mut self, count: usize) {
        for seen in &self.recent[..count] {
            self.history.forget(seen.weight);
            seen.add_to(&mut self.history);
        }
        self.recent.copy_within(count..self.recent_len, 0);
        self.recent_len -= count;
    }

    fn follow_level(&mut self, now: Moment) {
        self.fastest = self.fastest_within(LEVEL_SPAN, now);
        let step = later_by(self.fastest, self.history.level);
        // The packet that showed the last step need not have been the fastest, as when a backlog drains.
        let is_settling = step < 0 && now.played_since(self.stepped) < LEVEL_SPAN;
        if step.abs() > LEVEL_STEP.into() || is_settling {
            // The recent transits are to tell of jitter, and not of the step. A fall shows with the first packet, so
            // they fall with it. A rise shows only after a span, which holds the whole disturbance.
            let fall = if step < 0 { -step } else { i64::MAX };
            for seen in &mut self.recent[..self.recent_len] {
                let fall = fall.min(later_by(seen.transit, self.fastest)) as u32;
                seen.transit = seen.transit.wrapping_sub(fall);
                seen.slower_transit = seen.slower_transit.wrapping_sub(fall);
            }
            self.step_to(self.fastest, now);
        } else if now.played_since(self.drifted) >= LEVEL_SPAN {
            self.history.drift_towards(self.fastest);
            self.drifted = now;
        }
        self.fastest_now = self.fastest_within(LATEST_SPAN, now);
    }

    /// Carries what is known of the jitter over to another level.
    fn step_to(&mut self, level: u32, now: Moment) {
        self.stepped = now;
        self.cheapest = self.cheapest.wrapping_add(level.wrapping_sub(self.history.level));
        self.history.level = level;
    }

    fn fastest_within(&self, span: u32, now: Moment) -> u32 {
        let within = self.recent[..self.recent_len].iter().filter(|seen| now.played_since(seen.came) <= span);
        let level = self.history.level;
        within.map(|seen| seen.transit).min_by_key(|&transit| later_by(transit, level)).unwrap_or(level)
    }
}
