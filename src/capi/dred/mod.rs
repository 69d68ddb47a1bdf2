//! Deep redundancy. Without the feature `neural`, each call answers as in libopus's default build, which lacks it too.

#[cfg(not(feature = "neural"))]
mod absent;
#[cfg(feature = "neural")]
mod present;

use std::ffi::{c_int, c_uchar};

#[cfg(not(feature = "neural"))]
use self::absent as body;
#[cfg(feature = "neural")]
use self::present as body;
use super::decoder::OpusDecoder;
use super::memory;
use super::variadic::export_variadic;
use super::{opus_int16, opus_int32};

/// What reads deep redundancy (DRED). Only a build with neural weights has DRED: in any other, one can be made, and the
/// calls that use it give `OPUS_UNIMPLEMENTED`.
pub struct OpusDREDDecoder;

/// The deep redundancy of one packet. It is plain bytes.
pub struct OpusDRED;

/// The bytes of a DRED decoder.
#[unsafe(no_mangle)]
pub extern "C" fn opus_dred_decoder_get_size() -> c_int {
    DECODER_SIZE as c_int
}

/// Allocates a DRED decoder. On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK` or the error
/// code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_dred_decoder_create(error: *mut c_int) -> *mut OpusDREDDecoder {
    // SAFETY: the caller's contract.
    unsafe { memory::create(error, || Ok(DecoderSetup)) }
}

/// Sets up a DRED decoder in `opus_dred_decoder_get_size()` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_dred_decoder_init(dec: *mut OpusDREDDecoder) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { memory::init(dec, || Ok(DecoderSetup)) }
}

/// Frees what `opus_dred_decoder_create` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_dred_decoder_destroy(dec: *mut OpusDREDDecoder) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(dec) }
}

unsafe extern "C" {
    /// Its only request is `OPUS_SET_DNN_BLOB`.
    pub fn opus_dred_decoder_ctl(dred_dec: *mut OpusDREDDecoder, request: c_int, ...) -> c_int;
}
export_variadic!(opus_dred_decoder_ctl(OpusDREDDecoder) => body::control);

/// The bytes of an `OpusDRED`, or 0 in a build without DRED.
#[unsafe(no_mangle)]
pub extern "C" fn opus_dred_get_size() -> c_int {
    body::DRED_SIZE as c_int
}

/// Allocates an `OpusDRED` that holds nothing. On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK`
/// or the error code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_dred_alloc(error: *mut c_int) -> *mut OpusDRED {
    // SAFETY: the caller's contract.
    unsafe { body::allocate(error) }
}

/// Frees what `opus_dred_alloc` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_dred_free(dec: *mut OpusDRED) {
    // SAFETY: the caller's contract.
    unsafe { body::free(dec) }
}

/// Reads the DRED of a packet into `dred`, as far back as `max_dred_samples` at `sampling_rate`. Returns how many
/// samples before the packet it starts, 0 if there is none, or an error code. Unless NULL, `dred_end` receives how many
/// samples before the packet it ends.
///
/// With `defer_processing` this is quick, and `opus_dred_process` has to follow.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_dred_parse(
    dred_dec: *mut OpusDREDDecoder,
    dred: *mut OpusDRED,
    data: *const c_uchar,
    len: opus_int32,
    max_dred_samples: opus_int32,
    sampling_rate: opus_int32,
    dred_end: *mut c_int,
    defer_processing: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { body::parse((dred_dec, dred), (data, len), (max_dred_samples, sampling_rate), dred_end, defer_processing) }
}

/// Does what `opus_dred_parse` has deferred. `dst` may be `src`. Returns `OPUS_OK`, or `OPUS_BAD_ARG` if the packet had
/// no DRED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_dred_process(
    dred_dec: *mut OpusDREDDecoder,
    src: *const OpusDRED,
    dst: *mut OpusDRED,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { body::process(dred_dec, src, dst) }
}

/// Like `opus_decode` for a lost packet: fills `pcm` with the `frame_size` samples a channel that start `dred_offset`
/// before the packet that `dred` is from. What that does not cover is concealed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decoder_dred_decode(
    st: *mut OpusDecoder,
    dred: *const OpusDRED,
    dred_offset: opus_int32,
    pcm: *mut opus_int16,
    frame_size: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { body::decode(st, (dred, dred_offset), (pcm, frame_size)) }
}

/// Like `opus_decoder_dred_decode`, to the samples of `opus_decode24`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decoder_dred_decode24(
    st: *mut OpusDecoder,
    dred: *const OpusDRED,
    dred_offset: opus_int32,
    pcm: *mut opus_int32,
    frame_size: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { body::decode(st, (dred, dred_offset), (pcm, frame_size)) }
}

/// Like `opus_decoder_dred_decode`, to floats with full scale at 1.0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_decoder_dred_decode_float(
    st: *mut OpusDecoder,
    dred: *const OpusDRED,
    dred_offset: opus_int32,
    pcm: *mut f32,
    frame_size: opus_int32,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { body::decode(st, (dred, dred_offset), (pcm, frame_size)) }
}

/// The size that libopus reports for a decoder without a model.
const DECODER_SIZE: usize = 12;

struct DecoderSetup;

impl memory::Setup for DecoderSetup {
    type State = OpusDREDDecoder;

    fn size(&self) -> usize {
        DECODER_SIZE
    }

    unsafe fn fill(self, _state: *mut OpusDREDDecoder) -> crate::Result<()> {
        // SAFETY: the state is its weights, which fit at any address.
        #[cfg(feature = "neural")]
        unsafe {
            super::pointers::store(_state.cast(), crate::neural::Weights::built_in());
        }
        Ok(())
    }
}
