//! The values of an `OpusSdp` that are not parameters of the codec, as text.

use std::fmt::Display;

use crate::Error;
use crate::multistream::{Family, Layout};
use crate::rtp::sdp::{self, BandwidthType, Direction, PLAIN_CHANNELS, Session, TelephoneEvents};
use crate::rtp::{Cause, Result};
use crate::transport::heap;

/// Chromium's, which is clear of those that it gives to other formats.
const DEFAULT_RED_PAYLOAD_TYPE: u8 = 63;

#[derive(Clone, Copy)]
pub enum Field {
    Address,
    Ttl,
    Origin,
    Port,
    Protocol,
    StrictProtocol,
    PayloadType,
    Version,
    Direction,
    Fmtp,
    Channels,
    Bandwidth(BandwidthType),
    BitrateLimit,
    RtcpMux,
    Events,
    EventsPayloadType,
    EventsClockRate,
    EventCodes,
    Red,
    RedPayloadType,
    Attributes,
    #[cfg(feature = "neural")]
    Dred,
}

const NAMES: &[(&str, Field)] = &[
    ("address", Field::Address),
    ("ttl", Field::Ttl),
    ("origin", Field::Origin),
    ("port", Field::Port),
    ("protocol", Field::Protocol),
    ("strict-protocol", Field::StrictProtocol),
    ("payload-type", Field::PayloadType),
    ("version", Field::Version),
    ("direction", Field::Direction),
    ("fmtp", Field::Fmtp),
    ("channels", Field::Channels),
    ("bandwidth-as", Field::Bandwidth(BandwidthType::ApplicationSpecific)),
    ("bandwidth-tias", Field::Bandwidth(BandwidthType::TransportIndependent)),
    ("bandwidth-ct", Field::Bandwidth(BandwidthType::ConferenceTotal)),
    ("bitrate-limit", Field::BitrateLimit),
    ("rtcp-mux", Field::RtcpMux),
    ("telephone-event", Field::Events),
    ("telephone-event-payload-type", Field::EventsPayloadType),
    ("telephone-event-rate", Field::EventsClockRate),
    ("telephone-event-codes", Field::EventCodes),
    ("red", Field::Red),
    ("red-payload-type", Field::RedPayloadType),
    ("attributes", Field::Attributes),
    #[cfg(feature = "neural")]
    ("dred", Field::Dred),
];

impl Field {
    pub fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, field)| field)
    }

    pub fn get(self, session: &Session) -> Result<String> {
        let (events, red) = (session.telephone_events(), session.red_payload_type());
        match self {
            Self::Address => heap::text(session.address()),
            Self::Ttl => text_or_empty(session.ttl()),
            Self::Origin => heap::text(session.origin()),
            Self::Port => heap::text(session.port),
            Self::Protocol => heap::text(session.protocol()),
            Self::StrictProtocol => heap::text(u8::from(session.strict_protocol)),
            Self::PayloadType => heap::text(session.payload_type()),
            Self::Version => heap::text(session.version),
            Self::Direction => heap::text(session.direction.name()),
            Self::Fmtp => heap::text(&session.parameters),
            Self::Channels => heap::text(session.parameters.layout().map_or(PLAIN_CHANNELS.into(), Layout::channels)),
            Self::Bandwidth(kind) => text_or_empty(session.parameters.bandwidth(kind)),
            Self::BitrateLimit => heap::text(session.parameters.bitrate_limit()),
            Self::RtcpMux => heap::text(u8::from(session.rtcp_mux)),
            Self::Events => heap::text(u8::from(events.is_some())),
            Self::EventsPayloadType => text_or_empty(events.map(|events| events.payload_type)),
            Self::EventsClockRate => text_or_empty(events.map(|events| events.clock_rate)),
            Self::EventCodes => text_or_empty(events.map(|events| events.codes)),
            Self::Red => heap::text(u8::from(red.is_some())),
            Self::RedPayloadType => text_or_empty(red),
            Self::Attributes => heap::text(session.attributes()),
            #[cfg(feature = "neural")]
            Self::Dred => heap::text(session.parameters.dred_duration()),
        }
    }

    pub fn set(self, session: &mut Session, value: &str) -> Result<()> {
        let events = session.telephone_events().unwrap_or_default();
        let red = session.red_payload_type().unwrap_or(DEFAULT_RED_PAYLOAD_TYPE);
        match self {
            Self::Address => session.set_address(value)?,
            Self::Ttl => session.set_ttl(number(value)?)?,
            Self::Origin => session.set_origin(value)?,
            Self::Port => session.port = number(value)?,
            Self::Protocol => session.set_protocol(value)?,
            Self::StrictProtocol => session.strict_protocol = switch(value)?,
            Self::PayloadType => session.set_payload_type(number(value)?)?,
            Self::Version => session.version = number(value)?,
            Self::Direction => {
                let found = Direction::ALL.into_iter().find(|direction| direction.name().eq_ignore_ascii_case(value));
                session.direction = found.ok_or(Cause::BadParameter)?;
            }
            Self::Fmtp => session.parameters.set_fmtp(value)?,
            Self::Channels => {
                let layout = Layout::for_family(Family::Surround, number(value)?).or(Err(Cause::BadParameter))?;
                session.parameters.set_layout(Some(layout).filter(|layout| layout.channels() > PLAIN_CHANNELS.into()));
            }
            Self::Bandwidth(kind) => session.parameters.set_bandwidth(kind, Some(number(value)?))?,
            Self::BitrateLimit => return Err(Cause::BadParameter.into()),
            Self::RtcpMux => session.rtcp_mux = switch(value)?,
            Self::Events => session.set_telephone_events(switch(value)?.then_some(events))?,
            Self::EventsPayloadType => {
                session.set_telephone_events(Some(TelephoneEvents { payload_type: number(value)?, ..events }))?;
            }
            Self::EventsClockRate => {
                session.set_telephone_events(Some(TelephoneEvents { clock_rate: number(value)?, ..events }))?;
            }
            Self::EventCodes => {
                session.set_telephone_events(Some(TelephoneEvents { codes: value.parse()?, ..events }))?
            }
            Self::Red => session.set_red_payload_type(switch(value)?.then_some(red))?,
            Self::RedPayloadType => session.set_red_payload_type(Some(number(value)?))?,
            Self::Attributes => session.set_attributes(value)?,
            #[cfg(feature = "neural")]
            Self::Dred => session.parameters.set_dred_duration(number(value)?)?,
        }
        Ok(())
    }

    /// Takes out a line that a description can do without.
    pub fn withdraw(self, session: &mut Session) -> Result<()> {
        match self {
            Self::Bandwidth(kind) => session.parameters.set_bandwidth(kind, None),
            Self::StrictProtocol | Self::RtcpMux | Self::Events | Self::Red => self.set(session, "0"),
            Self::Attributes => self.set(session, ""),
            #[cfg(feature = "neural")]
            Self::Dred => self.set(session, "0"),
            _ => Err(Error::BadArgument.into()),
        }
    }
}

pub fn number<T: TryFrom<u64>>(text: &str) -> Result<T> {
    Ok(sdp::number(text).ok_or(Cause::BadParameter)?)
}

fn switch(text: &str) -> Result<bool> {
    match text {
        "0" => Ok(false),
        "1" => Ok(true),
        _ => Err(Cause::BadParameter.into()),
    }
}

fn text_or_empty(value: Option<impl Display>) -> Result<String> {
    value.map_or(Ok(String::new()), heap::text)
}
