//! The packets that are worth asking for again (NACK, RFC 4585 §6.2.1).

use super::Receiver;
use super::datagram::ReceivedPacket;
use super::queue::Place;

/// The most packets that [`Receiver::missing`] names: it looks no further back from the newest.
pub const MAX_MISSING: usize = 128;
const REACH: i64 = MAX_MISSING as i64;

/// The missing packets that have been asked for, and when.
#[derive(Clone)]
pub struct Requests([Option<(Place, i64)>; MAX_MISSING]);

impl Requests {
    pub fn new() -> Self {
        Self([None; _])
    }

    /// Notes a request, unless the answer to an earlier one may still be on its way.
    fn make(&mut self, place: Place, now: i64, round_trip: u32) -> bool {
        let request = &mut self.0[place.sequence.rem_euclid(REACH) as usize];
        let is_open = |(asked, then)| asked == place && (0..=round_trip.into()).contains(&(now - then));
        let is_new = !request.is_some_and(is_open);
        if is_new {
            *request = Some((place, now));
        }
        is_new
    }
}

impl Receiver {
    /// Writes the sequence numbers that are worth a NACK to the start of `sequences`, oldest first, and returns how
    /// many. Those are the missing packets that would still be used if they came in `round_trip` samples. Each is
    /// named again only after a round trip.
    pub fn missing(&mut self, round_trip: u32, sequences: &mut [u16]) -> usize {
        let line = &self.timeline;
        let held = line.queue.held();
        let Some(&(newest, _)) = held.back() else { return 0 };
        let now = line.now.told.unwrap_or(line.now.played.max(self.heard) as i64);
        let mut count = 0;
        let mut before = line.queue.last_released();
        let mut behind = line.queue.samples();
        for (place, packet) in held {
            let missing = before.replace(*place).and_then(|before| place.missing_after(before)).unwrap_or(0);
            let in_reach = if place.run == newest.run { REACH - (newest.sequence - place.sequence) } else { 0 };
            for steps in (1..=i64::from(missing).min(in_reach)).rev() {
                let lost = place.offset(-steps);
                if count < sequences.len()
                    && self.time_left(steps, (*place, packet), behind) >= round_trip.into()
                    && self.requests.make(lost, now, round_trip)
                {
                    sequences[count] = lost.sequence as u16;
                    count += 1;
                }
            }
            behind -= packet.samples;
        }
        count
    }

    /// How long the packet `steps` before `next` will be waited for, with `behind` samples queued behind it.
    fn time_left(&self, steps: i64, (place, next): (Place, &ReceivedPacket), behind: u32) -> i64 {
        let line = &self.timeline;
        if line.now.played == 0 {
            return i64::from(self.settings.window) - i64::from(behind.max(line.now.told_since(next.came)));
        }
        let until_next = if line.queue.last_released().is_some_and(|last| last.run == place.run) {
            i64::from(line.clock.lead(next.timestamp)) + self.unplayed()
        } else {
            i64::from(self.target_delay()) - i64::from(line.now.played_since(next.came))
        };
        until_next - steps * i64::from(next.samples)
    }
}
