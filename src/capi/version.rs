//! Texts that describe the library and its errors.

use std::ffi::{c_char, c_int};

use super::constants::*;

/// A static English text for an error code, or for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn opus_strerror(error: c_int) -> *const c_char {
    // Programs match on these texts, so they are the ones that libopus gives.
    let text = match error {
        OPUS_OK => c"success",
        OPUS_BAD_ARG => c"invalid argument",
        OPUS_BUFFER_TOO_SMALL => c"buffer too small",
        OPUS_INTERNAL_ERROR => c"internal error",
        OPUS_INVALID_PACKET => c"corrupted stream",
        OPUS_UNIMPLEMENTED => c"request not implemented",
        OPUS_INVALID_STATE => c"invalid state",
        OPUS_ALLOC_FAIL => c"memory allocation failed",
        _ => c"unknown error",
    };
    text.as_ptr()
}

/// A static text: `libopus 1.6.1`, the version whose ABI this is, then `-ferropus-` and this library's own.
#[unsafe(no_mangle)]
pub extern "C" fn opus_get_version_string() -> *const c_char {
    concat!("libopus 1.6.1-ferropus-", env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
