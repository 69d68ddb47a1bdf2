//! The bodies of the calls in a build without DRED. All but one are `unsafe` only to have the types of the real ones.

use std::ffi::{c_int, c_uchar};

use super::{OpusDRED, OpusDREDDecoder, OpusDecoder};
use crate::capi::constants::OPUS_UNIMPLEMENTED;
use crate::capi::pointers::store;
use crate::capi::variadic::Argument;

pub(super) const DRED_SIZE: usize = 0;

pub(super) unsafe fn control(_: *mut OpusDREDDecoder, _: c_int, _: [Argument; 2]) -> c_int {
    OPUS_UNIMPLEMENTED
}

/// # Safety
/// `error` is null or can be written.
pub(super) unsafe fn allocate(error: *mut c_int) -> *mut OpusDRED {
    // SAFETY: as required above.
    unsafe { store(error, OPUS_UNIMPLEMENTED) };
    std::ptr::null_mut()
}

pub(super) unsafe fn free(_: *mut OpusDRED) {}

pub(super) unsafe fn parse(
    _: (*mut OpusDREDDecoder, *mut OpusDRED),
    _: (*const c_uchar, c_int),
    _: (c_int, c_int),
    _: *mut c_int,
    _: c_int,
) -> c_int {
    OPUS_UNIMPLEMENTED
}

pub(super) unsafe fn process(_: *mut OpusDREDDecoder, _: *const OpusDRED, _: *mut OpusDRED) -> c_int {
    OPUS_UNIMPLEMENTED
}

pub(super) unsafe fn decode<S>(_: *mut OpusDecoder, _: (*const OpusDRED, c_int), _: (*mut S, c_int)) -> c_int {
    OPUS_UNIMPLEMENTED
}
