//! Putting the packets of a source in order (RFC 3550 §A.1).

use std::collections::VecDeque;

use super::Arrival;
use crate::rtp::{Cause, Result};

/// The most that is held. Half of either, which is more than the longest window needs, ends any wait.
const MAX_PACKETS: usize = 8192;
const MAX_BYTES: usize = 4 << 20;
/// A sequence number further ahead than this is not believed at once, since it would make all before it late.
const MAX_STEP: i16 = 128;
/// The packets in a row that confirm such a step, or a new source.
const CONFIRMATIONS: usize = 4;
/// A packet from behind is an old one, and not a restart, if its timestamp is at most this old: six minutes.
const MAX_AGE: u32 = 1 << 24;

/// A packet that has arrived.
pub struct Held {
    pub ssrc: u32,
    pub sequence: u16,
    pub timestamp: u32,
    /// 0 for one that only takes up a sequence number.
    pub samples: u32,
    pub payload: Vec<u8>,
}

/// A place in the order: the count of restarts, and a sequence number that does not wrap.
type Place = (u32, i64);

/// The packet that is furthest ahead.
#[derive(Clone, Copy)]
struct Newest {
    place: Place,
    ssrc: u32,
    timestamp: u32,
}

/// A packet as it leaves the queue.
pub struct Released {
    pub packet: Held,
    /// The packets before it that were given up.
    pub lost: u32,
    /// Its timestamp has nothing to do with those before.
    pub restarts: bool,
}

#[derive(Default)]
pub struct Queue {
    held: VecDeque<(Place, Held)>,
    samples: u32,
    bytes: usize,
    newest: Option<Newest>,
    /// The place of the last packet that was released, and a bit for each place up to it that had a packet.
    released: Option<(Place, u128)>,
    /// Packets that belong together, but not to the source as it was.
    doubtful: Vec<Held>,
}

impl Queue {
    pub fn source(&self) -> Option<u32> {
        self.newest.map(|newest| newest.ssrc)
    }

    /// How long the packets last together.
    pub fn samples(&self) -> u32 {
        self.samples
    }

    pub fn front(&self) -> Option<&Held> {
        self.held.front().map(|(_, packet)| packet)
    }

    /// Whether the front follows the last packet directly.
    pub fn is_in_order(&self) -> bool {
        let (front, last) = (self.held.front(), self.released);
        front.zip(last).is_some_and(|((place, _), ((run, number), _))| *place == (run, number + 1))
    }

    pub fn is_crowded(&self) -> bool {
        self.held.len() >= MAX_PACKETS / 2 || self.bytes >= MAX_BYTES / 2
    }

    pub fn insert(&mut self, packet: Held) -> Result<Arrival> {
        if self.held.len() >= MAX_PACKETS || self.bytes >= MAX_BYTES {
            return Err(Cause::ReceiverFull.into());
        }
        self.held.try_reserve(CONFIRMATIONS)?;
        self.doubtful.try_reserve(1)?;
        let Some(newest) = self.newest else { return Ok(self.put((0, packet.sequence.into()), packet)) };
        let step = step_from(newest, &packet);
        let believable = (-MAX_STEP..=MAX_STEP).contains(&step)
            || (step < 0 && newest.timestamp.wrapping_sub(packet.timestamp) <= MAX_AGE);
        if packet.ssrc != newest.ssrc || !believable {
            return Ok(self.doubt(packet));
        }
        if step > 0 {
            self.doubtful.clear();
        }
        Ok(self.put((newest.place.0, newest.place.1 + i64::from(step)), packet))
    }

    fn doubt(&mut self, packet: Held) -> Arrival {
        let near =
            |other: &Held| (-MAX_STEP..=MAX_STEP).contains(&(packet.sequence.wrapping_sub(other.sequence) as i16));
        self.doubtful.retain(|other| other.ssrc == packet.ssrc && near(other));
        if self.doubtful.iter().any(|other| other.sequence == packet.sequence) {
            return Arrival::Duplicate;
        }
        self.doubtful.push(packet);
        if self.doubtful.len() < CONFIRMATIONS {
            return Arrival::Doubtful;
        }
        self.believe();
        Arrival::Accepted
    }

    /// At the end of a stream, believes what there is if it can be the source's own after a long loss.
    pub fn settle(&mut self) {
        if self.newest.zip(self.doubtful.first()).is_some_and(|(newest, first)| follows_loss(newest, first)) {
            self.believe();
        }
    }

    fn believe(&mut self) {
        let (Some(newest), Some(first)) = (self.newest, self.doubtful.first()) else { return };
        let (run, number) = newest.place;
        let (run, number) = match follows_loss(newest, first) {
            true => (run, number + i64::from(step_from(newest, first))),
            false => (run.wrapping_add(1), first.sequence.into()),
        };
        let sequence = first.sequence;
        while let Some(packet) = self.doubtful.pop() {
            self.put((run, number + i64::from(packet.sequence.wrapping_sub(sequence) as i16)), packet);
        }
    }

    fn put(&mut self, place: Place, packet: Held) -> Arrival {
        if let Some((last, history)) = self.released.filter(|(last, _)| place <= *last) {
            let seen = u32::try_from(last.1 - place.1).ok().and_then(|age| history.checked_shr(age));
            return if seen.is_some_and(|bits| bits & 1 == 1) { Arrival::Duplicate } else { Arrival::Late };
        }
        let Err(index) = self.held.binary_search_by_key(&place, |(place, _)| *place) else { return Arrival::Duplicate };
        if self.newest.is_none_or(|newest| place > newest.place) {
            self.newest = Some(Newest { place, ssrc: packet.ssrc, timestamp: packet.timestamp });
        }
        self.samples += packet.samples;
        self.bytes += packet.payload.capacity();
        self.held.insert(index, (place, packet));
        Arrival::Accepted
    }

    /// Takes the front, and gives up any packets before it.
    pub fn release(&mut self) -> Option<Released> {
        let (place, packet) = self.held.pop_front()?;
        self.samples -= packet.samples;
        self.bytes -= packet.payload.capacity();
        let before = self.released.filter(|(last, _)| last.0 == place.0);
        let (step, history) = before.map_or((1, 0), |(last, history)| ((place.1 - last.1) as u32, history));
        self.released = Some((place, history.checked_shl(step).unwrap_or(0) | 1));
        Some(Released { packet, lost: step - 1, restarts: before.is_none() })
    }
}

fn step_from(newest: Newest, packet: &Held) -> i16 {
    packet.sequence.wrapping_sub(newest.place.1 as u16) as i16
}

/// Whether the source's numbers have run on as they would have, with all the packets between lost.
fn follows_loss(newest: Newest, packet: &Held) -> bool {
    packet.ssrc == newest.ssrc
        && step_from(newest, packet) > 0
        && packet.timestamp.wrapping_sub(newest.timestamp) as i32 > 0
}
