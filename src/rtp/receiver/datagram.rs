//! A packet as the receiver holds it, and the times that go with it.

use std::time::Duration;

use crate::transport::CLOCK;

/// A reading of the receiver's two clocks, in samples.
#[derive(Clone, Copy, Default)]
pub struct Moment {
    /// What has been played. This alone decides whether a packet is in time for playing.
    pub played: u64,
    /// The caller's clock, if it has told the time.
    pub told: Option<i64>,
}

impl Moment {
    pub fn tell(&mut self, time: Duration) {
        /// Leaves room for differences of differences.
        const LATEST: u128 = 1 << 60;
        let samples = time.as_micros() * u128::from(CLOCK.hz()) / 1_000_000;
        self.told = Some(samples.min(LATEST) as i64);
    }

    pub fn played_since(self, earlier: Self) -> u32 {
        self.played.saturating_sub(earlier.played).try_into().unwrap_or(u32::MAX)
    }

    /// The time that has passed on the caller's clock: none if it is unknown, or has gone back.
    pub fn told_since(self, earlier: Self) -> u32 {
        let passed = self.told.zip(earlier.told).map_or(0, |(now, then)| now - then);
        passed.clamp(0, u32::MAX.into()) as u32
    }
}

/// What is known of how a packet came about.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Origin {
    #[default]
    Plain,
    /// It has the marker bit.
    Marked,
    /// It begins a talkspurt, though the timestamps show no pause: the sender's clock stood still.
    Thawed,
    /// It was a redundant block of a later datagram, and its sequence number is inferred.
    Redundant,
}

/// A packet that has arrived.
#[derive(Clone, Default)]
pub struct ReceivedPacket {
    pub ssrc: u32,
    pub sequence: u16,
    pub timestamp: u32,
    /// 0 for one that is not audio, and only takes up a sequence number.
    pub samples: u32,
    pub payload: Vec<u8>,
    pub came: Moment,
    pub origin: Origin,
}

impl ReceivedPacket {
    pub fn is_audio(&self) -> bool {
        self.samples > 0
    }

    /// The timestamp that follows it.
    pub fn end(&self) -> u32 {
        self.timestamp.wrapping_add(self.samples)
    }

    /// Its way through the network, plus the unknown offset of the sender's clock from the playing (RFC 3550 §A.8).
    pub fn transit(&self) -> u32 {
        (self.came.played as u32).wrapping_sub(self.timestamp)
    }
}

/// By how much one time that wraps is later than another, the short way round.
pub fn later_by(time: u32, other: u32) -> i64 {
    (time.wrapping_sub(other) as i32).into()
}

/// By how much the sequence number `to` is ahead of `from`, the short way round.
pub fn step_between(from: u16, to: u16) -> i16 {
    to.wrapping_sub(from) as i16
}

/// The samples of that many milliseconds.
pub const fn ms(milliseconds: u32) -> u32 {
    milliseconds * CLOCK.khz() as u32
}
