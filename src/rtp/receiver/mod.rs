//! From datagrams, in whatever order they come, to ordered packets or continuous PCM.

mod adaptive;
mod datagram;
mod fixed;
mod intake;
mod payload_type;
mod queue;
mod reception;
mod requests;
mod source;
mod timeline;

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use adaptive::AdaptivePlayout;
use fixed::FixedPlayout;
use payload_type::PayloadType;
use reception::Reception;
pub use reception::Report;
pub use requests::MAX_MISSING;
use requests::Requests;
use source::Source;
use timeline::Timeline;

use super::{MAX_GAP, Result, is_payload_type};
use crate::transport::CLOCK;
use crate::{Channels, Error, Sample, SampleRate};

/// The longest reordering window: ten seconds.
pub const MAX_WINDOW: u32 = 10 * CLOCK.hz();

/// What a [`Receiver`] listens to, how long it waits, and what it gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReceiverSettings {
    /// By default the one whose datagrams turn out to hold Opus.
    pub payload_type: Option<u8>,
    /// By default the first source, until another sends four packets in a row.
    pub ssrc: Option<u32>,
    /// A missing packet is waited for until more than this much time has passed behind it: 200 ms by default.
    pub window: u32,
    /// The most audio that one jump of the timestamps is filled with: a minute by default, an hour at most.
    pub max_gap: u32,
    /// The rate of the PCM: 48 kHz by default.
    pub rate: SampleRate,
    /// The channels of the PCM: stereo by default.
    pub channels: Channels,
}

impl Default for ReceiverSettings {
    fn default() -> Self {
        let window = 200 * CLOCK.khz() as u32;
        let max_gap = 60 * CLOCK.hz();
        Self { payload_type: None, ssrc: None, window, max_gap, rate: CLOCK, channels: Channels::Stereo }
    }
}

/// What became of a datagram. One that is turned away is still delivered if those after it show that the sender has
/// restarted with it, or that its payload type is that of Opus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    /// It will be delivered.
    Accepted,
    /// It has come before.
    Duplicate,
    /// It had been given up, or is more than 128 packets old.
    Late,
    /// It is RTCP, or of another payload type or source.
    Ignored,
    /// It is from a new source, or far out of sequence, and on probation: delivered only if more like it follow.
    Doubtful,
}

/// A packet in its turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delivery<'a> {
    /// A valid Opus packet.
    pub packet: &'a [u8],
    /// How long it lasts.
    pub samples: u32,
    /// The time between the last packet and this one, a multiple of 2.5 ms.
    pub gap: u32,
    /// The packets that were lost in that time. If there are none, the gap is a DTX pause.
    pub lost: u32,
    /// Where it starts: all the packets and gaps before it together.
    pub position: u64,
    /// As it was sent.
    pub timestamp: u32,
    /// As it was sent.
    pub sequence: u16,
    /// As it was sent.
    pub ssrc: u32,
}

/// Counts of packets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// Given out, as packets or as PCM.
    pub delivered: u64,
    /// Given up, whether they came later or never.
    pub lost: u64,
    /// Lost, and played from the in-band FEC (LBRR) in the next packet.
    pub recovered: u64,
    /// See [`Arrival::Duplicate`].
    pub duplicates: u64,
    /// See [`Arrival::Late`].
    pub late: u64,
    /// Passed over by [`Receiver::play`] to keep the delay down.
    pub skipped: u64,
    /// With a timestamp that was further off than [`ReceiverSettings::max_gap`].
    pub jumps: u64,
}

/// How the playing goes. Times are in samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// How long the last packet waited between its push and its playing.
    pub delay: u32,
    /// How long the fastest packets are meant to wait: the window, or what the jitter calls for.
    pub target_delay: u32,
    /// The timestamp of the next sample to be played, once there has been a packet: for keeping video in step.
    pub timestamp: Option<u32>,
    /// Made up for packets that were lost or late, pauses aside. A gap counts when it has ended.
    pub concealed: u64,
    /// Cut out of the audio to shorten the delay.
    pub removed: u64,
    /// Repeated in the audio to lengthen the delay.
    pub inserted: u64,
    /// The packets, of those delivered, that were taken from the redundant blocks (RED) of later ones.
    pub redundant: u64,
}

