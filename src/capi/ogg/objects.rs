//! The boundary for objects that own memory, and whose errors are those of files and sessions.

use std::ffi::{CStr, c_char, c_int};

use super::errors::code_of;
use crate::capi::boundary::{Reply, catch, input, narrow, object, output, store};
use crate::capi::constants::OPUS_OK;
use crate::ogg::Result;
use crate::{Error, Sample};

fn guard<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    catch(|| Ok(body()))?
}

/// Runs the body of a C function that returns a value or an error code.
pub fn call<T: Reply>(body: impl FnOnce() -> Result<T>) -> c_int {
    guard(body).map_or_else(code_of, T::into_int)
}

/// Like [`call`], for a position or a length.
pub fn call_wide(body: impl FnOnce() -> Result<u64>) -> i64 {
    guard(body).map_or_else(|error| code_of(error).into(), wide)
}

pub fn wide(value: u64) -> i64 {
    value.try_into().unwrap_or(i64::MAX)
}

/// Runs the body of a C function that changes an object.
///
/// # Safety
/// The caller's contract.
pub unsafe fn change<O, T: Reply>(handle: *mut O, body: impl FnOnce(&mut O) -> Result<T>) -> c_int {
    // SAFETY: as required above.
    call(|| body(unsafe { object(handle) }?))
}

/// # Safety
/// `pointer` is null, or valid and unchanged during `'a`.
pub unsafe fn shared<'a, T>(pointer: *const T) -> Result<&'a T> {
    // SAFETY: as required above.
    Ok(unsafe { pointer.as_ref() }.ok_or(Error::BadArgument)?)
}

/// The body of a function that makes an object. The memory for it comes first, so that no file is touched without.
///
/// # Safety
/// `error` is null or can be written.
pub unsafe fn create<O>(error: *mut c_int, make: impl FnOnce() -> Result<O>) -> *mut O {
    let outcome = guard(|| {
        let mut place = Vec::new();
        place.try_reserve_exact(1)?;
        place.push(make()?);
        Ok(Box::into_raw(place.into_boxed_slice()).cast::<O>())
    });
    let (handle, code) =
        outcome.map_or_else(|error| (std::ptr::null_mut(), code_of(error)), |handle| (handle, OPUS_OK));
    // SAFETY: as required above.
    unsafe { store(error, code) };
    handle
}

/// # Safety
/// `handle` is null, or came from [`create`] and is not used again.
pub unsafe fn destroy<O>(handle: *mut O) {
    if !handle.is_null() {
        // SAFETY: as required above; a boxed slice of one is laid out as a box of its element.
        drop(unsafe { Box::from_raw(handle) });
    }
}

/// Writes a result that the caller must have given room for.
///
/// # Safety
/// `pointer` is null or can be written.
pub unsafe fn give<T>(pointer: *mut T, value: T) -> Result<()> {
    // SAFETY: as required above.
    unsafe { store(pointer, value) };
    if pointer.is_null() { Err(Error::BadArgument.into()) } else { Ok(()) }
}

/// The body of a function that describes the next packet and returns 1, or returns 0 for none.
///
/// # Safety
/// The caller's contract.
pub unsafe fn next<O, T>(handle: *mut O, packet: *mut T, take: impl FnOnce(&mut O) -> Result<Option<T>>) -> c_int {
    // SAFETY: as required above.
    unsafe {
        change(handle, |object| {
            // With nowhere to put it, no packet may be taken.
            let taken = if packet.is_null() { Err(Error::BadArgument.into()) } else { take(object) };
            Ok(taken?.map(|taken| store(packet, taken)).is_some())
        })
    }
}

/// # Safety
/// `text` is null, or ends in a zero and is unchanged during `'a`.
pub unsafe fn c_string<'a>(text: *const c_char) -> Result<&'a CStr> {
    // SAFETY: not null, and valid as required above.
    if text.is_null() { Err(Error::BadArgument.into()) } else { Ok(unsafe { CStr::from_ptr(text) }) }
}

/// # Safety
/// As for [`input`].
pub unsafe fn bytes<'a>(data: *const u8, len: c_int) -> Result<&'a [u8]> {
    // SAFETY: as required above.
    Ok(unsafe { input(data, narrow(len)?) }?)
}

/// The body of a function that gives audio.
///
/// # Safety
/// The caller's contract: `pcm` has room for `size` samples in all.
pub unsafe fn fill<O, S: Sample>(
    handle: *mut O,
    (pcm, size): (*mut S, c_int),
    body: impl FnOnce(&mut O, &mut [S]) -> Result<usize>,
) -> c_int {
    // SAFETY: as required above.
    unsafe { change(handle, |object| body(object, output(pcm, narrow(size)?)?)) }
}
