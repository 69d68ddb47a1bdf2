//! `OpusOggTags`, and rewriting a file with them.

use std::ffi::{c_char, c_int, c_uchar};
use std::ptr::null;

use super::io::{OpusIo, Stream, write_whole};
use super::objects::{self, bytes, c_string, call, change, inspect};
use crate::capi::boundary::{Reply, catch, narrow};
use crate::capi::constants::OPUS_BAD_ARG;
use crate::capi::pointers::{load, load_required, store};
use crate::ogg::{self, Cause, Edit, MAX_TAGS_BYTES, Result, Tags};
use crate::transport::heap;

/// The `link` by which `opus_ogg_rewrite` means all of them.
const EVERY_LINK: c_int = -1;

/// The vendor, the `NAME=value` comments, and any binary data behind them. Names are matched in any letter case. A
/// pointer into the tags is good until they change.
pub struct OpusOggTags;

/// What a handle of tags points to: a field of the object that has them, so that they are refused once that is broken.
#[derive(Clone, Copy)]
pub enum TagsOwner {
    /// The start of an [`OwnTags`].
    Caller,
    /// A field of a reader, with the function that leads from the handle to that reader's tags.
    Reader(unsafe fn(*const OpusOggTags) -> Result<*const Tags>),
}

/// What `opus_ogg_tags_create` makes.
#[repr(C)]
struct OwnTags {
    owner: TagsOwner,
    tags: Tags,
}

/// # Safety
/// The caller's contract.
#[inline(never)]
pub unsafe fn tags_of<'a>(handle: *const OpusOggTags) -> Result<&'a Tags> {
    // SAFETY: as required above; the handle says which object it is a part of.
    unsafe {
        match load_required(handle.cast())? {
            TagsOwner::Caller => Ok(&inspect(handle.cast::<OwnTags>())?.tags),
            TagsOwner::Reader(find) => Ok(&*find(handle)?),
        }
    }
}

/// The body of a function that changes tags. A reader's are refused.
///
/// # Safety
/// The caller's contract.
pub unsafe fn change_tags<T: Reply>(handle: *mut OpusOggTags, body: impl FnOnce(&mut Tags) -> Result<T>) -> c_int {
    // SAFETY: as required above; the handle says which object it is a part of.
    unsafe {
        match load(handle.cast()) {
            Some(TagsOwner::Caller) => change(handle.cast::<OwnTags>(), |own| body(&mut own.tags)),
            _ => OPUS_BAD_ARG,
        }
    }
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
    let found = catch(|| unsafe { tags_of(tags) }.ok().and_then(find)).flatten();
    // SAFETY: as required above.
    unsafe { store(size, found.map_or(0, |found| found.len() as c_int)) };
    match found {
        None => null(),
        Some([]) => c"".as_ptr().cast(),
        Some(found) => found.as_ptr().cast(),
    }
}

/// A string of the caller's that may point into the tags that are about to change.
///
/// # Safety
/// The caller's contract.
#[inline(never)]
unsafe fn own_text(text: *const c_char) -> Result<String> {
    // SAFETY: as required above.
    heap::text(unsafe { c_string(text) }?.to_str().or(Err(Cause::BadComment))?)
}

/// Makes a copy of `tags`, or for NULL tags with no comments. On failure it returns NULL. Unless `error` is NULL, it
/// receives `OPUS_OK` or the error code, here and in every function that makes an object.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_create(tags: *const OpusOggTags, error: *mut c_int) -> *mut OpusOggTags {
    // SAFETY: the caller's contract.
    unsafe {
        objects::create(error, || Ok(OwnTags { owner: TagsOwner::Caller, tags: with_tags(tags, Tags::try_clone)? }))
            .cast()
    }
}

/// Frees what `opus_ogg_tags_create` gave. NULL is ignored, here and by every `*_destroy`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_destroy(tags: *mut OpusOggTags) {
    // SAFETY: the caller's contract.
    unsafe { objects::destroy(tags.cast::<OwnTags>()) }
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
    unsafe {
        part(tags, size, |tags| {
            let name = c_string(name).ok()?.to_str().ok()?;
            tags.value(name, narrow(index).ok()?)
        })
    }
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
    unsafe { change_tags(tags, |tags| tags.add(&own_text(name)?, &own_text(value)?)) }
}

/// Removes the comments called `name`, and returns how many there were.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_remove(tags: *mut OpusOggTags, name: *const c_char) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change_tags(tags, |tags| own_text(name).map(|name| tags.remove(&name))) }
}

/// Replaces the vendor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_set_vendor(tags: *mut OpusOggTags, vendor: *const c_char) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { change_tags(tags, |tags| tags.set_vendor(own_text(vendor)?.as_bytes())) }
}

/// Replaces the data behind the comments. Its first byte must be odd, or it would count as padding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_ogg_tags_set_binary(tags: *mut OpusOggTags, data: *const c_uchar, size: c_int) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        change_tags(tags, |tags| {
            let data = bytes(data, size)?;
            if data.len() > MAX_TAGS_BYTES {
                // This is refused, and need not be copied for that.
                return tags.set_binary(data);
            }
            // It may be the data that it replaces.
            tags.set_binary(&heap::copy(data)?)
        })
    }
}

/// Copies a file with other tags, another output gain (in 1/256 dB), or both; NULL keeps either. The audio is not
/// touched. `link` counts from 0, and -1 means every link. R128 tags move against the gain, to keep their loudness.
///
/// The two paths may be the same: a new file takes the place of `to` only once it is complete and on the disk. It
/// keeps the group and the permissions, and on Linux the ACL and the extended attributes; or else the call fails.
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
        let edit = Edit {
            link: if link == EVERY_LINK { None } else { Some(narrow(link)?) },
            output_gain: load(output_gain).map(narrow).transpose()?,
            tags: if tags.is_null() { None } else { Some(tags_of(tags)?) },
        };
        let source = Stream::source(from)?;
        write_whole(to, |sink| ogg::rewrite(source, sink, &edit))
    })
}