/// Takes the datagrams of one RTP stream, and gives its packets in order or its audio without a break.
#[derive(Clone)]
pub struct Receiver {
    settings: ReceiverSettings,
    payload_type: PayloadType,
    red_payload_type: Option<u8>,
    source: Source,
    reception: Reception,
    requests: Requests,
    /// The samples of all the packets that were accepted: the only clock of a caller who neither plays nor tells one.
    heard: u64,
    timeline: Timeline,
    fixed: FixedPlayout,
    /// Takes the place of `fixed`.
    adaptive: Option<AdaptivePlayout>,
}

impl Receiver {
    /// A receiver that has heard nothing yet.
    ///
    /// # Errors
    /// `BadArgument` for a payload type, window or gap out of range.
    pub fn new(settings: &ReceiverSettings) -> Result<Self> {
        if !settings.payload_type.is_none_or(is_payload_type)
            || settings.window > MAX_WINDOW
            || settings.max_gap > MAX_GAP
        {
            return Err(Error::BadArgument.into());
        }
        Ok(Self {
            settings: *settings,
            payload_type: PayloadType::new(settings.payload_type),
            red_payload_type: None,
            source: Source::new()?,
            reception: Reception::default(),
            requests: Requests::new(),
            heard: 0,
            timeline: Timeline::new(settings)?,
            fixed: FixedPlayout::default(),
            adaptive: None,
        })
    }

    /// From now on, [`play`](Self::play) fits its delay to the jitter. The fastest packets wait for a time within
    /// `delays`, of which `0..=48_000` suits a call. It may be called again with other limits.
    ///
    /// # Errors
    /// `BadArgument` if the range is empty or reaches beyond [`MAX_WINDOW`].
    pub fn set_adaptive(&mut self, delays: RangeInclusive<u32>) -> Result<()> {
        if delays.is_empty() || *delays.end() > MAX_WINDOW {
            return Err(Error::BadArgument.into());
        }
        match &mut self.adaptive {
            Some(adaptive) => adaptive.set_limits(delays),
            None => self.adaptive = Some(AdaptivePlayout::new(&self.timeline, delays)?),
        }
        Ok(())
    }

    /// Sets the [complexity of the decoder](crate::decoder::Decoder::set_complexity), which has any neural weights that
    /// the process has by now. DRED is used whatever it is.
    ///
    /// # Errors
    /// `BadArgument` beyond 10.
    pub fn set_complexity(&mut self, complexity: u8) -> Result<()> {
        self.timeline.renderer.set_complexity(complexity)
    }

    /// Names the payload type of RED (RFC 2198), whose redundant blocks then stand in for packets that are missing.
    ///
    /// # Errors
    /// `BadArgument` for a number that is no payload type, or is the one of Opus in the settings.
    pub fn set_red_payload_type(&mut self, payload_type: Option<u8>) -> Result<()> {
        if payload_type.is_some_and(|red| !is_payload_type(red) || self.settings.payload_type == Some(red)) {
            return Err(Error::BadArgument.into());
        }
        self.red_payload_type = payload_type;
        Ok(())
    }

    /// Tells the time while no datagram comes, on the clock of [`push_at`](Self::push_at). A missing packet is then
    /// given up a window after the next has come.
    pub fn set_time(&mut self, now: Duration) {
        self.timeline.now.tell(now);
        if let Some(adaptive) = &mut self.adaptive {
            adaptive.note_time(self.timeline.now);
        }
    }

