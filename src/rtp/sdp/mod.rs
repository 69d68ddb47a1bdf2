//! Describing and negotiating an Opus stream in SDP (RFC 7587 §7, RFC 3264).
//!
//! Letter case, spacing, line ends, folded lines and unknown parameters make no difference to what is read.
//!
//! ```
//! use opus::encoder::{Application, Encoder};
//! use opus::rtp::sdp::{Parameter, Session};
//! use opus::{Bandwidth, Channels, FrameDuration, SampleRate};
//!
//! let offer = "m=audio 54312 RTP/AVP 0 101\na=rtpmap:101 OPUS/48000/2\na=fmtp:101 maxplaybackrate=16000\na=ptime:40";
//! let mut ours = Session::new("192.0.2.1", 5004)?;
//! ours.parameters.set(Parameter::UseInbandFec, Some(1))?;
//! assert!(ours.answer(offer)?.contains("a=fmtp:101 useinbandfec=1\r\n"));
//!
//! let mut encoder = Encoder::new(SampleRate::Hz48000, Channels::Mono, Application::Voip);
//! assert_eq!(ours.parse_peer(offer)?.parameters.apply(&mut encoder)?, FrameDuration::Ms40);
//! assert_eq!(encoder.max_bandwidth(), Bandwidth::Wide);
//! # Ok::<(), opus::rtp::Error>(())
//! ```

mod answer;
mod bandwidth;
mod choice;
mod companions;
mod connection;
#[cfg(feature = "neural")]
mod dred;
mod encoding;
mod events;
mod extensions;
mod fmtp;
mod formats;
mod lines;
mod multiopus;
mod parameters;
mod protocol;
mod read;
mod write;

pub use bandwidth::BandwidthType;
use connection::Connection;
pub use events::{EventCodes, TelephoneEvents};
pub use extensions::ExtensionSupport;
#[cfg(feature = "capi")]
pub(crate) use formats::PLAIN_CHANNELS;
pub use parameters::{Parameter, Parameters};

use super::{Cause, Result, is_payload_type};
use crate::transport::{self, heap};

/// The most bytes of a description.
pub const MAX_SDP_BYTES: usize = 1 << 20;

/// The most sources whose own parameters are read.
const MAX_SOURCES: usize = 256;

/// The most bytes of an address or a protocol: enough for any host name.
const MAX_TOKEN_LEN: usize = 255;

/// One of the dynamic payload types, as Opus has no static one.
const DEFAULT_PAYLOAD_TYPE: u8 = 111;

/// One party's side of a session with one Opus stream. It displays as a whole description.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Session {
    /// The session ID of the `o=` line.
    pub id: u64,
    /// Its version, which must rise with each change that is offered.
    pub version: u64,
    /// The address of the `o=` line, if it does not follow from `connection`.
    origin: Option<String>,
    connection: Connection,
    /// Where the party receives. 0 declines the stream.
    pub port: u16,
    protocol: String,
    /// Whether we refuse a stream whose protocol differs from ours by more than RTCP feedback. Otherwise it is taken
    /// when there is none nearer, and any keys that it needs are for the caller to give.
    pub strict_protocol: bool,
    payload_type: u8,
    telephone_events: Option<TelephoneEvents>,
    /// The payload type of RED.
    red: Option<u8>,
    /// Whether RTCP may share the port of RTP (RFC 5761). It is not written beside payload types from 64 to 95.
    pub rtcp_mux: bool,
    /// As the party sees it.
    pub direction: Direction,
    /// What it wants to receive, and what it sends.
    pub parameters: Parameters,
    /// Sources that send something other than [`parameters`](Self::parameters) says.
    pub sources: Vec<Source>,
    /// Whole `a=` lines of the caller's own.
    attributes: String,
}

/// What one source sends (RFC 5576 §6.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Source {
    /// Its identifier in RTP.
    pub ssrc: u32,
    /// Its own `sprop-maxcapturerate`.
    pub max_capture_rate: Option<u32>,
    /// Its own `sprop-stereo`.
    pub stereo: Option<bool>,
}

/// Which way audio flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// `a=inactive`.
    Inactive,
    /// `a=sendonly`.
    SendOnly,
    /// `a=recvonly`.
    ReceiveOnly,
    /// `a=sendrecv`, the default.
    SendReceive,
}

impl Direction {
    /// Every direction.
    pub const ALL: [Self; 4] = [Self::Inactive, Self::SendOnly, Self::ReceiveOnly, Self::SendReceive];

    /// The name of its attribute.
    pub const fn name(self) -> &'static str {
        ["inactive", "sendonly", "recvonly", "sendrecv"][self as usize]
    }

    /// Whether the party sends.
    pub const fn sends(self) -> bool {
        matches!(self, Self::SendOnly | Self::SendReceive)
    }

    /// Whether the party receives.
    pub const fn receives(self) -> bool {
        matches!(self, Self::ReceiveOnly | Self::SendReceive)
    }
}

