//! Taking packets from the queue onto one line of time, and filling what lies between them. Recording and both kinds
//! of playing differ only in when they do so.

use super::datagram::{Moment, Origin, ReceivedPacket, later_by};
use super::queue::{ReorderQueue, Succession};
use super::{Delivery, ReceiverSettings, Statistics, Status};
use crate::rtp::Result;
use crate::rtp::clock::MediaClock;
use crate::rtp::recovery;
use crate::rtp::render::{self, Renderer};
use crate::transport::{CLOCK, TICK};
use crate::{FrameDuration, Sample};

/// The most samples that are concealed before the queue is looked at again.
pub const LONGEST_STEP: u32 = FrameDuration::Ms20.samples(CLOCK) as u32;

/// The next packet of audio, as playing sees it.
#[derive(Clone, Copy)]
pub struct Upcoming {
    pub timestamp: u32,
    pub samples: u32,
    pub transit: u32,
    /// What has been played since it came.
    pub waited: u32,
    /// The time until its timestamp is reached, which is negative once that has passed.
    pub lead: i64,
    /// The packets before it that have not come.
    pub missing: u32,
    /// The samples before it that it can restore.
    pub repair: u32,
    /// Its timestamp does not tell when to play it: the run is new, or the sender's clock has stood still.
    pub starts_anew: bool,
}

/// The last packet that was delivered.
#[derive(Clone, Copy, Default)]
pub struct LastPacket {
    pub samples: u32,
    /// The timestamp that follows it.
    pub end: u32,
    /// What had been played since it came.
    pub waited: u32,
}

/// The packets that wait, and how far the stream has got.
#[derive(Clone)]
pub struct Timeline {
    pub queue: ReorderQueue,
    pub clock: MediaClock,
    pub renderer: Renderer,
    pub now: Moment,
    pub window: u32,
    pub max_gap: u32,
    /// No missing packet is waited for.
    pub draining: bool,
    pub last: LastPacket,
    /// The bytes of the last packet.
    pub payload: Vec<u8>,
    /// The memory of the one before, for the next to arrive.
    pub spare: Vec<u8>,
    /// The samples of all the packets and gaps so far.
    pub position: u64,
    /// What playing has concealed since the last packet.
    pub concealed: u32,
    /// Losses that no delivery has told of yet.
    lost: u32,
    pub statistics: Statistics,
    pub status: Status,
}

impl Timeline {
    pub fn new(settings: &ReceiverSettings) -> Result<Self> {
        Ok(Self {
            queue: ReorderQueue::default(),
            clock: MediaClock::default(),
            renderer: Renderer::new(settings.rate, settings.channels)?,
            now: Moment::default(),
            window: settings.window,
            max_gap: settings.max_gap - settings.max_gap % TICK as u32,
            draining: false,
            last: LastPacket::default(),
            payload: Vec::new(),
            spare: Vec::new(),
            position: 0,
            concealed: 0,
            lost: 0,
            statistics: Statistics::default(),
            status: Status::default(),
        })
    }

    /// Whether more than a window of audio is queued, or no more is to be waited for.
    pub fn is_filled(&self) -> bool {
        self.draining || self.queue.samples() > self.window || self.queue.is_crowded()
    }

    /// Whether the front of the queue is next: nothing before it is missing, or still waited for.
    fn is_settled(&self) -> bool {
        self.queue.front().is_some_and(|front| {
            self.is_filled()
                || self.queue.is_in_order()
                || self.now.told_since(front.came) > self.window
                || i64::from(self.queue.samples()) + self.queue.pauses() > self.window.into()
        })
    }

