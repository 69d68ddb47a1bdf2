//! The address of a `c=` line (RFC 8866 §5.7).

use std::fmt::{self, Display, Formatter};
use std::net::IpAddr;

use super::number;
use crate::rtp::Result;
use crate::transport::heap;

/// What a socket has until it is told otherwise (RFC 1112 §6.1).
const DEFAULT_TTL: u8 = 1;

/// Where a party receives. It displays as the value of the line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Connection {
    /// Empty if there was no line.
    address: String,
    /// IPv4 multicast must have one, and nothing else may.
    pub ttl: Option<u8>,
    /// How many multicast groups there are, from this one on.
    groups: Option<u32>,
}

impl Connection {
    /// Reads `address/ttl/groups`, and keeps as much of it as an address of its kind has.
    #[inline(never)]
    pub fn parse(text: &str) -> Result<Self> {
        let mut fields = text.split('/');
        // Some phones write an IPv6 address as in a SIP URI.
        let address = heap::text(fields.next().unwrap_or_default().trim_matches(['[', ']']))?;
        let group = multicast_group(&address);
        let ttl = group.filter(IpAddr::is_ipv4).map(|_| fields.next().and_then(number).unwrap_or(DEFAULT_TTL));
        let groups = group.and(fields.next()).and_then(number);
        Ok(Self { address, ttl, groups })
    }

    pub fn address(&self) -> &str {
        &self.address
    }

    pub fn is_multicast(&self) -> bool {
        multicast_group(&self.address).is_some()
    }

    pub fn is_ipv6(&self) -> bool {
        Host(&self.address).is_ipv6()
    }

    /// An address for the `o=` line, which must not be multicast (RFC 8866 §5.2).
    pub fn unicast_address(&self) -> &str {
        match multicast_group(&self.address) {
            Some(IpAddr::V4(_)) => "127.0.0.1",
            Some(IpAddr::V6(_)) => "::1",
            None => &self.address,
        }
    }
}

impl Display for Connection {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        Host(&self.address).fmt(f)?;
        [self.ttl.map(u32::from), self.groups].into_iter().flatten().try_for_each(|number| write!(f, "/{number}"))
    }
}

/// Displays as an address behind its network type and address type.
pub struct Host<'a>(pub &'a str);

impl Host<'_> {
    fn is_ipv6(&self) -> bool {
        self.0.contains(':')
    }
}

impl Display for Host<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let family = if self.is_ipv6() { "IP6" } else { "IP4" };
        write!(f, "IN {family} {}", if self.0.is_empty() { "0.0.0.0" } else { self.0 })
    }
}

#[inline(never)]
fn multicast_group(address: &str) -> Option<IpAddr> {
    // An IPv6 address may have a zone behind it.
    address.split('%').next()?.parse().ok().filter(IpAddr::is_multicast)
}
