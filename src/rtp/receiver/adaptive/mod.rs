//! Playing with a delay that follows the jitter.
//!
//! `target` says what the delay should be. A gap between packets is simply made to end at that delay. Within audio,
//! `pace` decides when `tape` removes or repeats a little of it.

mod fitted;
mod histogram;
mod pace;
mod tape;
mod target;

use std::ops::RangeInclusive;

use fitted::{FADE, MOST_OVERTAKEN, SHORT_GAP, SHORTEST_STEP};
use pace::{Pace, PauseDetector, Splice};
use tape::{Change, REACH, Tape};
use target::DelayTarget;

use super::datagram::{Moment, ReceivedPacket, later_by, ms};
use super::queue::Place;
use super::timeline::{LONGEST_STEP, Timeline, Upcoming};
use crate::Sample;
use crate::rtp::Result;
use crate::rtp::render::Checkpoint;
use crate::transport::{PcmBuffer, TICK};

/// The most audio beyond the target that is played late. At twice the speed, it is made up for within five seconds.
const MAX_BACKLOG: u32 = ms(4000);
/// What is skipped on top of the excess, so that a stream that comes too fast is not cut at every packet.
const BACKLOG_RELIEF: u32 = ms(200);

/// Plays a stream at the delay that its jitter calls for.
#[derive(Clone)]
pub struct AdaptivePlayout {
    target: DelayTarget,
    pauses: PauseDetector,
    pace: Pace,
    tape: Tape,
    /// What has left the tape, and did not fit the caller's buffer.
    output: PcmBuffer,
    /// The decoder before the present concealment, if `saved_after` is still the count of delivered packets.
    checkpoint: Checkpoint,
    saved_after: Option<u64>,
    /// The samples at the start of what the renderer has whose time has been played already.
    overtaken: u32,
}

impl AdaptivePlayout {
    pub fn new(line: &Timeline, limits: RangeInclusive<u32>) -> Result<Self> {
        let channels = line.renderer.channels();
        let mut target = DelayTarget::new(limits);
        line.queue.held().iter().for_each(|(place, packet)| target.note_packet(*place, packet));
        Ok(Self {
            target,
            pauses: PauseDetector::default(),
            pace: Pace::default(),
            tape: Tape::new(channels, line.renderer.decimation())?,
            output: PcmBuffer::new(FADE as usize * channels)?,
            checkpoint: line.renderer.checkpoint()?,
            saved_after: None,
            overtaken: 0,
        })
    }

    pub fn set_limits(&mut self, limits: RangeInclusive<u32>) {
        self.target.limits = limits;
    }

    pub fn forget_source(&mut self) {
        self.target = DelayTarget::new(self.target.limits.clone());
    }

    pub fn note_time(&mut self, now: Moment) {
        self.target.note_time(now);
    }

    pub fn note_packet(&mut self, place: Place, packet: &ReceivedPacket) {
        self.target.note_packet(place, packet);
    }

    pub fn target_delay(&self) -> u32 {
        self.target.margin()
    }

    /// The samples that have left the queue and are still to be played.
    pub fn unplayed(&self, line: &Timeline) -> i64 {
        let output = (self.output.len() * line.renderer.decimation()) as i64;
        output + i64::from(self.tape.len()) + i64::from(line.renderer.pending().saturating_sub(self.overtaken))
    }

    /// Fills `pcm`, which is whole instants.
    pub fn play<S: Sample>(&mut self, line: &mut Timeline, mut pcm: &mut [S]) -> Result<()> {
        let channels = line.renderer.channels();
        let decimation = line.renderer.decimation();
        let samples_of = |floats: usize| u32::try_from(floats / channels * decimation).unwrap_or(u32::MAX);
        self.target.block = samples_of(pcm.len());
        while !pcm.is_empty() {
            if self.output.len() == 0 {
                self.produce(line, samples_of(pcm.len()))?;
            }
            let instants = self.output.take(pcm);
            line.now.played += (instants * decimation) as u64;
            pcm = &mut pcm[instants * channels..];
        }
        Ok(())
    }

    /// Puts the next few milliseconds into `output`. The caller's buffer has room for `wanted` more samples.
    #[inline(never)]
    fn produce(&mut self, line: &mut Timeline, wanted: u32) -> Result<()> {
        while self.tape.len() == 0 {
            if !self.record(line)? {
                self.load_due(line, wanted)?;
            }
        }
        let is_concealing = line.concealed > 0;
        if !is_concealing {
            self.adjust(line)?;
        }
        let (power, samples) = (self.tape.power(FADE), self.tape.len().min(FADE));
        if !is_concealing {
            self.pauses.hear(power, samples);
        }
        self.pace.note_played(samples);
        let channels = line.renderer.channels();
        let floats = self.tape.play(samples, &mut self.output.floats);
        self.output.offer(0..floats / channels, channels);
        Ok(())
    }

    /// Moves a piece from the renderer to the tape, and says whether there was any.
    fn record(&mut self, line: &mut Timeline) -> Result<bool> {
        let has_more = self.tape.record(&mut line.renderer)?;
        self.overtaken = if has_more { self.overtaken - self.tape.discard(self.overtaken) } else { 0 };
        Ok(has_more)
    }