impl Session {
    /// A two-way `RTP/AVP` session with payload type 111, a random ID and no parameters.
    ///
    /// # Errors
    /// Those of [`set_address`](Self::set_address).
    pub fn new(address: &str, port: u16) -> Result<Self> {
        let mut session = Self {
            // It must fit a signed 64-bit number (RFC 3264 §5).
            id: transport::random() >> 2,
            version: 1,
            origin: None,
            connection: Connection::parse(word(address)?)?,
            port,
            protocol: heap::text("RTP/AVP")?,
            strict_protocol: false,
            payload_type: DEFAULT_PAYLOAD_TYPE,
            telephone_events: None,
            red: None,
            rtcp_mux: false,
            direction: Direction::SendReceive,
            parameters: Parameters::default(),
            sources: Vec::new(),
            attributes: String::new(),
        };
        session.note_path();
        Ok(session)
    }

    /// The IP address or host name of the `c=` line, or nothing if there was none.
    pub fn address(&self) -> &str {
        self.connection.address()
    }

    /// Takes an IP address or a host name. An IPv4 multicast address may have `/ttl` behind it, which is 1 otherwise.
    ///
    /// # Errors
    /// [`Cause::BadParameter`] unless it is one word of printable ASCII.
    pub fn set_address(&mut self, address: &str) -> Result<()> {
        self.connection = Connection::parse(word(address)?)?;
        self.note_path();
        Ok(())
    }

    /// How many hops the packets may make, if the address is IPv4 multicast.
    pub fn ttl(&self) -> Option<u8> {
        self.connection.ttl
    }

    /// Replaces the [`ttl`](Self::ttl).
    ///
    /// # Errors
    /// [`Cause::BadParameter`] if the address has none.
    pub fn set_ttl(&mut self, hops: u8) -> Result<()> {
        *self.connection.ttl.as_mut().ok_or(Cause::BadParameter)? = hops;
        Ok(())
    }

    /// The host that the `o=` line is written with. By default it is the address, or for multicast that of loopback.
    pub fn origin(&self) -> &str {
        self.origin.as_deref().unwrap_or(self.connection.unicast_address())
    }

    /// Replaces the [`origin`](Self::origin).
    ///
    /// # Errors
    /// [`Cause::BadParameter`] unless it is one word of printable ASCII, and no multicast address.
    pub fn set_origin(&mut self, host: &str) -> Result<()> {
        let host = Connection::parse(word(host)?)?;
        if host.is_multicast() {
            return Err(Cause::BadParameter.into());
        }
        self.origin = Some(heap::text(host.address())?);
        Ok(())
    }

    /// Such as `RTP/AVP`. The keys and ICE lines of the secure ones go in [`set_attributes`](Self::set_attributes).
    pub fn protocol(&self) -> &str {
        &self.protocol
    }

    /// Replaces the [`protocol`](Self::protocol).
    ///
    /// # Errors
    /// [`Cause::BadParameter`] unless it is one word of printable ASCII.
    pub fn set_protocol(&mut self, protocol: &str) -> Result<()> {
        self.protocol = heap::text(word(protocol)?)?;
        self.note_path();
        Ok(())
    }

    /// The address and the protocol decide how much of a `b=AS` goes to headers.
    fn note_path(&mut self) {
        self.parameters.bandwidths.set_path(&self.connection, &self.protocol);
    }

    /// The payload type with which the party wants to receive Opus.
    pub fn payload_type(&self) -> u8 {
        self.payload_type
    }

    /// Replaces the [`payload_type`](Self::payload_type).
    ///
    /// # Errors
    /// [`Cause::BadParameter`] above 127, and from 72 to 76.
    pub fn set_payload_type(&mut self, number: u8) -> Result<()> {
        if !is_payload_type(number) {
            return Err(Cause::BadParameter.into());
        }
        self.payload_type = number;
        self.keep_payload_types_apart();
        Ok(())
    }

    /// The value of a parameter that holds for one source.
    pub fn get_for_source(&self, ssrc: u32, parameter: Parameter) -> u32 {
        let own = self.sources.iter().filter(|source| source.ssrc == ssrc).find_map(|source| match parameter {
            Parameter::SpropMaxCaptureRate => source.max_capture_rate,
            Parameter::SpropStereo => source.stereo.map(u32::from),
            _ => None,
        });
        own.unwrap_or(self.parameters.get(parameter))
    }
}

/// `text` if it is one word, which cannot break out of its line.
#[inline(never)]
fn word(text: &str) -> Result<&str> {
    let is_word = (1..=MAX_TOKEN_LEN).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic());
    if is_word { Ok(text) } else { Err(Cause::BadParameter.into()) }
}

/// Like `str::strip_prefix`, in any letter case.
#[inline(never)]
fn strip_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// A decimal number, if it fits. All types go through one parser, which keeps the library small.
pub(crate) fn number<T: TryFrom<u64>>(text: &str) -> Option<T> {
    #[inline(never)]
    fn widest(text: &str) -> Option<u64> {
        text.parse().ok()
    }
    widest(text)?.try_into().ok()
}
