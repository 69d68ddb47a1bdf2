//! Finding out which payload type is Opus, for a caller who does not say.
//!
//! Nearly any bytes are a valid Opus packet. What no other format has is timestamps that advance by the duration
//! which those bytes declare.

use std::ops::RangeInclusive;

use super::datagram::{ReceivedPacket, later_by, step_between};
use crate::rtp::Result;

/// These belong to other codecs, and 13 to comfort noise (RFC 3551 §6).
const STATIC_TYPES: RangeInclusive<u8> = 0..=34;
/// The earlier packets with which one must be in step to prove that a static type carries Opus all the same.
const WITNESSES_FOR_STATIC_TYPE: usize = 3;
/// The packets that are kept until the type is certain.
pub const MAX_CANDIDATES: usize = 8;
/// The most bytes of comfort noise in practice: a level and 16 coefficients (RFC 3389 §3).
const MAX_NOISE_BYTES: usize = 17;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Choice {
    Open,
    /// Its packets may as well be comfort noise.
    Shaky(u8),
    Likely(u8),
    Certain(u8),
}

/// The payload type of Opus, as far as it is known.
#[derive(Clone)]
pub struct PayloadType {
    choice: Choice,
    /// The last packets that could be Opus, each with its type.
    candidates: Vec<(u8, ReceivedPacket)>,
}

impl PayloadType {
    pub fn new(given: Option<u8>) -> Self {
        Self { choice: given.map_or(Choice::Open, Choice::Certain), candidates: Vec::new() }
    }

    pub fn number(&self) -> Option<u8> {
        match self.choice {
            Choice::Open => None,
            Choice::Shaky(number) | Choice::Likely(number) | Choice::Certain(number) => Some(number),
        }
    }

    pub fn is_certain(&self) -> bool {
        matches!(self.choice, Choice::Certain(_))
    }

    /// Whether what has come is better not played yet.
    pub fn is_shaky(&self) -> bool {
        matches!(self.choice, Choice::Shaky(_))
    }

    /// Whether a payload should be Opus.
    pub fn expects_opus(&self, number: u8, payload: &[u8]) -> bool {
        !payload.is_empty() && self.number().map_or_else(|| !is_foreign(number, payload), |ours| ours == number)
    }

    /// Weighs a packet that is valid Opus. If that changes the choice, it returns the earlier packets of the new type.
    pub fn weigh(&mut self, number: u8, packet: ReceivedPacket) -> Result<Option<Vec<ReceivedPacket>>> {
        self.candidates.try_reserve(1)?;
        let witnesses = self.candidates.iter().filter(|(other, earlier)| *other == number && in_step(earlier, &packet));
        let needed = if STATIC_TYPES.contains(&number) { WITNESSES_FOR_STATIC_TYPE } else { 1 };
        let choice = if witnesses.count() >= needed {
            Choice::Certain(number)
        } else if self.choice == Choice::Likely(number) || is_foreign(number, &packet.payload) {
            self.choice
        } else {
            match (self.choice, may_be_comfort_noise(&packet.payload)) {
                (Choice::Open, true) => Choice::Shaky(number),
                (Choice::Open | Choice::Shaky(_), false) => Choice::Likely(number),
                _ => self.choice,
            }
        };
        let mut earlier = Vec::new();
        earlier.try_reserve(self.candidates.len())?;
        let old_number = self.number();
        self.choice = choice;
        let has_changed = self.number() != old_number;
        if has_changed {
            let of_its_type = self.candidates.extract_if(.., |(other, _)| *other == number);
            earlier.extend(of_its_type.map(|(_, earlier)| earlier));
        }
        if self.candidates.len() == MAX_CANDIDATES {
            self.candidates.remove(0);
        }
        self.candidates.push((number, packet));
        if self.is_certain() {
            self.candidates = Vec::new();
        }
        Ok(has_changed.then_some(earlier))
    }
}

fn in_step(one: &ReceivedPacket, other: &ReceivedPacket) -> bool {
    let step = i64::from(step_between(one.sequence, other.sequence));
    let samples = i64::from(if step > 0 { one.samples } else { other.samples });
    one.ssrc == other.ssrc && step != 0 && later_by(other.timestamp, one.timestamp) == step * samples
}

/// Whether a datagram is of a static type, or reads as a key of a telephone (RFC 4733 §2.3).
fn is_foreign(number: u8, payload: &[u8]) -> bool {
    const RESERVED_BIT: u8 = 0x40;
    STATIC_TYPES.contains(&number) || matches!(payload, [0..=16, volume, _, _] if volume & RESERVED_BIT == 0)
}

fn may_be_comfort_noise(payload: &[u8]) -> bool {
    payload.len() <= MAX_NOISE_BYTES && matches!(payload, [0..0x80, ..])
}
