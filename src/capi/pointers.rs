//! Reading and writing the caller's memory.
//!
//! Only a state has to be aligned, and whatever receives a result may be uninitialised. So values go in and out by
//! copy, slices have elements of alignment 1, and no reference is made to an output before it has been initialised.

use std::borrow::Cow;

use crate::{Error, Result};

/// The state at `pointer`, which is refused if it is null or misaligned.
///
/// # Safety
/// Otherwise it is a value of `T` for `'a`, with no other access meanwhile.
pub unsafe fn state_mut<'a, T>(pointer: *mut T) -> Result<&'a mut T> {
    if !pointer.is_aligned() {
        return Err(Error::BadArgument);
    }
    // SAFETY: aligned, and valid as required above.
    unsafe { pointer.as_mut() }.ok_or(Error::BadArgument)
}

/// Like [`state_mut`], to be read.
///
/// # Safety
/// Unless `pointer` is null or misaligned, it is a value of `T` that does not change during `'a`.
pub unsafe fn state_ref<'a, T>(pointer: *const T) -> Result<&'a T> {
    if !pointer.is_aligned() {
        return Err(Error::BadArgument);
    }
    // SAFETY: aligned, and valid as required above.
    unsafe { pointer.as_ref() }.ok_or(Error::BadArgument)
}

/// A copy of an argument, or `None` for null.
///
/// # Safety
/// `pointer` is null or points to a value of `T`, which owns nothing.
pub unsafe fn load<T>(pointer: *const T) -> Option<T> {
    // SAFETY: not null, and valid as required above.
    if pointer.is_null() { None } else { Some(unsafe { pointer.read_unaligned() }) }
}

/// Like [`load`], for an argument that must be there.
///
/// # Safety
/// As for [`load`].
pub unsafe fn load_required<T>(pointer: *const T) -> Result<T> {
    // SAFETY: as required above.
    unsafe { load(pointer) }.ok_or(Error::BadArgument)
}

/// Writes a result that the caller may have declined with a null pointer.
///
/// # Safety
/// `pointer` is null or can be written.
pub unsafe fn store<T>(pointer: *mut T, value: T) {
    if !pointer.is_null() {
        // SAFETY: not null, and valid as required above.
        unsafe { pointer.write_unaligned(value) };
    }
}

/// Like [`store`], for a result that the caller must have given room for.
///
/// # Safety
/// As for [`store`].
pub unsafe fn store_required<T>(pointer: *mut T, value: T) -> Result<()> {
    if pointer.is_null() {
        return Err(Error::BadArgument);
    }
    // SAFETY: as required above.
    unsafe { store(pointer, value) };
    Ok(())
}

/// Refuses room for results that is null without being empty. Only as much of it as the results take need be there:
/// callers claim `INT_MAX` for plenty, which can be more than all of a 32-bit memory.
pub fn check_room<T>(pointer: *const T, len: usize) -> Result<()> {
    if pointer.is_null() && len > 0 { Err(Error::BadArgument) } else { Ok(()) }
}

/// Refuses an array that is larger than any memory, or null without being empty.
pub fn check_array<T>(pointer: *const T, len: usize) -> Result<()> {
    if len > isize::MAX as usize / size_of::<T>() { Err(Error::BadArgument) } else { check_room(pointer, len) }
}

/// The array at `pointer`, which may be null only if it is empty.
///
/// # Safety
/// Unless null, `pointer` has `len` initialised elements that do not change during `'a`.
pub unsafe fn input<'a, T>(pointer: *const T, len: usize) -> Result<&'a [T]> {
    const { assert!(align_of::<T>() == 1) };
    check_array(pointer, len)?;
    // SAFETY: not null, not too large, of a type that any address suits, and valid as required above.
    Ok(if len == 0 { &[] } else { unsafe { std::slice::from_raw_parts(pointer, len) } })
}

/// Like [`input`], for an array that is changed in place.
///
/// # Safety
/// Unless null, `pointer` has `len` initialised elements that nothing else uses during `'a`.
pub unsafe fn in_place<'a, T>(pointer: *mut T, len: usize) -> Result<&'a mut [T]> {
    const { assert!(align_of::<T>() == 1) };
    check_array(pointer, len)?;
    // SAFETY: not null, not too large, of a type that any address suits, and valid as required above.
    Ok(if len == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(pointer, len) } })
}

/// An output of which the call is sure to produce all `len` elements. It starts as zeros.
///
/// # Safety
/// Unless null, `pointer` can be written for `len` elements, which nothing else uses during `'a`.
pub unsafe fn zeroed_output<'a, T: bytemuck::Pod>(pointer: *mut T, len: usize) -> Result<&'a mut [T]> {
    check_array(pointer, len)?;
    // SAFETY: as required above; zero bytes are a value of `T`, and `in_place` holds it to an alignment of 1.
    unsafe {
        pointer.write_bytes(0, len);
        in_place(pointer, len)
    }
}

/// Writes an array of results.
///
/// # Safety
/// Unless null, `pointer` can be written for as many elements as `values` has.
pub unsafe fn store_all<T: Copy>(pointer: *mut T, values: &[T]) -> Result<()> {
    check_array(pointer, values.len())?;
    // SAFETY: as required above. It is copied as bytes, which need no alignment.
    unsafe { pointer.cast::<u8>().copy_from(values.as_ptr().cast(), size_of_val(values)) };
    Ok(())
}

/// Whether `data` shares memory with the `len` elements at `pointer`.
pub fn overlaps<T, U>(data: &[T], pointer: *const U, len: usize) -> bool {
    // A length can reach past the end of a 32-bit address space.
    let addresses = |start: usize, bytes: usize| start..start.saturating_add(bytes);
    let data = addresses(data.as_ptr().addr(), size_of_val(data));
    let other = addresses(pointer.addr(), len.saturating_mul(size_of::<U>()));
    data.start < other.end && other.start < data.end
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_input_that_the_output_overlaps_is_copied() {
        let buffer = [0u16; 8];
        let copied =
            |at: usize, len| matches!(apart_from(&buffer[2..4], buffer[at..].as_ptr(), len), Ok(Cow::Owned(_)));
        assert_eq!([copied(0, 2), copied(0, 3), copied(3, 1), copied(4, 4)], [false, true, true, false]);
    }
}
