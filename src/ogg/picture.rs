//! Cover art: a FLAC picture block (RFC 9639 §8.8) in base64, as the value of a comment.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::tags::check_packet_len;
use super::{Cause, Result, Tags, take, take_array};
use crate::transport::heap;

const COMMENT_NAME: &str = "METADATA_BLOCK_PICTURE";
/// It writes padding, and reads a value with or without.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// An image in the tags. Its four measures are 0 where they are not known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Picture {
    /// What it shows, by the numbers of ID3v2: 3 is the front cover.
    pub kind: u32,
    /// Such as `image/jpeg`; `-->` makes the data a URL.
    pub media_type: Vec<u8>,
    /// A caption in UTF-8.
    pub description: Vec<u8>,
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// Bits a pixel.
    pub depth: u32,
    /// The size of its palette.
    pub colors: u32,
    /// The image file.
    pub data: Vec<u8>,
}

impl Picture {
    /// Reads the value of a `METADATA_BLOCK_PICTURE` comment. Line breaks in it are passed over.
    ///
    /// # Errors
    /// [`Cause::BadPicture`].
    pub fn parse(value: &[u8]) -> Result<Self> {
        let mut text = heap::copy(value)?;
        text.retain(|byte| !byte.is_ascii_whitespace());
        let mut block = heap::zeros(base64::decoded_len_estimate(text.len()))?;
        let len = BASE64.decode_slice(&text, &mut block).or(Err(Cause::BadPicture))?;
        drop(text);
        let rest = &mut &block[..len];
        Ok(Self {
            kind: take_number(rest)?,
            media_type: take_bytes(rest)?,
            description: take_bytes(rest)?,
            width: take_number(rest)?,
            height: take_number(rest)?,
            depth: take_number(rest)?,
            colors: take_number(rest)?,
            data: take_bytes(rest)?,
        })
    }
}

fn take_number(block: &mut &[u8]) -> Result<u32> {
    Ok(u32::from_be_bytes(take_array(block).ok_or(Cause::BadPicture)?))
}

#[inline(never)]
fn take_bytes(block: &mut &[u8]) -> Result<Vec<u8>> {
    let len = take_number(block)? as usize;
    heap::copy(take(block, len).ok_or(Cause::BadPicture)?)
}

impl Tags {
    /// The pictures, still in base64: for [`Picture::parse`].
    pub fn encoded_pictures(&self) -> impl Iterator<Item = &[u8]> {
        self.values(COMMENT_NAME)
    }

    /// The one of those that has the number `index`, from 0: see [`value`](Self::value).
    pub fn encoded_picture(&self, index: usize) -> Option<&[u8]> {
        self.value(COMMENT_NAME, index)
    }

    /// The pictures, in order. A malformed one is an error and does not hide the others.
    pub fn pictures(&self) -> impl Iterator<Item = Result<Picture>> {
        self.encoded_pictures().map(Picture::parse)
    }

    /// Adds a picture behind the other comments.
    ///
    /// # Errors
    /// [`Cause::TagsTooLarge`].
    pub fn add_picture(&mut self, picture: &Picture) -> Result<()> {
        let Picture { kind, media_type, description, width, height, depth, colors, data } = picture;
        // Base64 makes four bytes of three. Checking first spares the memory for a picture that cannot fit.
        check_packet_len((media_type.len() + description.len() + data.len()) / 3 * 4)?;
        let len_of = |bytes: &[u8]| (bytes.len() as u32).to_be_bytes();
        let measures = [width, height, depth, colors].map(|measure| measure.to_be_bytes());
        let measures = measures.as_flattened();
        let kind = kind.to_be_bytes();
        let mut block = Vec::new();
        for field in [
            &kind,
            &len_of(media_type)[..],
            media_type,
            &len_of(description),
            description,
            measures,
            &len_of(data),
            data,
        ] {
            heap::extend(&mut block, field)?;
        }
        let mut text = heap::zeros(block.len().div_ceil(3) * 4)?;
        BASE64.encode_slice(&block, &mut text).or(Err(crate::Error::Internal))?;
        self.push(&[COMMENT_NAME.as_bytes(), b"=", &text])
    }
}
