//! The lines and sections of a description (RFC 8866 §5), read as loosely as they are written.

use super::{MAX_SDP_BYTES, strip_prefix};
use crate::rtp::{Cause, Result};

/// The text as ASCII, which is all that we read of it. Dropping zeros and blanking all else does away with byte order
/// marks, UTF-16 and odd spaces.
pub fn to_ascii(text: &[u8]) -> Result<String> {
    if text.len() > MAX_SDP_BYTES {
        return Err(Cause::SdpTooLarge.into());
    }
    let mut ascii = String::new();
    ascii.try_reserve_exact(text.len())?;
    ascii.extend(text.iter().filter(|&&byte| byte != 0).map(|&byte| match byte {
        b'\r' | b'\n' => '\n',
        b' '..=b'~' => char::from(byte),
        _ => ' ',
    }));
    Ok(ascii)
}

/// The type of a line in lower case, and its value. One without a type continues the line before it.
fn split(line: &str) -> (Option<u8>, &str) {
    match line.split_once('=').map(|(kind, value)| (kind.trim_ascii().as_bytes(), value)) {
        Some((&[kind], value)) => (Some(kind.to_ascii_lowercase()), value.trim_ascii()),
        _ => (None, line),
    }
}

/// The lines about the session, or those about one stream from its `m=` on.
#[derive(Clone, Copy)]
pub struct Section<'a>(&'a str);

/// The section about the session, which may be empty, and those of the streams.
pub fn sections(text: &str) -> (Section<'_>, impl Iterator<Item = Section<'_>> + Clone) {
    fn before_media<'a>(lines: impl Iterator<Item = &'a str>) -> usize {
        lines.take_while(|line| split(line).0 != Some(b'm')).map(str::len).sum()
    }
    let (session, mut rest) = text.split_at(before_media(text.split_inclusive('\n')));
    let media = std::iter::from_fn(move || {
        let (mut lines, section) = (rest.split_inclusive('\n'), rest);
        let len = lines.next()?.len() + before_media(lines);
        rest = &rest[len..];
        Some(Section(&section[..len]))
    });
    (Section(session), media)
}

/// An `m=` line.
pub struct MediaLine<'a> {
    pub kind: &'a str,
    pub port: u16,
    pub protocol: &'a str,
    pub formats: &'a str,
}

impl<'a> Section<'a> {
    pub fn lines(self) -> impl Iterator<Item = (Option<u8>, &'a str)> {
        self.0.split('\n').map(split)
    }

    pub fn values(self, kind: u8) -> impl Iterator<Item = &'a str> {
        self.lines().filter(move |line| line.0 == Some(kind)).map(|(_, value)| value)
    }

    /// The values of the `a=` lines of that name.
    pub fn attributes(self, name: &'static str) -> impl Iterator<Item = &'a str> {
        self.values(b'a').filter_map(move |attribute| attribute_value(attribute, name))
    }

    pub fn media_line(self) -> Result<MediaLine<'a>> {
        let (kind, rest) = first_word(self.values(b'm').next().unwrap_or_default());
        let (port, rest) = first_word(rest);
        let (protocol, formats) = first_word(rest);
        let port = port.split('/').next().and_then(|port| port.parse().ok()).filter(|_| !formats.is_empty());
        Ok(MediaLine { kind, port: port.ok_or(Cause::BadMediaLine)?, protocol, formats })
    }
}

/// The value of `name:value`, which is empty for a bare `name`.
pub fn attribute_value<'a>(attribute: &'a str, name: &str) -> Option<&'a str> {
    let rest = strip_prefix(attribute, name)?.trim_ascii();
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix(':').map(str::trim_ascii) }
}

pub fn first_word(text: &str) -> (&str, &str) {
    text.split_once(' ').map_or((text, ""), |(word, rest)| (word, rest.trim_ascii()))
}
