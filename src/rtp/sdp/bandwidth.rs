//! The `b=` lines (RFC 8866 §5.8, RFC 3890), and the bitrate that they leave for Opus.

use std::fmt::{self, Formatter};

use super::lines::Section;
use super::protocol::is_secure;
use super::{Connection, Parameters, number};
use crate::rtp::{Cause, HEADER_LEN, Result};
use crate::{FrameDuration, SampleRate};

// The bytes that a packet has on the network besides its payload.
const PLAIN_HEADERS_LEN: u32 = 20 + 8 + HEADER_LEN as u32;
/// How much longer the header of IPv6 is than that of IPv4.
const IPV6_EXTRA_LEN: u32 = 20;
/// The tag of SRTP's default transform (RFC 3711 §5.2).
const SRTP_TAG_LEN: u32 = 10;

/// What a `b=` line limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BandwidthType {
    /// `b=AS`, in kbit/s with the headers of IP, UDP and RTP.
    ApplicationSpecific,
    /// `b=TIAS`, in bit/s without them. Beside it, `b=AS` does not count.
    TransportIndependent,
    /// `b=CT`, like `b=AS` for all the parties together.
    ConferenceTotal,
}

impl BandwidthType {
    const ALL: [Self; 3] = [Self::ApplicationSpecific, Self::TransportIndependent, Self::ConferenceTotal];

    /// As it is written.
    pub const fn name(self) -> &'static str {
        ["AS", "TIAS", "CT"][self as usize]
    }

    #[inline(never)]
    fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(name))
    }
}

/// The value of each [`BandwidthType`] in one section.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits([Option<u32>; BandwidthType::ALL.len()]);

impl Limits {
    /// A limit of 0 is no bitrate that could be sent, and is passed over like any impossible value.
    fn read(section: Section) -> Self {
        let mut limits = Self::default();
        for (name, value) in section.values(b'b').filter_map(|line| line.split_once(':')) {
            let value = number(value.trim_ascii()).filter(|&value| value > 0);
            if let Some(kind) = BandwidthType::from_name(name.trim_ascii()) {
                let limit = &mut limits.0[kind as usize];
                *limit = least(*limit, value);
            }
        }
        limits
    }

    /// The bit/s that are left beside `headers` bit/s.
    fn payload_bitrate(self, headers: u32) -> Option<u32> {
        let [application, independent, total] = self.0;
        let without_headers = |kbps: u32| kbps.saturating_mul(1000).saturating_sub(headers);
        least(independent.or(application.map(without_headers)), total.map(without_headers))
    }

    pub fn write(self, f: &mut Formatter) -> fmt::Result {
        let mut stated = BandwidthType::ALL.into_iter().filter_map(|kind| Some((kind.name(), self.0[kind as usize]?)));
        stated.try_for_each(|(name, value)| write!(f, "b={name}:{value}\r\n"))
    }
}

/// All that limits one stream.
#[derive(Clone, Copy, Debug, Default, Eq)]
pub struct Bandwidths {
    pub session: Limits,
    pub stream: Limits,
    /// The bytes of a packet beyond those of plain RTP over IPv4.
    extra_len: u32,
}

/// The size of the headers follows from other lines, and is no part of what a party has stated.
impl PartialEq for Bandwidths {
    fn eq(&self, other: &Self) -> bool {
        (self.session, self.stream) == (other.session, other.stream)
    }
}

impl Bandwidths {
    pub fn read(session: Section, media: Section) -> Self {
        Self { session: Limits::read(session), stream: Limits::read(media), extra_len: 0 }
    }

    /// Takes note of how the packets travel.
    pub fn set_path(&mut self, connection: &Connection, protocol: &str) {
        self.extra_len =
            u32::from(connection.is_ipv6()) * IPV6_EXTRA_LEN + u32::from(is_secure(protocol)) * SRTP_TAG_LEN;
    }

    /// The bit/s that every limit leaves for Opus, in packets of that duration.
    #[inline(never)]
    pub fn payload_bitrate(&self, duration: FrameDuration) -> Option<u32> {
        let clock = SampleRate::Hz48000;
        let headers = (8 * (PLAIN_HEADERS_LEN + self.extra_len) * clock.hz()).div_ceil(duration.samples(clock) as u32);
        least(self.session.payload_bitrate(headers), self.stream.payload_bitrate(headers))
    }
}

impl Parameters {
    /// The value of the stream's own `b=` line, or else of the session's.
    pub fn bandwidth(&self, kind: BandwidthType) -> Option<u32> {
        self.bandwidths.stream.0[kind as usize].or(self.bandwidths.session.0[kind as usize])
    }

    /// States a `b=` line in place of any of its type, or with `None` withdraws them.
    ///
    /// # Errors
    /// [`Cause::BadParameter`] for 0.
    pub fn set_bandwidth(&mut self, kind: BandwidthType, value: Option<u32>) -> Result<()> {
        if value == Some(0) {
            return Err(Cause::BadParameter.into());
        }
        let Bandwidths { session, stream, .. } = &mut self.bandwidths;
        let (chosen, other) =
            if kind == BandwidthType::ConferenceTotal { (session, stream) } else { (stream, session) };
        (chosen.0[kind as usize], other.0[kind as usize]) = (value, None);
        Ok(())
    }
}

/// The lower of two limits, of which either may be missing.
fn least(one: Option<u32>, other: Option<u32>) -> Option<u32> {
    one.into_iter().chain(other).min()
}