    pub fn next_settled(&mut self) -> Option<Delivery<'static>> {
        while self.is_settled() {
            if let Some(delivery) = self.release() {
                return Some(delivery);
            }
        }
        None
    }

    /// The next packet of audio. Others that are in its way are passed, once nothing before them can be of use.
    pub fn upcoming(&mut self) -> Option<Upcoming> {
        while self.queue.front().is_some_and(|front| {
            let is_overdue = self.now.played_since(front.came) > self.window || self.queue.is_crowded();
            !front.is_audio() && (is_overdue || self.queue.is_in_order())
        }) {
            self.release();
        }
        let (packet, Succession { missing, restarts }) = self.queue.next_audio()?;
        let restarts = restarts || self.clock.expected().is_none();
        let missing = if restarts { 0 } else { missing.saturating_add(self.lost) };
        let gap = later_by(packet.timestamp, self.last.end).max(0) as u32;
        Some(Upcoming {
            timestamp: packet.timestamp,
            samples: packet.samples,
            transit: packet.transit(),
            waited: self.now.played_since(packet.came),
            lead: if restarts { 0 } else { self.clock.lead(packet.timestamp).into() },
            missing,
            repair: if missing > 0 { render::repairable(&packet.payload, gap) } else { 0 },
            starts_anew: restarts || packet.origin == Origin::Thawed,
        })
    }

    /// Takes the next packet of audio, whatever is missing before it. Its bytes are left in `payload`.
    pub fn deliver(&mut self) -> Option<Delivery<'static>> {
        while self.queue.front().is_some() {
            if let Some(delivery) = self.release() {
                return Some(delivery);
            }
        }
        None
    }

    /// Passes over packets until at most `samples` are queued.
    pub fn skip_down_to(&mut self, samples: u32) {
        while self.queue.samples() > samples && self.deliver().is_some() {
            self.statistics.skipped += 1;
            self.statistics.delivered -= 1;
        }
    }

    /// Takes the front of the queue, and describes it if it is audio.
    fn release(&mut self) -> Option<Delivery<'static>> {
        let (packet, Succession { missing, restarts }) = self.queue.release()?;
        self.lost = self.lost.saturating_add(missing);
        self.statistics.lost += u64::from(missing);
        if restarts {
            self.clock = MediaClock::default();
        }
        if !packet.is_audio() {
            return None;
        }
        let lost = std::mem::take(&mut self.lost);
        self.count(&packet, lost);
        let ReceivedPacket { ssrc, sequence, timestamp, samples, .. } = packet;
        let lead = self.clock.pass_packet(timestamp, samples);
        let gap = (lead.max(0) as u32).min(self.max_gap);
        self.statistics.jumps += u64::from(lead.unsigned_abs() > self.max_gap);
        self.last = LastPacket { samples, end: packet.end(), waited: self.now.played_since(packet.came) };
        self.spare = std::mem::replace(&mut self.payload, packet.payload);
        self.concealed = 0;
        let position = self.position + u64::from(gap);
        self.position = position + u64::from(samples);
        Some(Delivery { packet: &[], samples, gap, lost, position, timestamp, sequence, ssrc })
    }

    fn count(&mut self, packet: &ReceivedPacket, lost: u32) {
        self.statistics.delivered += 1;
        self.status.redundant += u64::from(packet.origin == Origin::Redundant);
        if self.clock.expected().is_some() {
            let lost_samples = i64::from(lost) * i64::from(packet.samples);
            let has_pause = later_by(packet.timestamp, self.last.end) > lost_samples || packet.origin == Origin::Thawed;
            let concealed = i64::from(self.concealed);
            self.status.concealed += if has_pause { concealed.min(lost_samples) } else { concealed } as u64;
        }
    }

    /// Gives the renderer the packet that was just delivered, and `gap` samples before it. Of those, what was lost is
    /// restored as far as the packet allows. Returns the samples that are left to conceal.
    pub fn load(&mut self, delivery: &Delivery, gap: u32) -> u32 {
        self.renderer.load(gap, &self.payload);
        let repaired = if delivery.lost > 0 { self.renderer.repair(delivery.timestamp) } else { 0 };
        self.statistics.recovered += u64::from(repaired > 0);
        gap - repaired
    }

    /// Like [`load`](Self::load), for a gap that will be heard.
    pub fn load_audibly(&mut self, delivery: &Delivery, gap: u32) {
        let concealed = self.load(delivery, gap);
        self.status.concealed += u64::from(concealed.min(delivery.lost.saturating_mul(delivery.samples)));
    }

    /// Gives the renderer `samples` to conceal, in the place of whatever has that time.
    pub fn conceal(&mut self, samples: u32) {
        self.renderer.load(samples, &[]);
        if let Some((packet, lead)) = Self::after_loss(&self.queue, &self.clock, self.lost) {
            self.renderer.recoverer.offer(&packet.payload, packet.timestamp, lead);
        }
        self.concealed = self.concealed.saturating_add(samples);
        self.pass(samples);
    }

    /// The next packet of audio and the time until it, if packets before it are missing.
    fn after_loss<'a>(queue: &'a ReorderQueue, clock: &MediaClock, lost: u32) -> Option<(&'a ReceivedPacket, u32)> {
        let (packet, Succession { missing, restarts }) = queue.next_audio()?;
        let follows_loss = (missing > 0 || lost > 0) && !restarts && packet.origin != Origin::Thawed;
        clock.expected().filter(|_| follows_loss)?;
        Some((packet, clock.lead(packet.timestamp).try_into().ok()?))
    }

    /// Whether the DRED of the next packet has the audio from now until then.
    pub fn can_recover(&self) -> bool {
        let after_loss = Self::after_loss(&self.queue, &self.clock, self.lost);
        after_loss.is_some_and(|(packet, lead)| lead > 0 && recovery::reach(&packet.payload, lead) == lead)
    }

    /// Fills `pcm` while there is nothing to start with.
    pub fn play_silence<S: Sample>(&mut self, pcm: &mut [S]) {
        pcm.fill(S::default());
        self.now.played += (pcm.len() / self.renderer.channels() * self.renderer.decimation()) as u64;
    }

    /// Moves through a gap.
    pub fn pass(&mut self, samples: u32) {
        self.clock.pass_concealed(samples);
        self.position += u64::from(samples);
    }
}
