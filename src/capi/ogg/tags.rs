//! `OpusOggTags`, and rewriting a file with them.

use std::ffi::{c_char, c_int, c_uchar};
use std::ptr::null;

use super::io::{OpusIo, Stream, write_whole};
use super::objects::{self, bytes, c_string, call, change, shared};
use crate::capi::boundary::{narrow, store};
use crate::ogg::{self, Cause, Edit, Result, Tags};

/// The vendor, the `NAME=value` comments, and any binary data behind them. Names are matched in any letter case. A
/// pointer into the tags is good until they change.
pub struct OpusOggTags;

/// # Safety
/// The caller's contract.
pub unsafe fn tags_of<'a>(tags: *const OpusOggTags) -> Result<&'a Tags> {
    // SAFETY: as required above; the handle is the address of the tags.
    unsafe { shared(tags.cast()) }
}

/// Hands `body` the tags, or for null those of a new stream.
///
/// # Safety
/// The caller's contract.
pub unsafe fn with_tags<T>(tags: *const OpusOggTags, body: impl FnOnce(&Tags) -> Result<T>) -> Result<T> {
    // SAFETY: as required above.
    if tags.is_null() { body(&Tags::new()?) } else { body(unsafe { tags_of(tags) }?) }
}

/// The body of a function that returns a part of the tags.
///
/// # Safety
/// The caller's contract.
unsafe fn part<T>(tags: *const OpusOggTags, size: *mut c_int, find: impl FnOnce(&Tags) -> Option<&[u8]>) -> *const T {
    // SAFETY: as required above.
    unsafe {
        let found = tags_of(tags).ok().and_then(find);
        store(size, found.map_or(0, |found| found.len() as c_int));
        found.map_or(null(), |found| if found.is_empty() { c"".as_ptr().cast() } else { found.as_ptr().cast() })
    }
}

/// A string of the caller's that may point into the tags that are about to change.
///
/// # Safety
/// The caller's contract.
#[inline(never)]
unsafe fn own_text(text: *const c_char) -> Result<String> {
    // SAFETY: as required above.
    crate::transport::heap::text(unsafe { c_string(text) }?.to_str().or(Err(Cause::BadComment))?)
}

/// Makes a copy of `tags`, or for NULL tags with no comments. On failure it returns NULL. Unless `error` is NULL, it
/// receives `OPUS_OK` or the error code, here and in every function that makes an object.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_create(tags: *const OpusOggTags, error: *mut c_int) -> *mut OpusOggTags {
    // SAFETY: the caller's contract.
    unsafe { objects::create(error, || with_tags(tags, Tags::try_clone)) }.cast()
}

/// Frees what `opus_ogg_tags_create` gave. NULL is ignored, here and by every `*_destroy`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_destroy(tags: *mut OpusOggTags) {
    // SAFETY: the caller's contract.
    unsafe { objects::destroy(tags.cast::<Tags>()) }
}

/// The vendor. Like the two functions below it returns a terminated string, whose bytes are as the file has them, and
/// stores its length unless `size` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_vendor(tags: *const OpusOggTags, size: *mut c_int) -> *const c_char {
    // SAFETY: the caller's contract.
    unsafe { part(tags, size, |tags| Some(tags.vendor())) }
}

/// The whole comment number `index`, from 0, or NULL past the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_comment(
    tags: *const OpusOggTags,
    index: c_int,
    size: *mut c_int,
) -> *const c_char {
    // SAFETY: the caller's contract.
    unsafe { part(tags, size, |tags| tags.comment(narrow(index).ok()?)) }
}

/// The value number `index`, from 0, of the comments called `name`, or NULL past the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_get(
    tags: *const OpusOggTags,
    name: *const c_char,
    index: c_int,
    size: *mut c_int,
) -> *const c_char {
    // SAFETY: the caller's contract.
    unsafe { part(tags, size, |tags| tags.values(c_string(name).ok()?.to_str().ok()?).nth(narrow(index).ok()?)) }
}

/// The data behind the comments, which editors are to keep, or NULL if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_binary(tags: *const OpusOggTags, size: *mut c_int) -> *const c_uchar {
    // SAFETY: the caller's contract.
    unsafe { part(tags, size, |tags| Some(tags.binary()).filter(|data| !data.is_empty())) }
}

/// Adds a comment behind the others. An `R128_TRACK_GAIN` or `R128_ALBUM_GAIN` is checked, and replaces the old one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_add(tags: *mut OpusOggTags, name: *const c_char, value: *const c_char) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        let (name, value) = (own_text(name), own_text(value));
        change(tags.cast(), |tags: &mut Tags| tags.add(&name?, &value?))
    }
}

/// Removes the comments called `name`, and returns how many there were.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_remove(tags: *mut OpusOggTags, name: *const c_char) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(tags.cast(), |tags: &mut Tags| own_text(name).map(|name| tags.remove(&name))) }
}

/// Replaces the vendor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_set_vendor(tags: *mut OpusOggTags, vendor: *const c_char) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(tags.cast(), |tags: &mut Tags| tags.set_vendor(own_text(vendor)?.as_bytes())) }
}

/// Replaces the data behind the comments. Its first byte must be odd, or it would count as padding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_set_binary(tags: *mut OpusOggTags, data: *const c_uchar, size: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change(tags.cast(), |tags: &mut Tags| tags.set_binary(bytes(data, size)?)) }
}

/// Copies a file with other tags, another output gain (in 1/256 dB), or both; NULL keeps either. The audio is not
/// touched. `link` counts from 0, and -1 means every link. R128 tags move against the gain, to keep their loudness.
///
/// The two paths may be the same: a new file takes the place of `to` only once it is complete and on the disk.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_rewrite(
    from: *const OpusIo,
    to: *const OpusIo,
    link: c_int,
    tags: *const OpusOggTags,
    output_gain: *const c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    call(|| unsafe {
        let link = (link != -1).then(|| narrow(link)).transpose()?;
        let output_gain = output_gain.as_ref().map(|&gain| narrow(gain)).transpose()?;
        let (edit, source) = (Edit { link, tags: tags_of(tags).ok(), output_gain }, Stream::source(from)?);
        write_whole(to, |sink| ogg::rewrite(source, sink, &edit))
    })
}
