//! Holding packets in the order of their sequence numbers.

use std::collections::VecDeque;

use super::Arrival;
use super::datagram::{Origin, ReceivedPacket, later_by, ms};
use crate::rtp::{Cause, Result};

/// The most packets and payload bytes that are held. Half of either, which is more than the longest window needs,
/// ends any wait.
const MAX_PACKETS: usize = 8192;
const MAX_BYTES: usize = 4 << 20;
/// How many of the newest packets are searched for the place of a redundant one: more than RED can reach back.
const REDUNDANCY_REACH: usize = 140;
/// DTX sends a packet every 400 ms (RFC 6716 §2.1.9), or a frame later.
const LONGEST_DTX_PAUSE: i64 = ms(520) as i64;

/// A place in the order of delivery.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// How often the source has changed, or has restarted its numbers.
    pub run: u32,
    /// The extended sequence number, which does not wrap.
    pub sequence: i64,
}

impl Place {
    pub fn offset(self, step: impl Into<i64>) -> Self {
        Self { sequence: self.sequence + step.into(), ..self }
    }

    /// The places between `earlier` and this one, if they are of one run.
    pub fn missing_after(self, earlier: Self) -> Option<u32> {
        (self.run == earlier.run).then(|| (self.sequence - earlier.sequence - 1) as u32)
    }
}

/// How a packet follows the last that was released.
#[derive(Clone, Copy)]
pub struct Succession {
    /// The packets between them that have not come.
    pub missing: u32,
    /// Its timestamp has nothing to do with those before.
    pub restarts: bool,
}

/// The last packet that was released.
#[derive(Clone, Copy)]
struct LastReleased {
    place: Place,
    /// The timestamp after it, or after the audio before it.
    end: u32,
    /// A bit for each place up to it that had a packet.
    history: u128,
}

/// Holds packets in order until they are released.
#[derive(Default)]
pub struct ReorderQueue {
    held: VecDeque<(Place, ReceivedPacket)>,
    /// How long the held packets last together.
    samples: u32,
    /// The memory that their payloads take.
    bytes: usize,
    released: Option<LastReleased>,
}

impl Clone for ReorderQueue {
    fn clone(&self) -> Self {
        let held = self.held.clone();
        // The copy of a payload may take less memory than the original.
        let bytes = held.iter().map(|(_, packet)| packet.payload.capacity()).sum();
        Self { held, bytes, ..*self }
    }
}

impl ReorderQueue {
    /// How long the packets last together.
    pub fn samples(&self) -> u32 {
        self.samples
    }

    pub fn held(&self) -> &VecDeque<(Place, ReceivedPacket)> {
        &self.held
    }

    pub fn front(&self) -> Option<&ReceivedPacket> {
        self.held.front().map(|(_, packet)| packet)
    }

    pub fn last_released(&self) -> Option<Place> {
        self.released.map(|last| last.place)
    }

    /// The packets of audio, each with its place.
    pub fn audio(&self) -> impl DoubleEndedIterator<Item = &(Place, ReceivedPacket)> + Clone {
        self.held.iter().filter(|(_, packet)| packet.is_audio())
    }

    /// The first packet of audio.
    pub fn next_audio(&self) -> Option<(&ReceivedPacket, Succession)> {
        let (index, (place, packet)) = self.held.iter().enumerate().find(|(_, (_, packet))| packet.is_audio())?;
        let Succession { missing, restarts } = self.succession(*place);
        Some((packet, Succession { missing: missing.saturating_sub(index as u32), restarts }))
    }

    fn succession(&self, place: Place) -> Succession {
        let missing = self.released.and_then(|last| place.missing_after(last.place));
        Succession { missing: missing.unwrap_or(0), restarts: missing.is_none() }
    }

    /// Whether the front follows the last packet directly.
    pub fn is_in_order(&self) -> bool {
        let Some(last) = self.released else { return false };
        self.held.front().is_some_and(|(place, _)| *place == last.place.offset(1))
    }

    /// Whether so much is held that no missing packet should be waited for.
    pub fn is_crowded(&self) -> bool {
        self.held.len() >= MAX_PACKETS / 2 || self.bytes >= MAX_BYTES / 2
    }

    /// How long the pauses between the packets last together. One that is longer than DTX makes them may be a jump of
    /// the timestamps, and the first such does not count.
    pub fn pauses(&self) -> i64 {
        let mut has_jumped = false;
        let pairs = self.audio().zip(self.audio().skip(1));
        let pauses = pairs.filter_map(|((earlier_place, earlier), (place, packet))| {
            let missing = i64::from(place.missing_after(*earlier_place)?);
            let pause = later_by(packet.timestamp, earlier.end()) - missing * i64::from(packet.samples);
            let is_long = pause > (missing + 1) * LONGEST_DTX_PAUSE;
            let counts = !is_long || std::mem::replace(&mut has_jumped, true);
            counts.then_some(pause.max(0))
        });
        pauses.sum()
    }

