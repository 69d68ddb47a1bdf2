//! `OpusMSDecoder`.

use std::ffi::{c_int, c_uchar};

use super::block::block_size;
use super::decoder_state::{DecoderSetup, DecoderState, decoder_of_stream};
use super::layout_from_c;
use crate::capi::boundary::call;
use crate::capi::controls::control;
use crate::capi::memory::{self, size_or_zero};
use crate::capi::pointers::store_required;
use crate::capi::variadic::{Argument, export_variadic};
use crate::capi::{coding, opus_int16, opus_int32};
use crate::decoder::Decoder;

/// The state of a decoder to up to 255 channels. It is plain bytes, with the decoders of its streams inside it.
pub struct OpusMSDecoder;

/// With a stream's index and an `OpusDecoder **`: gives that stream's decoder. An index past the last stream gives
/// `OPUS_BAD_ARG`.
pub const OPUS_MULTISTREAM_GET_DECODER_STATE_REQUEST: c_int = 5122;

/// The bytes of a decoder of `streams` streams, of which the first `coupled_streams` are stereo; 0 if there is no such
/// decoder.
#[unsafe(no_mangle)]
pub extern "C" fn opus_multistream_decoder_get_size(streams: c_int, coupled_streams: c_int) -> opus_int32 {
    size_or_zero(block_size::<DecoderState, Decoder>(streams, coupled_streams))
}

/// Allocates a decoder and sets it up as `opus_multistream_decoder_init` does.
///
/// On failure it returns NULL. Unless `error` is NULL, it receives `OPUS_OK` or the error code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_decoder_create(
    Fs: opus_int32,
    channels: c_int,
    streams: c_int,
    coupled_streams: c_int,
    mapping: *const c_uchar,
    error: *mut c_int,
) -> *mut OpusMSDecoder {
    // SAFETY: the caller's contract.
    unsafe {
        memory::create(error, || {
            DecoderSetup::new(layout_from_c(channels, streams, coupled_streams, mapping)?, &[], Fs)
        })
        .cast()
    }
}

/// Sets up a decoder in `opus_multistream_decoder_get_size` bytes, aligned as a pointer.
///
/// There are `streams` streams, of which the first `coupled_streams` are stereo, and their channels are numbered in
/// that order. `mapping` has an entry for each of the output's `channels`: the coded channel that it plays, which
/// others may play too, or 255 for silence. Returns `OPUS_OK` or `OPUS_BAD_ARG`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_decoder_init(
    st: *mut OpusMSDecoder,
    Fs: opus_int32,
    channels: c_int,
    streams: c_int,
    coupled_streams: c_int,
    mapping: *const c_uchar,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        memory::init(st.cast(), || {
            DecoderSetup::new(layout_from_c(channels, streams, coupled_streams, mapping)?, &[], Fs)
        })
    }
}

/// Like `opus_decode`, for all the channels. One call produces 120 ms at most, also for a loss.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_decode(
    st: *mut OpusMSDecoder,
    data: *const c_uchar,
    len: opus_int32,
    pcm: *mut opus_int16,
    frame_size: c_int,
    decode_fec: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::decode(st.cast::<DecoderState>(), (data, len), (pcm, frame_size), decode_fec) }
}

/// Like `opus_multistream_decode`, to 24-bit samples in the low bits of each `opus_int32`. Peaks beyond full scale are
/// not clipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_decode24(
    st: *mut OpusMSDecoder,
    data: *const c_uchar,
    len: opus_int32,
    pcm: *mut opus_int32,
    frame_size: c_int,
    decode_fec: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::decode(st.cast::<DecoderState>(), (data, len), (pcm, frame_size), decode_fec) }
}

/// Like `opus_multistream_decode`, to floats with full scale at 1.0. Peaks beyond full scale are not clipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_decode_float(
    st: *mut OpusMSDecoder,
    data: *const c_uchar,
    len: opus_int32,
    pcm: *mut f32,
    frame_size: c_int,
    decode_fec: c_int,
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe { coding::decode(st.cast::<DecoderState>(), (data, len), (pcm, frame_size), decode_fec) }
}

unsafe extern "C" {
    /// Like `opus_decoder_ctl`. A setting goes to each stream, and is read from the first.
    pub fn opus_multistream_decoder_ctl(st: *mut OpusMSDecoder, request: c_int, ...) -> c_int;
}
export_variadic!(opus_multistream_decoder_ctl(OpusMSDecoder) => control_decoder);

/// Frees what `opus_multistream_decoder_create` gave. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn opus_multistream_decoder_destroy(st: *mut OpusMSDecoder) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(st) }
}

/// The body of the variadic function.
///
/// # Safety
/// The caller's contract, with the arguments that the request takes.
pub unsafe fn control_decoder(state: *mut DecoderState, request: c_int, arguments: [Argument; 2]) -> c_int {
    if request != OPUS_MULTISTREAM_GET_DECODER_STATE_REQUEST {
        // SAFETY: as required above.
        return unsafe { control(state, request, arguments) };
    }
    let [stream, result] = arguments;
    // SAFETY: as required above.
    call(|| unsafe { store_required(result.pointer(), decoder_of_stream(state, stream.int())?) })
}
