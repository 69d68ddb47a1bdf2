//! What a stream may have beside Opus: events, RED, and lines of the caller's own.

use super::{Session, TelephoneEvents, strip_prefix};
use crate::rtp::{Cause, Result, is_payload_type};
use crate::transport::heap;

/// The first of the payload types that a description may give out (RFC 3551 §6).
const FIRST_DYNAMIC_PAYLOAD_TYPE: u8 = 96;

impl Session {
    /// How the party receives key presses, if it does.
    pub fn telephone_events(&self) -> Option<TelephoneEvents> {
        self.telephone_events
    }

    /// With `Some`, offers have `telephone-event`, and answers keep it: with the offer's payload type and clock rate,
    /// and the events that both parties have. If its payload type is in use, it gets a free one.
    ///
    /// # Errors
    /// [`Cause::BadParameter`] for a clock rate of 0, and as for [`set_payload_type`](Self::set_payload_type).
    pub fn set_telephone_events(&mut self, events: Option<TelephoneEvents>) -> Result<()> {
        if events.is_some_and(|events| !is_payload_type(events.payload_type) || events.clock_rate == 0) {
            return Err(Cause::BadParameter.into());
        }
        self.telephone_events = events;
        self.keep_payload_types_apart();
        Ok(())
    }

    /// The payload type with which the party receives Opus with redundancy (RFC 2198), if it does.
    pub fn red_payload_type(&self) -> Option<u8> {
        self.red
    }

    /// With `Some`, offers ask for RED, and answers keep it, with the offer's payload type. If this one is in use, it
    /// gets a free one.
    ///
    /// # Errors
    /// Those of [`set_payload_type`](Self::set_payload_type).
    pub fn set_red_payload_type(&mut self, number: Option<u8>) -> Result<()> {
        if number.is_some_and(|number| !is_payload_type(number)) {
            return Err(Cause::BadParameter.into());
        }
        self.red = number;
        self.keep_payload_types_apart();
        Ok(())
    }

    /// Opus keeps its payload type, and events keep theirs against RED.
    pub(super) fn keep_payload_types_apart(&mut self) {
        let free = |used: [Option<u8>; 2]| {
            let mut number = FIRST_DYNAMIC_PAYLOAD_TYPE;
            while used.contains(&Some(number)) {
                number += 1;
            }
            number
        };
        let opus = Some(self.payload_type);
        if let Some(events) = self.telephone_events.as_mut().filter(|events| Some(events.payload_type) == opus) {
            events.payload_type = free([opus, self.red]);
        }
        let used = [opus, self.telephone_events.map(|events| events.payload_type)];
        self.red = self.red.map(|red| if used.contains(&Some(red)) { free(used) } else { red });
    }

    /// What [`set_attributes`](Self::set_attributes) was given, each line with its end. Nothing is read into it.
    pub fn attributes(&self) -> &str {
        &self.attributes
    }

    /// Replaces the further `a=` lines of our stream in offers and answers: those of keys, ICE and RTCP feedback.
    ///
    /// # Errors
    /// [`Cause::BadParameter`] unless each line that is not blank starts with `a=`, and is printable ASCII.
    pub fn set_attributes(&mut self, lines: &str) -> Result<()> {
        let mut all = String::new();
        for line in lines.split(['\r', '\n']).map(str::trim_ascii).filter(|line| !line.is_empty()) {
            let is_valid = |value: &&str| !value.is_empty() && value.bytes().all(|byte| matches!(byte, b' '..=b'~'));
            let value = strip_prefix(line, "a=").filter(is_valid).ok_or(Cause::BadParameter)?;
            let line = heap::text(format_args!("a={value}\r\n"))?;
            all.try_reserve(line.len())?;
            all.push_str(&line);
        }
        self.attributes = all;
        Ok(())
    }
}
