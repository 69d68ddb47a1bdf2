//! Writing a description.

use std::fmt::{self, Display, Formatter};
use std::ops::RangeInclusive;

use super::connection::{Connection, Host};
use super::formats::{CLOCK_RATE, PLAIN_CHANNELS};
use super::{Direction, Parameter, Parameters, Session, Source, TelephoneEvents};

/// On a port that RTCP shares, these payload types would read as its packets (RFC 5761 §4).
const RTCP_LIKE_PAYLOAD_TYPES: RangeInclusive<u8> = 64..=95;

/// The whole description: an offer, or the file that a player is given.
impl Display for Session {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.write_heading(f, &self.connection)?;
        self.parameters.bandwidths.session.write(f)?;
        f.write_str("t=0 0\r\n")?;
        self.write_media_line(f, &self.port)?;
        self.parameters.bandwidths.stream.write(f)?;
        self.write_attributes(f, self, &self.parameters, self.direction)
    }
}

impl Session {
    /// The `v=`, `o=`, `s=` and `c=` lines.
    pub(super) fn write_heading(&self, f: &mut Formatter, connection: &Connection) -> fmt::Result {
        let (id, version, origin) = (self.id, self.version, Host(self.origin()));
        write!(f, "v=0\r\no=- {id} {version} {origin}\r\ns=-\r\nc={connection}\r\n")
    }

    pub(super) fn write_media_line(&self, f: &mut Formatter, port: &dyn Display) -> fmt::Result {
        write!(f, "m=audio {port} {}", self.protocol)?;
        self.payload_types().try_for_each(|number| write!(f, " {number}"))?;
        f.write_str("\r\n")
    }

    /// The most preferred first. That is RED, since a browser sends only the first.
    fn payload_types(&self) -> impl Iterator<Item = u8> {
        let events = self.telephone_events.map(|events| events.payload_type);
        [self.red, Some(self.payload_type), events].into_iter().flatten()
    }

    /// Whether it has `rtcp-mux`, and payload types that allow it.
    pub(super) fn writes_rtcp_mux(&self) -> bool {
        self.rtcp_mux && !self.payload_types().any(|number| RTCP_LIKE_PAYLOAD_TYPES.contains(&number))
    }

    /// The `a=` lines of our stream, with the formats of `terms`, and the `ptime` and `maxptime` of `times`.
    pub(super) fn write_attributes(
        &self,
        f: &mut Formatter,
        terms: &Session,
        times: &Parameters,
        direction: Direction,
    ) -> fmt::Result {
        self.write_formats(f, terms)?;
        for parameter in Parameter::ALL.into_iter().filter(|parameter| parameter.is_attribute()) {
            if let Some(value) = times.stated(parameter) {
                write!(f, "a={}:{value}\r\n", parameter.name())?;
            }
        }
        self.sources.iter().try_for_each(|&source| write_source(f, source, terms.payload_type))?;
        if terms.writes_rtcp_mux() {
            f.write_str("a=rtcp-mux\r\n")?;
        }
        write!(f, "a={}\r\n{}", direction.name(), self.attributes)
    }

    fn write_formats(&self, f: &mut Formatter, terms: &Session) -> fmt::Result {
        let (number, layout) = (terms.payload_type, terms.parameters.layout());
        let (name, channels) =
            layout.map_or(("opus", PLAIN_CHANNELS.into()), |layout| ("multiopus", layout.channels()));
        write!(f, "a=rtpmap:{number} {name}/{CLOCK_RATE}/{channels}\r\n")?;
        if layout.is_some() || self.parameters.has_fmtp() {
            write!(f, "a=fmtp:{number} ")?;
            self.parameters.write_fmtp(f, layout)?;
            f.write_str("\r\n")?;
        }
        if let Some(red) = terms.red {
            write!(f, "a=rtpmap:{red} red/{CLOCK_RATE}/{channels}\r\na=fmtp:{red} {number}/{number}\r\n")?;
        }
        if let Some(TelephoneEvents { payload_type, clock_rate, codes }) = terms.telephone_events {
            write!(f, "a=rtpmap:{payload_type} telephone-event/{clock_rate}\r\na=fmtp:{payload_type} {codes}\r\n")?;
        }
        Ok(())
    }
}

fn write_source(f: &mut Formatter, Source { ssrc, max_capture_rate, stereo }: Source, payload_type: u8) -> fmt::Result {
    let stated = [(Parameter::SpropMaxCaptureRate, max_capture_rate), (Parameter::SpropStereo, stereo.map(u32::from))];
    let mut pairs = stated.into_iter().filter_map(|(parameter, value)| Some((parameter.name(), value?)));
    let Some((name, value)) = pairs.next() else { return Ok(()) };
    write!(f, "a=ssrc:{ssrc} fmtp:{payload_type} {name}={value}")?;
    pairs.try_for_each(|(name, value)| write!(f, ";{name}={value}"))?;
    f.write_str("\r\n")
}
