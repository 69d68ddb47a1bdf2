//! Reading the Opus stream of a description.

use super::bandwidth::Bandwidths;
use super::fmtp::pairs;
use super::formats::{Format, Formats, fmtp_of};
use super::lines::{Section, after_first_word, first_word};
use super::{Connection, Direction, MAX_SOURCES, Parameter, Parameters, Session, Source, number};
use crate::rtp::{Error, Result};
use crate::transport::heap;

/// The stream of a media section in one of its formats, with what the session's section adds to it.
pub fn read_stream(session: Section, media: Section, (payload_type, format): (u8, Format)) -> Result<Session> {
    let line = media.media_line()?;
    // What the stream's own section says comes before what is said of them all.
    let levels = [media, session];
    let connection =
        Connection::parse(address_of(levels.iter().find_map(|level| level.value(b'c')).unwrap_or_default()))?;
    let has = |level: Section, direction: Direction| level.attribute(direction.name()).is_some();
    let direction =
        levels.iter().find_map(|&level| Direction::ALL.into_iter().find(|&direction| has(level, direction)));
    // The `o=` line starts with a user name, the session ID and the version.
    let origin = session.value(b'o').unwrap_or_default();
    let (id, rest) = first_word(after_first_word(origin));
    let (version, host) = first_word(rest);

    let mut parameters = read_fmtp(media, payload_type)?;
    if format == Format::Opus {
        parameters.set_layout(None);
    }
    parameters.bandwidths = Bandwidths::read(session, media);
    for parameter in [Parameter::MinPtime, Parameter::Ptime, Parameter::MaxPtime] {
        if let Some(value) = levels.iter().find_map(|level| level.attribute(parameter.name())) {
            parameters.set_if_valid(parameter.name(), value)?;
        }
    }
    let formats = Formats::read(media, line.formats);
    let mut stream = Session {
        id: number(id).unwrap_or(0),
        version: number(version).unwrap_or(0),
        origin: None,
        connection,
        port: line.port,
        protocol: heap::text(line.protocol)?,
        strict_protocol: false,
        payload_type,
        telephone_events: formats.telephone_events(),
        red: formats.red_for(payload_type),
        // The second is from RFC 8858.
        rtcp_mux: ["rtcp-mux", "rtcp-mux-only"].into_iter().any(|name| media.attribute(name).is_some()),
        direction: direction.unwrap_or(Direction::SendReceive),
        parameters,
        sources: read_sources(media, payload_type)?,
        attributes: String::new(),
    };
    stream.note_path();
    // A multicast address says nothing of its author, so then the host of the `o=` line is kept, if it is one.
    if stream.connection.is_multicast() && address_of(host) != stream.origin() {
        match stream.set_origin(address_of(host)) {
            Ok(()) | Err(Error::Refused(_)) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(stream)
}

/// The address that follows a network type and an address type.
fn address_of(text: &str) -> &str {
    first_word(after_first_word(after_first_word(text))).0
}

/// What the `a=fmtp` lines of that payload type state.
pub fn read_fmtp(media: Section, payload_type: u8) -> Result<Parameters> {
    let mut in_fmtp = false;
    Parameters::from_fmtps(&mut media.lines().filter_map(|(kind, value)| {
        let fmtp = match kind {
            Some(b'a') => fmtp_of(value, payload_type),
            Some(_) => None,
            // A long line may have been folded, as in the RFC's own examples.
            None => in_fmtp.then_some(value),
        };
        in_fmtp = fmtp.is_some();
        fmtp
    }))
}

/// The `a=ssrc:N fmtp:...` lines (RFC 5576 §6.3), on which only the two sender's parameters count (RFC 7587 §7).
fn read_sources(media: Section, payload_type: u8) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    let lines = media.attributes("ssrc").map(first_word);
    let fmtps = lines.filter_map(|(ssrc, rest)| number(ssrc).zip(fmtp_of(rest, payload_type)));
    for (ssrc, fmtp) in fmtps.take(MAX_SOURCES) {
        let mut stated = Parameters::default();
        pairs(fmtp).try_for_each(|(name, value)| stated.set_if_valid(name, value))?;
        let stereo = stated.stated(Parameter::SpropStereo).map(|stereo| stereo == 1);
        let max_capture_rate = stated.stated(Parameter::SpropMaxCaptureRate);
        heap::push(&mut sources, Source { ssrc, max_capture_rate, stereo })?;
    }
    sources.retain(|source| source.max_capture_rate.is_some() || source.stereo.is_some());
    Ok(sources)
}