    /// Gives the renderer the next packet if its time has come, or else something to conceal.
    fn load_due(&mut self, line: &mut Timeline, wanted: u32) -> Result<()> {
        let most = self.target.margin() + MAX_BACKLOG;
        if line.queue.samples() > most {
            self.cut(line)?;
            line.skip_down_to(most - BACKLOG_RELIEF);
        }
        let step = wanted.clamp(SHORTEST_STEP, LONGEST_STEP).next_multiple_of(TICK as u32);
        let Some(next) = line.upcoming() else {
            self.conceal(line, step);
            return Ok(());
        };
        // Both are for the start of what the packet restores.
        let by_timestamps = next.lead - i64::from(next.repair);
        let transit_now = (line.now.played as u32).wrapping_sub(next.timestamp).wrapping_add(next.repair);
        let by_target = later_by(self.target.transit(Some(next.transit)), transit_now);

        let gap = i64::from(line.concealed) + by_timestamps;
        let keeps_length = next.missing > 0 && by_timestamps >= 0 && (gap <= SHORT_GAP.into() || line.can_recover());
        let is_seamless = line.concealed == 0 && by_timestamps <= 0;
        let wait = if !next.starts_anew && (keeps_length || is_seamless) { by_timestamps } else { by_target };
        if wait > 0 {
            self.conceal(line, (wait.min(step.into()) as u32).next_multiple_of(TICK as u32));
            return Ok(());
        }
        let stood_in = !next.starts_anew && (gap == 0 || next.missing > 0 && (0..=SHORT_GAP.into()).contains(&gap));
        if stood_in && by_timestamps < 0 && self.saved_after == Some(line.statistics.delivered) {
            return self.load_overdue(line, &next, by_target.unsigned_abs());
        }
        self.load(line, next.repair);
        Ok(())
    }

    fn conceal(&mut self, line: &mut Timeline, samples: u32) {
        if line.concealed == 0 {
            line.renderer.save(&mut self.checkpoint);
            self.saved_after = Some(line.statistics.delivered);
        }
        line.conceal(samples);
    }

    /// Gives the renderer the next packet, and `gap` samples before it.
    fn load(&mut self, line: &mut Timeline, gap: u32) {
        let Some(delivery) = line.deliver() else { return };
        let before = (self.tape.len() + gap).saturating_sub(self.overtaken);
        line.status.delay = line.last.waited.saturating_add(before);
        line.load(&delivery, gap);
    }

    /// Goes on with a packet whose time has been concealed. The decoder takes the concealment back, so that it does
    /// no harm to what follows. Playing all of the packet would put the delay `surplus` above the target.
    fn load_overdue(&mut self, line: &mut Timeline, next: &Upcoming, surplus: u64) -> Result<()> {
        let overdue = (i64::from(next.repair) - next.lead) as u32;
        let lost = line.concealed - overdue;
        let most = if overdue <= MOST_OVERTAKEN { overdue } else { 0 };
        let overtaken = surplus.min(most.min(next.repair + next.samples).into()) as u32;
        self.cut(line)?;
        line.renderer.restore(&self.checkpoint);
        self.overtaken = lost + overtaken - overtaken % TICK as u32;
        self.load(line, lost + next.repair);
        Ok(())
    }

    /// Ends the audio with a concealment, from which the next is faded in.
    fn cut(&mut self, line: &mut Timeline) -> Result<()> {
        line.renderer.load(FADE, &[]);
        self.tape.cut(&mut line.renderer)
    }

    /// Splices the audio if the delay is off the target, and this is a good place.
    fn adjust(&mut self, line: &mut Timeline) -> Result<()> {
        let next = line.upcoming();
        let Some(surplus) = self.surplus(line, next.as_ref()) else { return Ok(()) };
        let Some(Splice { change, lags, .. }) = self.plan(surplus) else { return Ok(()) };
        self.look_ahead(line, if change == Change::Remove { FADE + lags.end() } else { FADE })?;
        // A word may begin in what has just been decoded.
        let Some(Splice { lags, least_likeness, .. }) = self.plan(surplus) else { return Ok(()) };
        let Some(lag) = self.tape.splice(change, lags, least_likeness) else { return Ok(()) };
        self.pace.note_splice(change, lag);
        match change {
            Change::Remove => line.status.removed += u64::from(lag),
            Change::Repeat => line.status.inserted += u64::from(lag),
        }
        Ok(())
    }

    fn plan(&mut self, surplus: i64) -> Option<Splice> {
        self.pace.plan(surplus, self.pauses.quiet_before(self.tape.power(REACH)))
    }

    /// By how much the delay is above the target, as far as splices should mend that.
    fn surplus(&self, line: &Timeline, next: Option<&Upcoming>) -> Option<i64> {
        if next.is_some_and(|next| next.starts_anew || next.lead < 0) {
            return None;
        }
        let unplayed = self.unplayed(line);
        let transit = (line.now.played as u32).wrapping_add(unplayed as u32).wrapping_sub(line.clock.expected()?);
        let surplus = later_by(transit, self.target.transit(next.map(|next| next.transit)));
        // What lies in the gaps between the packets is left to those.
        let spare_audio = unplayed + i64::from(line.queue.samples()) - i64::from(self.target.margin() / 2);
        Some(surplus.min(spare_audio.max(0)))
    }

    /// Decodes until the tape has `samples`, as far as packets follow without a gap.
    fn look_ahead(&mut self, line: &mut Timeline, samples: u32) -> Result<()> {
        while self.tape.len() < samples {
            if self.record(line)? {
                continue;
            }
            match line.upcoming() {
                Some(next) if !next.starts_anew && next.lead == next.repair.into() => self.load(line, next.repair),
                _ => break,
            }
        }
        Ok(())
    }
}
