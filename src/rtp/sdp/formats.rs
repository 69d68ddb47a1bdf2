//! The payload types of a media section, and what its `rtpmap` and `fmtp` lines make of them.

use super::lines::{Section, attribute_value, first_word};
use super::{EventCodes, TelephoneEvents, number};
use crate::rtp::{MAX_PAYLOAD_TYPE, is_payload_type};

/// The RTP clock of Opus in Hz (RFC 7587 §4.1).
pub const CLOCK_RATE: u32 = 48_000;

/// What the `rtpmap` of plain Opus gives, whatever is sent (RFC 7587 §7).
pub const PLAIN_CHANNELS: u8 = 2;

/// What a payload type carries, as far as that concerns us.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Opus,
    /// Opus with another clock rate than 48000, which no one can know how to read.
    MisclockedOpus,
    Multiopus {
        channels: u8,
    },
    Events {
        clock_rate: u32,
    },
    Red {
        channels: u8,
    },
    Other,
}

impl Format {
    /// Reads the `name/clock rate/channels` of an `rtpmap`.
    fn parse(encoding: &str) -> Self {
        let mut fields = encoding.split('/').map(str::trim_ascii);
        let name = fields.next().unwrap_or_default();
        let is = |known: &str| name.eq_ignore_ascii_case(known);
        match (fields.next().and_then(number), fields.next().and_then(number)) {
            // The draft has no channel count here and the RFC always 2, so it says nothing.
            (Some(CLOCK_RATE), _) if is("opus") => Self::Opus,
            _ if is("opus") => Self::MisclockedOpus,
            (Some(CLOCK_RATE), Some(channels)) if is("multiopus") => Self::Multiopus { channels },
            (Some(CLOCK_RATE), channels) if is("red") => Self::Red { channels: channels.unwrap_or(PLAIN_CHANNELS) },
            (Some(clock_rate @ 1..), _) if is("telephone-event") => Self::Events { clock_rate },
            _ => Self::Other,
        }
    }
}

/// The formats of one stream.
pub struct Formats<'a> {
    /// The end of the `m=` line.
    listed: &'a str,
    /// For each payload type, its format and the value of its last `fmtp` line.
    described: [(Format, &'a str); MAX_PAYLOAD_TYPE as usize + 1],
}

impl<'a> Formats<'a> {
    #[inline(never)]
    pub fn read(media: Section<'a>, listed: &'a str) -> Self {
        let mut described = [(Format::Other, ""); _];
        for (number, encoding) in media.attributes("rtpmap").filter_map(split_payload_type) {
            // If a number is mapped twice, Opus counts.
            match &mut described[usize::from(number)].0 {
                Format::Opus => {}
                format => *format = Format::parse(encoding),
            }
        }
        for (number, fmtp) in media.attributes("fmtp").filter_map(split_payload_type) {
            described[usize::from(number)].1 = fmtp;
        }
        Self { listed, described }
    }

    /// Each listed payload type once, with its format, the most preferred first.
    pub fn iter(&self) -> impl Iterator<Item = (u8, Format)> {
        let mut seen = 0u128;
        let numbers = self.listed.split(' ').filter_map(number).filter(move |&number| {
            let bit = if is_payload_type(number) { 1 << number } else { 0 };
            let is_new = bit & !seen != 0;
            seen |= bit;
            is_new
        });
        numbers.map(|number| (number, self.described[usize::from(number)].0))
    }

    /// The most preferred payload type of that format.
    pub fn find(&self, wanted: Format) -> Option<u8> {
        self.iter().find(|&(_, format)| format == wanted).map(|(number, _)| number)
    }

    pub fn has_misclocked_opus(&self) -> bool {
        self.described.iter().any(|&(format, _)| format == Format::MisclockedOpus)
    }

    /// The events on the clock of Opus, with which they share their timestamps (RFC 4733 §2.1), or else the first.
    pub fn telephone_events(&self) -> Option<TelephoneEvents> {
        let all = self.iter().filter_map(|(number, format)| match format {
            Format::Events { clock_rate } => Some((number, clock_rate)),
            _ => None,
        });
        let (payload_type, clock_rate) = all.min_by_key(|&(_, clock_rate)| clock_rate != CLOCK_RATE)?;
        let codes = self.fmtp(payload_type).parse().unwrap_or(EventCodes::DTMF);
        Some(TelephoneEvents { payload_type, clock_rate, codes })
    }

    /// The payload type of RED whose blocks, which its `fmtp` lists, are all of that payload type (RFC 2198 §5).
    pub fn red_for(&self, payload_type: u8) -> Option<u8> {
        let wanted = match self.described[usize::from(payload_type)].0 {
            Format::Multiopus { channels } => Format::Red { channels },
            _ => Format::Red { channels: PLAIN_CHANNELS },
        };
        let carries_it = |red| self.fmtp(red).split('/').all(|block| number(block.trim_ascii()) == Some(payload_type));
        self.iter().find(|&(number, format)| format == wanted && carries_it(number)).map(|(number, _)| number)
    }

    fn fmtp(&self, payload_type: u8) -> &'a str {
        self.described[usize::from(payload_type)].1
    }
}

/// The payload type that an attribute's value starts with, and the rest.
#[inline(never)]
fn split_payload_type(value: &str) -> Option<(u8, &str)> {
    let (word, rest) = first_word(value);
    Some((number(word).filter(|&number| is_payload_type(number))?, rest))
}

/// The parameters of an `fmtp` attribute, if it is about that payload type.
#[inline(never)]
pub fn fmtp_of(attribute: &str, payload_type: u8) -> Option<&str> {
    let (number, fmtp) = split_payload_type(attribute_value(attribute, "fmtp")?)?;
    (number == payload_type).then_some(fmtp)
}
