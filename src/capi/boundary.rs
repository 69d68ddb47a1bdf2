//! Turning C's pointers into references, and Rust's results and panics into C's codes.

use std::borrow::Cow;
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::constants::*;
use crate::{Error, Result};

/// What a successful call returns to C.
pub trait Reply {
    fn into_int(self) -> c_int;
}

impl Reply for () {
    fn into_int(self) -> c_int {
        OPUS_OK
    }
}

impl Reply for c_int {
    fn into_int(self) -> c_int {
        self
    }
}

impl Reply for bool {
    fn into_int(self) -> c_int {
        self.into()
    }
}

impl Reply for usize {
    fn into_int(self) -> c_int {
        self.try_into().unwrap_or(OPUS_BAD_ARG)
    }
}

/// Runs the body of a C function. A panic is a bug, but it must not unwind into C.
pub fn catch<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or(Err(Error::Internal))
}

/// Runs the body of a C function that returns a value or an error code.
pub fn call<T: Reply>(body: impl FnOnce() -> Result<T>) -> c_int {
    catch(body).map_or_else(error_code, T::into_int)
}

pub fn error_code(error: Error) -> c_int {
    match error {
        Error::BadArgument => OPUS_BAD_ARG,
        Error::BufferTooSmall => OPUS_BUFFER_TOO_SMALL,
        Error::Internal => OPUS_INTERNAL_ERROR,
        Error::InvalidPacket => OPUS_INVALID_PACKET,
        Error::Unimplemented => OPUS_UNIMPLEMENTED,
        Error::InvalidState => OPUS_INVALID_STATE,
        Error::OutOfMemory => OPUS_ALLOC_FAIL,
    }
}

/// `value` in a narrower or unsigned type, if it fits.
pub fn narrow<T: TryFrom<c_int>>(value: c_int) -> Result<T> {
    value.try_into().or(Err(Error::BadArgument))
}

/// # Safety
/// `pointer` is null or valid for `'a`, with no other access meanwhile.
pub unsafe fn object<'a, T>(pointer: *mut T) -> Result<&'a mut T> {
    // SAFETY: as required above.
    unsafe { pointer.as_mut() }.ok_or(Error::BadArgument)
}

/// The array at `pointer`, which may be null only if it is empty.
///
/// # Safety
/// Unless null, `pointer` can be read for `len` elements during `'a`.
pub unsafe fn input<'a, T>(pointer: *const T, len: usize) -> Result<&'a [T]> {
    match len {
        0 => Ok(&[]),
        _ if pointer.is_null() || len > isize::MAX as usize / size_of::<T>() => Err(Error::BadArgument),
        // SAFETY: not null, not too large, and valid as required above.
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, len) }),
    }
}

/// Like [`input`], to be written.
///
/// # Safety
/// Unless null, `pointer` can be written for `len` elements during `'a`, with no other access meanwhile.
pub unsafe fn output<'a, T>(pointer: *mut T, len: usize) -> Result<&'a mut [T]> {
    match len {
        0 => Ok(&mut []),
        _ if pointer.is_null() || len > isize::MAX as usize / size_of::<T>() => Err(Error::BadArgument),
        // SAFETY: not null, not too large, and valid as required above.
        _ => Ok(unsafe { std::slice::from_raw_parts_mut(pointer, len) }),
    }
}

/// Writes a result that the caller may have declined with a null pointer.
///
/// # Safety
/// `pointer` is null or can be written.
pub unsafe fn store<T>(pointer: *mut T, value: T) {
    if !pointer.is_null() {
        // SAFETY: not null, and valid as required above.
        unsafe { pointer.write(value) };
    }
}

/// Whether `data` shares memory with the `len` elements at `pointer`.
pub fn overlaps<T, U>(data: &[T], pointer: *const U, len: usize) -> bool {
    let (data, start) = (data.as_ptr_range(), pointer.addr());
    data.start.addr() < start.saturating_add(len.saturating_mul(size_of::<U>())) && start < data.end.addr()
}

/// `data`, or a copy of it if writing `len` elements at `pointer` would change it. libopus lets callers get away
/// with coding in place; only those pay for an allocation.
pub fn apart_from<T: Clone, U>(data: &[T], pointer: *const U, len: usize) -> Result<Cow<'_, [T]>> {
    if overlaps(data, pointer, len) { copy_of(data).map(Cow::Owned) } else { Ok(Cow::Borrowed(data)) }
}

#[cold]
#[inline(never)]
fn copy_of<T: Clone>(data: &[T]) -> Result<Vec<T>> {
    let mut copy = Vec::new();
    copy.try_reserve_exact(data.len()).or(Err(Error::OutOfMemory))?;
    copy.extend_from_slice(data);
    Ok(copy)
}

/// Has `write` make a packet in new memory, then copies it to the `room` bytes at `out`.
/// This is for packets whose sources may lie in the output.
///
/// # Safety
/// `out` is null or can be written for `room` bytes once `write` has returned.
#[inline(never)]
pub unsafe fn write_indirectly(out: *mut u8, room: usize, write: &dyn Fn(&mut [u8]) -> Result<usize>) -> Result<usize> {
    // Callers claim far more room than packets need, so the memory grows only as the packet asks for it.
    let mut size = room.min(1 << 12);
    let (scratch, len) = loop {
        let mut scratch = bytemuck::try_zeroed_vec(size).or(Err(Error::OutOfMemory))?;
        match write(&mut scratch) {
            Err(Error::BufferTooSmall) if size < room => size = room.min(size.saturating_mul(8)),
            outcome => break (scratch, outcome?),
        }
    };
    // SAFETY: `len` is at most `room`.
    unsafe { output(out, len) }?.copy_from_slice(&scratch[..len]);
    Ok(len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_internal_error() {
        assert_eq!(call::<()>(|| std::panic::resume_unwind(Box::new(()))), OPUS_INTERNAL_ERROR);
    }

    #[test]
    fn only_input_that_the_output_overlaps_is_copied() {
        let buffer = [0u16; 8];
        let copied =
            |at: usize, len| matches!(apart_from(&buffer[2..4], buffer[at..].as_ptr(), len), Ok(Cow::Owned(_)));
        assert_eq!([copied(0, 2), copied(0, 3), copied(3, 1), copied(4, 4)], [false, true, true, false]);
    }
}
