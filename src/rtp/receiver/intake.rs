//! From a datagram to packets in the queue.

use std::time::Duration;

use rtp_types::RtpPacket;

use super::datagram::{Origin, ReceivedPacket};
use super::payload_type::MAX_CANDIDATES;
use super::queue::{Place, ReorderQueue};
use super::source::LONG_PROBATION_PACKETS;
use super::{Arrival, Receiver};
use crate::rtp::red::{Block, Blocks};
use crate::rtp::{Cause, MAX_PAYLOAD_BYTES, MAX_PAYLOAD_TYPE, Result};
use crate::transport::{CLOCK, heap};
use crate::{Error, multistream};

/// The most redundant blocks of one datagram that are looked at.
const MAX_REDUNDANT_BLOCKS: usize = 32;
/// The most packets that one datagram brings into the queue.
const MOST_AT_ONCE: usize = LONG_PROBATION_PACKETS + MAX_CANDIDATES + MAX_REDUNDANT_BLOCKS;

impl Receiver {
    /// Takes a datagram. The source's other payload types, such as DTMF, belong here too: their sequence numbers
    /// would otherwise look like losses.
    ///
    /// # Errors
    /// [`Cause::NotRtp`], `InvalidPacket` for a payload that is not Opus or RED as its type says, and
    /// [`Cause::ReceiverFull`] with 8,192 packets or 4 MiB waiting. The datagram then counts as not having come.
    pub fn push(&mut self, datagram: &[u8]) -> Result<Arrival> {
        let is_ours = |number| [self.payload_type.number(), self.red_payload_type].contains(&Some(number));
        if is_rtcp(datagram) && !is_ours(datagram[1] & MAX_PAYLOAD_TYPE) {
            self.reception.note_rtcp(datagram, self.timeline.now);
            return Ok(Arrival::Ignored);
        }
        let rtp = RtpPacket::parse(datagram).or(Err(Cause::NotRtp))?;
        if self.settings.ssrc.is_some_and(|ours| ours != rtp.ssrc()) {
            return Ok(Arrival::Ignored);
        }
        let is_red = self.red_payload_type == Some(rtp.payload_type()) && rtp.payload_len() > 0;
        let blocks =
            if is_red { Blocks::parse(rtp.payload())? } else { Blocks::plain(rtp.payload_type(), rtp.payload()) };
        let Block { payload_type, data, .. } = blocks.primary;
        let header = ReceivedPacket {
            ssrc: rtp.ssrc(),
            sequence: rtp.sequence_number(),
            timestamp: rtp.timestamp(),
            came: self.timeline.now,
            origin: if rtp.marker_bit() { Origin::Marked } else { Origin::Plain },
            ..ReceivedPacket::default()
        };
        if !self.payload_type.is_certain()
            && let Ok(samples) = opus_samples(data)
        {
            self.weigh(payload_type, ReceivedPacket { samples, payload: heap::copy(data)?, ..header })?;
        }
        if !self.payload_type.expects_opus(payload_type, data) {
            if self.source.ssrc() == Some(header.ssrc) {
                self.reserve()?;
                self.admit(header);
            }
            return Ok(Arrival::Ignored);
        }
        let packet = self.with_audio(&header, data)?;
        self.reserve()?;
        let (arrival, place) = self.admit(packet);
        self.timeline.draining = false;
        if let Some(carrier) = place {
            let opus_blocks = blocks.redundant().filter(|block| block.payload_type == payload_type);
            opus_blocks.take(MAX_REDUNDANT_BLOCKS).for_each(|block| _ = self.fill_in(block, &header, carrier));
        }
        Ok(arrival)
    }

    /// Like [`push`](Self::push), with the time at which the datagram arrived, from any start on a clock that does
    /// not jump. That makes the jitter exact, shows which packets were only just in time, and counts as
    /// [`set_time`](Self::set_time).
    ///
    /// # Errors
    /// Those of [`push`](Self::push).
    pub fn push_at(&mut self, datagram: &[u8], arrival: Duration) -> Result<Arrival> {
        self.set_time(arrival);
        self.push(datagram)
    }

    /// Stops waiting for missing packets until the next datagram, so that all that is held can be taken.
    pub fn drain(&mut self) {
        if self.source.has_long_loss() {
            self.end_probation();
        }
        self.timeline.draining = true;
    }

    fn reserve(&mut self) -> Result<()> {
        self.timeline.queue.reserve(MOST_AT_ONCE)?;
        self.source.reserve()
    }

