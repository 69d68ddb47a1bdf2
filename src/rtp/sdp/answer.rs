//! Answering an offer (RFC 3264 §6).

use std::fmt::{self, Display, Formatter};

use super::lines::{Section, sections, to_ascii};
use super::{Direction, Parameter, Session};
use crate::rtp::Result;
use crate::transport::heap;

impl Session {
    /// Our answer to `offer`, with our own address, port and parameters: those of the two sides are independent
    /// (RFC 7587 §7.1). It takes the stream that [`parse_peer`](Self::parse_peer) gives, with its protocol and payload
    /// types, narrows our direction to fit, and declines every other stream.
    ///
    /// A multicast stream keeps the offer's address, port, direction, packet times and `b=` lines.
    ///
    /// # Errors
    /// Those of [`parse`](Self::parse).
    pub fn answer(&self, offer: impl AsRef<[u8]>) -> Result<String> {
        let text = to_ascii(offer.as_ref())?;
        let (index, offered) = self.agree(&text)?;
        let (session, media) = sections(&text);
        let mut taken = session;
        // Every stream gets a line in the answer, and an error while that is written would pass for want of memory.
        for (at, section) in media.enumerate() {
            section.media_line()?;
            if at == index {
                taken = section;
            }
        }
        heap::text(Answer { ours: self, offered: &offered, index, taken, text: &text })
    }
}

/// Displays as the answer to an offer.
struct Answer<'a> {
    ours: &'a Session,
    /// The stream that we take, as far as both parties have it.
    offered: &'a Session,
    /// Which of the offer's streams that is.
    index: usize,
    /// Its lines.
    taken: Section<'a>,
    /// The whole offer.
    text: &'a str,
}

impl Display for Answer<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let (session, media) = sections(self.text);
        if self.is_multicast() {
            self.ours.write_heading(f, &self.offered.connection)?;
            repeat_bandwidths(f, session)?;
        } else {
            self.ours.write_heading(f, &self.ours.connection)?;
            self.ours.parameters.bandwidths.session.write(f)?;
        }
        write!(f, "t={}\r\n", session.value(b't').unwrap_or("0 0"))?;
        if let Some(id) = self.bundled_id(session) {
            write!(f, "a=group:BUNDLE {id}\r\n")?;
        }
        for (at, section) in media.enumerate() {
            if at != self.index {
                decline(f, section)?;
            } else if self.is_multicast() {
                self.join_multicast(f)?;
            } else {
                self.accept_unicast(f)?;
            }
            if let Some(id) = section.attribute("mid") {
                write!(f, "a=mid:{id}\r\n")?;
            }
        }
        Ok(())
    }
}

impl Answer<'_> {
    fn is_multicast(&self) -> bool {
        self.offered.connection.is_multicast()
    }

    /// Our port, unless the offer has itself declined the stream.
    fn unicast_port(&self) -> u16 {
        if self.offered.port == 0 { 0 } else { self.ours.port }
    }

    fn accept_unicast(&self, f: &mut Formatter) -> fmt::Result {
        let Self { ours, offered, .. } = *self;
        offered.write_media_line(f, &self.unicast_port())?;
        ours.parameters.bandwidths.stream.write(f)?;
        ours.write_attributes(f, offered, &ours.parameters, narrow(ours.direction, offered.direction))
    }

    /// All the members of a multicast session must see it alike (RFC 3264 §6.2).
    fn join_multicast(&self, f: &mut Formatter) -> fmt::Result {
        let Self { ours, offered, taken, .. } = *self;
        offered.write_media_line(f, &taken.media_line().or(Err(fmt::Error))?.ports)?;
        repeat_bandwidths(f, taken)?;
        let has_times =
            [Parameter::Ptime, Parameter::MaxPtime].iter().any(|&it| offered.parameters.stated(it).is_some());
        let times = if has_times { offered } else { ours };
        ours.write_attributes(f, offered, &times.parameters, offered.direction)
    }

    /// The ID of our stream if the offer bundles it, as browsers do. A bundle of one asks nothing of us but `rtcp-mux`
    /// (RFC 8843 §9.3).
    fn bundled_id(&self, session: Section) -> Option<&str> {
        let id = self.taken.attribute("mid").filter(|_| self.offered.rtcp_mux && self.unicast_port() != 0)?;
        let bundles_it = |group: &str| {
            let mut words = group.split_ascii_whitespace();
            words.next().is_some_and(|kind| kind.eq_ignore_ascii_case("BUNDLE")) && words.any(|word| word == id)
        };
        session.attributes("group").any(bundles_it).then_some(id)
    }
}

/// As much of our direction as the offer leaves room for (RFC 3264 §6.1).
fn narrow(ours: Direction, offered: Direction) -> Direction {
    match (ours.sends() && offered.receives(), ours.receives() && offered.sends()) {
        (false, false) => Direction::Inactive,
        (true, false) => Direction::SendOnly,
        (false, true) => Direction::ReceiveOnly,
        (true, true) => Direction::SendReceive,
    }
}

/// Those of RTCP too, and any that we do not know.
fn repeat_bandwidths(f: &mut Formatter, section: Section) -> fmt::Result {
    section.values(b'b').try_for_each(|value| write!(f, "b={value}\r\n"))
}

/// Rejects a stream, by giving it port 0.
fn decline(f: &mut Formatter, section: Section) -> fmt::Result {
    let line = section.media_line().or(Err(fmt::Error))?;
    write!(f, "m={} 0 {} {}\r\n", line.kind, line.protocol, line.formats)
}
