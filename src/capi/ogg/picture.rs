//! `OpusOggPicture`.

use std::ffi::{c_char, c_int, c_uchar};

use super::objects::{self, bytes, c_string};
use super::tags::{OpusOggTags, change_tags, tags_of};
use crate::Error;
use crate::capi::boundary::narrow;
use crate::capi::opus_uint32;
use crate::capi::pointers::load_required;
use crate::ogg::{Cause, MAX_TAGS_BYTES, Picture};
use crate::transport::heap;

/// An image in the tags. Its four measures are 0 where they are not known.
#[repr(C)]
pub struct OpusOggPicture {
    /// What it shows, by the numbers of ID3v2: 3 is the front cover.
    pub kind: opus_uint32,
    /// Such as `image/jpeg`.
    pub media_type: *const c_char,
    /// A caption in UTF-8. NULL is taken as empty.
    pub description: *const c_char,
    /// In pixels.
    pub width: opus_uint32,
    /// In pixels.
    pub height: opus_uint32,
    /// Bits a pixel.
    pub depth: opus_uint32,
    /// The size of its palette.
    pub colors: opus_uint32,
    /// The image file.
    pub data: *const c_uchar,
    /// Its bytes.
    pub size: c_int,
}

/// The view comes first, so that both have one address.
#[repr(C)]
struct OwnedPicture {
    view: OpusOggPicture,
    picture: Picture,
}

/// Decodes the picture number `index`, from 0. Past the last, the error is `OPUS_BAD_ARG`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_picture_create(
    tags: *const OpusOggTags,
    index: c_int,
    error: *mut c_int,
) -> *mut OpusOggPicture {
    let make = || {
        // SAFETY: the caller's contract.
        let encoded = unsafe { tags_of(tags) }?.encoded_picture(narrow(index)?);
        let mut picture = Picture::parse(encoded.ok_or(Error::BadArgument)?)?;
        heap::push(&mut picture.media_type, 0)?;
        heap::push(&mut picture.description, 0)?;
        let view = OpusOggPicture {
            kind: picture.kind,
            media_type: picture.media_type.as_ptr().cast(),
            description: picture.description.as_ptr().cast(),
            width: picture.width,
            height: picture.height,
            depth: picture.depth,
            colors: picture.colors,
            data: picture.data.as_ptr(),
            size: picture.data.len() as c_int,
        };
        Ok(OwnedPicture { view, picture })
    };
    // SAFETY: the caller's contract.
    unsafe { objects::create(error, make) }.cast()
}

/// Frees what `opus_ogg_picture_create` gave.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_picture_destroy(picture: *mut OpusOggPicture) {
    // SAFETY: the caller's contract.
    unsafe { objects::destroy(picture.cast::<OwnedPicture>()) }
}

/// Adds a copy of a picture behind the other comments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_add_picture(tags: *mut OpusOggTags, picture: *const OpusOggPicture) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        change_tags(tags, |tags| {
            let OpusOggPicture { kind, media_type, description, width, height, depth, colors, data, size } =
                load_required(picture)?;
            if narrow::<usize>(size)? > MAX_TAGS_BYTES {
                return Err(Cause::TagsTooLarge.into());
            }
            let media_type = heap::copy(c_string(media_type)?.to_bytes())?;
            let description = heap::copy(c_string(description).unwrap_or_default().to_bytes())?;
            let data = heap::copy(bytes(data, size)?)?;
            tags.add_picture(&Picture { kind, media_type, description, width, height, depth, colors, data })
        })
    }
}