    /// Makes room for `count` packets, unless the queue is full.
    pub fn reserve(&mut self, count: usize) -> Result<()> {
        if self.held.len() >= MAX_PACKETS || self.bytes >= MAX_BYTES {
            return Err(Cause::ReceiverFull.into());
        }
        Ok(self.held.try_reserve(count)?)
    }

    /// What [`put`](Self::put) would say to a packet for `place`.
    pub fn verdict(&self, place: Place) -> Arrival {
        if let Some(last) = self.released.filter(|last| place <= last.place) {
            let age = u32::try_from(last.place.sequence - place.sequence).ok();
            let seen = age.and_then(|age| last.history.checked_shr(age)).is_some_and(|bits| bits & 1 == 1);
            return if seen { Arrival::Duplicate } else { Arrival::Late };
        }
        let is_taken = self.find(place).is_ok_and(|index| self.held[index].1.origin != Origin::Redundant);
        if is_taken { Arrival::Duplicate } else { Arrival::Accepted }
    }

    /// Queues a packet, unless its place is taken or has passed. A redundant copy gives way to it.
    pub fn put(&mut self, place: Place, packet: ReceivedPacket) -> Arrival {
        let verdict = self.verdict(place);
        if verdict != Arrival::Accepted {
            return verdict;
        }
        let is_its_copy = |(_, other): &(Place, ReceivedPacket)| {
            other.origin == Origin::Redundant && other.timestamp == packet.timestamp && packet.is_audio()
        };
        if let Some(age) = self.held.iter().rev().take(REDUNDANCY_REACH).position(is_its_copy) {
            self.remove(self.held.len() - 1 - age);
        }
        let index = self.find(place).inspect(|&taken| _ = self.remove(taken)).unwrap_or_else(|free| free);
        self.samples += packet.samples;
        self.bytes += packet.payload.capacity();
        self.held.insert(index, (place, packet));
        verdict
    }

    /// The free place before `carrier` of audio from `timestamp` to `end`, which came without a sequence number.
    pub fn place_for(&self, timestamp: u32, end: u32, carrier: Place) -> Option<Place> {
        let carrier_index = self.find(carrier).ok()?;
        let up_to_carrier = self.held.range(..=carrier_index).rev().take(REDUNDANCY_REACH);
        let mut audio = up_to_carrier.filter(|(place, packet)| packet.is_audio() && place.run == carrier.run);
        let is_after = |packet: &ReceivedPacket| later_by(packet.timestamp, end) >= 0;
        let (next_place, next) = audio.clone().take_while(|(_, packet)| is_after(packet)).last()?;
        let held_before = audio.find(|(place, _)| place < next_place).map(|(place, packet)| (*place, packet.end()));
        let before = held_before.or(self.released.map(|last| (last.place, last.end)));

        let samples = later_by(end, timestamp);
        let mut steps = later_by(next.timestamp, timestamp) / samples;
        if let Some((last_place, last_end)) = before {
            let missing = i64::from(next_place.missing_after(last_place)?);
            if missing == 0 || later_by(timestamp, last_end) < 0 {
                return None;
            }
            // With a pause among the missing packets, time tells nothing of their numbers.
            if later_by(next.timestamp, last_end) != missing * samples {
                steps = 1;
            }
        }
        let place = next_place.offset(-steps);
        (self.verdict(place) == Arrival::Accepted && self.find(place).is_err()).then_some(place)
    }

    /// Takes the front, and gives up any packets before it.
    pub fn release(&mut self) -> Option<(ReceivedPacket, Succession)> {
        let (place, packet) = self.remove(0)?;
        debug_assert!(self.released.is_none_or(|last| last.place < place));
        let succession = self.succession(place);
        let before = self.released.filter(|_| !succession.restarts);
        let history = before.and_then(|last| last.history.checked_shl(succession.missing.saturating_add(1)));
        let end = before.filter(|_| !packet.is_audio()).map_or(packet.end(), |last| last.end);
        self.released = Some(LastReleased { place, end, history: history.unwrap_or(0) | 1 });
        Some((packet, succession))
    }

    fn find(&self, place: Place) -> std::result::Result<usize, usize> {
        self.held.binary_search_by_key(&place, |(place, _)| *place)
    }

    fn remove(&mut self, index: usize) -> Option<(Place, ReceivedPacket)> {
        let (place, packet) = self.held.remove(index)?;
        self.samples -= packet.samples;
        self.bytes -= packet.payload.capacity();
        Some((place, packet))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_counts_the_memory_of_its_own_payloads() {
        let mut payload = Vec::with_capacity(1000);
        payload.push(0xF8);
        let mut queue = ReorderQueue::default();
        queue.put(Place { run: 0, sequence: 2 }, ReceivedPacket { samples: 960, payload, ..Default::default() });
        let mut copy = queue.clone();
        assert_eq!(copy.release().unwrap().0.payload, [0xF8]);
        assert_eq!(copy.bytes, 0);
    }
}