    /// A packet with the numbers of `header`.
    fn with_audio(&mut self, header: &ReceivedPacket, data: &[u8]) -> Result<ReceivedPacket> {
        let samples = opus_samples(data)?;
        let mut payload = std::mem::take(&mut self.timeline.spare);
        payload.clear();
        heap::extend(&mut payload, data)?;
        Ok(ReceivedPacket { samples, payload, ..*header })
    }

    /// Starts afresh if a packet shows that another payload type is the one of Opus.
    fn weigh(&mut self, payload_type: u8, packet: ReceivedPacket) -> Result<()> {
        let Some(earlier) = self.payload_type.weigh(payload_type, packet)? else { return Ok(()) };
        self.timeline.queue = ReorderQueue::default();
        self.source.forget();
        self.reception.forget_source();
        self.fixed = Default::default();
        if let Some(adaptive) = &mut self.adaptive {
            adaptive.forget_source();
        }
        for packet in earlier {
            self.reserve()?;
            self.admit(packet);
        }
        Ok(())
    }

    /// Queues a packet or puts it on probation. Also returns its place, if it is in the run.
    fn admit(&mut self, packet: ReceivedPacket) -> (Arrival, Option<Place>) {
        let is_audio = packet.is_audio();
        let (arrival, place) = match self.source.locate(&packet, &self.timeline.queue) {
            Ok(place) => (self.enqueue(place, packet), Some(place)),
            Err(doubt) => {
                let is_new = self.source.put_on_probation(packet, doubt);
                (if is_new { doubt.verdict } else { Arrival::Duplicate }, None)
            }
        };
        if let Some(count) = self.count_of(arrival).filter(|_| is_audio) {
            *count += 1;
        }
        if self.source.is_convinced() {
            self.end_probation();
            return (Arrival::Accepted, None);
        }
        (arrival, place)
    }

    fn end_probation(&mut self) {
        for (place, packet, doubt) in self.source.end_probation() {
            if let Some(count) = self.count_of(doubt.verdict).filter(|_| packet.is_audio()) {
                *count -= 1;
            }
            self.enqueue(place, packet);
        }
    }

    fn count_of(&mut self, arrival: Arrival) -> Option<&mut u64> {
        match arrival {
            Arrival::Duplicate => Some(&mut self.timeline.statistics.duplicates),
            Arrival::Late => Some(&mut self.timeline.statistics.late),
            Arrival::Accepted | Arrival::Ignored | Arrival::Doubtful => None,
        }
    }

    fn enqueue(&mut self, place: Place, mut packet: ReceivedPacket) -> Arrival {
        let verdict = self.timeline.queue.verdict(place);
        self.source.record(place, &mut packet);
        self.reception.count(place, &packet);
        if let Some(adaptive) = self.adaptive.as_mut().filter(|_| verdict != Arrival::Duplicate) {
            adaptive.note_packet(place, &packet);
        }
        self.heard += u64::from(if verdict == Arrival::Accepted { packet.samples } else { 0 });
        self.timeline.queue.put(place, packet)
    }

    /// Queues a redundant block if its packet is missing. One that is damaged, or finds no memory, is no loss.
    fn fill_in(&mut self, block: Block, header: &ReceivedPacket, carrier: Place) -> Option<()> {
        let timestamp = header.timestamp.wrapping_sub(block.age);
        let end = timestamp.wrapping_add(opus_samples(block.data).ok()?);
        let place = self.timeline.queue.place_for(timestamp, end, carrier)?;
        let packet = self.with_audio(header, block.data).ok()?;
        let packet = ReceivedPacket { sequence: place.sequence as u16, timestamp, origin: Origin::Redundant, ..packet };
        if let Some(adaptive) = &mut self.adaptive {
            adaptive.note_packet(place, &packet);
        }
        self.timeline.queue.put(place, packet);
        Some(())
    }
}

/// How long a payload lasts, if it is an Opus packet.
fn opus_samples(payload: &[u8]) -> Result<u32> {
    if payload.len() > MAX_PAYLOAD_BYTES {
        return Err(Error::InvalidPacket.into());
    }
    Ok(multistream::sample_count(payload, 1, CLOCK)? as u32)
}

/// Whether a datagram starts as RTCP on a shared port does: version 2, and a packet type from 192 to 223 (RFC 5761 §4).
fn is_rtcp(datagram: &[u8]) -> bool {
    matches!(datagram, [0x80..0xC0, 192..=223, ..])
}
