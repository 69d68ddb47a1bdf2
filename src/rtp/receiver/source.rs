//! Following the sequence numbers of a source through losses, strays and restarts (RFC 3550 §A.1).
//!
//! The RFC goes by the numbers alone. A sender that restarts soon repeats numbers that are still near, and a burst of
//! old packets looks like a restart, so here a fingerprint of each packet is remembered as well.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::Arrival;
use super::datagram::{Moment, Origin, ReceivedPacket, later_by, ms, step_between};
use super::queue::{Place, ReorderQueue};
use crate::rtp::{MAX_GAP, Result};
use crate::transport::{MAX_PACKET_SAMPLES, TICK, heap};

/// A sequence number further ahead than this is not accepted at once, since it would make all before it late.
const MAX_STEP: i16 = 128;
/// The RFC's `MAX_DROPOUT`. A longer step is a loss only if the timestamps show the same.
const MAX_DROPOUT: i64 = 3000;
/// The packets in a row that end the probation of such a step, of a restart, or of a new SSRC.
const PROBATION_PACKETS: usize = 4;
/// The same for packets that may well be old ones from the middle of the run.
pub const LONG_PROBATION_PACKETS: usize = 25;
/// A sender that goes back to this near the start of its run, or before it, has begun again.
const NEAR_START: i64 = 16;
/// A packet from behind can be an old one if its timestamp is at most this many samples old: about six minutes.
const MAX_AGE: u32 = 1 << 24;
/// Late packets that go on coming for this long, and no others, are the stream itself.
const LONGEST_LATE_RUN: u32 = ms(1000);
/// The places whose fingerprints are kept.
const REMEMBERED: i64 = 4096;
/// In place of a fingerprint: no packet has come.
const UNSEEN: u16 = 0;

/// The packet that is furthest ahead.
#[derive(Clone, Copy)]
struct NewestPacket {
    place: Place,
    ssrc: u32,
    /// These three are of the newest audio: the timestamps of DTMF stand still.
    timestamp: u32,
    end: u32,
    origin: Origin,
}

/// Why a packet has no place in the run.
#[derive(Clone, Copy)]
pub struct Doubt {
    /// What it is unless more like it follow.
    pub verdict: Arrival,
    /// How many it takes.
    packets: usize,
}

/// The sender that is being followed.
#[derive(Clone)]
pub struct Source {
    newest: Option<NewestPacket>,
    /// The extended sequence number with which the run began.
    first: i64,
    /// Where the run before it ended.
    abandoned: Option<NewestPacket>,
    /// When the first packet came that was from behind, if none has been ahead since.
    behind_since: Option<Moment>,
    /// For each of the last places, by its sequence number.
    fingerprints: Vec<u16>,
    /// Packets that follow each other but not the source, and are held back until there are enough of them.
    probation: Vec<(ReceivedPacket, Doubt)>,
}

impl Source {
    pub fn new() -> Result<Self> {
        let fingerprints = heap::zeros(REMEMBERED as usize)?;
        Ok(Self { newest: None, first: 0, abandoned: None, behind_since: None, fingerprints, probation: Vec::new() })
    }

    /// Takes the next packet as the first.
    pub fn forget(&mut self) {
        self.newest = None;
        self.probation.clear();
    }

    pub fn ssrc(&self) -> Option<u32> {
        self.newest.map(|newest| newest.ssrc)
    }

    /// Makes sure that [`put_on_probation`](Self::put_on_probation) has the memory.
    pub fn reserve(&mut self) -> Result<()> {
        Ok(self.probation.try_reserve(1)?)
    }

    /// The place of a packet in the run, which may be taken or have passed.
    pub fn locate(&self, packet: &ReceivedPacket, queue: &ReorderQueue) -> std::result::Result<Place, Doubt> {
        const STRANGER: Doubt = Doubt { verdict: Arrival::Doubtful, packets: PROBATION_PACKETS };
        let Some(newest) = self.newest else { return Ok(Place { run: 0, sequence: packet.sequence.into() }) };
        let step = step_from(newest, packet);
        let is_old = step <= 0 && newest.timestamp.wrapping_sub(packet.timestamp) <= MAX_AGE;
        if packet.ssrc != newest.ssrc || !(is_near(step) || is_old) {
            return Err(STRANGER);
        }
        let place = newest.place.offset(step);
        let verdict = queue.verdict(place);
        if verdict == Arrival::Accepted {
            return Ok(place);
        }
        let is_remembered = -i64::from(step) < REMEMBERED;
        let seen = Some(self.fingerprints[slot(place)]).filter(|&seen| is_remembered && seen != UNSEEN);
        let is_past = seen.map_or(is_old, |seen| seen == fingerprint(packet));
        let fills_hole = is_remembered && seen.is_none() && place.sequence >= self.first;
        let persists = seen.is_none() && self.has_long_been_behind(packet.came);
        if is_past && (is_near(step) || fills_hole) && !persists && !self.continues_probation(packet) {
            return Ok(place);
        }
        let may_be_stale = is_past && !persists && place.sequence > self.first + NEAR_START;
        Err(Doubt { verdict, packets: if may_be_stale { LONG_PROBATION_PACKETS } else { PROBATION_PACKETS } })
    }