    /// The next packet, unless one before it may still come. At the start that is so until the window has filled.
    pub fn next_packet(&mut self) -> Option<Delivery<'_>> {
        let delivery = self.next_settled()?;
        Some(Delivery { packet: &self.timeline.payload, ..delivery })
    }

    /// Fills the start of `pcm` with the interleaved audio that no later datagram can change, and returns the samples
    /// a channel: 0 if there is none yet. Pauses and losses are filled in, so this suits a recording.
    ///
    /// # Errors
    /// `BufferTooSmall` if `pcm` has no room for a sample of each channel.
    pub fn read<S: Sample>(&mut self, pcm: &mut [S]) -> Result<usize> {
        self.timeline.renderer.check_room(pcm)?;
        let channels = self.channels().count();
        let mut done = 0;
        loop {
            done += self.timeline.renderer.read(&mut pcm[done * channels..])?;
            let more = if done < pcm.len() / channels { self.next_settled() } else { None };
            let Some(delivery) = more else { return Ok(done) };
            self.timeline.load_audibly(&delivery, delivery.gap);
        }
    }

    /// Fills all of `pcm` with what is due now, and returns the samples a channel. It is to be called at the pace of
    /// a sound card. A packet that is not there in time is concealed.
    ///
    /// Without [`set_adaptive`](Self::set_adaptive), it plays a window behind the first packet. If the stream stalls,
    /// the delay grows. Pauses are then shortened to bring it back, and beyond two windows and 120 ms packets are
    /// skipped.
    ///
    /// # Errors
    /// Those of [`read`](Self::read).
    pub fn play<S: Sample>(&mut self, pcm: &mut [S]) -> Result<usize> {
        self.timeline.renderer.check_room(pcm)?;
        let wanted = pcm.len() / self.channels().count();
        let pcm = &mut pcm[..wanted * self.channels().count()];
        if self.may_not_be_opus() {
            self.timeline.play_silence(pcm);
        } else if let Some(adaptive) = &mut self.adaptive {
            adaptive.play(&mut self.timeline, pcm)?;
        } else {
            self.fixed.play(&mut self.timeline, pcm)?;
        }
        Ok(wanted)
    }

    /// The counts so far.
    pub fn statistics(&self) -> Statistics {
        self.timeline.statistics
    }

    /// The delay of the playing, and what has been done to the audio so far.
    pub fn status(&self) -> Status {
        let timestamp = self.timeline.clock.expected().map(|end| end.wrapping_sub(self.unplayed() as u32));
        Status { target_delay: self.target_delay(), timestamp, ..self.timeline.status }
    }

    /// The figures for an RTCP report, once a source has been heard. The next fraction lost counts from here.
    pub fn report(&mut self) -> Option<Report> {
        self.reception.report(self.timeline.now)
    }

    /// The channels of the PCM.
    pub fn channels(&self) -> Channels {
        self.settings.channels
    }

    fn next_settled(&mut self) -> Option<Delivery<'static>> {
        if self.may_not_be_opus() { None } else { self.timeline.next_settled() }
    }

    /// Whether the start should wait for more to be known of the payload type.
    fn may_not_be_opus(&self) -> bool {
        self.payload_type.is_shaky() && self.statistics().delivered == 0 && !self.timeline.is_filled()
    }

    fn target_delay(&self) -> u32 {
        self.adaptive.as_ref().map_or(self.settings.window, AdaptivePlayout::target_delay)
    }

    /// The samples that have left the queue and are still to be played.
    fn unplayed(&self) -> i64 {
        let line = &self.timeline;
        self.adaptive.as_ref().map_or(line.renderer.pending().into(), |adaptive| adaptive.unplayed(line))
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver")
            .field("settings", &ReceiverSettings { payload_type: self.payload_type.number(), ..self.settings })
            .field("ssrc", &self.source.ssrc())
            .field("position", &self.timeline.position)
            .field("queued_samples", &self.timeline.queue.samples())
            .field("statistics", &self.statistics())
            .field("status", &self.status())
            .finish_non_exhaustive()
    }
}
