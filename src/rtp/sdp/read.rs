//! Finding the Opus stream of a description.

use super::lines::{Section, attribute_value, first_word, sections, to_ascii};
use super::parameters::pairs;
use super::{Direction, MAX_SOURCES, Parameter, Parameters, Session, Source, number};
use crate::rtp::{Cause, Result, is_payload_type};
use crate::transport::heap;

impl Session {
    /// Reads a description, or just its media part. Of several streams with Opus it takes the first that has a port,
    /// and of that one's Opus payload types the most preferred.
    ///
    /// # Errors
    /// [`Cause::SdpTooLarge`], [`Cause::BadMediaLine`], [`Cause::ClockRate`] and [`Cause::NoOpusOffered`].
    pub fn parse(text: impl AsRef<[u8]>) -> Result<Self> {
        Ok(find(&to_ascii(text.as_ref())?)?.1)
    }
}

/// The Opus stream, and which of the media sections it is.
pub fn find(text: &str) -> Result<(usize, Session)> {
    let (session, media) = sections(text);
    let (mut chosen, mut cause) = (None, Cause::NoOpusOffered);
    for (index, section) in media.enumerate() {
        let line = section.media_line()?;
        match opus_payload_type(section, line.formats) {
            _ if !line.kind.eq_ignore_ascii_case("audio") => {}
            Ok(Some(number)) if line.port != 0 => return Ok((index, read(session, section, number)?)),
            Ok(Some(number)) => chosen = chosen.or(Some((index, section, number))),
            Ok(None) => {}
            Err(fault) => cause = fault,
        }
    }
    let (index, section, number) = chosen.ok_or(cause)?;
    Ok((index, read(session, section, number)?))
}

fn opus_payload_type(media: Section, formats: &str) -> std::result::Result<Option<u8>, Cause> {
    let (mut opus, mut wrong_rate) = (0u128, false);
    for (number, encoding) in media.attributes("rtpmap").filter_map(numbered) {
        // The draft has no channel count here and the RFC always 2, so it says nothing.
        let mut fields = encoding.split('/').map(str::trim_ascii);
        if fields.next().is_some_and(|name| name.eq_ignore_ascii_case("opus")) {
            let right_rate = fields.next() == Some("48000");
            opus |= u128::from(right_rate) << number;
            wrong_rate |= !right_rate;
        }
    }
    let mut numbers = formats.split(' ').filter_map(number);
    match numbers.find(|&number| is_payload_type(number) && opus >> number & 1 == 1) {
        None if wrong_rate => Err(Cause::ClockRate),
        found => Ok(found),
    }
}

/// The payload type that an attribute's value starts with, and the rest.
#[inline(never)]
fn numbered(value: &str) -> Option<(u8, &str)> {
    let (word, rest) = first_word(value);
    Some((number(word).filter(|&number| is_payload_type(number))?, rest))
}

fn read(session: Section, media: Section, payload_type: u8) -> Result<Session> {
    let line = media.media_line()?;
    // What the stream's own section says comes before what is said of them all.
    let levels = [media, session];
    let connection = levels.iter().find_map(|level| level.value(b'c')).unwrap_or_default();
    let has = |level: Section, direction: Direction| level.attribute(direction.name()).is_some();
    let direction =
        levels.iter().find_map(|&level| Direction::ALL.into_iter().find(|&direction| has(level, direction)));
    let (id, origin) = first_word(first_word(session.value(b'o').unwrap_or_default()).1);

    let mut parameters = read_fmtp(media, payload_type)?;
    for parameter in [Parameter::MinPtime, Parameter::Ptime, Parameter::MaxPtime] {
        if let Some(value) = levels.iter().find_map(|level| level.attribute(parameter.name())) {
            parameters.offer(parameter.name(), value)?;
        }
    }
    Ok(Session {
        id: number(id).unwrap_or(0),
        version: number(first_word(origin).0).unwrap_or(0),
        connection: heap::text(first_word(first_word(first_word(connection).1).1).0)?,
        port: line.port,
        protocol: heap::text(line.protocol)?,
        payload_type,
        direction: direction.unwrap_or(Direction::SendReceive),
        parameters,
        sources: read_sources(media, payload_type)?,
    })
}

/// The parameters of an `fmtp` attribute, if it is about that payload type.
#[inline(never)]
fn fmtp_of(attribute: &str, payload_type: u8) -> Option<&str> {
    let (number, fmtp) = numbered(attribute_value(attribute, "fmtp")?)?;
    (number == payload_type).then_some(fmtp)
}

fn read_fmtp(media: Section, payload_type: u8) -> Result<Parameters> {
    let (mut parameters, mut within) = (Parameters::default(), false);
    for (kind, value) in media.lines() {
        let fmtp = match kind {
            Some(b'a') => fmtp_of(value, payload_type),
            Some(_) => None,
            // A long line may have been folded, as in the RFC's own examples.
            None => within.then_some(value),
        };
        within = fmtp.is_some();
        parameters.read(fmtp.unwrap_or_default())?;
    }
    parameters.drop_unlisted();
    Ok(parameters)
}

/// The `a=ssrc:N fmtp:...` lines (RFC 5576 §6.3), on which only the two sender's parameters count (RFC 7587 §7).
fn read_sources(media: Section, payload_type: u8) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    let lines = media.attributes("ssrc").map(first_word);
    for (ssrc, fmtp) in lines.filter_map(|(ssrc, rest)| number(ssrc).zip(fmtp_of(rest, payload_type))).take(MAX_SOURCES)
    {
        let mut stated = Parameters::default();
        pairs(fmtp).try_for_each(|(name, value)| stated.offer(name, value))?;
        let stereo = stated.stated(Parameter::SpropStereo).map(|stereo| stereo == 1);
        heap::push(
            &mut sources,
            Source { ssrc, max_capture_rate: stated.stated(Parameter::SpropMaxCaptureRate), stereo },
        )?;
    }
    sources.retain(|source| source.max_capture_rate.is_some() || source.stereo.is_some());
    Ok(sources)
}
