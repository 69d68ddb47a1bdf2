//! Which stream of a description is taken, and which of its formats.

use super::formats::{Format, Formats};
use super::lines::{Section, sections, to_ascii};
use super::protocol::Likeness;
use super::read::{read_fmtp, read_stream};
use super::{Session, TelephoneEvents};
use crate::rtp::{Cause, Result};

/// The most `multiopus` formats of one stream that are tried. Each costs a pass over its lines.
const MAX_MULTIOPUS_FORMATS: usize = 8;

/// What makes one stream a better choice than another, the weightiest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    has_port: bool,
    protocol: Likeness,
}

const FULL_MERIT: Merit = Merit { has_port: true, protocol: Likeness::Same };

impl Session {
    /// Reads a description, or just its media part. Of several streams with Opus it takes the first that has a port,
    /// and of that one's Opus payload types the most preferred. In a call, use [`parse_peer`](Self::parse_peer).
    ///
    /// # Errors
    /// [`Cause::SdpTooLarge`], [`Cause::BadMediaLine`], [`Cause::ClockRate`] and [`Cause::NoOpusOffered`].
    pub fn parse(text: impl AsRef<[u8]>) -> Result<Self> {
        let (_, session) = choose_stream(&to_ascii(text.as_ref())?, None)?;
        Ok(session)
    }

    /// Reads the other party's offer or answer, and gives the stream that our [`answer`](Self::answer) takes: the first
    /// of those whose protocol is nearest to ours. It has `rtcp-mux`, events and RED only if we have them too, and is
    /// `multiopus` if we have a [`layout`](super::Parameters::layout) with at least its channels.
    ///
    /// # Errors
    /// Those of [`parse`](Self::parse).
    pub fn parse_peer(&self, text: impl AsRef<[u8]>) -> Result<Self> {
        let (_, peer) = self.agree(&to_ascii(text.as_ref())?)?;
        Ok(peer)
    }

    /// The number of the media section that we take, and as much of its stream as both parties have.
    pub(super) fn agree(&self, text: &str) -> Result<(usize, Self)> {
        let (index, mut peer) = choose_stream(text, Some(self))?;
        peer.rtcp_mux = self.rtcp_mux && peer.writes_rtcp_mux();
        peer.red = self.red.and(peer.red);
        peer.telephone_events = peer.telephone_events.zip(self.telephone_events).and_then(|(theirs, ours)| {
            Some(TelephoneEvents { codes: theirs.codes.shared_with(ours.codes)?, ..theirs })
        });
        Ok((index, peer))
    }
}

/// The number of the media section with the Opus stream that suits `ours` best, and that stream.
fn choose_stream(text: &str, ours: Option<&Session>) -> Result<(usize, Session)> {
    let max_multiopus_channels = ours.and_then(|ours| ours.parameters.layout()).map_or(0, |layout| layout.channels());
    let is_strict = ours.is_some_and(|ours| ours.strict_protocol);
    let (session, media) = sections(text);
    let mut best = None;
    let mut cause = Cause::NoOpusOffered;
    for (index, section) in media.enumerate() {
        let line = section.media_line()?;
        let protocol = ours.map_or(Likeness::Same, |ours| Likeness::of(&ours.protocol, line.protocol));
        let merit = Merit { has_port: line.port != 0, protocol };
        let is_usable = line.kind.eq_ignore_ascii_case("audio") && (!is_strict || protocol >= Likeness::OtherFeedback);
        if !is_usable || best.is_some_and(|(best, _)| merit <= best) {
            continue;
        }
        let formats = Formats::read(section, line.formats);
        match choose_format(section, &formats, max_multiopus_channels)? {
            Some(format) => best = Some((merit, (index, section, format))),
            None if formats.has_misclocked_opus() => cause = Cause::ClockRate,
            None => {}
        }
        if best.is_some_and(|(best, _)| best == FULL_MERIT) {
            break;
        }
    }
    let (_, (index, section, format)) = best.ok_or(cause)?;
    Ok((index, read_stream(session, section, format)?))
}

/// Whoever can take `multiopus` wants it, wherever the list has it.
fn choose_format(media: Section, formats: &Formats, max_multiopus_channels: usize) -> Result<Option<(u8, Format)>> {
    let fitting = formats.iter().filter_map(|(number, format)| match format {
        Format::Multiopus { channels } if usize::from(channels) <= max_multiopus_channels => Some((number, channels)),
        _ => None,
    });
    for (number, channels) in fitting.take(MAX_MULTIOPUS_FORMATS) {
        if read_fmtp(media, number)?.layout().is_some_and(|layout| layout.channels() == usize::from(channels)) {
            return Ok(Some((number, Format::Multiopus { channels })));
        }
    }
    Ok(formats.find(Format::Opus).map(|number| (number, Format::Opus)))
}
