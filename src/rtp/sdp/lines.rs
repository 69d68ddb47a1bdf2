//! The lines and sections of a description (RFC 8866 §5), read as loosely as they are written.

use super::{MAX_SDP_BYTES, number, strip_prefix};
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

/// The lines about the session, or those about one stream from its `m=` on.
#[derive(Clone, Copy)]
pub struct Section<'a>(&'a str);

/// The section about the session, which may be empty, and those of the streams.
pub fn sections(text: &str) -> (Section<'_>, impl Iterator<Item = Section<'_>> + Clone) {
    let mut rest = Section(text);
    let session = rest.take_section(0);
    let media = std::iter::from_fn(move || if rest.0.is_empty() { None } else { Some(rest.take_section(1)) });
    (session, media)
}

/// An `m=` line.
pub struct MediaLine<'a> {
    /// The media type, such as `audio`.
    pub kind: &'a str,
    pub port: u16,
    /// The port as it is written, with any count of ports.
    pub ports: &'a str,
    pub protocol: &'a str,
    /// For RTP the payload types, most preferred first, with spaces between them.
    pub formats: &'a str,
}

impl<'a> Section<'a> {
    /// The type of each line in lower case, and its value. One without a type continues the line before it.
    pub fn lines(mut self) -> impl Iterator<Item = (Option<u8>, &'a str)> {
        std::iter::from_fn(move || self.take_line())
    }

    #[inline(never)]
    fn take_line(&mut self) -> Option<(Option<u8>, &'a str)> {
        if self.0.is_empty() {
            return None;
        }
        let (line, rest) = self.0.split_once('\n').unwrap_or((self.0, ""));
        self.0 = rest;
        let typed = line.split_once('=').map(|(kind, value)| (kind.trim_ascii().as_bytes(), value));
        Some(match typed {
            Some((&[kind], value)) => (Some(kind.to_ascii_lowercase()), value.trim_ascii()),
            _ => (None, line),
        })
    }

    /// The value of the first line of that type.
    pub fn value(self, kind: u8) -> Option<&'a str> {
        self.values(kind).next()
    }

    /// The values of the lines of that type.
    pub fn values(self, kind: u8) -> impl Iterator<Item = &'a str> {
        self.lines().filter(move |line| line.0 == Some(kind)).map(|(_, value)| value)
    }

    /// The values of the `a=` lines of that name.
    pub fn attributes(self, name: &'static str) -> impl Iterator<Item = &'a str> {
        self.values(b'a').filter_map(move |text| attribute_value(text, name))
    }

    /// The value of the first `a=` line of that name.
    #[inline(never)]
    pub fn attribute(self, name: &'static str) -> Option<&'a str> {
        self.attributes(name).next()
    }

    /// Cuts off the longest start that has no more than `max_media_lines` of the `m=` lines.
    #[inline(never)]
    fn take_section(&mut self, max_media_lines: usize) -> Self {
        let whole = self.0;
        let mut ahead = *self;
        let mut media_lines = 0;
        while let Some((kind, _)) = ahead.take_line() {
            media_lines += usize::from(kind == Some(b'm'));
            if media_lines > max_media_lines {
                break;
            }
            *self = ahead;
        }
        Self(&whole[..whole.len() - self.0.len()])
    }

    pub fn media_line(self) -> Result<MediaLine<'a>> {
        let (kind, rest) = first_word(self.value(b'm').unwrap_or_default());
        let (ports, rest) = first_word(rest);
        let (protocol, formats) = first_word(rest);
        let port = ports.split('/').next().and_then(number).filter(|_| !formats.is_empty());
        Ok(MediaLine { kind, port: port.ok_or(Cause::BadMediaLine)?, ports, protocol, formats })
    }
}

/// The value of `name:value`, which is empty for a bare `name`.
#[inline(never)]
pub fn attribute_value<'a>(attribute: &'a str, name: &str) -> Option<&'a str> {
    let rest = strip_prefix(attribute, name)?.trim_ascii();
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix(':').map(str::trim_ascii) }
}

/// The first word, and the rest.
#[inline(never)]
pub fn first_word(text: &str) -> (&str, &str) {
    text.split_once(' ').map_or((text, ""), |(word, rest)| (word, rest.trim_ascii()))
}

/// What follows the first word.
pub fn after_first_word(text: &str) -> &str {
    first_word(text).1
}
