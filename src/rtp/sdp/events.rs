//! `telephone-event`: key presses and tones beside the audio (RFC 4733).

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;

use super::number;
use crate::rtp::{Cause, Error};

/// What phones have made the custom.
const DEFAULT_PAYLOAD_TYPE: u8 = 101;

/// The format in which a party receives events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TelephoneEvents {
    /// 101 by default.
    pub payload_type: u8,
    /// In Hz. By default 48000, as for Opus; many phones have only 8000.
    pub clock_rate: u32,
    /// By default the 16 keys of DTMF.
    pub codes: EventCodes,
}

impl Default for TelephoneEvents {
    fn default() -> Self {
        Self { payload_type: DEFAULT_PAYLOAD_TYPE, clock_rate: 48_000, codes: EventCodes::DTMF }
    }
}

/// A set of at least one event, which is read from and displays as a list such as `0-15,66` (RFC 4733 §2.4.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EventCodes([u128; 2]);

impl EventCodes {
    /// 0 to 15, which holds where no list is given.
    pub const DTMF: Self = Self([0xFFFF, 0]);

    /// Whether the event is one of them.
    pub fn contains(self, code: u8) -> bool {
        let (word, bit) = Self::place(code);
        self.0[word] & bit != 0
    }

    /// The events that both have, if there are any.
    pub(super) fn shared_with(self, other: Self) -> Option<Self> {
        let shared = [0, 1].map(|word| self.0[word] & other.0[word]);
        (shared != [0, 0]).then_some(Self(shared))
    }

    fn place(code: u8) -> (usize, u128) {
        (usize::from(code) / 128, 1 << (code % 128))
    }
}

impl FromStr for EventCodes {
    type Err = Error;

    fn from_str(list: &str) -> Result<Self, Error> {
        let mut words = [0; 2];
        for entry in list.split(',') {
            let (first, last) = entry.split_once('-').unwrap_or((entry, entry));
            let codes = number(first.trim_ascii()).zip(number(last.trim_ascii())).map(|(first, last)| first..=last);
            for (word, bit) in codes.filter(|codes| !codes.is_empty()).ok_or(Cause::BadParameter)?.map(Self::place) {
                words[word] |= bit;
            }
        }
        Ok(Self(words))
    }
}

impl Display for EventCodes {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let has = |code: Option<u8>| code.is_some_and(|code| self.contains(code));
        let mut separator = "";
        for code in (0..=u8::MAX).filter(|&code| self.contains(code)) {
            match (has(code.checked_sub(1)), has(code.checked_add(1))) {
                (false, _) => write!(f, "{}{code}", std::mem::replace(&mut separator, ","))?,
                (true, false) => write!(f, "-{code}")?,
                (true, true) => {}
            }
        }
        Ok(())
    }
}
