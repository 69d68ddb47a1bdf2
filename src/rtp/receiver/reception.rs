//! The figures of an RTCP reception report (RFC 3550 §6.4.1, §A.3 and §A.8).

use super::datagram::{Moment, ReceivedPacket, later_by, ms};
use super::queue::Place;
use crate::transport::CLOCK;

/// The report has 24 bits for the number lost.
const MOST_LOST: i64 = (1 << 23) - 1;
/// The jitter moves a 16th of the way to each new value, and is kept in 16ths.
const JITTER_SHIFT: u32 = 4;
/// A greater change of the transit time is a jump of a clock, and not jitter.
const MAX_TRANSIT_CHANGE: u64 = ms(10_000) as u64;
const SENDER_REPORT: u8 = 200;

/// The fields of a report block of RTCP (RFC 3550 §6.4.1). They tell of the network: a packet that came late or twice
/// counts as received each time, and one that was repaired as lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The source that is being followed. The counts start again when it changes or restarts.
    pub ssrc: u32,
    /// The share of the packets that was lost since the last report, in 256ths.
    pub fraction_lost: u8,
    /// The packets that were expected less those received, within 24 bits.
    pub cumulative_lost: i32,
    /// The highest sequence number, with the count of its wraps in the upper 16 bits.
    pub highest_sequence: u32,
    /// The interarrival jitter. Without arrival times it is taken from the playing, and is 0 if nothing is played.
    pub jitter: u32,
    /// The middle 32 bits of the NTP timestamp in the source's last sender report (LSR), or 0. It needs that report
    /// to be pushed, with a time.
    pub last_sender_report: u32,
    /// The time since that came (DLSR), in 1/65536 s.
    pub delay_since_sender_report: u32,
}

/// What has come of one run of sequence numbers.
#[derive(Clone, Copy)]
struct Counts {
    ssrc: u32,
    lowest: i64,
    highest: Place,
    received: i64,
    /// At the last report.
    expected_before: i64,
    received_before: i64,
    /// In 16ths of a sample.
    jitter: u64,
    /// When the last audio came, and its timestamp.
    last: Option<(Moment, u32)>,
}

#[derive(Clone, Copy)]
struct SenderReport {
    ssrc: u32,
    time: u32,
    came: Moment,
}

/// Counts what the network brings.
#[derive(Clone, Default)]
pub struct Reception {
    counts: Option<Counts>,
    sender_report: Option<SenderReport>,
}

impl Reception {
    pub fn forget_source(&mut self) {
        self.counts = None;
    }

    pub fn count(&mut self, place: Place, packet: &ReceivedPacket) {
        self.counts.take_if(|counts| counts.highest.run != place.run);
        let counts = self.counts.get_or_insert(Counts {
            ssrc: packet.ssrc,
            lowest: place.sequence,
            highest: place,
            received: 0,
            expected_before: 0,
            received_before: 0,
            jitter: 0,
            last: None,
        });
        counts.lowest = counts.lowest.min(place.sequence);
        counts.highest = counts.highest.max(place);
        counts.received += 1;
        // The timestamps of DTMF stand still.
        if packet.is_audio()
            && let Some((came, timestamp)) = counts.last.replace((packet.came, packet.timestamp))
            && let Some(interval) = interval(came, packet.came)
        {
            let change = (interval - later_by(packet.timestamp, timestamp)).unsigned_abs();
            if change <= MAX_TRANSIT_CHANGE {
                let rounded = (counts.jitter + (1 << (JITTER_SHIFT - 1))) >> JITTER_SHIFT;
                counts.jitter = counts.jitter + change - rounded;
            }
        }
    }

    /// Notes an RTCP datagram if it starts with a sender report, unless it is known to be another source's.
    pub fn note_rtcp(&mut self, datagram: &[u8], came: Moment) {
        let word = |at: usize| Some(u32::from_be_bytes(*datagram.get(at..)?.first_chunk()?));
        if let ([_, SENDER_REPORT, ..], Some(ssrc), Some(time)) = (datagram, word(4), word(10))
            && self.counts.is_none_or(|counts| counts.ssrc == ssrc)
            && came.told.is_some()
        {
            self.sender_report = Some(SenderReport { ssrc, time, came });
        }
    }

    /// The figures at `now`. The next fraction lost counts from here.
    pub fn report(&mut self, now: Moment) -> Option<Report> {
        let counts = self.counts.as_mut()?;
        let expected = counts.highest.sequence - counts.lowest + 1;
        let newly_expected = expected - std::mem::replace(&mut counts.expected_before, expected);
        let newly_received = counts.received - std::mem::replace(&mut counts.received_before, counts.received);
        let fraction_lost = (newly_expected - newly_received) * 256 / newly_expected.max(1);
        let sender_report = self.sender_report.filter(|report| report.ssrc == counts.ssrc);
        let delay = sender_report.map_or(0, |report| u64::from(now.told_since(report.came)) << 16);
        Some(Report {
            ssrc: counts.ssrc,
            fraction_lost: fraction_lost.clamp(0, 255) as u8,
            cumulative_lost: (expected - counts.received).clamp(-MOST_LOST - 1, MOST_LOST) as i32,
            highest_sequence: counts.highest.sequence as u32,
            jitter: (counts.jitter >> JITTER_SHIFT) as u32,
            last_sender_report: sender_report.map_or(0, |report| report.time),
            delay_since_sender_report: (delay / u64::from(CLOCK.hz())).try_into().unwrap_or(u32::MAX),
        })
    }
}

/// The time between two arrivals, on the best clock that there is.
fn interval(earlier: Moment, later: Moment) -> Option<i64> {
    match earlier.told.zip(later.told) {
        Some((then, now)) => Some(now - then),
        None => (later.played > 0).then(|| later.played_since(earlier).into()),
    }
}