    fn has_long_been_behind(&self, now: Moment) -> bool {
        self.behind_since.is_some_and(|then| now.played_since(then).max(now.told_since(then)) > LONGEST_LATE_RUN)
    }

    fn continues_probation(&self, packet: &ReceivedPacket) -> bool {
        let last = self.probation.last();
        last.is_some_and(|(last, _)| last.ssrc == packet.ssrc && step_between(last.sequence, packet.sequence) == 1)
    }

    /// Remembers a packet that has been given its place, and marks it if it ends a pause that the timestamps hide.
    pub fn record(&mut self, place: Place, packet: &mut ReceivedPacket) {
        let (timestamp, end, origin) = (packet.timestamp, packet.end(), packet.origin);
        let itself = NewestPacket { place, ssrc: packet.ssrc, timestamp, end, origin };
        let is_behind = self.newest.is_some_and(|newest| place <= newest.place);
        self.behind_since = is_behind.then(|| self.behind_since.unwrap_or(packet.came));
        match self.newest.filter(|newest| newest.place.run == place.run) {
            None => {
                self.fingerprints.fill(UNSEEN);
                self.first = place.sequence;
                self.abandoned = self.newest.replace(itself);
                self.probation.clear();
            }
            Some(newest) if place > newest.place => {
                let skipped = (1..place.sequence - newest.place.sequence).take(REMEMBERED as usize);
                skipped.for_each(|step| self.fingerprints[slot(newest.place.offset(step))] = UNSEEN);
                // Some senders mark every packet.
                if origin == Origin::Marked && newest.origin == Origin::Plain && timestamp == newest.end {
                    packet.origin = Origin::Thawed;
                }
                self.newest = Some(if packet.is_audio() { itself } else { NewestPacket { place, ..newest } });
                self.probation.clear();
            }
            Some(newest) if newest.place.sequence - place.sequence >= REMEMBERED => return,
            Some(_) => {}
        }
        self.fingerprints[slot(place)] = fingerprint(packet);
    }

    /// Holds a packet back, and says whether it is the first with its number.
    pub fn put_on_probation(&mut self, packet: ReceivedPacket, doubt: Doubt) -> bool {
        debug_assert!(self.probation.len() < LONG_PROBATION_PACKETS);
        self.probation
            .retain(|(other, _)| other.ssrc == packet.ssrc && is_near(step_between(other.sequence, packet.sequence)));
        let is_new = self.probation.iter().all(|(other, _)| other.sequence != packet.sequence);
        if is_new {
            self.probation.push((packet, doubt));
        }
        is_new
    }

    /// Whether enough packets are on probation to be followed.
    pub fn is_convinced(&self) -> bool {
        self.probation.iter().any(|(_, doubt)| self.probation.len() >= doubt.packets)
    }

    /// Whether what is on probation can be the source's own, with all the packets between lost.
    pub fn has_long_loss(&self) -> bool {
        let (Some(newest), Some((first, _))) = (self.newest, self.probation.first()) else { return false };
        let step = i64::from(step_from(newest, first));
        let longest = if step > MAX_DROPOUT { step * MAX_PACKET_SAMPLES as i64 } else { MAX_GAP.into() };
        let resumes_abandoned =
            self.abandoned.is_some_and(|old| old.ssrc == first.ssrc && is_near(step_from(old, first)));
        first.ssrc == newest.ssrc
            && step > 0
            && (step * TICK as i64..=longest).contains(&later_by(first.timestamp, newest.timestamp))
            && !resumes_abandoned
    }

    /// Gives the packets on probation their places: behind a long loss, or else in a new run.
    pub fn end_probation(&mut self) -> impl Iterator<Item = (Place, ReceivedPacket, Doubt)> + use<> {
        let first_place = self.newest.zip(self.probation.first()).map(|(newest, (first, _))| {
            if self.has_long_loss() {
                newest.place.offset(step_from(newest, first))
            } else {
                Place { run: newest.place.run.wrapping_add(1), sequence: first.sequence.into() }
            }
        });
        std::mem::take(&mut self.probation).into_iter().filter_map(move |(packet, doubt)| {
            let first_place = first_place?;
            Some((first_place.offset(step_between(first_place.sequence as u16, packet.sequence)), packet, doubt))
        })
    }
}

fn slot(place: Place) -> usize {
    place.sequence.rem_euclid(REMEMBERED) as usize
}

fn fingerprint(packet: &ReceivedPacket) -> u16 {
    let mut hasher = DefaultHasher::new();
    (packet.timestamp, &packet.payload).hash(&mut hasher);
    (hasher.finish() as u16).max(UNSEEN + 1)
}

fn step_from(newest: NewestPacket, packet: &ReceivedPacket) -> i16 {
    step_between(newest.place.sequence as u16, packet.sequence)
}

fn is_near(step: i16) -> bool {
    (-MAX_STEP..=MAX_STEP).contains(&step)
}
