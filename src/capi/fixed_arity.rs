//! The requests without variadic calls, which many languages cannot make, and the requests that are ours alone.

use std::ffi::{c_int, c_uchar};

use super::boundary::{call, catch};
use super::coding::Handle;
use super::controls::{Controls, read};
use super::custom::{OpusCustomDecoder, OpusCustomEncoder};
use super::decoder::OpusDecoder;
use super::encoder::OpusEncoder;
use super::multistream::{OpusMSDecoder, OpusMSEncoder, decoder_of_stream, encoder_of_stream};
use super::opus_int32;
use super::projection::{OpusProjectionDecoder, OpusProjectionEncoder, copy_matrix};

/// Encoder: 1000 for SILK alone, 1001 for hybrid, 1002 for CELT alone, or `OPUS_AUTO` (default). libopus has the same
/// request, but does not declare it.
pub const FERROPUS_SET_FORCE_MODE_REQUEST: c_int = 11002;
/// Encoder: how likely the last frame was to hold more than background noise, from 0 to 100.
///
/// The encoder skips its analysis when no decision depends on it. Reading this value or the next turns the analysis
/// on for good, so read one before the first packet.
pub const FERROPUS_GET_VOICE_ACTIVITY_REQUEST: c_int = 70001;
/// Encoder: how likely the recent input is to be music rather than speech, from 0 to 100.
pub const FERROPUS_GET_MUSIC_PROBABILITY_REQUEST: c_int = 70003;

/// `opus_encoder_ctl` for a request that sets a value, such as `OPUS_SET_BITRATE_REQUEST`, or for `OPUS_RESET_STATE`,
/// which ignores `value`. Any other request gives `OPUS_UNIMPLEMENTED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_encoder_ctl_set(st: *mut OpusEncoder, request: c_int, value: opus_int32) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { set(st, request, value) }
}

/// `opus_encoder_ctl` for a request that reads a value, such as `OPUS_GET_BITRATE_REQUEST`. Any other request gives
/// `OPUS_UNIMPLEMENTED`. The final range comes as the same 32 bits, signed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_encoder_ctl_get(st: *mut OpusEncoder, request: c_int, value: *mut opus_int32) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { get(st, request, value) }
}

/// `opus_decoder_ctl` for a request that sets a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decoder_ctl_set(st: *mut OpusDecoder, request: c_int, value: opus_int32) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { set(st, request, value) }
}

/// `opus_decoder_ctl` for a request that reads a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decoder_ctl_get(st: *mut OpusDecoder, request: c_int, value: *mut opus_int32) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { get(st, request, value) }
}

/// `opus_multistream_encoder_ctl` for a request that sets a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_encoder_ctl_set(
    st: *mut OpusMSEncoder,
    request: c_int,
    value: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { set(st, request, value) }
}

/// `opus_multistream_encoder_ctl` for a request that reads a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_encoder_ctl_get(
    st: *mut OpusMSEncoder,
    request: c_int,
    value: *mut opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { get(st, request, value) }
}

/// `opus_multistream_decoder_ctl` for a request that sets a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_decoder_ctl_set(
    st: *mut OpusMSDecoder,
    request: c_int,
    value: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { set(st, request, value) }
}

/// `opus_multistream_decoder_ctl` for a request that reads a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_decoder_ctl_get(
    st: *mut OpusMSDecoder,
    request: c_int,
    value: *mut opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { get(st, request, value) }
}

/// `opus_projection_encoder_ctl` for a request that sets a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_encoder_ctl_set(
    st: *mut OpusProjectionEncoder,
    request: c_int,
    value: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { set(st, request, value) }
}

/// `opus_projection_encoder_ctl` for a request that reads a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_encoder_ctl_get(
    st: *mut OpusProjectionEncoder,
    request: c_int,
    value: *mut opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { get(st, request, value) }
}

/// `opus_projection_decoder_ctl` for a request that sets a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_decoder_ctl_set(
    st: *mut OpusProjectionDecoder,
    request: c_int,
    value: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { set(st, request, value) }
}

/// `opus_projection_decoder_ctl` for a request that reads a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_decoder_ctl_get(
    st: *mut OpusProjectionDecoder,
    request: c_int,
    value: *mut opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { get(st, request, value) }
}

/// `opus_custom_encoder_ctl` for a request that sets a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_encoder_ctl_set(
    st: *mut OpusCustomEncoder,
    request: c_int,
    value: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { set(st, request, value) }
}

/// `opus_custom_encoder_ctl` for a request that reads a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_encoder_ctl_get(
    st: *mut OpusCustomEncoder,
    request: c_int,
    value: *mut opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { get(st, request, value) }
}

/// `opus_custom_decoder_ctl` for a request that sets a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_decoder_ctl_set(
    st: *mut OpusCustomDecoder,
    request: c_int,
    value: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { set(st, request, value) }
}

/// `opus_custom_decoder_ctl` for a request that reads a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_custom_decoder_ctl_get(
    st: *mut OpusCustomDecoder,
    request: c_int,
    value: *mut opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { get(st, request, value) }
}

/// The encoder of one stream, which lies inside `st`; NULL if there is no such stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_encoder_get_stream(
    st: *mut OpusMSEncoder,
    stream: c_int,
) -> *mut OpusEncoder {
    // SAFETY: the caller's contract.
    unsafe { catch(|| encoder_of_stream(st, stream)).unwrap_or_default() }
}

/// The decoder of one stream, which lies inside `st`; NULL if there is no such stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_decoder_get_stream(
    st: *mut OpusMSDecoder,
    stream: c_int,
) -> *mut OpusDecoder {
    // SAFETY: the caller's contract.
    unsafe { catch(|| decoder_of_stream(st, stream)).unwrap_or_default() }
}

/// The encoder of one stream, which lies inside `st`; NULL if there is no such stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_encoder_get_stream(
    st: *mut OpusProjectionEncoder,
    stream: c_int,
) -> *mut OpusEncoder {
    // SAFETY: the caller's contract.
    unsafe { catch(|| encoder_of_stream(st, stream)).unwrap_or_default() }
}

/// The decoder of one stream, which lies inside `st`; NULL if there is no such stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_decoder_get_stream(
    st: *mut OpusProjectionDecoder,
    stream: c_int,
) -> *mut OpusDecoder {
    // SAFETY: the caller's contract.
    unsafe { catch(|| decoder_of_stream(st, stream)).unwrap_or_default() }
}

/// Copies the demixing matrix to `matrix`. `size` must be what `OPUS_PROJECTION_GET_DEMIXING_MATRIX_SIZE_REQUEST`
/// gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_projection_encoder_get_demixing_matrix(
    st: *mut OpusProjectionEncoder,
    matrix: *mut c_uchar,
    size: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { call(|| copy_matrix(st, matrix, size)) }
}

/// # Safety
/// The caller's contract.
pub unsafe fn set<'a, H: Handle<Target<'a>: Controls>>(handle: *mut H, request: c_int, value: c_int) -> c_int {
    // SAFETY: as required above.
    call(|| unsafe { H::open(handle) }?.set(request, value))
}

/// # Safety
/// The caller's contract.
pub unsafe fn get<'a, H: Handle<Target<'a>: Controls>>(handle: *mut H, request: c_int, value: *mut c_int) -> c_int {
    // SAFETY: as required above.
    call(|| unsafe { read(&mut H::open(handle)?, request, value) })
}
